"""The values of a defined type that an explicit attribute holds: itself, in aggregates, or through selects."""

from __future__ import annotations

from dataclasses import replace

from stepgraph.express import tree
from stepgraph.express.schema import Attribute, DefinedType
from stepgraph.rdf.shacl.rules.aggregate_members import SymbolicAggregate
from stepgraph.rdf.shacl.rules.errors import UntranslatableError
from stepgraph.rdf.shacl.rules.expression_values import Translator
from stepgraph.rdf.shacl.rules.formulas import FALSE, THIS, Formula, all_of, any_of, negate
from stepgraph.rdf.shacl.rules.graph_values import Atom, TermValue, Then


class DefinedTypeValues:
    def __init__(self, translator: Translator, wanted: DefinedType) -> None:
        self._graph, self._types, self._schema = translator.graph, translator.types, translator.schema
        self._schema_index = self._graph.schema_index
        self._wanted = wanted
        self._is_select = isinstance(self._schema.base_type(wanted.underlying), tree.SelectType)

    def some(self, attribute: Attribute, then: Then) -> Formula:
        """The formula "`then` holds of some such value of the focus"."""
        type_ = self._graph.written_type(attribute)
        if self._wanted.name not in self._schema_index.types_within(type_):
            raise UntranslatableError(f"{attribute} holds it, but is written as the type that it redeclares")
        if attribute.redeclares and type_ == self._graph.written_type(attribute.redeclares):
            return FALSE
        owner = self._graph.instance(THIS, attribute.entity)
        deriving = [derivation.entity for derivation in self._schema_index.derivations.get(attribute.origin, ())]
        found = self._graph.explicit(owner, attribute, type_).bind(lambda atom: self._within(atom, type_, then, ()))
        return all_of(negate(self._graph.is_a(owner, *deriving)), found)

    def _within(self, atom: Atom, type_: tree.Type, then: Then, outer: tuple[tree.Type, ...]) -> Formula:
        if self._wanted in self._schema.defined_types(type_):
            return then(atom)
        if self._wanted.name not in self._schema_index.types_within(type_):
            return FALSE
        if type_ in outer:
            raise UntranslatableError("its values lie in a type that contains itself")
        base, outer = self._schema.base_type(type_), (*outer, type_)
        if isinstance(base, tree.AggregateType) and isinstance(atom, SymbolicAggregate):
            return atom.some(lambda member, _: member.bind(lambda a: self._within(a, base.element, then, outer)))
        if not (isinstance(base, tree.SelectType) and isinstance(atom, TermValue)):
            return FALSE
        found = [self._nested(atom, type_, then)] if self._is_select else [self._typed(atom, self._wanted, then, outer)]
        for choice in self._schema_index.typed_choices(type_):
            if isinstance(self._schema.base_type(choice.underlying), tree.AggregateType) and choice is not self._wanted:
                found.append(self._typed(atom, choice, then, outer))
        return any_of(*found)

    def _typed(self, node: TermValue, written: DefinedType, then: Then, outer: tuple[tree.Type, ...]) -> Formula:
        """The formula "`node` is a typed parameter of the type `written`, and `then` holds of some wanted
        value in it".
        """
        type_ = tree.NamedType(written.name)
        if set(self._schema.defined_types(type_)).isdisjoint(self._schema_index.typed_choices(node.type)) and not any(
            written in self._schema.defined_types(c.underlying) for c in self._schema_index.typed_choices(node.type)
        ):
            return FALSE
        inside = self._graph.inside(node, type_).bind(lambda atom: self._within(atom, type_, then, outer))
        return FALSE if inside is FALSE else all_of(self._types.is_any(node, [written.name]), inside)

    def _nested(self, node: TermValue, select: tree.Type, then: Then) -> Formula:
        """The formula "`select` admits the value only through the wanted select, and `then` holds of it"."""
        name = self._schema.defined_types(select)[-1].name
        otherwise = self._schema_index.admitted(name, avoiding=self._wanted.name)
        others = set(otherwise)
        only_so = [member for member in self._schema_index.admitted(name) if member not in others]
        if not only_so:
            return FALSE
        alternatives = [member for member in otherwise if self._may_overlap(member, only_so)]
        value = replace(node, type=tree.NamedType(self._wanted.name)) if node.type_beside is None else node
        return all_of(self._types.is_any(node, only_so), negate(self._types.is_any(node, alternatives)), then(value))

    def _may_overlap(self, name: str, others: list[str]) -> bool:
        entities = self._schema.entities
        if name not in entities:
            return True
        return any(
            self._schema_index.may_combine(entities[name], entities[other]) for other in others if other in entities
        )
