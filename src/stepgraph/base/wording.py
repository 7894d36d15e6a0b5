"""Small pieces of text for people, the same in messages, reports and pages."""

from __future__ import annotations

import re
from collections.abc import Sequence

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def first_few(names: Sequence[str], most: int) -> list[str]:
    """The first `most` names, with an ellipsis in place of any more."""
    return [*names[:most], "…"] if len(names) > most else list(names)


def number_text(number: float) -> str:
    """Twelve digits, which hides the rounding errors of arithmetic, and an exponent where it is tiny or huge."""
    digits, _, exponent = f"{number + 0.0:.12g}".partition("e")
    return f"{digits}e{int(exponent)}" if exponent else digits


def figure(value: float) -> str:
    """A measure for a reader: four digits, or all of those before the point."""
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else number_text(float(f"{value:.4g}"))


def size_text(size_mm: Sequence[float]) -> str:
    return " × ".join(map(figure, size_mm)) + " mm"


def visible(text: str) -> str:
    """A file's text must not steer a terminal, nor break an XML parser, so such characters are shown as escapes."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def natural_order(text: str) -> list[str | int]:
    """Puts M5 before M10."""
    return [int(piece) if index % 2 else piece for index, piece in enumerate(re.split(r"(\d{1,18})", text.casefold()))]
