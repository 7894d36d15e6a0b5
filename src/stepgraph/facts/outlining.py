"""The outline of a file: those of its triples that facts across files can depend on."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from stepgraph.base.reaching import closure
from stepgraph.rdf import terms
from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.rdf.namespaces import ARM, MIM, SG
from stepgraph.rdf.triple_table import TripleTable, pieces, written

_OF_RECORDS = "|".join(map(re.escape, (terms.LABEL, terms.LINE, terms.INSTANCE, terms.MAPPED_FROM)))
_UNREAD_CLASSES = "View_definition_relationship|Detailed_geometric_model_element"
_KEPT_LINE = re.compile(
    # A record's IRI begins with that of its file, which is all that its provenance would say.
    rf"^(?!<([^ ]*)/(?:arm|mim)/\d[^ /]* (?:{_OF_RECORDS}|{re.escape(terms.DERIVED_FROM)} <\1>))"
    rf"(?:[^ ]++ (?!<{re.escape(MIM)}|{re.escape(terms.TYPE)} <(?:{re.escape(MIM)}|{ARM}(?:{_UNREAD_CLASSES})>)).*\n)",
    re.MULTILINE,
)
_DETAILS = (
    "Axis_placement", "Direction", "Contextual_shape_representation", "Styled_element", "Layer", "sg:Unmapped",
    "Geometric_tolerance", "Geometric_tolerance_relationship", "Geometric_dimension", "Tolerance_zone",
    "Datum", "Datum_system", "Datum_target", "General_datum_reference",
)  # fmt: skip
"""What follows from these stays within their file, and is among its facts."""
_VALUES = (
    "Representation", "Representation_item", "Representation_context", "Value_with_unit", "Shape_element",
    "Axis_placement_mapping", "Plus_minus_bounds", "Appearance_assignment", "Surface_appearance", "Surface_colour",
    "Colour",
)  # fmt: skip
"""These stay only where something that stays refers to them."""
_HAS_DETAILS = re.compile(rf"{re.escape(ARM)}(?:{'|'.join(_DETAILS)})>")


def is_of_records(chunk: str) -> bool:
    """Whether it is at MIM level only."""
    return MIM in chunk and ARM not in chunk


def outline(chunks: Iterable[str]) -> str:
    """N-Triples without the records, geometry, styles and tolerances, so that their size follows the parts."""
    outliner = Outliner()
    for chunk in chunks:
        outliner.passing(chunk)
    return outliner.outline()


class Outliner:
    """Makes an outline from chunks that are on their way elsewhere."""

    def __init__(self) -> None:
        self._kept: list[str] = []

    def passing(self, chunk: str) -> str:
        self._kept += map(_without_records, pieces(chunk))
        return chunk

    def outline(self) -> str:
        kept, self._kept = self._kept, []
        if not any(map(_HAS_DETAILS.search, kept)):
            return "".join(kept)
        table = TripleTable(kept)
        kept.clear()
        return "".join(_without_details(table))


def path_triple(file: str, path: Path | None) -> str:
    """A reference is matched with a file by its place, which a converted graph does not state."""
    if path is None:
        return ""
    return f"<{file}> <{SG}path> {terms.string(os.fsencode(path.resolve()).decode(errors='backslashreplace'))} .\n"


def _without_records(chunk: str) -> str:
    if is_of_records(chunk):
        lines = chunk.split("\n")
        chunk = "".join(line + "\n" for line in lines if line[:1] == "<" and (SG in line or terms.LABEL in line))
    return "".join([line[0] for line in _KEPT_LINE.finditer(chunk)])


def _without_details(table: TripleTable) -> Iterator[str]:
    graph = ArmGraph.of_triples(table)
    details = {node for entity in _DETAILS for node in graph.nodes(entity)}
    details.update(graph.column("shape_representing_relationship").values())
    for attribute in ("described_element", "property"):
        details.update([node for node, about in graph.column(attribute).items() if about in details])
    refers_to: dict[str, list[str]] = defaultdict(list)
    for property_ in table.properties():
        for node, value in table.pairs(property_):
            refers_to[node].append(value)
    values = {node for entity in _VALUES for node in graph.nodes(entity)}
    values.difference_update(graph.nodes("Geometric_placement_operation"))
    roots = [node for node in refers_to if node not in details and node not in values and node[0] != "_"]
    staying = closure(roots, lambda node: [v for v in refers_to[node] if v in refers_to and v not in details])
    for property_ in table.properties():
        for node, value in table.pairs(property_):
            if node in staying:
                yield f"{written(node)} <{property_}> {written(value)} .\n"
