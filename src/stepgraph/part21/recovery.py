"""Reading as much as possible of a record that has a syntax fault."""

from __future__ import annotations

import re

from stepgraph.base.errors import InputError
from stepgraph.base.values import Typed
from stepgraph.part21.parser import Parser, instance_number
from stepgraph.part21.patterns import COMMENT, GAP, STRING, compiled, skip_gap, wrapped
from stepgraph.part21.records import Parameter, Part, Record
from stepgraph.part21.source import SourceText
from stepgraph.part21.strings import decode_string

UNNAMED = "!unreadable"
"""The keyword of a record whose own cannot be made out."""

# A line may be broken inside a number or a keyword.
_NUMBER = rb"#(?:[\r\n]*+\d)++"
_KEYWORD = rb"!?+[A-Za-z_](?:[\r\n]*+\w)*+"
_HEAD = compiled(rb"(%b)%b=?%b" % (_NUMBER, GAP, GAP))
_NEXT = rb"%b\s*+=|%b\s*+;" % (_NUMBER, wrapped("ENDSEC"))
_RECORD_OPENING = rb"%b\s*+=\s*+(?:%b\s*+)?+\(" % (_NUMBER, _KEYWORD)
# A string that is whole and on one line, or a comment, may hold anything and ends nothing.
_QUOTED = rb"(?<=[(,])\s{0,99}+'(?:[^'\r\n]|''){0,9999}+'(?=\s*+[,)])|(?<=[\s(),])/\*(?s:.{0,9999}?)\*/"
# The group is the end. A record that lacks its semicolon ends where the next one starts.
_END = compiled(
    rb"(;(?=\s*+(?:%b|/\*))|(?<=\));(?=[ \t]*+[\r\n])|[\r\n](?=[ \t]*+(?:%b))|(?=%b))|%b"
    % (_NEXT, _NEXT, _RECORD_OPENING, _QUOTED),
    re.IGNORECASE,
)
_PART = compiled(rb"%b(%b)\s*+\(" % (GAP, _KEYWORD))
# A string is taken to end only where a separator follows, which reads past an apostrophe that was not doubled.
_TOKEN = compiled(rb"%b(?=\s*+[,)/])|'[^\r\n]{0,999}?'(?=\s*+[,)])|%b|[(),]" % (STRING, COMMENT))
_LONGEST_SALVAGED = 1 << 16
"""Trying each apostrophe as the start of a string is slow, so no more of a record than this is read."""
_DEEPEST_SALVAGED = 8


def faulty_record_end(data: bytes, start: int) -> int | None:
    """Where the record at `start` seems to end, unless no record starts there or nothing follows it."""
    head = _HEAD.match(data, start, start + _LONGEST_SALVAGED)
    if head is None or instance_number(head[1]) is None or data.startswith((b"&", b"/*"), head.end()):
        return None
    return next_record_start(data, head.end())


def next_record_start(data: bytes, position: int) -> int | None:
    """The first place after faulty text at which a record, a comment or the end of the section may follow."""
    return next((end.end() for end in _END.finditer(data, position) if end.lastindex and end.end() > position), None)


def salvaged_record(source: SourceText, start: int, end: int) -> Record:
    """A parameter that cannot be parsed is unset, except that text between two apostrophes is a string."""
    text = source.data[start : min(end, start + _LONGEST_SALVAGED)]
    head = _HEAD.match(text)
    number = head and instance_number(head[1])
    assert head and number is not None, "faulty_record_end has seen it"
    is_complex = text.startswith(b"(", head.end())
    parts: list[Part] = []
    position = head.end() + is_complex
    while (is_complex or not parts) and (part := _PART.match(text, position)):
        parameters, position = _salvaged_list(source, text, part.end(), 0)
        parts.append((_unbroken(part[1]), parameters))
    return Record(number, tuple(parts) or ((UNNAMED, ()),), is_complex and bool(parts))


def _unbroken(keyword: bytes) -> str:
    return keyword.translate(None, b"\r\n").decode().lower()


def member_texts(text: bytes, start: int) -> tuple[list[bytes], int]:
    """The text of each member of the list whose bracket opens just before `start`, and the position after the list."""
    pieces, depth = [], 1
    for token in _TOKEN.finditer(text, start):
        depth += (token[0] == b"(") - (token[0] == b")")
        if (depth, token[0]) in ((1, b","), (0, b")")):
            pieces.append(text[skip_gap(text, start) : token.start()].rstrip())
            start = token.end()
            if depth == 0:
                return ([] if pieces == [b""] else pieces), start
    return [*pieces, text[start:].strip().rstrip(b";")], len(text)


def parsed_alone(source: SourceText, piece: bytes) -> tuple[Parameter, ...]:
    """The one parameter that a piece of the source is, or nothing if it has a fault."""
    alone = SourceText(piece + b" ;", source.name, source.limits)
    alone.encoding = source.encoding
    parser = Parser(alone, 0)
    try:
        value = parser.parameter()
    except InputError:
        return ()
    return (value,) if parser.start > len(piece) else ()


def _salvaged_list(source: SourceText, text: bytes, start: int, level: int) -> tuple[tuple[Parameter, ...], int]:
    pieces, end = member_texts(text, start)
    return tuple(_salvaged_value(source, piece, level) for piece in pieces), end


def _salvaged_value(source: SourceText, piece: bytes, level: int) -> Parameter:
    if parsed := parsed_alone(source, piece):
        return parsed[0]
    if piece.startswith(b"(") and level < _DEEPEST_SALVAGED:
        return _salvaged_list(source, piece, 1, level + 1)[0]
    if (typed := _PART.match(piece)) and level < _DEEPEST_SALVAGED:
        # Open CASCADE leaves out the inner brackets of a typed list, as in COMMON_DATUM_LIST(#1,#2).
        members = _salvaged_list(source, piece, typed.end(), level + 1)[0]
        value = members[0] if len(members) == 1 else members
        return None if value is None else Typed(_unbroken(typed[1]), value)
    if len(piece) > 1 and piece.startswith(b"'") and piece.endswith(b"'"):
        return decode_string(piece, source.encoding)[0]
    return None
