"""Numbers as people type them, with a decimal point or comma, grouped digits and a unit."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from stepgraph.base.errors import InputError

_SPACES = " \u00a0\u202f\u2009'’"
_NUMBER = re.compile(
    rf"([-+−–]?)\s*([0-9]{{1,3}}(?:[{_SPACES}][0-9]{{3}})+(?![0-9])(?:[.,][0-9]+)?|[0-9.,]*[0-9][.,]?)"
    r"([eE][-+]?[0-9]+)?\s*((?:[^\s\d.,+\-–].*|1/.+)?)"
)
_WITH_POINT = re.compile(r"(?:[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3}|\d*)(?:\.\d*)?")
_WITH_COMMA = re.compile(r"(?:[1-9]\d{0,2}(?:\.\d{3})+|\d*)(?:,\d*)?")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－", "0123456789.,-")
_NO_SPACES = str.maketrans("", "", _SPACES)


class TypedNumber(NamedTuple):
    with_point: float | None
    """Its value if the decimal mark is a point; `None` if it cannot be read so."""
    with_comma: float | None
    unit: str

    @property
    def readings(self) -> list[float]:
        return sorted({value for value in (self.with_point, self.with_comma) if value is not None}, key=abs)

    @property
    def is_ambiguous(self) -> bool:
        return len(self.readings) > 1

    def value(self, text: str, decimal_mark: str | None) -> float:
        first, *others = self.readings
        chosen = {".": self.with_point, ",": self.with_comma, None: None}[decimal_mark] if others else first
        if chosen is None:
            raise InputError(
                f"'{text}' could be {first:g} or {others[0]:g}; write it without a thousands separator, "
                "and with more or fewer than three decimals"
            )
        return chosen


@lru_cache(maxsize=4096)
def typed_number(text: str) -> TypedNumber | None:
    """The number that the text begins with, or `None` if it begins with none."""
    match = _NUMBER.fullmatch(text.translate(_FULL_WIDTH))
    if match is None:
        return None
    sign, digits, exponent, unit = match.groups("")
    digits = digits.translate(_NO_SPACES)

    def read(form: re.Pattern[str], separator: str) -> float | None:
        if not form.fullmatch(digits):
            return None
        value = float(digits.replace(separator, "").replace(",", ".") + exponent)
        return None if not math.isfinite(value) else value if sign in ("", "+") else -value

    number = TypedNumber(read(_WITH_POINT, ","), read(_WITH_COMMA, "."), unit)
    return None if number.with_point is None and number.with_comma is None else number


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks of those numbers that can be read in only one way."""
    numbers = [number for text in set(texts) if (number := typed_number(text))]
    points = {"." for number in numbers if number.with_comma is None}
    return points | {"," for number in numbers if number.with_point is None}
