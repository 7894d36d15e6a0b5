"""The products of the other inputs, as the column `part` names them."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from stepgraph.base.errors import InputError
from stepgraph.base.naming import listed
from stepgraph.documents.other_inputs import OtherInputs
from stepgraph.documents.sheets.lookup import Lookup
from stepgraph.documents.sheets.tables import Row
from stepgraph.express.instances import Instance
from stepgraph.facts.structure import Part, Structure
from stepgraph.rdf.arm_graph import ArmGraph, record_name

_USAGES = ("Assembly_component_relationship", "Part_occurrence_definition_relationship")


@dataclass(eq=False, slots=True)
class NamedPart:
    """One product, in every file that defines it."""

    id: str
    product_iris: list[str] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)
    products: list[Instance] = field(default_factory=list)
    """Filled when a row first names it, as are the `views`."""
    views: list[Instance] = field(default_factory=list)
    added_usages: dict[Instance, str] = field(default_factory=dict)
    """The usages that a sheet's software adds, each with the id of its assembly."""


def named_parts(structure: Structure) -> dict[str, NamedPart]:
    """The parts by id, or by name where there is no id."""
    graph = structure.graph
    found: dict[str, NamedPart] = {}
    ids, names = graph.column("id", of="Product"), graph.column("name", of="Product")
    parts: dict[str, list[Part]] = defaultdict(list)
    for part in structure.parts:
        parts[part.product].append(part)
    for product in graph.nodes("Product"):
        id_ = ids.get(product, "").strip() or names.get(product, "").strip()
        if id_ and not graph.is_a(product, "Requirement"):
            named = found.setdefault(id_, NamedPart(id_))
            named.product_iris.append(product)
            named.parts += parts[product]
    for named in found.values():
        # An assembly's placeholder for what another file defines, and a document of the same id, are not the part.
        defined = [part for part in named.parts if part.is_part] or named.parts
        if defined:
            named.parts, named.product_iris = defined, list(dict.fromkeys(part.product for part in defined))
    return found


def namesakes(named: NamedPart, graph: ArmGraph) -> list[str]:
    """The products of one file that have this id, if there are several."""
    by_file: dict[str, list[str]] = defaultdict(list)
    for product in named.product_iris:
        by_file[graph.source(product)].append(product)
    return next((products for products in by_file.values() if len(products) > 1), [])


class PartCatalogue:
    def __init__(self, others: OtherInputs) -> None:
        self._others = others
        self._software: dict[str, NamedPart] = {}

    @cached_property
    def structure(self) -> Structure:
        return Structure(self._others.graph)

    @cached_property
    def _named(self) -> dict[str, NamedPart]:
        return named_parts(self.structure)

    @cached_property
    def _lookup(self) -> Lookup[NamedPart]:
        return Lookup("part", self._software | self._named)

    def add_software(self, software: NamedPart, row: Row) -> None:
        """A sheet's software counts as a part. All of it is added before any part is looked for."""
        graph, same = self._others.graph, self._named.get(software.id)
        if same and not any(graph.is_a(product, "Information_product") for product in same.product_iris):
            cause = f"{graph.file_name(same.product_iris[0])} has a part with the id of the software {software.id}"
            row.table.warn(f"{cause}; other rows that name it mean that part", row.number)
            same.added_usages = software.added_usages
        else:
            # An export has the software of an earlier sheet.
            self._named.pop(software.id, None)
            self._software[software.id] = software

    def find(self, row: Row, heading: str = "part") -> NamedPart | None:
        """The part that a cell names. It is `None` if no input has any part, which is said once for the whole sheet."""
        typed, table = row.required(heading), row.table
        if not self._named and not self._lookup.matches(typed):
            table.fault("it names parts, but no input has any; give the STEP file too", table.heading_line)
            return None
        named = self._lookup.find(typed)
        if not named.products:
            self._refuse_namesakes(named)
            named.products = [table.document.outside(iri, self._others) for iri in named.product_iris]
            named.views = [table.document.outside(part.view, self._others) for part in named.parts]
        return named

    def usages(self, row: Row, named: NamedPart) -> dict[Instance, str]:
        """The part's usages, each with the id of its assembly."""
        found = dict(named.added_usages)
        for usage in (usage for part in named.parts for edge in part.used_in for usage in edge.usages):
            if not self._others.graph.is_a(usage.iri, *_USAGES):
                raise InputError(f"its file places {named.id} only by geometry, with no usage that could be chosen")
            found[row.table.document.outside(usage.iri, self._others)] = usage.assembly.id or usage.assembly.name
        return found

    def _refuse_namesakes(self, named: NamedPart) -> None:
        graph = self._others.graph
        if len(named.product_iris) > 1 and (products := namesakes(named, graph)):
            names = graph.column("name", of="Product")
            candidates = listed(f"{record_name(product)} '{names.get(product, '')}'" for product in products)
            raise InputError(
                f"{graph.file_name(products[0])} gives the id '{named.id}' to {len(products)} products, {candidates}; "
                "give each its own id in the CAD system"
            )
