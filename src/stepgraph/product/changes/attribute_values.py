"""All the attributes of any node of an ARM graph, which the schema names and puts in order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

from pyoxigraph import Literal

from stepgraph.documents import Document
from stepgraph.express import tree
from stepgraph.express.schema import InstanceType
from stepgraph.facts.structure import Structure
from stepgraph.facts.structure_reading import STAND_IN
from stepgraph.rdf.namespaces import ARM, RDF, SG
from stepgraph.rdf.sparql.results import Term, text_of

Value: TypeAlias = "str | Literal | tuple[Value, ...] | frozenset[Value] | None"
"""A string is a node, a tuple a LIST or ARRAY, and a frozenset a SET."""

_NO_TYPE = InstanceType((), ())


class _TypeProperties(NamedTuple):
    type: InstanceType
    properties: dict[str, str]
    """The property for each attribute's name, in the schema's order, and then for each extra value of the mapping."""
    unordered: frozenset[str]


def nodes_in(value: Value) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, tuple | frozenset):
        for member in value:
            yield from nodes_in(member)


class AttributeValues:
    """The empty views that an export adds are read as what they stand for, and so are no change."""

    def __init__(self, structure: Structure, documents: Sequence[Document]) -> None:
        self.graph = graph = structure.graph
        names = graph.column("name", of="Product_view_definition")
        parts = {view: structure.part(view) for view in structure.stand_ins if names.get(view) == STAND_IN}
        self.stand_ins = {view: part.view for view, part in parts.items() if part}
        self._usages = {view: one.iri for one in structure.usages for view in one.through if view in self.stand_ins}
        self._documents = list({id(d.arm_vocabulary): d for d in documents if d.arm_vocabulary}.values())
        self._layout_for = cache(self._find_layout)
        self._layout = cache(lambda node: self._layout_for(tuple(graph.types(node))))
        self.of = cache(self._attributes)

    def nodes(self) -> list[str]:
        """Every instance of an entity."""
        return [node for node in self.graph.values("rdf:type") if self.type_of(node).entities]

    def type_of(self, node: str) -> InstanceType:
        return self._layout(node).type

    def is_a(self, node: str, entity: str) -> bool:
        return entity in self.type_of(node).names

    def at(self, value: Value, path: str) -> Value:
        """The value at the end of a path such as `category.name`."""
        for name in path.split("."):
            if not isinstance(value, str):
                return None
            origin = self.type_of(value).by_name.get(name)
            value = self.of(value).get(origin.name if origin else name)
        return value

    def text(self, node: Value, path: str) -> str:
        return value.value if isinstance(value := self.at(node, path), Literal) else ""

    def _attributes(self, node: str) -> dict[str, Value]:
        layout = self._layout(node)
        found: dict[str, Value] = {}
        for name, property_ in layout.properties.items():
            values = [self._value(term) for term in self.graph.terms(node, property_)]
            if self.stand_ins:
                real = self._usages if name == "configured_element" else self.stand_ins
                values = [real.get(value, value) if isinstance(value, str) else value for value in values]
            if len(values) > 1 or (values and name in layout.unordered):
                found[name] = frozenset(values)
            elif values:
                found[name] = values[0]
        return found

    def _value(self, term: Term) -> Value:
        if isinstance(term, Literal):
            return term
        graph, node = self.graph, text_of(term)
        if node == SG + "unset":
            return None
        if not (node.startswith("_:") or node == RDF + "nil"):
            return node
        if typed := graph.terms(node, "rdf:value"):
            return self._value(typed[0])
        members: dict[str, Value] = {}
        cell = node
        while cell not in members and (first := graph.terms(cell, "rdf:first")):
            members[cell], cell = self._value(first[0]), graph.one(cell, "rdf:rest")
        return tuple(members.values()) if members or node == RDF + "nil" else node

    def _find_layout(self, classes: tuple[str, ...]) -> _TypeProperties:
        """The layout in the schema that knows most of the classes, since a user's module may be in only some files."""
        names = [class_.removeprefix(ARM).lower() for class_ in classes if class_.startswith(ARM)]
        layouts = (_layout_in(document, names) for document in self._documents if names)
        return max(
            layouts, key=lambda layout: len(layout.type.entities), default=_TypeProperties(_NO_TYPE, {}, frozenset())
        )


def _layout_in(document: Document, names: list[str]) -> _TypeProperties:
    vocabulary = document.arm_vocabulary
    assert vocabulary
    type_ = vocabulary.schema.instance_type(*names)
    properties = {slot.name: vocabulary.property(slot) for slot in type_.slots}
    extras = document.model.mappings.extras
    properties |= {extra.name: vocabulary.extra(extra.name) for extra in extras if extra.entity.name in type_.names}
    bases = {slot.name: vocabulary.schema.base_type(slot.type) for slot in type_.slots}
    sets = [name for name, base in bases.items() if isinstance(base, tree.AggregateType) and base.kind == "set"]
    return _TypeProperties(type_, properties, frozenset(sets))
