"""Parsing the usual record several times faster than `parser`, by giving up on anything unusual."""

from __future__ import annotations

import re

from stepgraph.base.values import DERIVED, Enumeration, Ref, Typed
from stepgraph.part21.patterns import ENUMERATION, INTEGER, KEYWORD, NUMBER, REAL, RECORD_LINE, STRING, compiled
from stepgraph.part21.records import Parameter
from stepgraph.part21.source import SourceText
from stepgraph.part21.strings import decode_string

_REALS = rb"\(\s*+%b\s*+(?:,\s*+%b\s*+)*+\)" % (REAL, REAL)
_VALUE = rb"(?:#%b|%b|%b|[$*)]|%b|%b|%b)" % (NUMBER, STRING, _REALS, ENUMERATION, REAL, INTEGER)
# A whole list of reals is one token. Commas are checked as they are passed, and give no token. The record's
# last bracket gives ");", and whatever is not understood gives an empty token; both end the search.
_TOKENS = compiled(
    rb"(\)\s*+;|%b(?=\s*+[,)])|(?:%b\s*+)?+\((?!\s*+,))(?:(?<=;).*|\s*+(?:,\s*+(?!\)))?+)|.+" % (_VALUE, KEYWORD),
    re.DOTALL,
).findall
_OPENING = compiled(rb"#%b\s*+=\s*+%b\s*+\(\s*+" % (NUMBER, KEYWORD)).match
_COMPLEX_OPENING = compiled(rb"#%b\s*+=\s*+\(\s*+" % NUMBER).match
_IN_BRACKETS = rb"(?:[^()';]++|%b|%%b)*+\)" % STRING
# The groups are a part's parameters with their closing bracket, and the end of the record if that follows.
_PART = compiled(
    rb"%b\s*+\(\s*+(%b)\s*+(\)\s*+;)?+"
    % (KEYWORD, _IN_BRACKETS % (rb"\(" + _IN_BRACKETS % (rb"\(" + _IN_BRACKETS % rb"(?!)")))
).match
_HASH, _OPEN, _CLOSE, _APOSTROPHE, _POINT = b"#()'."
_MOST_REMEMBERED = 4096
_LONGEST_REMEMBERED = 80
_UNSEEN = object()
# The constructor of a frozen class takes twice as long, and references are half of all values.
_new = object.__new__
_set_number = Ref.__dict__["number"].__set__


class QuickParser:
    def __init__(self, source: SourceText) -> None:
        self._source = source
        self._data = source.data
        self._deepest = source.limits.nesting - 1
        self._remembered: dict[bytes, Parameter] = {b"$": None, b"*": DERIVED}

    def parameters(self, start: int) -> tuple[Parameter, ...] | None:
        """The parameters of the simple record at a position, or None if `Parser` has to read it."""
        opening = _OPENING(self._data, start)
        return opening and self._values(self._data, opening.end())

    def parts(self, start: int) -> list[tuple[Parameter, ...]] | None:
        """The parameters of each part of a complex record, as `parameters` gives them."""
        parts = []
        part = _COMPLEX_OPENING(self._data, start)
        while part and (part := _PART(self._data, part.end())):
            if (parameters := self._values(part[1] + b";", 0)) is None:
                break
            parts.append(parameters)
            if part[2]:
                return parts
        return None

    def _values(self, text: bytes, start: int) -> tuple[Parameter, ...] | None:
        """The values from just inside an opening bracket up to `);`."""
        if self._deepest < 0:
            return None
        recall = self._remembered.get
        enclosing: list[tuple[list[Parameter], bytes]] = []
        values: list[Parameter] = []
        for token in _TOKENS(text, start):
            if not token:
                return None
            first = token[0]
            if first == _HASH:
                reference = _new(Ref)
                _set_number(reference, int(token[1:]))
                values.append(reference)
            elif first == _CLOSE:
                if (token == b")") != bool(enclosing):
                    return None
                if not enclosing:
                    return tuple(values)
                inner = values
                values, opener = enclosing.pop()
                if opener == b"(":
                    values.append(tuple(inner))
                elif len(inner) == 1:
                    values.append(Typed(opener[:-1].rstrip().decode().lower(), inner[0]))
                else:
                    return None
            elif first == _OPEN or token[-1] == _OPEN:
                if len(enclosing) >= self._deepest:
                    return None
                if token[-1] == _OPEN:
                    enclosing.append((values, token))
                    values = []
                else:
                    values.append(tuple(map(float, token[1:-1].split(b","))))
            elif (value := recall(token, _UNSEEN)) is not _UNSEEN or (value := self._simple(token)) is not _UNSEEN:
                values.append(value)
            else:
                return None
        return None

    def _simple(self, token: bytes) -> Parameter:
        """The value of a token that is not remembered, or _UNSEEN if it calls for a warning."""
        value: Parameter
        if token[0] == _APOSTROPHE:
            value, faults = decode_string(token, self._source.encoding)
            if faults or RECORD_LINE.search(token):
                return _UNSEEN
        elif token[0] == _POINT:
            value = Enumeration(token[1:-1].decode().lower())
        else:
            return float(token) if _POINT in token else int(token)
        if len(token) <= _LONGEST_REMEMBERED and len(self._remembered) < _MOST_REMEMBERED:
            self._remembered[token] = value
        return value
