"""Aggregate values and their operators. Python's `==` and `hash` on any value are EXPRESS instance equality."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from stepgraph.express.evaluator.budget import Meter, check_size
from stepgraph.express.evaluator.scalars import whole
from stepgraph.express.instances import Instance
from stepgraph.express.schema import DefinedType

SMALL = 16
"""Below this size, copying and scanning beat sharing and hashing."""


@dataclass(frozen=True, slots=True, eq=False)
class AggregateForm:
    """An aggregate's kind, bounds and type. The kind of `[a, b]` is `aggregate` until it is assigned."""

    kind: str
    first: int = 1
    low: int | None = 0
    high: int | None = None
    defined: DefinedType | None = None
    spell: Callable[[Any], Any] | None = None
    """Where the members are names from TYPEOF or ROLESOF, this spells another name so that it compares with them."""


SET, BAG, LIST, UNTYPED = AggregateForm("set"), AggregateForm("bag"), AggregateForm("list"), AggregateForm("aggregate")
_PLAIN = {"set": SET, "bag": BAG, "list": LIST, "array": LIST, "aggregate": UNTYPED}


class Aggregate:
    """An immutable aggregate: the first `size` of `items`.

    A large one shares its list and its hash set with the next longer one, so `s := s + x` in a loop is linear.
    """

    __slots__ = ("_lookup", "form", "items", "size")

    def __init__(self, form: AggregateForm, items: Sequence[Any]) -> None:
        self.form = form
        self.items = items
        self.size = len(items)
        self._lookup: set[Any] | None = None

    @property
    def members(self) -> Sequence[Any]:
        return self.items[: self.size]

    @property
    def defined(self) -> DefinedType | None:
        return self.form.defined

    @property
    def unordered(self) -> bool:
        return self.form.kind in ("set", "bag")

    def has(self, value: Any) -> bool:
        if self.size < SMALL:
            return value in self.items
        if self._lookup is None:
            self._lookup = set(self.members)
        return value in self._lookup

    def extended(self, form: AggregateForm, more: Sequence[Any]) -> Aggregate:
        items = self.items
        if self.size < SMALL:
            return Aggregate(form, (*items, *more))
        check_size(self.size + len(more))
        if not isinstance(items, list) or len(items) != self.size:
            return Aggregate(form, [*self.members, *more])
        items.extend(more)
        longer = Aggregate(form, items)
        if self._lookup is not None:
            self._lookup.update(more)
            longer._lookup, self._lookup = self._lookup, None
        return longer

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Aggregate) and _identical(self, other)

    def __hash__(self) -> int:
        return _digest(self)


# These two recurse by themselves: going through `==` or `hash` would spend C stack on deep nesting.


def _digest(aggregate: Aggregate) -> int:
    return sum([_digest(m) if type(m) is Aggregate else hash(m) for m in aggregate.members])


def _identical(left: Any, right: Any) -> bool:
    if type(left) is not Aggregate or type(right) is not Aggregate:
        return bool(left == right)
    if left.size != right.size:
        return False
    if not (left.unordered or right.unordered):
        return False not in [_identical(a, b) for a, b in zip(left.members, right.members, strict=True)]
    if depth(left) == 1:
        return Counter(left.members) == Counter(right.members)
    unmatched = list(right.members)
    for member in left.members:
        matches = [_identical(member, other) for other in unmatched]
        if True not in matches:
            return False
        del unmatched[matches.index(True)]
    return True


def depth(value: Any) -> int:
    levels = 0
    while type(value) is Aggregate:
        levels += 1
        value = value.items[0] if value.size else None
    return levels


def distinct(members: Sequence[Any]) -> tuple[Any, ...]:
    return tuple(dict.fromkeys(members))


def result_form(form: AggregateForm) -> AggregateForm:
    """The form of something computed from an aggregate: its kind, without its bounds and defined type."""
    return form if form.spell else _PLAIN[form.kind]


def aligned(left: Aggregate, right: Aggregate) -> tuple[Aggregate, Aggregate]:
    """Both operands, with type names spelt alike if either holds some."""
    spell = left.form.spell or right.form.spell
    if spell is None:
        return left, right
    return respelt(left, spell), respelt(right, spell)


def respelt(aggregate: Aggregate, spell: Callable[[Any], Any]) -> Aggregate:
    if aggregate.form.spell:
        return aggregate
    members = tuple(map(spell, aggregate.members))
    kind = aggregate.form.kind
    return Aggregate(AggregateForm(kind, spell=spell), distinct(members) if kind == "set" else members)


def initialise(*elements: tuple[Any, Any]) -> Aggregate | None:
    """Evaluates the aggregate initialiser `[value : repetition, ...]`."""
    members: list[Any] = []
    for value, repetition in elements:
        times = whole(repetition)
        if times is None or times < 0:
            return None
        check_size(len(members) + times)
        members += [value] * times
    return Aggregate(UNTYPED, members)


def with_member(aggregate: Aggregate, value: Any) -> Aggregate:
    form = aggregate.form
    if form.spell:
        value = form.spell(value)
    else:
        form = _PLAIN[form.kind]
    if form.kind == "set" and aggregate.has(value):
        return aggregate
    return aggregate.extended(form, (value,))


def with_instances(set_: Any, more: Any, meter: Meter) -> Aggregate | None:
    """A SET after each member of `more` is added in turn, or `None` unless they are all instances."""
    if type(set_) is not Aggregate or type(more) is not Aggregate or set_.form.kind != "set" or set_.form.spell:
        return None
    members = more.items[: more.size]
    for member in members:
        if not isinstance(member, Instance):
            return None
    if more.form.first != 1:
        return None
    meter.spend(more.size)
    if not set_.size:
        return Aggregate(SET, tuple(dict.fromkeys(members))) if members else set_
    fresh = [member for member in dict.fromkeys(members) if not set_.has(member)]
    return set_.extended(SET, fresh) if fresh else set_


def union(left: Aggregate, right: Aggregate, levels: int = 0) -> Aggregate:
    """`levels` is how deeply `left` is declared to nest, which tells a new member from more members."""
    nested = levels or (left.size and type(left.items[0]) is Aggregate)
    if nested and right.size and depth(right) < (levels or depth(left)):
        return with_member(left, right)
    if left.form.spell or right.form.spell:
        left, right = aligned(left, right)
    form = result_form(right.form if left.form.kind == "aggregate" else left.form)
    if form.kind != "set":
        return left.extended(form, right.members)
    if not right.size and left.form is form:
        return left
    if left.size < SMALL or left.size < 4 * right.size or left.form.kind != "set":
        return Aggregate(form, [*dict.fromkeys((*left.items[: left.size], *right.items[: right.size]))])
    return left.extended(form, [member for member in distinct(right.members) if not left.has(member)])


def prepend(value: Any, aggregate: Aggregate) -> Aggregate:
    if aggregate.unordered:
        return with_member(aggregate, value)
    return Aggregate(result_form(aggregate.form), (value, *aggregate.members))


def intersection(left: Aggregate, right: Aggregate) -> Aggregate:
    left, right = aligned(left, right)
    if left.size > right.size:
        left, right = right, left
    shared = [member for member in left.members if right.has(member)]
    if "set" in (left.form.kind, right.form.kind):
        form, members = SET, distinct(shared)
    else:
        form, members = BAG, tuple((Counter(shared) & Counter(right.members)).elements() if shared else ())
    return Aggregate(replace(form, spell=left.form.spell) if left.form.spell else form, members)


def difference(left: Aggregate, right: Any) -> Aggregate:
    if type(right) is not Aggregate or (right.size and depth(right) < depth(left)):
        right = Aggregate(UNTYPED, (right,))
    left, right = aligned(left, right)
    # A select may hold equal values of two types: the one of the same type goes first.
    held, unwanted = Counter(map(with_type, left.members)), Counter(map(with_type, right.members))
    kept = [member for _, member in without(map(with_type, left.members), held & unwanted)]
    return Aggregate(result_form(left.form), without(kept, Counter(m for _, m in (unwanted - held).elements())))


def with_type(value: Any) -> tuple[DefinedType | None, Any]:
    return getattr(value, "defined", None), value


def without(members: Iterable[Any], unwanted: Counter[Any]) -> list[Any]:
    """The members less as many of each as `unwanted` counts, which is used up."""
    kept = []
    for member in members:
        if unwanted.get(member):
            unwanted[member] -= 1
        else:
            kept.append(member)
    return kept


def is_subset(left: Aggregate, right: Aggregate) -> bool:
    left, right = aligned(left, right)
    if left.form.kind == "set":
        return all(map(right.has, left.members))
    return Counter(left.members) <= Counter(right.members)


def replaced(aggregate: Any, index: Any, value: Any) -> Aggregate | None:
    """The aggregate after `aggregate[index] := value`. Any but an array may grow by one at its end."""
    index = whole(index)
    if type(aggregate) is not Aggregate or index is None:
        return None
    position = index - aggregate.form.first
    if position == aggregate.size and aggregate.form.kind != "array":
        return aggregate.extended(aggregate.form, (value,))
    if not 0 <= position < aggregate.size:
        return None
    members = list(aggregate.members)
    members[position] = value
    return Aggregate(aggregate.form, members)


def insert(aggregate: Any, value: Any, after: Any) -> Aggregate | None:
    after = whole(after)
    if type(aggregate) is not Aggregate or value is None or after is None or not 0 <= after <= aggregate.size:
        return None
    if after == aggregate.size:
        return aggregate.extended(aggregate.form, (value,))
    members = aggregate.members
    return Aggregate(aggregate.form, (*members[:after], value, *members[after:]))


def remove(aggregate: Any, position: Any) -> Aggregate | None:
    position = whole(position)
    if type(aggregate) is not Aggregate or position is None or not 1 <= position <= aggregate.size:
        return None
    members = aggregate.members
    return Aggregate(aggregate.form, (*members[: position - 1], *members[position:]))
