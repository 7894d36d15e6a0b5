"""A limit on the work of compiling one rule. It is counted, not timed, so every run compiles the same rules."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Final

from stepgraph.rdf.shacl.rules.errors import TOO_LONG, UntranslatableError

_LIMIT: Final = 25_000
_spent: ContextVar[list[int] | None] = ContextVar("spent", default=None)


@contextmanager
def work_limit() -> Iterator[None]:
    token = _spent.set([0])
    try:
        yield
    finally:
        _spent.reset(token)


def spend(amount: int = 1) -> None:
    if (spent := _spent.get()) is not None:
        spent[0] += amount
        if spent[0] > _LIMIT:
            raise UntranslatableError(TOO_LONG)
