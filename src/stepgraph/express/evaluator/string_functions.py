"""LIKE, FORMAT and VALUE."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from decimal import ROUND_HALF_UP, Decimal, localcontext
from typing import Any

from stepgraph.base.values import UNKNOWN
from stepgraph.express.evaluator.scalars import Logical, is_number
from stepgraph.express.evaluator.typenames import TypeName

_CLASSES: dict[str, Callable[[str], bool]] = {
    "@": str.isalpha,
    "^": str.isupper,
    "#": str.isdigit,
    "?": lambda _character: True,
}
_PATTERN_PART = re.compile(r"(!?)(\\?)(.)", re.DOTALL)
_SYMBOLIC = re.compile(r"([+-]?)(0?)(\d{0,3})(?:\.(\d{1,3}))?([IFE])")
_NUMBER = re.compile(r"[+-]?[0-9]{1,2000}(\.[0-9]*)?([eE][+-]?[0-9]+)?")


def like(text: Any, pattern: Any) -> Logical:
    if not isinstance(text, str) or not isinstance(pattern, str):
        return UNKNOWN
    if type(text) is TypeName:
        # The pattern gets the schema prefix of the type name, so that any module's prefix matches.
        module, dot, rest = pattern.partition(".")
        own, _, name = text.partition(".")
        if dot and text.spell(f"{module}.{name}") == text:
            pattern = f"{own}.{rest}"
    # Every position that the pattern so far can reach, so that nothing backtracks.
    reached = {0}
    for negated, escaped, symbol in _PATTERN_PART.findall(pattern):
        reached = set(_advance(text, reached, symbol, escaped=bool(escaped), negated=bool(negated)))
        if not reached:
            return False
    return len(text) in reached


def _advance(text: str, reached: set[int], symbol: str, *, escaped: bool, negated: bool) -> Iterator[int]:
    if symbol == "*" and not escaped:
        yield from range(min(reached), len(text) + 1)
    elif symbol == "&" and not escaped:
        yield len(text)
    elif symbol == "$" and not escaped:
        yield from (end if (end := text.find(" ", start)) >= 0 else len(text) for start in reached)
    else:
        fits = symbol.__eq__ if escaped else _CLASSES.get(symbol, symbol.__eq__)
        yield from (start + 1 for start in reached if start < len(text) and fits(text[start]) != negated)


def number_in(text: Any) -> int | float | None:
    """The built-in function VALUE."""
    match = _NUMBER.fullmatch(text.strip()) if isinstance(text, str) else None
    if match is None:
        return None
    if match.lastindex is None:
        return int(match[0])
    return float(match[0]) if math.isfinite(float(match[0])) else None


def format_number(number: Any, layout: Any) -> str | None:
    """The built-in function FORMAT."""
    if not is_number(number) or not isinstance(layout, str) or not Decimal(number).is_finite():
        return None
    exact = Decimal(str(number))
    with localcontext(rounding=ROUND_HALF_UP):
        if symbolic := _SYMBOLIC.fullmatch(layout or ("7I" if isinstance(number, int) else "10E")):
            return _symbolic(exact, *symbolic.groups())
        return _picture(exact, layout) if "#" in layout else None


def _symbolic(number: Decimal, sign: str, zeros: str, width: str, decimals: str | None, kind: str) -> str:
    size = int(width or 0)
    if kind == "E":
        places = int(decimals) if decimals else max(size - 7, 1)
        mantissa, _, exponent = f"{abs(number):.{places}E}".partition("E")
        digits = f"{mantissa}E{int(exponent) if number else 0:+03d}"
    else:
        digits = f"{abs(number):.{0 if kind == 'I' else int(decimals or 2)}f}"
    mark = "-" if number < 0 else "+" if sign == "+" else " " if zeros else ""
    return mark + digits.rjust(size - 1, "0") if zeros else (mark + digits).rjust(size)


def _picture(number: Decimal, picture: str) -> str:
    separators = [character for character in picture if character in ".,"]
    # The last separator is the decimal mark, unless it only groups thousands.
    has_mark = bool(separators) and separators.count(separators[-1]) == 1 and separators != [","]
    cut = picture.rindex(separators[-1]) if has_mark else picture.rindex("#") + 1
    before, after = picture[:cut], picture[cut:]
    whole, _, fraction = f"{abs(number):.{after.count('#')}f}".partition(".")
    if number < 0 and not set("+-(") & set(picture):
        whole = "-" + whole
    signs = {"+": "-", "-": "-"} if number < 0 else {"-": " ", "(": " ", ")": " "}

    digits, written = list(whole), []
    for position, character in reversed(list(enumerate(before))):
        if character == "#" and position == before.index("#"):
            written.append("".join(digits) or " ")
            digits = []
        elif character == "#" or (character in ".," and digits in ([], ["-"])):
            written.append(digits.pop() if digits else " ")
        else:
            written.append(signs.get(character, character))
    decimals = iter(fraction)
    tail = [next(decimals) if character == "#" else signs.get(character, character) for character in after]
    return "".join([*digits, *reversed(written), *tail])
