"""Aggregates, as ways to go through their members and to count them."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Final, TypeAlias

from stepgraph.express import tree
from stepgraph.rdf.namespaces import RDF
from stepgraph.rdf.shacl.rules import chains
from stepgraph.rdf.shacl.rules.errors import UntranslatableError
from stepgraph.rdf.shacl.rules.formulas import (
    FALSE,
    THIS,
    TRUE,
    Apply,
    Count,
    Formula,
    Hop,
    Literal,
    Path,
    Step,
    Term,
    Variable,
    Yield,
    all_of,
    any_of,
    has,
    join,
    negate,
    parts_of,
    path_of,
    relation,
    same,
    step,
    truth,
)
from stepgraph.rdf.shacl.rules.graph_values import (
    NOTHING,
    Atom,
    Known,
    Lazy,
    TermValue,
    Then,
    Value,
    are_distinct_constants,
    choose,
)
from stepgraph.rdf.shacl.rules.simplifier import simplify

FIRST, REST = RDF + "first", RDF + "rest"
CELLS: Final[Path] = (Hop((REST,), repeat="*"),)
INTEGER: Final = tree.SimpleType("integer")
_MAX_INDEX: Final = 40
ANY_KIND: Final = "any"
"""For an aggregate whose kind depends on the data, as it does in a select of a LIST and a SET."""

Key: TypeAlias = tuple[Term, ...]
"""Tells one place in an aggregate from the others, even where their members are equal."""
UNCOUNTABLE: Final = Literal("uncountable")
"""This marks the key of a member that may stand for several places."""
Visit: TypeAlias = Callable[[Value, Key], Formula]


class SymbolicAggregate(Atom):
    kind: str
    """The kind is `set`, `bag`, `list` or `array`, or `aggregate` for a literal that nothing has given a kind."""
    distinct: bool
    """Whether no member can occur twice."""
    nested = False
    """Whether its members are declared to be aggregates."""

    @abstractmethod
    def some(self, visit: Visit, hint: str = "member") -> Formula:
        """The formula "`visit` holds of some member". `hint` names the member's variable."""

    def keeping(self, condition: Callable[[Value], Formula], name: str | None = None) -> SymbolicAggregate:
        def some(visit: Visit, hint: str) -> Formula:
            return self.some(lambda member, key: _guarded(condition(member), visit, member, key), name or hint)

        return ComputedAggregate(self.kind, self.distinct, some, nested=self.nested)

    def at(self, index: int) -> Value:
        raise UntranslatableError("it indexes an aggregate whose order the graph does not keep")

    def sole(self) -> Value:
        """The member of an aggregate that has no more than one."""
        return Lazy(lambda then: self.some(lambda member, _: member.bind(then)))

    def at_least(self, count: int) -> Formula:
        return self._at_least_without_count(count) if count < 2 else self.size_within(count, None)

    def _at_least_without_count(self, count: int) -> Formula:
        def more(found: tuple[Key, ...]) -> Formula:
            if len(found) >= count:
                return TRUE
            return self.some(lambda _, key: _guarded(all_of(*(_differ(key, k) for k in found)), more, (*found, key)))

        return more(())

    def size_within(self, low: int, high: int | None) -> Formula:
        """Whether `low` <= its size <= `high`."""
        low = max(low, 0)
        if high is not None and high < low:
            return FALSE
        if (low if high is None else high + 1) > 1:
            counted = self._counted(lambda size: _within(size, low, high), truth(low == 0))
            if counted is not None:
                return counted
        too_many = FALSE if high is None else self._at_least_without_count(high + 1)
        return all_of(self._at_least_without_count(low), negate(too_many))

    def size(self) -> Value:
        def bind(then: Then) -> Formula:
            counted = self._counted(lambda size: then(TermValue(size, INTEGER, checked=True)), then(Known(0)))
            if counted is None:
                raise UntranslatableError("it computes with the size of an aggregate that no sub-select can count")
            return counted

        return Lazy(bind)

    def _counted(self, then: Callable[[Term], Formula], if_empty: Formula) -> Formula | None:
        members = simplify(self.some(lambda _, key: Yield(_countable(key))))
        if members is FALSE:
            return if_empty
        size = Variable("size")
        body = negate(then(size)) if if_empty is TRUE else then(size)
        counted = _count_of(members, size, body)
        if counted is None:
            return None
        if if_empty is TRUE:
            return negate(counted)
        return counted if if_empty is FALSE else any_of(counted, all_of(negate(self.at_least(1)), if_empty))


def _guarded(guard: Formula, then: Callable[..., Formula], *arguments: object) -> Formula:
    return FALSE if guard is FALSE else all_of(guard, then(*arguments))


def _differ(one: Key, other: Key) -> Formula:
    return TRUE if len(one) != len(other) else negate(all_of(*map(same, _countable(one), _countable(other))))


def _countable(key: Key) -> Key:
    if UNCOUNTABLE in key:
        raise UntranslatableError("it counts the uses of an instance in any role")
    return key


def _within(size: Term, low: int, high: int | None) -> Formula:
    """The formula `low <= size <= high`. If `low` is 1, the size must be known to be positive."""
    if low == high:
        return relation(size, "=", Literal(low))
    return all_of(
        relation(size, ">=", Literal(low)) if low > 1 else TRUE,
        TRUE if high is None else relation(size, "<=", Literal(high)),
    )


def _count_of(members: Formula, size: Variable, body: Formula) -> Formula | None:
    """The formula that counts `members` in a sub-select, or `None` if none can.

    rdflib hides outer variables from a sub-select's filters.
    """
    chain = chains.chain_of(members)
    if chain is None or not chain.steps or len(chains.yields(members)) != 1:
        return None
    first = next(part for part in parts_of(members) if chains.yields(part))
    assert isinstance(first, Step)
    outside = [part for part in parts_of(members) if part is not first]
    if outside:
        counted = _count_of(first, size, body)
        return counted and all_of(*outside, counted)
    if first.single and len(chain.steps) > 1:
        counted = _count_of(first.body, size, body)
        return counted and replace(first, body=counted)
    inner = {link.variable for link in chain.steps}
    if len(chain.terms) != 1 or any(part.free - inner - {THIS} for part in chain.filters):
        return None
    return FALSE if body is FALSE else Count(members, size, body)


@dataclass(frozen=True, eq=False)
class ComputedAggregate(SymbolicAggregate):
    kind: str
    distinct: bool
    finder: Callable[[Visit, str], Formula]
    at_most_one: bool = False
    """Whether the bounds of its type allow no second member."""
    nested: bool = False

    def some(self, visit: Visit, hint: str = "member") -> Formula:
        return self.finder(visit, hint)

    def at(self, index: int) -> Value:
        return self.sole() if self.at_most_one and index == 1 else super().at(index)


def reached(
    kind: str,
    origin: Term,
    path: Path,
    member: Callable[[Term], Value],
    where: Callable[[Term], Formula],
    name: str = "member",
) -> ComputedAggregate:
    """The nodes that a path leads to and that meet a condition, each once."""

    def some(visit: Visit, hint: str) -> Formula:
        hint = name if hint == "member" else hint
        return step(origin, path, hint, lambda node: _guarded(where(node), visit, member(node), (node,)))

    return ComputedAggregate(kind, True, some)


@dataclass(frozen=True, eq=False)
class RdfList(SymbolicAggregate):
    kind: str
    head: Term
    member: Callable[[Term], Value]
    first_index: int | None = 1
    distinct: bool = False
    nested: bool = False

    def some(self, visit: Visit, hint: str = "member") -> Formula:
        def in_cell(cell: Variable) -> Formula:
            return step(cell, path_of(FIRST), hint, lambda node: visit(self.member(node), (cell,)), single=True)

        return step(self.head, CELLS, "cell", in_cell)

    def at(self, index: int) -> Value:
        if self.first_index is None or index - self.first_index > _MAX_INDEX:
            raise UntranslatableError("it indexes a list at a place that no short path leads to")
        if index < self.first_index:
            return NOTHING
        path = _place(index - self.first_index)
        return Lazy(lambda then: step(self.head, path, "member", lambda n: self.member(n).bind(then), single=True))

    def size(self) -> Value:
        """The cells are counted with `rdf:nil`, so that an empty list is no special case."""

        def bind(then: Then) -> Formula:
            cells = Variable("cells")
            body = then(TermValue(Apply("({} - 1)", (cells,)), INTEGER, checked=True))
            every_cell = step(self.head, CELLS, "cell", lambda cell: Yield((cell,)))
            return FALSE if body is FALSE else Count(every_cell, cells, body)

        return Lazy(bind)

    def last(self) -> Value:
        def is_last(key: Key) -> Formula:
            return negate(has(key[0], _place(1)))

        return Lazy(lambda then: self.some(lambda member, key: all_of(is_last(key), member.bind(then))))

    def at_least(self, count: int) -> Formula:
        return has(self.head, _place(count - 1)) if count > 0 else TRUE

    def size_within(self, low: int, high: int | None) -> Formula:
        if max(low, high or 0) > 4:
            return super().size_within(low, high)
        return all_of(self.at_least(low), TRUE if high is None else negate(self.at_least(high + 1)))


def first_index(type_: tree.AggregateType) -> int | None:
    """The index of the first member, or `None` for an ARRAY whose low bound is not a literal."""
    if type_.kind != "array":
        return 1
    return type_.low.value if isinstance(type_.low, tree.Constant) else None


def _place(offset: int) -> Path:
    return path_of(*[REST] * offset, FIRST)


@dataclass(frozen=True, eq=False)
class ListedAggregate(SymbolicAggregate):
    """Members that the schema's text lists, each present under a condition."""

    kind: str
    items: tuple[tuple[Formula, Value], ...]
    nested: bool = False

    def __post_init__(self) -> None:
        values = [value for _, value in self.items]
        object.__setattr__(self, "distinct", len(values) < 2 or self.kind == "set" or are_distinct_constants(values))

    def some(self, visit: Visit, hint: str = "member") -> Formula:
        places = enumerate(self.items)
        return join(False, (_guarded(present, visit, value, (Literal(n),)) for n, (present, value) in places))

    def keeping(self, condition: Callable[[Value], Formula], name: str | None = None) -> SymbolicAggregate:
        items = ((all_of(present, condition(value)), value) for present, value in self.items)
        return replace(self, items=tuple(item for item in items if item[0] is not FALSE))

    def at(self, index: int) -> Value:
        if self.kind == "array" or any(present is not TRUE for present, _ in self.items):
            return super().at(index)
        return self.items[index - 1][1] if 1 <= index <= len(self.items) else NOTHING

    def _uncertain(self) -> tuple[int, list[Formula]]:
        conditions = [present for present, _ in self.items if present is not TRUE]
        return len(self.items) - len(conditions), conditions

    def at_least(self, count: int) -> Formula:
        return self.size_within(count, None)

    def size_within(self, low: int, high: int | None) -> Formula:
        certain, conditions = self._uncertain()
        total = len(conditions)
        low, high = max(low - certain, 0), total if high is None else min(high - certain, total)
        if high < low:
            return FALSE
        at_least = {0: TRUE, total: all_of(*conditions), 1: any_of(*conditions), total + 1: FALSE}
        if low in at_least and high + 1 in at_least:
            return all_of(at_least[low], negate(at_least[high + 1]))
        if low == 1 and high > 1:
            return all_of(at_least[1], _within(_sum(conditions, 0), 0, high))
        return _within(_sum(conditions, 0), low, None if high == total else high)

    def size(self) -> Value:
        certain, conditions = self._uncertain()
        if len(conditions) < 2:
            return choose(any_of(*conditions), Known(certain + 1), Known(certain))
        return TermValue(_sum(conditions, certain), INTEGER, checked=True)


def _sum(conditions: Sequence[Formula], start: int) -> Term:
    parts = ["IF({}, 1, 0)"] * len(conditions)
    if start:
        parts.append(str(start))
    return Apply("(" + "\n  + ".join(parts) + ")", tuple(conditions))


def listed(values: Sequence[Value], kind: str = "aggregate") -> ListedAggregate:
    return ListedAggregate(kind, tuple((TRUE, value) for value in values))


def concatenate(kind: str, left: SymbolicAggregate, right: SymbolicAggregate) -> SymbolicAggregate:
    """Keeps repeated members, whatever `kind` is. The result has no order unless both are listed."""
    nested = left.nested or right.nested
    if isinstance(left, ListedAggregate) and isinstance(right, ListedAggregate):
        return ListedAggregate("bag" if kind == "set" else kind, left.items + right.items, nested)
    sides = [side for side in (left, right) if not (isinstance(side, ListedAggregate) and not side.items)]
    if len(sides) == 1:
        return ComputedAggregate(kind, sides[0].distinct, sides[0].some, nested=nested)

    def some(visit: Visit, hint: str) -> Formula:
        return any_of(
            left.some(lambda member, key: visit(member, (Literal(0), *key)), hint),
            right.some(lambda member, key: visit(member, (Literal(1), *key)), hint),
        )

    return ComputedAggregate(kind, False, some, nested=nested)


@dataclass(frozen=True, eq=False)
class Size(Atom):
    """The size of an aggregate, which is counted only if comparing it needs that."""

    aggregate: SymbolicAggregate
    offset: int = 0
    terms: tuple[Size, ...] = ()
    """The sizes that it is the sum of, if it is one."""
