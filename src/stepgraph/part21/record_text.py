"""The text of records in a normal form, in which they can be searched and compared without being parsed."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from stepgraph.part21.index import Span
from stepgraph.part21.patterns import STRING_OR_COMMENT
from stepgraph.part21.source import SourceText
from stepgraph.part21.strings import decode_string

_UPPER = bytes(range(256)).upper()
_BLANKS = b" \t\r\n\f\v"
_REFERENCE = re.compile(rb"#0*(\d+)")


class RecordText(NamedTuple):
    number: int
    text: bytes
    """The record in `normal_form`, from the keyword to the last bracket, with a bare `#` for each reference."""
    strings: bytes
    references: list[int]


def record_texts(source: SourceText, span: Span, numbers: Sequence[int]) -> Iterator[RecordText]:
    """The records of a span that has no syntax fault."""
    structure, values = normal_form(source.data[span.start : span.end], source.encoding)
    strings, used = values.split(b"'"), 0
    for number, record in zip(numbers, structure.split(b";"), strict=False):
        pieces = _REFERENCE.split(record[record.index(b"=") + 1 :])
        first, used = used, used + record.count(b"'")
        yield RecordText(number, b"#".join(pieces[::2]), b"'".join(strings[first:used]), list(map(int, pieces[1::2])))


def normal_form(text: bytes, encoding: str) -> tuple[bytes, bytes]:
    """Whole records as two streams, neither of which shows where one such text ends and the next starts.

    One is the text outside strings, in upper case and without blanks or comments, with an apostrophe for each string
    and one more for each apostrophe in it. The other is the strings' values, each followed by an apostrophe.
    """
    structure, strings = _split_plain(text) or _split(text, encoding)
    return structure.translate(_UPPER, _BLANKS), strings


def _split_plain(text: bytes) -> tuple[bytes, bytes] | None:
    """Without comments and escapes, every other apostrophe opens a string."""
    if b"\\" in text or not text.isascii():
        return None
    pieces = text.split(b"'")
    structure = b"'".join(pieces[::2])
    if b"/" in structure:
        return None
    return structure, b"'".join([*pieces[1::2], b""]).translate(None, b"\r\n")


def _split(text: bytes, encoding: str) -> tuple[bytes, bytes]:
    pieces = STRING_OR_COMMENT.split(text)
    tokens = pieces[1::2]
    values = {token: decode_string(token, encoding)[0].encode() + b"'" if token else b"" for token in set(tokens)}
    marks = {token: b"'" * value.count(b"'") for token, value in values.items()}
    pieces[1::2] = map(marks.__getitem__, tokens)
    return b"".join(pieces), b"".join(map(values.__getitem__, tokens))
