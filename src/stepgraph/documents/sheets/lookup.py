"""Finds what an id in a cell stands for."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import Generic, TypeVar

from stepgraph.base.errors import InputError
from stepgraph.base.naming import Names, listed, nearest

T = TypeVar("T")

_PLAIN_NUMBER = re.compile(r"0*(\d+)(?:[.,](\d*?)0*)?")
_CLOSING_ZERO = re.compile(r"\d+[.,]\d*[1-9]0+")
_MOST_COMPARISONS = 100_000
"""The limit over all searches for a nearest name, since each compares with every id."""


def as_number(id_: str) -> str | None:
    """What is left of an id that a spreadsheet program has made a number: `7` of `007`, and `1.1` of `1.10`."""
    number = _PLAIN_NUMBER.fullmatch(id_)
    return f"{number[1]}.{number[2] or ''}" if number else None


class Lookup(Generic[T]):
    def __init__(self, kind: str, things: Mapping[str, T]) -> None:
        self._kind = kind
        self.things = things
        self._refusals: dict[str, str] = {}

    def matches(self, typed: str) -> list[str]:
        if typed in self.things:
            return [typed]
        # No program makes 1.10 of 1.1, and where ids are numbered so, that is another one.
        number = None if _CLOSING_ZERO.fullmatch(typed) else as_number(typed)
        return self._names.matches(typed) or self._by_number.get(number, [])

    def find(self, typed: str) -> T:
        found = self.matches(typed)
        if len(found) == 1:
            return self.things[found[0]]
        if found:
            raise InputError(f"'{typed}' names more than one {self._kind}; give one of {listed(found)}")
        raise InputError(f"no {self._kind} has the id '{typed}'{self.hint(typed)}")

    def hint(self, typed: str) -> str:
        if typed not in self._refusals and len(self._refusals) * len(self.things) < _MOST_COMPARISONS:
            near = nearest(typed, self.things)
            self._refusals[typed] = f"; did you mean {listed(near)}?" if near else ""
        return self._refusals.get(typed, "")

    @cached_property
    def _names(self) -> Names[str]:
        return Names(self._kind, {id_: [id_] for id_ in self.things})

    @cached_property
    def _by_number(self) -> dict[str | None, list[str]]:
        found: dict[str | None, list[str]] = defaultdict(list)
        for id_ in self.things:
            if number := as_number(id_):
                found[number].append(id_)
        return found
