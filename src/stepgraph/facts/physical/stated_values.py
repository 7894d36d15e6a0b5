"""The values that a file states for a part, or for one of its solids, as properties."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import KeysView
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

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
    is_outside: bool
    """Another input than the part's own states it, as a sheet does. It then overrules the part's file."""


class Owner(NamedTuple):
    part: Part
    portion: str
    is_outside: bool


class StatedValues:
    def __init__(self, graph: ArmGraph, structure: Structure) -> None:
        self.graph = graph
        self.structure = structure

    def owners(self, statement: str, attribute: str) -> list[Owner]:
        """What a statement is about: a view or a shape element, or else each view of a version or a product."""
        graph = self.graph
        found: dict[tuple[Part, str], Owner] = {}
        for element in graph.all(statement, attribute):
            view = graph.one(element, "associated_definition")
            part = self.structure.part(view or element)
            for owner in [part] if part else self._views_of(element):
                portion, is_outside = element if view else "", graph.source(statement) != graph.source(element)
                found.setdefault((owner, portion), Owner(owner, portion, is_outside))
        return list(found.values())

    def _views_of(self, element: str) -> list[Part]:
        graph = self.graph
        named = [element, *graph.users(element, "prov:specializationOf")]
        versions = [*named, *(version for node in named for version in graph.users(node, "of_product"))]
        views = (view for version in versions for view in graph.users(version, "defined_version"))
        return [part for part in map(self.structure.part, views) if part]

    def parts(self) -> KeysView[Part]:
        return self._by_part.keys()

    def of(self, part: Part) -> list[StatedValue]:
        """Those of a sheet come first, then those of the part's file, then those of an assembly that refers to it."""
        values = self._by_part.get(part, ())
        return sorted(values, key=lambda value: (not value.is_outside, value.file != part.file.iri))

    @cached_property
    def _by_part(self) -> dict[Part, list[StatedValue]]:
        graph = self.graph
        found: dict[Part, list[StatedValue]] = defaultdict(list)
        for link in sorted(graph.values("property"), key=file_order):
            property_, representation = graph.one(link, "property"), graph.one(link, "rep")
            is_validation = graph.is_a(property_, "Geometric_validation_property")
            texts = graph.one(property_, "name"), graph.one(property_, "description"), graph.one(representation, "name")
            for part, element, is_outside in self.owners(property_, "described_element"):
                portion, file = graph.one(property_, "measured_element") or element, graph.source(property_)
                for item in graph.all(representation, "items"):
                    name = _plain(graph.one(item, "name"))
                    names = frozenset([name, *map(_plain, texts)])
                    found[part].append(
                        StatedValue(item, representation, portion, is_validation, name, names, file, is_outside)
                    )
        return found


def _plain(name: str) -> str:
    return name.strip().lower().replace("_", " ")
