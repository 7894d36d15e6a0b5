"""Parts that stand for those which sheets name, so that two workbooks can be compared without their CAD files."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from stepgraph.base.errors import InputError
from stepgraph.base.options import Options
from stepgraph.documents import Document, Source
from stepgraph.documents.building import BuiltDocument
from stepgraph.documents.sheets.headings import CONDITIONS
from stepgraph.documents.sheets.sheet_document import SheetDocument
from stepgraph.documents.sheets.tables import Row

_ANY_ASSEMBLY = "(any assembly)"


def stand_in_parts(unlinked: Sequence[Document], options: Options) -> Document | None:
    """A document of stand-in parts for both sides, so that the parts themselves cancel.

    It is `None` if any document may have real parts.
    """
    sheets = [document for document in unlinked if isinstance(document, SheetDocument)]
    if not sheets or not all(isinstance(document, BuiltDocument) for document in unlinked):
        return None
    rows = [row for document in sheets for table in document.tables for row in table.rows]
    software = {name for row in rows for name in _names(row, "software")}
    ids = {name for row in rows for name in _names(row, "part", "assembly")} - software
    uses = {
        (next(_names(row, "assembly"), _ANY_ASSEMBLY), part)
        for row in rows
        if CONDITIONS in row.table.kinds
        for part in _names(row, "part")
        if part in ids
    }
    document = BuiltDocument(Source("the parts that the sheets name", data=b""), b"", options)
    context = document.add("View_definition_context", "", application_domain="", life_cycle_stage="")
    views = {}
    for id_ in sorted(ids | {assembly for assembly, _ in uses}):
        version = document.add("Part_version", id_, id="", of_product=document.add("Part", id_, id=id_))
        views[id_] = document.add("Part_view_definition", id_, defined_version=version, initial_context=context)
    for assembly, part in sorted(uses):
        document.add(
            "Next_assembly_usage", f"{assembly}-{part}", relating_view=views[assembly], related_view=views[part]
        )
    return document


def _names(row: Row, *headings: str) -> Iterator[str]:
    for heading in headings:
        # The sheet's own reader reports a cell that cannot be read.
        with suppress(InputError):
            if name := row.text(heading):
                yield name
