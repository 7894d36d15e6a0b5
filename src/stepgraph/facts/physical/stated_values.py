"""The values that a file states for a part, or for one of its solids, as properties."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from stepgraph.facts.structure import Part, Structure
from stepgraph.rdf.arm_graph import ArmGraph, file_order


@dataclass(frozen=True, slots=True)
class StatedValue:
    """One item of one representation of a property."""

    item: str
    representation: str
    portion: str
    """The node of the solid or other shape element that it describes; empty for the whole part."""
    is_validation: bool
    item_name: str
    """In lower case, as are the `names`."""
    names: frozenset[str]
    """The names of the item, the representation and the property, and the property's description."""
    file: str


class StatedValues:
    def __init__(self, graph: ArmGraph, structure: Structure) -> None:
        self.graph = graph
        self.structure = structure

    def owner(self, element: str) -> tuple[Part | None, str]:
        """The part that a view or a shape element belongs to, and the shape element if it is one."""
        view = self.graph.one(element, "associated_definition")
        return self.structure.part(view or element), element if view else ""

    def of(self, part: Part) -> list[StatedValue]:
        """Those of the file that defines the part come before those of an assembly that refers to it."""
        return sorted(self._by_part.get(part, ()), key=lambda value: value.file != part.file.iri)

    @cached_property
    def _by_part(self) -> dict[Part, list[StatedValue]]:
        graph = self.graph
        found: dict[Part, list[StatedValue]] = defaultdict(list)
        for link in sorted(graph.values("property"), key=file_order):
            property_, representation = graph.one(link, "property"), graph.one(link, "rep")
            part, portion = self.owner(graph.one(property_, "described_element"))
            if part is None:
                continue
            portion = graph.one(property_, "measured_element") or portion
            is_validation = graph.is_a(property_, "Geometric_validation_property")
            texts = graph.one(property_, "name"), graph.one(property_, "description"), graph.one(representation, "name")
            for item in graph.all(representation, "items"):
                name = _plain(graph.one(item, "name"))
                names, file = frozenset([name, *map(_plain, texts)]), graph.source(property_)
                found[part].append(StatedValue(item, representation, portion, is_validation, name, names, file))
        return found


def _plain(name: str) -> str:
    return name.strip().lower().replace("_", " ")
