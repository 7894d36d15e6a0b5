"""Value equality, instance equality, membership and order, in three-valued logic."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from stepgraph.base.values import UNKNOWN, Binary, Enumeration, Marker, Ref
from stepgraph.express import tree
from stepgraph.express.evaluator.access import Access
from stepgraph.express.evaluator.aggregates import Aggregate, aligned, is_subset, respelt, without
from stepgraph.express.evaluator.budget import Meter
from stepgraph.express.evaluator.scalars import Logical, bare, is_number
from stepgraph.express.evaluator.symbolic_instances import SymbolicInstance
from stepgraph.express.evaluator.typenames import TypeName
from stepgraph.express.instances import Instance
from stepgraph.express.schema import Entity, Schema

_Pairs: TypeAlias = dict[tuple[Instance, Instance], Logical]

_LOGICAL_RANK = {False: 0, UNKNOWN: 1, True: 2}


class _FamilyByType(dict[type, type | None]):
    """The group of types with which a Python type can be compared, such as all numbers."""

    def __missing__(self, kind: type) -> type | None:
        heads = ((bool, bool), (Marker, bool), (int, float), (float, float), (str, str), (Instance | Ref, Instance))
        self[kind] = next((family for head, family in heads if issubclass(kind, head)), kind)
        return self[kind]


_FAMILY = _FamilyByType()


def _has_indeterminate(value: Any) -> bool:
    return (
        True in [_has_indeterminate(member) for member in value.members] if type(value) is Aggregate else value is None
    )


def is_determinate(value: Any) -> bool:
    """Whether neither it nor any member of it is `?`."""
    return not _has_indeterminate(value)


def _same_text(left: str, right: str) -> bool:
    if type(left) is TypeName:
        return bool(left == left.spell(right))
    return bool(right.spell(left) == right) if type(right) is TypeName else left == right


def same(left: Any, right: Any) -> Logical:
    """Evaluates `left :=: right`."""
    if left is None or right is None:
        return UNKNOWN
    if isinstance(left, Instance) and isinstance(right, Instance):
        return left is right
    if type(left) is SymbolicInstance or type(right) is SymbolicInstance:
        return _record_comparison(left, right, "is")
    left, right = bare(left), bare(right)
    family = _FAMILY[type(left)]
    if family is not _FAMILY[type(right)]:
        return False
    if family is Aggregate:
        return _compare_aggregates(left, right, same)
    return _same_text(left, right) if family is str else bool(left == right)


def _record_comparison(left: Any, right: Any, test: Any) -> bool:
    symbolic, other = (left, right) if type(left) is SymbolicInstance else (right, left)
    symbolic.record(test, other)
    return False


def is_member(value: Any, aggregate: Any) -> Logical:
    """Evaluates `value IN aggregate`."""
    if value is None:
        return UNKNOWN
    if type(aggregate) is not Aggregate:
        return _record_comparison(aggregate, value, "holds") if type(aggregate) is SymbolicInstance else UNKNOWN
    if not isinstance(value, Instance):
        if type(value) is SymbolicInstance:
            value.record_members("is", aggregate)
        elif type(value) is Aggregate or type(bare(value)) is bool:
            return _any_true([same(value, member) for member in aggregate.members])
        elif aggregate.form.spell:
            value = aggregate.form.spell(value)
        elif type(value) is TypeName:
            aggregate = respelt(aggregate, value.spell)
    return aggregate.has(value) or (UNKNOWN if aggregate.has(None) else False)


def _any_true(answers: list[Logical]) -> Logical:
    return True in answers or (UNKNOWN if UNKNOWN in answers else False)


def _compare_aggregates(left: Aggregate, right: Aggregate, compare: Callable[[Any, Any], Logical]) -> Logical:
    left, right = aligned(left, right)
    arrays = left.form.kind == right.form.kind == "array"
    if left.size != right.size or (arrays and left.form.first != right.form.first):
        return False
    if left.unordered or right.unordered:
        return _compare_bags(left.members, right.members, compare)
    return _pairwise(left.members, right.members, compare)


def _pairwise(left: Sequence[Any], right: Sequence[Any], compare: Callable[[Any, Any], Logical]) -> Logical:
    result: Logical = True
    for one, other in zip(left, right, strict=True):
        answer = compare(one, other)
        if answer is False:
            return False
        if answer is UNKNOWN:
            result = UNKNOWN
    return result


def _compare_bags(left: Sequence[Any], right: Sequence[Any], compare: Callable[[Any, Any], Logical]) -> Logical:
    """Equality of two bags of one size."""
    shared = Counter(m for m in left if m is not None and type(m) is not Aggregate)
    shared &= Counter(m for m in right if type(m) is not Aggregate)
    unmatched, not_found = without(right, shared.copy()), []
    for member in without(left, shared):
        for position, other in enumerate(unmatched):
            if compare(member, other) is True:
                del unmatched[position]
                break
        else:
            not_found.append(member)
    for member in not_found:
        if UNKNOWN not in [compare(member, other) for other in unmatched]:
            return False
    return UNKNOWN if not_found else True


class Comparer:
    """The comparisons that need the schema or the population."""

    def __init__(self, schema: Schema, access: Access, knows: Callable[[Any], bool], meter: Meter) -> None:
        self._schema = schema
        self._access = access
        self._knows = knows
        self._meter = meter

    def equal(self, left: Any, right: Any, pairs: _Pairs | None = None) -> Logical:
        """`=`. `pairs` has the instances that were compared on the way here."""
        if type(left) is int and type(right) is int:
            return left == right
        if left is None or right is None:
            return UNKNOWN
        if type(left) is SymbolicInstance or type(right) is SymbolicInstance:
            return _record_comparison(left, right, "equals")
        left, right = bare(left), bare(right)
        family = _FAMILY[type(left)]
        if family is not _FAMILY[type(right)]:
            return UNKNOWN
        if family is str:
            return _same_text(left, right)
        if family is Instance:
            return left == right or self._equal_instances(left, right, {} if pairs is None else pairs)
        if family is Aggregate:
            self._meter.spend(left.size)
            return _compare_aggregates(left, right, lambda one, other: self.equal(one, other, pairs))
        return bool(left == right)

    def _equal_instances(self, left: Any, right: Any, pairs: _Pairs) -> Logical:
        if not (self._knows(left) and self._knows(right)):
            return UNKNOWN
        if left.type is not right.type:
            return False
        if (left, right) not in pairs:
            self._meter.spend(1)
            earlier = len(pairs)
            # Assume that the pair is equal, so that a cycle which comes back to it ends.
            pairs[left, right] = True
            values = self._access.explicit_values
            answer = _pairwise(values(left), values(right), lambda one, other: self.equal(one, other, pairs))
            if answer is True and left.type.unknown:
                answer = UNKNOWN
            # Results reached meanwhile may depend on that assumption, so they are dropped if it was wrong.
            while answer is False and len(pairs) > earlier:
                pairs.popitem()
            pairs[left, right] = answer
        return pairs[left, right]

    def equal_parts(self, left: Any, right: Any, entity: Entity) -> Logical:
        """Evaluates `left\\entity = right\\entity`, which looks only at that entity's own attributes."""
        if left is right or not (self._knows(left) and self._knows(right)):
            return self.equal(left, right)
        reads = [self._access.reader(attribute.name, attribute, entity) for attribute in entity.positional]
        return _pairwise([read(left) for read in reads], [read(right) for read in reads], self.equal)

    def value_in(self, aggregate: Any, value: Any) -> Logical:
        if type(aggregate) is not Aggregate or value is None:
            return UNKNOWN
        self._meter.spend(aggregate.size)
        return _any_true([self.equal(value, member) for member in aggregate.members])

    def value_unique(self, aggregate: Any) -> Logical:
        if type(aggregate) is not Aggregate:
            return UNKNOWN
        members = aggregate.members
        if all(map(is_number, members)) or all(isinstance(member, str) for member in members):
            return len(set(members)) == len(members)
        result: Logical = UNKNOWN if aggregate.has(None) else True
        for position, member in enumerate(members):
            self._meter.spend(position)
            answer = _any_true([self.equal(member, other) for other in members[:position]])
            if answer is True:
                return False
            if answer is UNKNOWN:
                result = UNKNOWN
        return result

    def less(self, left: Any, right: Any) -> Logical:
        if type(left) is int and type(right) is int:
            return left < right
        ranks = self._ranks(left, right)
        return UNKNOWN if ranks is None else bool(ranks[0] < ranks[1])

    def at_most(self, left: Any, right: Any) -> Logical:
        """Evaluates `<=`, which on aggregates is the subset operator."""
        if type(left) is Aggregate and type(right) is Aggregate:
            return UNKNOWN if left.has(None) or right.has(None) else is_subset(left, right)
        ranks = self._ranks(left, right)
        return UNKNOWN if ranks is None else bool(ranks[0] <= ranks[1])

    def between(self, low: Any, low_open: bool, item: Any, high_open: bool, high: Any) -> Logical:
        above = self.less(low, item) if low_open else self.at_most(low, item)
        below = self.less(item, high) if high_open else self.at_most(item, high)
        return UNKNOWN if above is UNKNOWN or below is UNKNOWN else above and below

    def _ranks(self, left: Any, right: Any) -> tuple[Any, Any] | None:
        one, other = bare(left), bare(right)
        family = _FAMILY[type(one)]
        if family is not _FAMILY[type(other)]:
            return None
        if family is float or family is str:
            return one, other
        if family is bool:
            return _LOGICAL_RANK[one], _LOGICAL_RANK[other]
        if family is Binary:
            return one.bits, other.bits
        return self._item_ranks(left, right) if family is Enumeration else None

    def _item_ranks(self, left: Any, right: Any) -> tuple[int, int] | None:
        one, other = bare(left).item, bare(right).item
        declared = {self._schema.base_type(v.defined.underlying) for v in (left, right) if hasattr(v, "defined")}
        if len(declared) > 1:
            return None
        for base in declared or [type_.underlying for type_ in self._schema.types.values()]:
            if isinstance(base, tree.EnumerationType) and one in base.items and other in base.items:
                # The items of an extensible enumeration have no order.
                return None if base.extensible or base.based_on else (base.items.index(one), base.items.index(other))
        return None
