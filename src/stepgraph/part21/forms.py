"""Most records differ from an earlier one only in their digits, so the syntax of each such form is checked once."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cache
from itertools import accumulate, takewhile
from operator import add, getitem, itemgetter
from typing import NamedTuple, TypeAlias, cast

from stepgraph.part21.patterns import ENUMERATION, GAP, INTEGER, KEYWORD, NUMBER, PLAIN_STRING, REAL, compiled

DEPTH = 4
_ALL_NINES = bytes.maketrans(b"012345678", b"999999999")
MOST_REMEMBERED_BYTES = 2 << 20

_Form: TypeAlias = tuple[int, int, slice, slice]
"""Its length with the semicolon, the place of its `#`, and where its number and its spelling are."""
_LENGTH, _LEAD, _NUMBER, _SPELLING = map(itemgetter, range(4))
_cut = cast("Callable[[bytes, slice], bytes]", getitem)


@cache
def well_formed_record() -> re.Pattern[bytes]:
    """A record that `Parser` would read without a warning, with at most DEPTH levels of brackets.

    The groups are its number and, unless it is complex, its keyword.
    """
    simple = rb"#%b|%b|%b|[$*]|%b|%b" % (NUMBER, PLAIN_STRING, REAL, ENUMERATION, INTEGER)
    typed = rb"%b\s*+\(\s*+(?>%b)\s*+\)" % (KEYWORD, simple)
    value = simple
    for level in range(DEPTH):
        values = rb"\(\s*+(?:(?>%b)\s*+(?:,\s*+(?!\))|(?=\))))*+\)" % value
        value = b"|".join([simple, values, typed] if level else [simple, values])
    body = rb"(?:(%b)\s*+%b|\(\s*+(?:%b\s*+%b\s*+)++\))" % (KEYWORD, values, KEYWORD, values)
    return compiled(rb"%b#(%b)\s*+=\s*+%b\s*+(?:;|\Z)" % (GAP, NUMBER, body))


def masked_records(chunk: bytes) -> list[bytes]:
    """The form of the text before each semicolon, in which every digit is a nine."""
    # Nines make each number as large as its length allows, so a zero that pads an exponent is moved before it.
    return (chunk.replace(b"E+00", b"0E+0") if b"+" in chunk else chunk).translate(_ALL_NINES).split(b";")[:-1]


class RecordRun(NamedTuple):
    digits: list[bytes]
    spellings: list[bytes]
    """The keyword of a simple record, or the body of a complex one."""
    starts: list[int]
    end: int


class Forms(dict[bytes, _Form | None]):
    """Each form that has been seen, with None for one that may not be well formed."""

    _bytes = 0

    def leading_records(self, chunk: bytes, position: int) -> RecordRun:
        """The well-formed records that a chunk begins with; `position` is the chunk's own.

        A semicolon in a string or a comment leaves that unclosed in the piece before it, which ends the run.
        """
        if self._bytes > MOST_REMEMBERED_BYTES:
            self.clear()
            self._bytes = 0
        forms = cast("list[_Form]", list(takewhile(bool, map(self.__getitem__, masked_records(chunk)))))
        pieces = chunk.split(b";", len(forms))
        bounds = list(accumulate(map(_LENGTH, forms), initial=position))
        return RecordRun(
            list(map(_cut, pieces, map(_NUMBER, forms))),
            list(map(_cut, pieces, map(_SPELLING, forms))),
            list(map(add, bounds, map(_LEAD, forms))),
            bounds[-1],
        )

    def __missing__(self, text: bytes) -> _Form | None:
        self._bytes += len(text)
        form = None
        if match := well_formed_record().match(text):
            spelling = slice(*match.span(2)) if match[2] else slice(text.index(b"(", match.end(1)), None)
            form = len(text) + 1, match.start(1) - 1, slice(*match.span(1)), spelling
        self[text] = form
        return form
