"""The values that a file states for a part, or for one of its solids, as properties."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import KeysView
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from stepgraph.base.additions import Addition, additions_in
from stepgraph.facts.structure import Part, Structure
from stepgraph.rdf.arm_graph import ArmGraph, file_order, record_name

_OF_THE_PART = re.compile(r"^$|propert|material")
_OF_THE_SHAPE = re.compile(r"volume|area|cent")
"""What a user's attribute, or a column of a sheet, cannot state of a part: only its geometry can."""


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
    all_names: frozenset[str]
    """With those that only seem to be about its shape, such as `contact area` or `percent elongation`."""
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
        self._additions: dict[str, list[Addition]] = {}

    def owners(self, statement: str, attribute: str) -> list[Owner]:
        """What a statement is about: a view or a shape element, or else each view of a version or a product."""
        graph = self.graph
        found: dict[tuple[Part, str], Owner] = {}
        for element in graph.all(statement, attribute):
            view = graph.one(element, "associated_definition")
            part = self.structure.part(view or element)
            for owner in [part] if part else self._views_of(element):
                portion, is_outside = element if view else "", self._is_outside(statement, element)
                found.setdefault((owner, portion), Owner(owner, portion, is_outside))
        return list(found.values())

    def _is_outside(self, statement: str, element: str) -> bool:
        """What a sheet said still overrules the CAD system's word when both have been exported as one file."""
        file = self.graph.source(statement)
        if file != self.graph.source(element):
            return True
        if file not in self._additions:
            self._additions[file] = additions_in(self.graph.all(file, "sg:description"))
        number = record_name(statement).removeprefix("#") if self._additions[file] else ""
        return number.isdecimal() and any(int(number) in addition.numbers for addition in self._additions[file])

    def _views_of(self, element: str) -> list[Part]:
        graph = self.graph
        named = [element, *graph.users(element, "prov:specializationOf")]
        versions = [*named, *(version for node in named for version in graph.users(node, "of_product"))]
        views = (view for version in versions for view in graph.users(version, "defined_version"))
        return [part for part in map(self.structure.part, views) if part]

    def parts(self) -> KeysView[Part]:
        return self._by_part.keys()

    def of(self, part: Part) -> list[StatedValue]:
        """The part's stated values: first a sheet's, then its own file's, then those of an assembly that
        refers to it.
        """
        values = self._by_part.get(part, ())
        return sorted(values, key=lambda value: self.rank(part, value.file, is_outside=value.is_outside))

    def rank(self, part: Part, file: str, *, is_outside: bool) -> int:
        """The lowest counts. A sheet that is given comes before what a graph or an export has kept of one."""
        if not is_outside:
            return 3 if file == part.file.iri else 4
        return 2 if file == part.file.iri else 0 if self.graph.one(file, "sg:path") else 1

    @cached_property
    def _by_part(self) -> dict[Part, list[StatedValue]]:
        graph = self.graph
        found: dict[Part, list[StatedValue]] = defaultdict(list)
        for link in sorted(graph.values("property"), key=file_order):
            property_, representation = graph.one(link, "property"), graph.one(link, "rep")
            if graph.is_a(graph.one(property_, "described_element"), "Requirement_view_definition"):
                continue
            is_validation = graph.is_a(property_, "Geometric_validation_property")
            holders = (property_, "name"), (property_, "description"), (representation, "name")
            texts = [_plain(graph.one(*place)) for place in holders]
            if any("notional" in text for text in texts):
                # An assembly's notional solids centroid is a checksum of its placements.
                continue
            is_attribute = not is_validation and (
                "user defined attribute" in texts or graph.is_a(property_, "Applied_independent_property")
            )
            for part, element, is_outside in self.owners(property_, "described_element"):
                portion, file = graph.one(property_, "measured_element") or element, graph.source(property_)
                for item in graph.all(representation, "items"):
                    name = _plain(graph.one(item, "name"))
                    names = all_names = _names(name, texts)
                    if is_attribute or is_outside:
                        names = frozenset(each for each in names if not _OF_THE_SHAPE.search(each))
                    found[part].append(
                        StatedValue(
                            item, representation, portion, is_validation, name, names, all_names, file, is_outside
                        )
                    )
        return found


def _names(item: str, texts: list[str]) -> frozenset[str]:
    """The names that say which quantity of the part a value is. `texts` begin with the property's own name."""
    # The item of a tank's capacity is a `volume measure` too, and that of a crane's payload a `mass measure`.
    is_only_a_type = item.endswith(" measure") and not _OF_THE_PART.search(texts[0])
    return frozenset(texts if is_only_a_type else [item, *texts])


def _plain(name: str) -> str:
    return name.strip().lower().replace("_", " ")
