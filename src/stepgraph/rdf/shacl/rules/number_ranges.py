"""The ranges of one number for which a formula holds, where it only compares that number with constants."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Final, TypeAlias

from stepgraph.rdf.shacl.rules.formulas import Apply, Formula, Junction, Literal, Term, Test

_RELATIONS: Final[dict[str, Callable[[Any, Any], bool]]] = {
    "{} = {}": operator.eq,
    "{} != {}": operator.ne,
    "{} < {}": operator.lt,
    "{} <= {}": operator.le,
    "{} > {}": operator.gt,
    "{} >= {}": operator.ge,
}
_IS_NUMBER: Final = {"isNumeric({})": True, "!isNumeric({})": False}
_ABSOLUTE: Final = "ABS({})"

Point: TypeAlias = tuple[float, int]
"""A constant with 0, a number just above it with 1, or one just below it with -1."""


@dataclass(frozen=True, slots=True)
class Range:
    low: Point | None
    high: Point | None

    def whole_numbers(self) -> tuple[int, int | None]:
        """The least and the greatest count in the range."""
        low = 0 if self.low is None else math.floor(self.low[0]) + 1 if self.low[1] else math.ceil(self.low[0])
        if self.high is None:
            return max(low, 0), None
        return max(low, 0), math.ceil(self.high[0]) - 1 if self.high[1] else math.floor(self.high[0])


def compares_with_constants(formula: Formula, number: Term) -> bool:
    match formula:
        case Junction(_, parts):
            return all(compares_with_constants(part, number) for part in parts)
        case Test(template, _, (subject,)):
            return template in _IS_NUMBER and subject == number
        case Test(template, _, (subject, Literal(constant))):
            is_finite = type(constant) is int or (type(constant) is float and math.isfinite(constant))
            return template in _RELATIONS and subject in (number, Apply(_ABSOLUTE, (number,))) and is_finite
    return False


def holds_at(formula: Formula, point: Point | None) -> bool:
    """`None` stands for any value that is not a number."""
    if isinstance(formula, Junction):
        return (all if formula.conjunction else any)(holds_at(part, point) for part in formula.parts)
    assert isinstance(formula, Test)
    if formula.template in _IS_NUMBER:
        return _IS_NUMBER[formula.template] == (point is not None)
    if point is None:
        return False
    if _is_of_magnitude(formula):
        point = max(point, (-point[0], -point[1]))
    return _RELATIONS[formula.template](point, (next(_constants(formula)), 0))


def _is_of_magnitude(test: Test) -> bool:
    return isinstance(test.arguments[0], Apply) and test.arguments[0].template == _ABSOLUTE


def _constants(formula: Formula) -> Iterator[float]:
    match formula:
        case Junction(_, parts):
            yield from (constant for part in parts for constant in _constants(part))
        case Test(arguments=(_, Literal(int(constant) | float(constant)))):
            yield from (constant, -constant) if _is_of_magnitude(formula) else (constant,)


def ranges_of(formula: Formula) -> list[Range]:
    """The ranges in which the formula holds, in ascending order.

    The formula's truth can only change at one of its constants.
    """
    constants = sorted(set(_constants(formula))) or [0]
    found: list[Range] = []
    start: Point | None = None
    is_inside = holds_at(formula, (constants[0], -1))
    for constant, side in ((constant, side) for constant in constants for side in (0, 1)):
        if holds_at(formula, (constant, side)) != is_inside:
            if is_inside:
                found.append(Range(start, (constant, side - 1)))
            start, is_inside = (constant, side), not is_inside
    return [*found, Range(start, None)] if is_inside else found


def count_ranges(formula: Formula) -> list[tuple[int, int | None]]:
    """The ranges of `ranges_of`, for a number that counts something."""
    found: list[tuple[int, int | None]] = []
    for low, high in (each.whole_numbers() for each in ranges_of(formula)):
        if high is None or low <= high:
            adjoins = bool(found) and found[-1][1] == low - 1
            found.append((found.pop()[0] if adjoins else low, high))
    return found
