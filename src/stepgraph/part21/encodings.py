"""Finds a file's encoding. The file is recoded only if that encoding could hide or mimic Part 21's punctuation."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterable, Iterator

from stepgraph.base.limits import Limits
from stepgraph.base.text.decoding import (
    decode_strictly,
    guess_code_page,
    guess_message,
    is_utf8,
    settled_encoding,
    undecodable_message,
)
from stepgraph.part21.patterns import STRING_OR_COMMENT
from stepgraph.part21.source import SourceText

# In these, no byte of a longer character is an apostrophe, a semicolon, an asterisk or a slash.
_READ_IN_PLACE = re.compile(r"utf-8|ascii|cp(125\d|874|866|437|85\d|932|949|950)|iso8859-\d+|koi8-.|gb.+|big5.*|euc_.+")


def open_source(data: bytes, name: str, given: str | None, limits: Limits) -> tuple[SourceText, bool]:
    """The source to index, and whether its encoding is known already."""
    codec = read_as = settled_encoding(data, given)
    marked = data.startswith(codecs.BOM_UTF8)
    if codec and not _READ_IN_PLACE.fullmatch(codec):
        data, read_as = decode_strictly(data, codec, name).encode("utf-8", "replace"), "utf-8"
    source = SourceText(data, name, limits)
    source.encoding = read_as or "utf-8"
    if marked:
        source.warn("the file starts with a UTF-8 byte-order mark, which Part 21 does not allow", 0)
    elif codec and not (given and codec.startswith(given)):
        source.warn(f"the file is in {codec.upper()}, which Part 21 does not allow; it was read as such", 0)
    return source, codec is not None


def check_strings(source: SourceText, spans: Iterable[tuple[int, int]]) -> None:
    """Refuse a file whose strings are not in the encoding that it or the user has named."""
    codec = source.encoding
    for span, tokens in _raw_strings(source, spans):
        for token in tokens:
            try:
                _content(token).decode(codec)
            except UnicodeDecodeError as error:
                raise source.error(undecodable_message(error, codec), source.data.find(token, *span)) from None


def detect_encoding(source: SourceText, spans: Iterable[tuple[int, int]]) -> int | None:
    """Set the encoding from the strings alone. If they are raw UTF-8, give the position of the first."""
    first_spans: dict[bytes, tuple[int, int]] = {}
    for span, tokens in _raw_strings(source, spans):
        for token in tokens:
            first_spans.setdefault(token, span)
    if legacy := next((token for token in first_spans if not is_utf8(_content(token))), None):
        source.encoding = guess_code_page(map(_content, first_spans))
        source.warn(guess_message(source.encoding), source.data.find(legacy, *first_spans[legacy]))
        return None
    return next((source.data.find(token, *span) for token, span in first_spans.items()), None)


def _raw_strings(source: SourceText, spans: Iterable[tuple[int, int]]) -> Iterator[tuple[tuple[int, int], list[bytes]]]:
    """The different string tokens of each span that hold bytes beyond ASCII."""
    if source.data.isascii():
        return
    for start, end in spans:
        text = source.data[start:end]
        if not text.isascii():
            yield (
                (start, end),
                [token for token in dict.fromkeys(STRING_OR_COMMENT.findall(text)) if not token.isascii()],
            )


def _content(token: bytes) -> bytes:
    return token[1:-1].translate(None, b"\r\n")
