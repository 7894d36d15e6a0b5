"""The outline of a file: those of its triples that facts across files can depend on."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from itertools import islice
from pathlib import Path

from stepgraph.base.collecting import no_collection
from stepgraph.base.reaching import closure
from stepgraph.rdf import terms
from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.rdf.namespaces import ARM, MIM, RDF, SG
from stepgraph.rdf.triple_table import TripleTable, pieces, written

_MIM = f" <{MIM}"
_RECORD = re.compile(r"/(arm|mim)/\d[^/]*$")
_PROVENANCE = frozenset([terms.LINE, terms.MAPPED_FROM, terms.DERIVED_FROM])
"""A record's IRI begins with that of its file, which is all that a fact needs to know of its origin."""
_UNWANTED = {"arm": _PROVENANCE | {terms.LABEL}, "mim": _PROVENANCE | {terms.INSTANCE}}
_OF_A_ROW = re.compile(r"/file/[^/]+-[0-9a-f]{12}/arm/[a-z_]+-[^/]*$")
_UNWANTED_OF_ROWS = frozenset([terms.LABEL, terms.DERIVED_FROM])
"""The same goes for an instance from a sheet or from ReqIF, whose line gives its order."""
_WITHIN_A_FILE = frozenset(
    [
        ARM + "face_colour",
        *(SG + name for name in ("instance", "colour", "colouring", "layers", "bodyKind", "listedValue")),
    ]
)
_WIDE = re.compile(r"[^\x00-\xff]")
_LINES_AT_ONCE = 2000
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


class ProductData(TripleTable):
    """A file's triples without the MIM level and the provenance of records. Its facts and its outline both read it."""

    def unwanted(self, subject: str) -> Container[str]:
        record = _RECORD.match(subject, max(subject.rfind("/") - 4, 0))
        return _UNWANTED[record[1]] if record else _UNWANTED_OF_ROWS if _OF_A_ROW.search(subject) else ()

    def add(self, triples: str) -> None:
        for piece in pieces(triples):
            if MIM in piece:
                # At MIM level every point has a list, whose cells are blank nodes.
                starts = ("<", "_") if ARM in piece else "<"
                piece = "\n".join(line for line in piece.split("\n") if line.startswith(starts) and _MIM not in line)
            super().add(piece)


class KeptChunk(str):
    """A chunk of N-Triples that is already in `data`. Reading it twice would add a tenth to the time of `convert`."""

    data: ProductData

    @classmethod
    def of(cls, triples: str, data: ProductData) -> KeptChunk:
        data.add(triples)
        chunk = cls(triples)
        chunk.data = data
        return chunk

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)


def outline(chunks: Iterable[str]) -> str:
    """N-Triples without the records, geometry, styles and tolerances, so that their size follows the parts."""
    outliner = Outliner()
    for chunk in chunks:
        outliner.passing(chunk)
    return outliner.outline()


class Outliner:
    """Makes an outline from chunks that are on their way elsewhere."""

    def __init__(self) -> None:
        self._own = ProductData()
        self._tables = {self._own: None}

    def passing(self, chunk: str) -> str:
        if isinstance(chunk, KeptChunk):
            self._tables[chunk.data] = None
        else:
            self._own.add(chunk)
        return chunk

    def table(self) -> TripleTable:
        """The outline, for use in this process. Writing it out and reading it again adds a tenth to `convert`."""
        with no_collection():
            for table in self._tables:
                table.remove(_details(table), _WITHIN_A_FILE)
            *others, last = self._tables
            for lines in (lines for other in others for lines in _written(other)):
                last.add(lines)
        return last

    def outline(self) -> str:
        with no_collection():
            return "".join(_written(self.table()))


def path_triple(file: str, path: Path | None) -> str:
    """A reference is matched with a file by its place, which a converted graph does not state."""
    if path is None:
        return ""
    return f"<{file}> <{SG}path> {terms.string(os.fsencode(path.resolve()).decode(errors='backslashreplace'))} .\n"


def _written(table: TripleTable) -> Iterator[str]:
    for property_ in table.properties():
        pairs = table.pairs(property_)
        while some := list(islice(pairs, _LINES_AT_ONCE)):
            yield "".join([f"{written(node)} <{property_}> {_narrow(written(value))} .\n" for node, value in some])


def _narrow(term: str) -> str:
    """One wide character would double the memory of the whole outline, so a literal has escapes for them."""
    if term.isascii() or term[0] != '"':
        return term
    return _WIDE.sub(lambda character: f"\\U{ord(character[0]):08X}", term)


def _attributes_of_requirements(graph: ArmGraph) -> Iterator[str]:
    """The links to their texts and plain numbers, which are most of a ReqIF file. A limit is neither."""
    if graph.nodes("Requirement_view_definition"):
        plain = {*graph.nodes("String_representation_item"), *graph.nodes("Number_item")}
        elements, representations = graph.column("described_element"), graph.column("rep")
        for link, property_ in graph.column("property").items():
            is_of_requirement = graph.is_a(elements.get(property_, ""), "Requirement_view_definition")
            if is_of_requirement and plain.issuperset(graph.all(representations.get(link, ""), "items")):
                yield link


def _details(table: TripleTable) -> set[str]:
    """The nodes that an outline leaves out, with the values that only they refer to."""
    graph = ArmGraph.of_triples(table)
    details = {node for entity in _DETAILS for node in graph.nodes(entity)}
    details.update(graph.column("shape_representing_relationship").values())
    for attribute in ("described_element", "property"):
        details.update([node for node, about in graph.column(attribute).items() if about in details])
    details.update(_attributes_of_requirements(graph))
    values = {node for entity in _VALUES for node in graph.nodes(entity)}
    for name in (RDF + "first", RDF + "value", SG + "rank"):
        values.update(node for node, _ in table.pairs(name) if node[0] == "_")
    values.difference_update(details, graph.nodes("Geometric_placement_operation"))
    refers_to: dict[str, list[str]] = defaultdict(list)
    for property_ in table.properties():
        for node, value in () if property_ in _WITHIN_A_FILE else table.pairs(property_):
            if value in values and node not in details:
                refers_to[node].append(value)
    needed = closure(refers_to.keys() - values, lambda node: refers_to.get(node, ()))
    return details | (values - needed)
