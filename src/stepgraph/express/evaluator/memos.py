"""Remembered results. EXPRESS functions cannot change the population, so equal arguments give equal results."""

from __future__ import annotations

from collections.abc import Callable
from operator import is_
from typing import Any, TypeAlias

from stepgraph.express.evaluator.budget import EndlessError
from stepgraph.express.evaluator.constructed import Constructed
from stepgraph.express.evaluator.symbolic_instances import SymbolicInstance
from stepgraph.express.instances import Instance

Memo: TypeAlias = dict[tuple[Any, ...], Any]

ABSENT = object()
_PENDING = object()


class _ExactTypes(dict[type, bool]):
    """Whether values of a class make good keys: equal ones are interchangeable, and they often recur."""

    def __missing__(self, kind: type) -> bool:
        self[kind] = kind in (str, int, type(None)) or (issubclass(kind, Instance) and kind is not Constructed)
        return self[kind]


_EXACT = _ExactTypes()


def is_exact(value: Any) -> bool:
    return _EXACT[type(value)]


def recall(memo: Memo, key: tuple[Any, ...], compute: Callable[[], Any]) -> Any:
    for part in key:
        if not _EXACT[type(part)]:
            return _recall_for_symbolic(memo, key, compute, part) if type(part) is SymbolicInstance else compute()
    result = memo.get(key, ABSENT)
    if result is ABSENT:
        return _compute_once(memo, key, compute)
    if result is _PENDING:
        raise EndlessError
    return result


def recall_by_type(memo: Memo, arguments: tuple[Any, ...], compute: Callable[[], Any]) -> Any:
    """Memoises a function that asks nothing of its first argument but its type.

    Only the latest call is kept for a type.
    """
    first, *others = arguments
    if not isinstance(first, Instance):
        return compute()
    earlier = memo.get((first.type,))
    if earlier is None or not all(map(is_, earlier[0], others)):
        if SymbolicInstance in map(type, others):
            return compute()  # A remembered result would not record its comparisons again.
        earlier = memo[first.type,] = others, compute()
    return earlier[1]


def _compute_once(memo: Memo, key: tuple[Any, ...], compute: Callable[[], Any]) -> Any:
    memo[key] = _PENDING
    try:
        result = memo[key] = compute()
    except EndlessError:
        raise  # It stays pending: any later call with these arguments is in the same cycle.
    except BaseException:
        del memo[key]
        raise
    return result


def _recall_for_symbolic(
    memo: Memo, key: tuple[Any, ...], compute: Callable[[], Any], symbolic: SymbolicInstance
) -> Any:
    """A call on a symbolic instance also records comparisons, so those are remembered with its result."""
    if not all(part is symbolic or is_exact(part) for part in key):
        return compute()
    root = symbolic.root
    earlier = root.comparisons
    entry = memo.get(key, ABSENT)
    if entry is _PENDING:
        raise EndlessError
    if entry is ABSENT:
        root.comparisons = set()
        try:
            entry = _compute_once(memo, key, lambda: (compute(), root.comparisons))
        finally:
            root.comparisons = earlier
    result, comparisons = entry
    earlier |= comparisons
    return result
