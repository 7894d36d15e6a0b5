"""Decides which of several alike things became which."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Pairing(Generic[T]):
    """Each step pairs some of those that are still in `gone` and `come`."""

    def __init__(self, before: Sequence[T], after: Sequence[T]) -> None:
        self.gone, self.come = list(before), list(after)
        self.pairs: list[tuple[T, T]] = []

    def take(self, pairs: Sequence[tuple[T, T]]) -> None:
        self.pairs += pairs
        taken = {id(thing) for pair in pairs for thing in pair}
        self.gone, self.come = ([thing for thing in side if id(thing) not in taken] for side in (self.gone, self.come))

    def with_equal(self, key: Callable[[T], Hashable], *, only_unique: bool = False) -> list[tuple[T, T]]:
        """The pairs that have the same key, which is not None."""
        groups: dict[Hashable, tuple[list[T], list[T]]] = defaultdict(lambda: ([], []))
        for place, side in enumerate((self.gone, self.come)):
            for thing in side:
                groups[key(thing)][place].append(thing)
        return [
            pair
            for value, (gone, come) in groups.items()
            if value is not None and not (only_unique and len(gone) + len(come) > 2)
            for pair in zip(gone, come, strict=False)
        ]

    def nearest(self, numbers: Callable[[T], Sequence[float]], gaps: Callable[[Any, Any], Any]) -> list[tuple[T, T]]:
        """Each of the fewer with the nearest that is still free; those that have a near one choose first.

        `gaps` is given the numbers of one thing and an array with a row for each of the others.
        """
        if len(self.gone) * len(self.come) < 2:
            return list(zip(self.gone, self.come, strict=False))
        import numpy as np

        few, many = sorted((self.gone, self.come), key=len)
        rows, others = (np.array([numbers(thing) for thing in side], dtype=float) for side in (few, many))
        free, pairs = np.ones(len(many), dtype=bool), []
        for at in sorted(range(len(few)), key=lambda at: float(gaps(rows[at], others).min())):
            candidates = np.flatnonzero(free)
            chosen = candidates[gaps(rows[at], others)[candidates].argmin()]
            free[chosen] = False
            pairs.append((few[at], many[chosen]) if few is self.gone else (many[chosen], few[at]))
        return pairs
