"""Arithmetic, concatenation and indexing. An operand that does not fit gives `?`."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from stepgraph.base.values import Binary
from stepgraph.express.evaluator.aggregates import (
    SET,
    Aggregate,
    difference,
    intersection,
    prepend,
    replaced,
    union,
    with_member,
)
from stepgraph.express.evaluator.budget import ExhaustedError, Meter, check_size
from stepgraph.express.evaluator.scalars import bare, is_number, whole
from stepgraph.express.evaluator.symbolic_instances import SymbolicInstance

_MOST_BITS = 8192
_MEMBERS_PER_STEP = 64
_CHARACTERS_PER_STEP = 512


def calculate(operation: Callable[..., Any], *operands: Any) -> Any:
    """A numeric operation; `?` where it is undefined or overflows."""
    for operand in operands:
        if not is_number(operand):
            return None
    try:
        result = operation(*operands)
    except (ArithmeticError, ValueError):
        return None
    if isinstance(result, int):
        _check_bits(result.bit_length())
        return result
    return result if isinstance(result, float) and math.isfinite(result) else None


def _check_bits(bits: float) -> None:
    if bits > _MOST_BITS:
        raise ExhaustedError(f"it computes an integer of more than {_MOST_BITS:,} bits")


def add(left: Any, right: Any, levels: int = 0) -> Any:
    if type(left) is Aggregate:
        if type(right) is Aggregate:
            return union(left, right, levels)
        return None if right is None else with_member(left, right)
    if type(right) is Aggregate:
        return None if left is None else prepend(left, right)
    if isinstance(left, str) and isinstance(right, str):
        check_size(len(left) + len(right))
        return left + right
    if type(bare(left)) is Binary and type(bare(right)) is Binary:
        return Binary(add(bare(left).bits, bare(right).bits))
    return calculate(operator.add, left, right)


def metered(grow: Callable[[Any, Any, Any], Any], meter: Meter) -> Callable[..., Any]:
    """Wraps `grow` so that copying a large value counts as steps.

    A growing loop would otherwise take hours to hit the limit.
    """

    def charged(value: Any, more: Any, detail: Any = 0) -> Any:
        result = grow(value, more, detail)
        if type(result) is Aggregate:
            if result.size > _MEMBERS_PER_STEP and result.items is not getattr(value, "items", None):
                meter.spend(result.size // _MEMBERS_PER_STEP)
        elif type(result) is str:
            meter.spend(len(result) // _CHARACTERS_PER_STEP)
        return result

    return charged


def subtract(left: Any, right: Any) -> Any:
    if type(left) is Aggregate and right is not None:
        return difference(left, right)
    return calculate(operator.sub, left, right)


def multiply(left: Any, right: Any) -> Any:
    if type(left) is Aggregate and type(right) is Aggregate:
        return intersection(left, right)
    if type(left) is SymbolicInstance or type(right) is SymbolicInstance:
        symbolic, other = (left, right) if type(left) is SymbolicInstance else (right, left)
        symbolic.record_members("holds", other)
        return Aggregate(SET, ())
    return calculate(operator.mul, left, right)


def divide(left: Any, right: Any) -> Any:
    return calculate(operator.truediv, left, right)


def quotient(left: Any, right: Any) -> Any:
    """DIV and MOD keep `(a DIV b) * b + c * (a MOD b) = a`, where c and the remainder have the sign of b."""
    return calculate(lambda a, b: _sign(b) * (int(a) // abs(int(b))), left, right)


def modulo(left: Any, right: Any) -> Any:
    return calculate(lambda a, b: _sign(b) * (int(a) % abs(int(b))), left, right)


def _sign(number: float) -> int:
    return -1 if number < 0 else 1


def power(left: Any, right: Any) -> Any:
    if not (is_number(left) and is_number(right)) or left == right == 0:
        return None
    if isinstance(left, int) and isinstance(right, int):
        _check_bits((abs(left).bit_length() - 1) * right)
    return calculate(operator.pow, left, right)


def minus(value: Any) -> Any:
    return -value if is_number(value) else None


def plus(value: Any) -> Any:
    return value if is_number(value) else None


def chain(value: Any, *steps: tuple[Callable[[Any, Any], Any], Any]) -> Any:
    """A run of operators too long to write as nested calls."""
    for operation, operand in steps:
        value = operation(value, operand)
    return value


def member_at(base: Any, index: Any) -> Any:
    if type(base) is not Aggregate:
        return substring(base, index, index)
    if type(index) is not int and (index := whole(index)) is None:
        return None
    position = index - base.form.first
    return base.items[position] if 0 <= position < base.size else None


def substring(base: Any, start: Any, end: Any) -> Any:
    base, start, end = bare(base), whole(start), whole(end)
    if type(base) is Binary:
        bits = substring(base.bits, start, end)
        return bits and Binary(bits)
    if not isinstance(base, str) or start is None or end is None or not 1 <= start <= end <= len(base):
        return None
    return base[start - 1 : end]


def with_member_at(base: Any, index: Any, value: Any) -> Any:
    return replaced(base, index, value) if type(base) is Aggregate else with_substring(base, index, index, value)


def with_substring(base: Any, start: Any, end: Any, value: Any) -> Any:
    base, value = bare(base), bare(value)
    if type(base) is Binary and type(value) is Binary:
        bits = with_substring(base.bits, start, end, value.bits)
        return None if bits is None else Binary(bits)
    if not isinstance(base, str) or not isinstance(value, str) or substring(base, start, end) is None:
        return None
    check_size(len(base) + len(value))
    return base[: int(start) - 1] + value + base[int(end) :]


def turns(start: Any, stop: Any, step: Any) -> Iterable[Any]:
    """The values of a REPEAT's variable."""
    if type(start) is int and type(stop) is int and step == 1:
        return range(start, stop + 1)
    if not (is_number(start) and is_number(stop) and is_number(step)) or step == 0:
        return ()
    return _stepping(+start, stop, step)


def _stepping(value: float | None, stop: float, step: float) -> Iterator[float]:
    while value is not None and (value <= stop if step > 0 else value >= stop):
        yield value
        value = calculate(operator.add, value, step)
