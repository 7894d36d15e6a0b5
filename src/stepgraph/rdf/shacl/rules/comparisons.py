"""The relational operators, in three-valued logic."""

from __future__ import annotations

import operator as python
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Final

from stepgraph.base.values import UNKNOWN
from stepgraph.express.evaluator.comparison import same as same_constant
from stepgraph.express.evaluator.scalars import is_number
from stepgraph.express.evaluator.string_functions import like as like_constant
from stepgraph.rdf.shacl.rules.aggregate_members import ListedAggregate, Size, SymbolicAggregate
from stepgraph.rdf.shacl.rules.errors import UntranslatableError
from stepgraph.rdf.shacl.rules.formulas import (
    FALSE,
    Among,
    Apply,
    Formula,
    Literal,
    Variable,
    all_of,
    any_of,
    negate,
    predicate,
    relation,
    same,
    truth,
)
from stepgraph.rdf.shacl.rules.graph_values import NOTHING, Atom, Boolean, Known, TermValue, Truth, Value, one_of
from stepgraph.rdf.shacl.rules.type_names import TypeSet
from stepgraph.rdf.shacl.rules.value_families import ValueFamilies

_ORDERS: Final[dict[str, Callable[[Any, Any], bool]]] = {
    "<": python.lt,
    "<=": python.le,
    ">": python.gt,
    ">=": python.ge,
}
_MIRRORED: Final = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", ":=:": ":=:"}
_NEGATED: Final = {"<>": "=", ":<>:": ":=:"}
_ANY_CHARACTER: Final = r"[\s\S]"
"""A dot would not match a line break."""
_RANKS: Final = {False: 0, UNKNOWN: 1, True: 2}


def opposite(value: Truth) -> Truth:
    return Boolean(value.false) if isinstance(value, Boolean) else Truth(value.false, value.true)


def _decided(formula: Formula) -> Boolean:
    return Boolean(lambda: formula)


@dataclass(frozen=True, slots=True)
class Comparisons:
    families: ValueFamilies

    def compare(self, operator: str, left: Value, right: Value) -> Truth:
        if operator in _NEGATED:
            return opposite(self.compare(_NEGATED[operator], left, right))
        return self.families.logical(left.map(lambda one: right.map(lambda other: self._atoms(operator, one, other))))

    def between(self, low: Value, low_operator: str, item: Value, high_operator: str, high: Value) -> Truth:
        """The truth of an interval expression, which is UNKNOWN if either comparison is."""
        numbers = [end.value for end in (low, high) if isinstance(end, Known) and is_number(end.value)]

        def both(middle: Atom) -> Value:
            above = self.compare(low_operator, low, middle)
            below = self.compare(high_operator, middle, high)
            if isinstance(middle, Size) and len(numbers) == 2:
                first, last = _bounds(_MIRRORED[low_operator], numbers[0])[0], _bounds(high_operator, numbers[1])[1]
                return _decided(_size_within(middle, first, last))
            return Truth(lambda: all_of(above.true(), below.true()), lambda: either_false(above, below))

        def either_false(above: Truth, below: Truth) -> Formula:
            if isinstance(low, Known) and isinstance(high, Known) and self.families.of(low) == self.families.of(high):
                return any_of(above.false(), below.false())
            return any_of(
                all_of(above.false(), any_of(below.true(), below.false())), all_of(above.true(), below.false())
            )

        return self.families.logical(item.map(both))

    def _atoms(self, operator: str, left: Atom, right: Atom) -> Value:
        if operator == ":=:":
            return self._identical(left, right)
        return self._by_family(operator, left, right)

    def _by_family(self, operator: str, left: Atom, right: Atom) -> Value:
        def within(family: str) -> Value:
            ones, others = self.families.as_(left, family), self.families.as_(right, family)
            return ones.map(lambda one: others.map(lambda other: self._bare(operator, family, one, other)))

        return one_of([within(family) for family in self.families.of(left) if family in self.families.of(right)])

    def _identical(self, left: Atom, right: Atom) -> Value:
        """The value of `left :=: right`, by which values of different families differ."""
        if "aggregate" in self.families.of(left) and "aggregate" in self.families.of(right):
            if isinstance(left, SymbolicAggregate) and isinstance(right, SymbolicAggregate):
                return self._aggregates(":=:", left, right)
            raise UntranslatableError("it compares selects that may hold aggregates")
        if (
            isinstance(left, TermValue)
            and isinstance(right, TermValue)
            and ["instance"] in map(self.families.of, (left, right))
        ):
            return _decided(same(left.term, right.term))
        return Boolean(lambda: self.families.is_(self._by_family(":=:", left, right), True))

    def _bare(self, operator: str, family: str, left: Atom, right: Atom) -> Value:
        if isinstance(left, Known) and not isinstance(right, Known) and family != "aggregate":
            return self._bare(_MIRRORED[operator], family, right, left)
        if family == "number":
            return self._numbers("=" if operator == ":=:" else operator, left, right)
        if isinstance(left, SymbolicAggregate) and isinstance(right, SymbolicAggregate):
            return self._aggregates(operator, left, right)
        if operator in _ORDERS:
            return self._ordered(operator, family, left, right)
        if isinstance(left, Known) and isinstance(right, Known):
            return Known(same_constant(left.value, right.value))
        one, other = self.families.term(left), self.families.term(right, left)
        if family == "string":
            if isinstance(other, Literal):
                return _decided(Among(one, (other,)))
            are_stated = isinstance(one, Variable) and isinstance(other, Variable)
            return _decided(same(one, other) if are_stated else relation(one, "=", other))
        if family == "instance" and operator == "=" and one != other:
            raise UntranslatableError("it compares instances by value, to any depth")
        if family == "enumeration" and isinstance(left, TermValue) and isinstance(right, TermValue):
            self._require_one_enumeration(left, right)
        return _decided(same(one, other))

    def _require_one_enumeration(self, left: TermValue, right: TermValue) -> None:
        vocabulary = self.families.graph.vocabulary
        items = getattr(vocabulary.schema.base_type(left.type), "items", ())
        if any(vocabulary.item(right.type, item) not in (None, vocabulary.item(left.type, item)) for item in items):
            raise UntranslatableError("it compares the items of two enumerations")

    def _ordered(self, operator: str, family: str, left: Atom, right: Atom) -> Value:
        if family == "instance":
            return NOTHING
        if isinstance(left, Known) and isinstance(right, Known) and family in ("string", "logical"):
            ranks = [_RANKS.get(atom.value, atom.value) for atom in (left, right)]
            return Known(_ORDERS[operator](*ranks))
        if family == "string":
            texts = [Apply("STR({})", (self.families.term(atom),)) for atom in (left, right)]
            return _decided(relation(texts[0], operator, texts[1]))
        raise UntranslatableError(f"it orders values of the kind {family}")

    def _numbers(self, operator: str, left: Atom, right: Atom) -> Value:
        if isinstance(left, Size) and isinstance(right, Known):
            return Boolean(lambda: _size_within(left, *_bounds(operator, right.value)))

        def compare(one: Atom, other: Atom) -> Value:
            if isinstance(one, Known) and isinstance(other, Known):
                return Known(
                    _ORDERS[operator](one.value, other.value) if operator in _ORDERS else one.value == other.value
                )
            return _decided(relation(self.families.term(one), operator, self.families.term(other)))

        if isinstance(left, Size):  # The other is bound first, so that the count is innermost.
            return self.families.number(right).map(lambda b: self.families.number(left).map(lambda a: compare(a, b)))
        return self.families.number(right).map(lambda other: compare(left, other))

    def _aggregates(self, operator: str, left: SymbolicAggregate, right: SymbolicAggregate) -> Value:
        if operator in ("<", ">"):
            return NOTHING
        if operator == ">=":
            return self._aggregates("<=", right, left)
        if operator == "<=":
            return self._subset(left, right).only_if(negate(any_of(_has_gap(left), _has_gap(right))))
        if isinstance(left, TypeSet) and isinstance(right, TypeSet):
            return Boolean(lambda: left.types.are_alike(left.subject, right.subject))
        for one, other in ((left, right), (right, left)):
            if isinstance(other, ListedAggregate) and not other.items:
                return _decided(negate(one.at_least(1)))
        by_identity = operator == ":=:" or not any(map(self._may_hold_instances, (left, right)))
        unordered = {left.kind, right.kind} & {"set", "bag"}
        if (
            not (by_identity and unordered and left.distinct and right.distinct)
            or FALSE is not _has_gap(left)
            or FALSE is not _has_gap(right)
        ):
            raise UntranslatableError("it compares two aggregates member by member")
        return Boolean(lambda: all_of(self._subset(left, right).true(), self._subset(right, left).true()))

    def _may_hold_instances(self, aggregate: SymbolicAggregate) -> bool:
        def is_deep(atom: Atom) -> Formula:
            return truth(len(self.families.of(atom)) > 1 or self.families.of(atom)[0] in ("instance", "aggregate"))

        return aggregate.some(lambda member, _: member.bind(is_deep)) is not FALSE

    def _subset(self, left: SymbolicAggregate, right: SymbolicAggregate) -> Boolean:
        if not left.distinct:
            raise UntranslatableError("it asks whether one bag is part of another")
        return Boolean(lambda: negate(left.some(lambda m, _: m.bind(lambda a: negate(self.holds(right, a))))))

    def holds(self, aggregate: SymbolicAggregate, atom: Atom) -> Formula:
        """Whether `atom IN aggregate` is TRUE."""
        if isinstance(aggregate, TypeSet):
            if isinstance(atom, Known):
                return aggregate.has(atom.value) if isinstance(atom.value, str) else FALSE
            raise UntranslatableError("it looks among the names of types for a string of the data")
        if (
            isinstance(aggregate, ListedAggregate)
            and len(families := self.families.of(atom)) == 1
            and families != ["aggregate"]
        ):
            # Unwrapped once, for all the members.
            return self.families.as_(atom, families[0]).bind(lambda bare: self._finds(aggregate, bare))
        return self._finds(aggregate, atom)

    def _finds(self, aggregate: SymbolicAggregate, atom: Atom) -> Formula:
        return aggregate.some(lambda member, _: self.compare(":=:", atom, member).true())

    def member(self, value: Value, aggregate: Value) -> Truth:
        """The truth of `value IN aggregate`."""

        def within(atom: Atom, found: Atom) -> Value:
            assert isinstance(found, SymbolicAggregate)
            holds = Boolean(lambda: self.holds(found, atom))
            return Truth(holds.true, lambda: all_of(holds.false(), negate(_has_gap(found))))

        return self.families.logical(value.map(lambda atom: aggregate.map(lambda found: within(atom, found))))

    def like(self, text: Value, pattern: Value) -> Truth:
        def matches(subject: Atom, wanted: Atom) -> Value:
            if not isinstance(wanted, Known):
                raise UntranslatableError("it takes the pattern of LIKE from the data")
            if isinstance(subject, Known):
                return Known(like_constant(subject.value, wanted.value))
            written = Apply("STR({})", (self.families.term(subject),))
            return _decided(predicate("REGEX", written, Literal(_regular(wanted.value))))

        texts, patterns = (value.map(lambda atom: self.families.as_(atom, "string")) for value in (text, pattern))
        return self.families.logical(texts.map(lambda subject: patterns.map(lambda wanted: matches(subject, wanted))))


def _has_gap(aggregate: SymbolicAggregate) -> Formula:
    if isinstance(aggregate, TypeSet):
        return FALSE
    return aggregate.some(lambda member, _: negate(member.exists()))


def _bounds(operator: str, number: float) -> tuple[int, int | None]:
    """The whole numbers `n` for which `n operator number` holds."""
    floor, ceiling = int(number // 1), -int(-number // 1)
    ranges = {"<": (0, ceiling - 1), "<=": (0, floor), ">": (floor + 1, None), ">=": (ceiling, None)}
    low, high = ranges.get(operator, (ceiling, floor))
    return (-(2**62) if operator in ("<", "<=") else low), high


def _size_within(size: Size, low: int, high: int | None) -> Formula:
    return size.aggregate.size_within(low - size.offset, None if high is None else high - size.offset)


def _regular(pattern: str) -> str:
    """The regular expression for a pattern of LIKE. Engines differ on what a letter or a digit is."""
    if set(pattern) & set("@^#$&!\\"):
        raise UntranslatableError("it uses a wildcard of LIKE other than * and ?")
    wildcards = {"*": _ANY_CHARACTER + "*", "?": _ANY_CHARACTER}
    parts = (wildcards.get(c, f"\\{c}" if c in ".+()[]{}|" else c) for c in pattern)
    return f"^{''.join(parts)}$"
