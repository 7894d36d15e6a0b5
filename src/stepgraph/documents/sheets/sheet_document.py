"""A workbook or a CSV file as a document."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Self

from stepgraph import facts
from stepgraph.base import text
from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.options import Options
from stepgraph.documents.building import BuiltDocument
from stepgraph.documents.document import Levels
from stepgraph.documents.other_inputs import OtherInputs
from stepgraph.documents.sheets.classes import read_classes
from stepgraph.documents.sheets.families import read_families
from stepgraph.documents.sheets.grids import Grid, csv_grid
from stepgraph.documents.sheets.headings import LISTS_TITLE
from stepgraph.documents.sheets.linking import Sheets
from stepgraph.documents.sheets.materials import read_materials
from stepgraph.documents.sheets.operations import read_operations
from stepgraph.documents.sheets.requirements import read_requirement_sheets
from stepgraph.documents.sheets.software import read_software
from stepgraph.documents.sheets.tables import sections_of, table_of
from stepgraph.documents.sheets.workbooks import is_workbook, workbook_grids
from stepgraph.documents.sources import Source

# Software comes first, since the others may name it as a part.
_KIND_READERS = (read_software, read_requirement_sheets, read_materials, read_classes, read_operations, read_families)


class SheetDocument(BuiltDocument):
    refers_to_others = True

    def __init__(self, source: Source, data: bytes, options: Options) -> None:
        super().__init__(source, data, options)
        grids = (grid for grid in self._grids(data) if not (grid.rows and LISTS_TITLE in grid.rows[0]))
        sections = (section for grid in grids for section in sections_of(grid))
        self.tables = [table for section in sections if (table := table_of(section, self))]

    def _grids(self, data: bytes) -> list[Grid]:
        if not data:
            raise InputError("the file is empty", self.name)
        if is_workbook(data) or not self.name.lower().endswith((".csv", ".tsv")):
            return workbook_grids(data, self.name, self.options.limits)
        decoded, warnings = text.decode_text(data, self.name, self.options.encoding)
        for warning in warnings:
            self.warn(warning)
        return [csv_grid(decoded, self.name, self.options.limits)]

    @classmethod
    def link_together(cls, documents: Sequence[Self], others: OtherInputs) -> None:
        # By name, so that the order of the inputs makes no difference.
        ordered = sorted(documents, key=lambda document: document.key)
        sheets = Sheets([table for document in ordered for table in document.tables], others)
        for document in documents:
            if set(sheets.copies_of(document)) - {document.iri}:
                cause = "a graph among the inputs was converted from a file of this name, and its rows count as well"
                document.warn(Diagnostic(f"{cause}; give the STEP files in place of that graph"))
        for read in _KIND_READERS:
            read(sheets)
        for document in documents:
            document.tables = []

    @cached_property
    def _written(self) -> tuple[list[str], str]:
        """Its triples with its facts, and its outline. Linking needs them before they are written or checked."""
        outliner = facts.Outliner()
        chunks = [str(outliner.passing(chunk)) for chunk in super().triples()]
        return chunks, outliner.outline()

    def triples(self, level: Levels = "arm", *, unknown_records: bool = True) -> Iterator[str]:
        self._check_level(level)
        return iter(self._written[0])

    def outline(self) -> str:
        return self._written[1]

    def outline_of(self, triples: Iterable[str]) -> str:
        deque(triples, maxlen=0)
        return self.outline()
