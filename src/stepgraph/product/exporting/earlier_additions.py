"""The records that earlier exports added to a file, as its header lists them."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Iterator

from stepgraph.base.additions import Addition, additions_in
from stepgraph.part21 import ExchangeFile, Record


def addition_of(name: str, records: Iterable[Record]) -> Iterator[Addition]:
    return _addition(name, [(record.number, tuple(keyword for keyword, _ in record.parts)) for record in records])


def _addition(name: str, records: list[tuple[int, tuple[str, ...]]]) -> Iterator[Addition]:
    if records:
        digest = hashlib.sha256(repr(records).encode()).hexdigest()[:8]
        yield Addition(name, range(records[0][0], records[-1][0] + 1), digest)


class EarlierAdditions:
    def __init__(self, exchange: ExchangeFile) -> None:
        self._exchange = exchange
        stated = additions_in(exchange.header.description)
        self.intact = [addition for addition in stated if addition in self._now(addition, lambda number: False)]
        self.are_renumbered = len(self.intact) < len(stated)

    def _now(self, addition: Addition, is_removed: Callable[[int], bool]) -> Iterator[Addition]:
        exchange, numbers = self._exchange, addition.numbers
        candidates = numbers if numbers.stop - numbers.start <= len(exchange) else sorted(exchange.numbers())
        left = (number for number in candidates if number in numbers and number in exchange and not is_removed(number))
        return _addition(addition.input, [(number, exchange.keywords(number)) for number in left])

    def input_of(self, number: int | None) -> str | None:
        return next((addition.input for addition in self.intact if (number or 0) in addition.numbers), None)

    def description(self, is_removed: Callable[[int], bool]) -> list[str]:
        """The file's description, as it has to be once these records are gone."""
        others = [line for line in self._exchange.header.description if line and not additions_in([line])]
        return others + [str(left) for addition in self.intact for left in self._now(addition, is_removed)]
