"""What the readers of all kinds of sheet share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import PurePath

from stepgraph.documents.building import BuiltDocument
from stepgraph.documents.other_inputs import OtherInputs
from stepgraph.documents.sheets.headings import SheetKind
from stepgraph.documents.sheets.parts import PartCatalogue
from stepgraph.documents.sheets.properties import PropertyWriter
from stepgraph.documents.sheets.tables import Row, Table, for_each_row
from stepgraph.express.instances import Instance
from stepgraph.rdf.arm_graph import LABEL


class Sheets:
    """Every sheet of a dataset, with its other inputs."""

    def __init__(self, tables: Sequence[Table], others: OtherInputs) -> None:
        self.tables = tables
        self.others = others
        self.parts = PartCatalogue(others)
        self.properties = PropertyWriter()
        self._contexts: dict[tuple[BuiltDocument, str], Instance] = {}

    def has(self, *kinds: SheetKind) -> bool:
        return any(kind in table.kinds and table.rows for table in self.tables for kind in kinds)

    def read(self, kind: SheetKind, read_row: Callable[[Row], None]) -> None:
        for_each_row(self.tables, kind, read_row)

    def copies_of(self, document: BuiltDocument) -> list[str]:
        """The files of its name, whose rows a converted graph among the other inputs holds."""
        graph, name = self.others.graph, PurePath(document.name).name
        return [file for file in graph.nodes("sg:File") if graph.one(file, LABEL) == name]

    def context(self, row: Row, domain: str) -> Instance:
        """The one context of a document's views of requirements, or of software."""
        document = row.table.document
        if (document, domain) not in self._contexts:
            self._contexts[document, domain] = document.add(
                "View_definition_context", domain, row.place, application_domain=domain, life_cycle_stage="design"
            )
        return self._contexts[document, domain]
