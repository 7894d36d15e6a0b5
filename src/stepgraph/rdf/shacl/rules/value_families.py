"""Values compare only within a family: numbers, strings, logicals, enumeration items, binaries, instances."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Final

from stepgraph.base.values import Binary, Enumeration, Marker
from stepgraph.express import tree
from stepgraph.rdf.namespaces import SG, XSD
from stepgraph.rdf.shacl.rules.aggregate_members import INTEGER, Size, SymbolicAggregate
from stepgraph.rdf.shacl.rules.errors import UntranslatableError
from stepgraph.rdf.shacl.rules.formulas import (
    FALSE,
    TRUE,
    Apply,
    Formula,
    Iri,
    Literal,
    Term,
    all_of,
    any_of,
    negate,
    predicate,
    relation,
    same,
    truth,
)
from stepgraph.rdf.shacl.rules.graph_patterns import GraphPatterns
from stepgraph.rdf.shacl.rules.graph_values import NOTHING, Atom, ConstructedEntity, Known, TermValue, Truth, Value

NUMBER: Final = tree.SimpleType("number")
STRING: Final = tree.SimpleType("string")
_OF_SIMPLE_TYPE: Final = {"integer": "number", "real": "number", "boolean": "logical"}
_BOTH_STRINGS: Final = frozenset({"logical", "string"})
"""UNKNOWN is written as a string, so in a select of both only the type tells them apart."""
_OF_CONSTANT: Final = (
    (bool | Marker, "logical"),
    (int | float, "number"),
    (str, "string"),
    (Enumeration, "enumeration"),
    (Binary, "binary"),
)


@dataclass(frozen=True, slots=True)
class ValueFamilies:
    graph: GraphPatterns
    _of_types: dict[tree.Type, list[str]] = field(default_factory=dict)

    def of_type(self, type_: tree.Type) -> list[str]:
        if (found := self._of_types.get(type_)) is None:
            found = self._of_types[type_] = self._of_new_type(type_)
        return found

    def _of_new_type(self, type_: tree.Type) -> list[str]:
        base = self.graph.schema.base_type(type_)
        match base:
            case tree.SimpleType(name):
                return [_OF_SIMPLE_TYPE.get(name, name)]
            case tree.EnumerationType():
                return ["enumeration"]
            case tree.AggregateType():
                return ["aggregate"]
            case tree.SelectType():
                choices = self.graph.schema.choices(base)
                typed = (family for choice in choices.types for family in self.of_type(choice.underlying))
                return list(dict.fromkeys(["instance", *typed] if choices.entities or choices.open else typed))
            case tree.GenericType(entity_only=False):
                raise UntranslatableError("it reads a value whose type the schema does not give")
        return ["instance"]

    def of(self, atom: Atom) -> list[str]:
        """The families that a value may turn out to be of."""
        match atom:
            case TermValue():
                return self.of_type(atom.type)
            case Known(value):
                if type(value) is str:  # By far the commonest.
                    return ["string"]
                return [next(family for kind, family in _OF_CONSTANT if isinstance(value, kind))]
            case Size():
                return ["number"]
        return ["aggregate" if isinstance(atom, SymbolicAggregate) else "instance"]

    def as_(self, atom: Atom, family: str) -> Value:
        """The bare value if it is of the family, and otherwise indeterminate. A logical becomes a constant."""
        families = self.of(atom)
        if family not in families:
            return NOTHING
        if family == "aggregate":
            return self.graph.aggregate(atom)
        if not isinstance(atom, TermValue):
            return atom
        if family == "instance":
            return atom.only_if(TRUE if len(families) == 1 else predicate("isIRI", atom.term))
        choices = self.graph.schema_index.typed_choices(atom.type)
        if not choices:
            return self._bare(atom, family, ())
        names = [tree.NamedType(c.name) for c in choices if self.of_type(c.underlying) == [family]]
        if family == "enumeration" and len(names) > 1:
            raise UntranslatableError("it reads a select of several enumerations")
        type_ = names[0] if family == "enumeration" else tree.SimpleType(family)  # type: ignore[arg-type]
        others = [other for other in families if other not in (family, "instance")]
        value = self.graph.inside(atom, type_).map(lambda inner: self._bare(inner, family, others))
        if family in _BOTH_STRINGS and _BOTH_STRINGS.issubset(families):
            logicals = [choice for choice in choices if self.of_type(choice.underlying) == ["logical"]]
            is_logical = self.graph.is_written_as(atom, logicals)
            return value.only_if(is_logical if family == "logical" else negate(is_logical))
        return value

    def _bare(self, node: Atom, family: str, others: Sequence[str]) -> Value:
        """`others` are the further families that the term may be of."""
        assert isinstance(node, TermValue)
        term = node.term
        if family == "number":
            if node.checked:
                return node
            # pySHACL's bounds take a Boolean for 0 or 1.
            is_boolean = has_datatype(term, XSD + "boolean") if "logical" in others else FALSE
            is_number = all_of(predicate("isNumeric", term), negate(is_boolean))
            return TermValue(term, node.type, True, node.type_beside).only_if(is_number)
        if family == "logical":
            yes, no = same(term, Literal(True)), same(term, Literal(False))
            guard = any_of(yes, no, same(term, Literal("unknown"))) if others else TRUE
            return Truth(lambda: yes, lambda: no).only_if(guard)
        if not others:
            return node
        if family == "enumeration":
            return node.only_if(self.graph.in_schema(term))
        return node.only_if(has_datatype(term, XSD + "string" if family == "string" else SG + "bits"))

    def number(self, atom: Atom) -> Value:
        """The atom as a constant or a term. A size is counted."""
        if not isinstance(atom, Size):
            return self.as_(atom, "number")

        def add(one: Atom, other: Atom) -> Atom:
            if isinstance(one, Known) and isinstance(other, Known):
                return Known(one.value + other.value)
            if Known(0) in (one, other):
                return other if one == Known(0) else one
            return TermValue(Apply("({} + {})", (self.term(one), self.term(other))), INTEGER, checked=True)

        def plus(left: Value, right: Value) -> Value:
            return left.map(lambda one: right.map(lambda other: add(one, other)))

        return reduce(
            plus, [*(map(self.number, atom.terms) if atom.terms else [atom.aggregate.size()]), Known(atom.offset)]
        )

    def term(self, atom: Atom, beside: Atom | None = None) -> Term:
        """The term for a bare value. An enumeration item is named by the type of what it stands `beside`."""
        match atom:
            case TermValue(term):
                return term
            case Known(Enumeration(item)):
                name = self.graph.vocabulary.item(beside.type, item) if isinstance(beside, TermValue) else None
                return Iri(name) if name else Literal(item, SG + "enumeration")
            case Known(Binary(bits)):
                return Literal(bits, SG + "bits")
            case Known(value):
                return Literal(str(value) if isinstance(value, str) else value)
            case ConstructedEntity():
                raise UntranslatableError("it compares an entity that it has constructed")
        raise UntranslatableError("it uses an aggregate as a simple value")

    def is_(self, value: Value, wanted: bool) -> Formula:
        """Whether a value is TRUE, or FALSE."""
        if isinstance(value, Truth):
            return value.true() if wanted else value.false()

        def matches(atom: Atom) -> Formula:
            return truth(atom.value is wanted) if isinstance(atom, Known) else FALSE

        return value.bind(lambda atom: self.as_(atom, "logical").bind(matches))

    def logical(self, value: Value) -> Truth:
        """The value as a LOGICAL, in which indeterminate becomes UNKNOWN."""
        return (
            value if isinstance(value, Truth) else Truth(lambda: self.is_(value, True), lambda: self.is_(value, False))
        )


def has_datatype(term: Term, datatype: str) -> Formula:
    return all_of(predicate("isLiteral", term), relation(Apply("DATATYPE({})", (term,)), "=", Iri(datatype)))
