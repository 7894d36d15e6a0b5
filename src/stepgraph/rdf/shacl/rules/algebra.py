"""Arithmetic, concatenation, and the operators that make one aggregate from others."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Final

from stepgraph.express import tree
from stepgraph.express.evaluator import operators
from stepgraph.rdf.shacl.rules.aggregate_members import (
    ANY_KIND,
    INTEGER,
    ComputedAggregate,
    Key,
    ListedAggregate,
    RdfList,
    Size,
    SymbolicAggregate,
    Visit,
    concatenate,
    first_index,
    listed,
)
from stepgraph.rdf.shacl.rules.comparisons import Comparisons
from stepgraph.rdf.shacl.rules.errors import UntranslatableError
from stepgraph.rdf.shacl.rules.formulas import (
    FALSE,
    TRUE,
    Apply,
    Formula,
    Literal,
    Term,
    any_of,
    negate,
    relation,
    truth,
)
from stepgraph.rdf.shacl.rules.graph_patterns import GraphPatterns
from stepgraph.rdf.shacl.rules.graph_values import NOTHING, Atom, ConstructedEntity, Known, TermValue, Value, one_of
from stepgraph.rdf.shacl.rules.type_names import TypeSet
from stepgraph.rdf.shacl.rules.value_families import NUMBER, STRING, ValueFamilies

_FOLDS: Final[dict[str, Callable[[Any, Any], Any]]] = {
    "+": operators.add,
    "-": operators.subtract,
    "*": operators.multiply,
    "/": operators.divide,
    "**": operators.power,
    "div": operators.quotient,
    "mod": operators.modulo,
}


def known(value: Any) -> Value:
    return NOTHING if value is None else Known(value)


@dataclass(frozen=True, slots=True)
class Algebra:
    graph: GraphPatterns
    families: ValueFamilies
    comparisons: Comparisons

    def aggregate(self, value: Value) -> Value:
        return value.map(self.graph.aggregate)

    def with_constant_sizes(self, value: Value) -> Value:
        """The value, in which the size of a listed aggregate has been replaced by its number."""

        def settle(atom: Atom) -> Value:
            is_listed = isinstance(atom, Size) and isinstance(atom.aggregate, ListedAggregate)
            return self.families.number(atom) if is_listed else atom

        return value.map(settle)

    def operate(self, operator: str, left: Value, right: Value) -> Value:
        if isinstance(left, Known) and isinstance(right, Known):
            return self._atoms(operator, left, right)
        return left.map(lambda one: right.map(lambda other: self._atoms(operator, one, other)))

    def _atoms(self, operator: str, left: Atom, right: Atom) -> Value:
        if operator == "||":
            if isinstance(left, ConstructedEntity) and isinstance(right, ConstructedEntity):
                return ConstructedEntity(left.entities + right.entities, left.attributes | right.attributes)
            raise UntranslatableError("it builds an entity from parts of an instance")
        if isinstance(left, Known) and isinstance(right, Known):
            return known(_FOLDS[operator](left.value, right.value))
        if any(isinstance(atom, TermValue) and "aggregate" in self.families.of(atom) for atom in (left, right)):
            return self._unwrapped(left).map(
                lambda a: self._unwrapped(right).map(lambda b: self._plain(operator, a, b))
            )
        return self._plain(operator, left, right)

    def _unwrapped(self, atom: Atom) -> Value:
        """The aggregate that a select holds, or else the value itself."""
        return self.graph.aggregate(atom).or_else(atom) if isinstance(atom, TermValue) else atom

    def _plain(self, operator: str, left: Atom, right: Atom) -> Value:
        if isinstance(left, SymbolicAggregate) or isinstance(right, SymbolicAggregate):
            return self._aggregates(operator, left, right)
        if (size := _sizes(operator, left, right)) is not None:
            return size
        numbers = self.families.number(left).map(
            lambda one: self.families.number(right).map(lambda other: self._numbers(operator, one, other))
        )
        if operator != "+":
            return numbers
        if all("binary" in self.families.of(atom) for atom in (left, right)):
            raise UntranslatableError("it joins binaries")
        texts = self.families.as_(left, "string").map(
            lambda one: self.families.as_(right, "string").map(lambda other: self._joined(one, other))
        )
        return one_of([numbers, texts])

    def _joined(self, left: Atom, right: Atom) -> Atom:
        terms = (self.families.term(left), self.families.term(right))
        return TermValue(Apply("CONCAT(STR({}), STR({}))", terms), STRING, checked=True)

    def _numbers(self, operator: str, left: Atom, right: Atom) -> Value:
        if isinstance(left, Known) and isinstance(right, Known):
            return known(_FOLDS[operator](left.value, right.value))
        one, other = self.families.term(left), self.families.term(right)
        whole = self._is_whole(left) and self._is_whole(right)
        if operator == "*" and not whole:
            return TermValue(Apply("({} * {})", (one, _as_double(other))), NUMBER, checked=True)
        if operator in ("+", "-", "*"):
            return TermValue(Apply(f"({{}} {operator} {{}})", (one, other)), INTEGER if whole else NUMBER, checked=True)
        if operator == "**" and right == Known(2):
            return self._numbers("*", left, left)
        quotient = Apply("({} / {})", (one, _as_double(other)))
        if operator == "/":
            result: Value = TermValue(quotient, NUMBER, checked=True)
        elif operator in ("div", "mod") and whole:
            result = TermValue(_whole_division(operator, one, other), INTEGER, checked=True)
        else:
            raise UntranslatableError(f"SPARQL has no {operator.upper()} for such numbers")
        if isinstance(right, Known):
            return result if right.value else NOTHING
        return result.only_if(relation(other, "!=", Literal(0)))

    def _is_whole(self, atom: Atom) -> bool:
        if isinstance(atom, Known):
            return isinstance(atom.value, int)
        return isinstance(atom, TermValue) and self.graph.schema.base_type(atom.type) == INTEGER

    def _aggregates(self, operator: str, left: Atom, right: Atom) -> Value:
        if isinstance(left, SymbolicAggregate) and isinstance(right, SymbolicAggregate):
            if operator == "*":
                return self._intersection(left, right)
            if _holds_aggregates(left):
                raise UntranslatableError("it adds to or takes from an aggregate of aggregates")
        one, other = (atom if isinstance(atom, SymbolicAggregate) else listed([atom]) for atom in (left, right))
        if operator == "+":
            kind = other.kind if one.kind == "aggregate" else one.kind
            if kind == ANY_KIND:
                raise UntranslatableError("it adds to an aggregate that may or may not be a set")
            union = concatenate(
                "list" if kind == "array" else kind, _spelt_as_typeof(one, other), _spelt_as_typeof(other, one)
            )
            return self.as_set(union) if kind == "set" else union
        if operator != "-" or not isinstance(left, SymbolicAggregate):
            return NOTHING
        if not one.distinct:
            raise UntranslatableError("it takes members out of a bag or list one by one")
        return one.keeping(lambda member: member.either(lambda atom: negate(self.comparisons.holds(other, atom)), TRUE))

    def _intersection(self, left: SymbolicAggregate, right: SymbolicAggregate) -> SymbolicAggregate:
        """The intersection, found by going through the side that is cheapest and has no repeats."""
        is_set = "set" in (left.kind, right.kind)
        sides = sorted((left, right), key=lambda s: (isinstance(s, TypeSet), not isinstance(s, ListedAggregate)))
        if not is_set and not sides[0].distinct:
            sides.reverse()
        driver, other = _spelt_as_typeof(*sides), sides[1]
        if not (is_set or driver.distinct):
            raise UntranslatableError("it intersects two bags")
        shared = self.as_set(driver).keeping(lambda member: member.bind(lambda a: self.comparisons.holds(other, a)))
        return _with_kind(shared, "set" if is_set else "bag")

    def as_set(self, aggregate: SymbolicAggregate) -> SymbolicAggregate:
        if aggregate.distinct:
            return _with_kind(aggregate, "set")
        if isinstance(aggregate, ListedAggregate) and all(isinstance(value, Known) for _, value in aggregate.items):
            members: dict[object, tuple[Formula, Value]] = {}
            for when, value in aggregate.items:
                assert isinstance(value, Known)
                earlier, first = members.get(value.key, (FALSE, value))
                members[value.key] = any_of(earlier, when), first
            return ListedAggregate("set", tuple(members.values()))

        def some(visit: Visit, hint: str) -> Formula:
            def once(member: Value, _: Key) -> Formula:
                def present(atom: Atom) -> Formula:
                    return visit(atom, self._identity(atom))

                return present(member) if isinstance(member, Atom) else member.either(present, visit(NOTHING, ()))

            return aggregate.some(once, hint)

        return ComputedAggregate("set", True, some)

    def _identity(self, atom: Atom) -> Key:
        """The key of a set's member, which requires that equal values are one term."""
        is_select = isinstance(atom, TermValue) and bool(self.graph.schema_index.typed_choices(atom.type))
        if is_select or self.families.of(atom) not in (["instance"], ["string"]):
            raise UntranslatableError("it makes a set of values that can be equal without being one term")
        return (self.families.term(atom),)

    def converted(self, value: Value, type_: tree.Type | None) -> Value:
        """The value once it is assigned to a variable of a type."""
        base = type_ and self.graph.schema.base_type(type_)
        if not isinstance(base, tree.AggregateType) or base.kind == "aggregate":
            return value

        def convert(atom: Atom) -> Value:
            if not isinstance(atom, SymbolicAggregate):
                return atom
            if isinstance(atom, ListedAggregate) and self.graph.is_nested(base):
                atom = replace(atom, nested=True)
            keeps_bounds = atom.kind == base.kind == "array" and base.low is None
            if isinstance(atom, RdfList) and not keeps_bounds:
                atom = replace(atom, first_index=first_index(base))
            return self.as_set(atom) if base.kind == "set" else _with_kind(atom, base.kind)

        return value.map(self._unwrapped).map(convert)


def _whole_division(operator: str, dividend: Term, divisor: Term) -> Term:
    """DIV or MOD. Both are worked out for the divisor's magnitude, and then take its sign (ISO 10303-11, 12.1)."""
    is_positive = isinstance(divisor, Literal) and isinstance(divisor.value, int) and divisor.value > 0
    size = divisor if is_positive else Apply("ABS({})", (divisor,))
    result = Apply("FLOOR({} / {})", (dividend, size))
    if operator == "mod":
        result = Apply("({} - {} * {})", (dividend, size, result))
    return result if is_positive else Apply("({} * {} / {})", (result, divisor, size))


def _as_double(number: Term) -> Term:
    """The number as a double. Otherwise SPARQL divides integers as decimals, and rdflib multiplies doubles so."""
    return Literal(float(number.value)) if isinstance(number, Literal) else Apply("({} * 1e0)", (number,))


def _holds_aggregates(aggregate: SymbolicAggregate) -> bool:
    """Whether the members are aggregates, so that another beside `+` or `-` may be one member and not several."""
    if aggregate.nested or not isinstance(aggregate, ListedAggregate):
        return aggregate.nested
    return any(
        value.bind(lambda atom: truth(isinstance(atom, SymbolicAggregate))) is not FALSE for _, value in aggregate.items
    )


def _spelt_as_typeof(names: SymbolicAggregate, beside: SymbolicAggregate) -> SymbolicAggregate:
    """Listed names as TYPEOF spells them, if they are to be combined with its result."""
    if not (isinstance(names, ListedAggregate) and isinstance(beside, TypeSet)):
        return names
    spell = beside.types.spell
    return ListedAggregate(
        "bag", tuple((when, Known(spell(v.value)) if isinstance(v, Known) else v) for when, v in names.items)
    )


def _with_kind(aggregate: SymbolicAggregate, kind: str) -> SymbolicAggregate:
    assert isinstance(aggregate, ListedAggregate | ComputedAggregate | RdfList | TypeSet)
    return aggregate if aggregate.kind == kind else replace(aggregate, kind=kind)


def _sizes(operator: str, left: Atom, right: Atom) -> Atom | None:
    """A sum that is still a size, and so need not be counted out."""
    if operator == "+" and isinstance(right, Size) and not isinstance(left, Size):
        left, right = right, left
    if not isinstance(left, Size):
        return None
    if operator in ("+", "-") and isinstance(right, Known) and type(right.value) is int:
        return replace(left, offset=left.offset + (right.value if operator == "+" else -right.value))
    if operator == "+" and isinstance(right, Size):
        terms = (replace(left, offset=0), replace(right, offset=0))
        return Size(concatenate("bag", left.aggregate, right.aggregate), left.offset + right.offset, terms)
    return None
