"""The parser that defines what a record may be. It takes one token at a time, and says where a fault is.

The quicker ways of `index`, `quick` and `syntax_check` hand it whatever they do not recognise.
"""

from __future__ import annotations

import math
import re

from stepgraph.base.errors import InputError
from stepgraph.base.limits import limit_error
from stepgraph.base.values import DERIVED, Binary, Enumeration, Ref, Typed
from stepgraph.part21.patterns import ENUMERATION, GAP, KEYWORD, RECORD_LINE, STRING, compiled
from stepgraph.part21.records import Parameter, Part, Record
from stepgraph.part21.source import SourceText
from stepgraph.part21.strings import read_string

# Line breaks mean nothing in Part 21, and writers that wrap at a fixed column put them inside words.
_TOKEN = compiled(GAP + rb"(" + STRING + rb'|"[\w\r\n]*+"|[#@!&\w.+-](?:[\r\n]*+[\w.+-]++)*+|/\*|.|)', re.DOTALL)
_KEYWORD = compiled(KEYWORD)
_ENUMERATION = compiled(ENUMERATION)
_NUMBER = compiled(
    rb"[-+]?+(?:(?P<integer>\d++)|(?P<real>\d++\.\d*+(?:[Ee][-+]?+\d++)?+)|(?:\d++|\.\d++)(?:[Ee][-+]?\d++)?)"
)
_BINARY = compiled(rb'"(?:0|[0-3][0-9A-Fa-f]++)"')
_OUTSIDE_VALUE = compiled(rb"@\d++|[#@][A-Za-z_]\w*+")
_HIDDEN_RECORDS = (
    "a string holds the start of another record; if an apostrophe is missing, the records inside it were not read"
)
_LARGEST_NUMBER = 2**63 - 1
_MOST_DIGITS = 640  # The least that Python can be set to convert.


def instance_number(token: bytes) -> int | None:
    """The number in a token such as `#12`, unless it is too large."""
    digits = token[1:].translate(None, b"\r\n").lstrip(b"0") or b"0"
    return int(digits) if len(digits) <= len(str(_LARGEST_NUMBER)) and int(digits) <= _LARGEST_NUMBER else None


class Parser:
    """Reads from a position on. `token` is the next token, which is at `start`."""

    def __init__(self, source: SourceText, position: int, subject: str = "a record", outside: Parameter = None) -> None:
        self._outside = outside
        """What a constant or a value of another file is read as."""
        self._source = source
        self._subject = subject
        self._previous = (b"", position)
        self._strings_with_records: list[int] = []
        self.token = b""
        self.start = self.end = position
        self.advance()

    def advance(self) -> None:
        self._previous = (self.token, self.start)
        match = _TOKEN.match(self._source.data, self.end)
        assert match, "the pattern also matches nothing"
        self.start, self.end = match.span(1)
        self.token = match[1].translate(None, b"\r\n")

    def record(self) -> Record:
        """A whole record. Afterwards `end` is just past its semicolon."""
        if not (self.token.startswith(b"#") and self.token[1:].isdigit()):
            raise self.unexpected("an instance number such as #12")
        number = self._instance_number()
        self._subject = f"#{number}"
        self.advance()
        self._take(b"=", "'=' after the instance number")
        if self.token.upper().startswith(b"&SCOPE"):
            raise self._fault("&SCOPE, which edition 2 of Part 21 withdrew, is not supported")
        is_complex = self.token == b"("
        parts = self._complex_parts() if is_complex else (self.part(),)
        self.require(b";", "';' at the end of the record")
        # In a faulty record such a string hides nothing, because reading goes on at the next record.
        for position in self._strings_with_records:
            self._source.warn(_HIDDEN_RECORDS, position)
        return Record(number, parts, is_complex)

    def _complex_parts(self) -> tuple[Part, ...]:
        self.advance()
        parts = [self.part()]
        while self.token != b")":
            parts.append(self.part("an entity name or ')'"))
        self.advance()
        return tuple(parts)

    def part(self, expected: str = "an entity name") -> Part:
        if not _KEYWORD.fullmatch(self.token):
            raise self.unexpected(expected)
        keyword = self.token.decode().lower()
        self.advance()
        self.require(b"(", f"'(' after {keyword[:80].upper()}")
        return keyword, self.parameter()

    def parameter(self) -> Parameter:
        """One parameter of any depth. It keeps its own stack, so that depth is bounded by the limit alone."""
        enclosing: list[tuple[str | None, list[Parameter]]] = []
        while True:
            if self.token == b"(" or _KEYWORD.fullmatch(self.token):
                enclosing.append((self._open(len(enclosing)), []))
                if self.token != b")" or enclosing[-1][0]:
                    continue
            else:
                value = self._simple_value()
                self.advance()
                if not enclosing:
                    return value
                enclosing[-1][1].append(value)
            while self.token == b")":
                self.advance()
                type_name, values = enclosing.pop()
                value = Typed(type_name, values[0]) if type_name else tuple(values)
                if not enclosing:
                    return value
                enclosing[-1][1].append(value)
            if type_name := enclosing[-1][0]:
                raise self.unexpected(f"')' after the one value of {type_name[:80].upper()}")
            self._take(b",", "',' or ')'")

    def _open(self, depth: int) -> str | None:
        """Pass an opening bracket, and give the name of the type before it, if any."""
        source, type_name = self._source, None
        if self.token != b"(":
            type_name, start, end = self.token.decode().lower(), self.start, self.end
            self.advance()
            if self.token not in (b"(", b""):
                word = source.excerpt(start, end)
                raise self._fault(f"{word} is not a value: a string needs apostrophes, and an enumeration dots", start)
        if depth >= source.limits.nesting:
            what = f"the depth of brackets in {self._subject}"
            raise limit_error("nesting", what, source.limits.nesting, source.name, source.line(self.start))
        self._take(b"(", "'('")
        return type_name

    def _simple_value(self) -> Parameter:
        token = self.token
        if token in (b"$", b"*"):
            return None if token == b"$" else DERIVED
        if token.startswith(b"'") and len(token) > 1:
            if RECORD_LINE.search(self._source.data, self.start, self.end):
                self._strings_with_records.append(self.start)
            return read_string(self._source, token, self.start)
        if token.startswith(b"#") and token[1:].isdigit():
            return Ref(self._instance_number())
        if _ENUMERATION.fullmatch(token):
            return Enumeration(token[1:-1].decode().lower())
        if number := _NUMBER.fullmatch(token):
            return self._number(number.lastgroup)
        if _BINARY.fullmatch(token):
            digits = token[2:-1]
            return Binary(f"{int(digits, 16):0{4 * len(digits)}b}"[int(token[1:2]) :] if digits else "")
        if _OUTSIDE_VALUE.fullmatch(token):
            message = (
                f"{self._source.excerpt(self.start, self.end)} names a value outside the file; it was read as unset"
            )
            self._source.warn(message, self.start, "outside value")
            self._source.outside_values.add(self.start)
            return self._outside
        if token in (b",", b")"):
            raise self._fault(f"a parameter is missing before '{token.decode()}' (write $ for one that is unset)")
        if token.startswith(b'"'):
            raise self.unexpected('a value (a string is in apostrophes, and a binary is like "0FF")')
        raise self.unexpected("a value")

    def _number(self, kind: str | None) -> int | float:
        if kind == "integer":
            if len(self.token) > _MOST_DIGITS:
                raise self._fault(f"an integer has more than {_MOST_DIGITS} digits")
            return int(self.token)
        value = float(self.token)
        if math.isinf(value):
            raise self._fault(f"the real {self._source.excerpt(self.start, self.end)} is too large for 64 bits")
        if kind is None:
            shown = self._source.excerpt(self.start, self.end)
            self._source.warn(f"the real {shown} should start with digits and a point", self.start, "real")
        return value

    def _instance_number(self) -> int:
        if (number := instance_number(self.token)) is None:
            raise self._fault(f"an instance number is larger than {_LARGEST_NUMBER:,}")
        return number

    def require(self, token: bytes, expected: str) -> None:
        if self.token != token:
            raise self.unexpected(expected)

    def _take(self, token: bytes, expected: str) -> None:
        self.require(token, expected)
        self.advance()

    def unexpected(self, expected: str) -> InputError:
        source = self._source
        if self.token == b"/*":
            return source.error("this comment is never closed: */ is missing, or the file is truncated", self.start)
        if source.data.find(b";", self.start) < 0:
            return source.truncated(f"inside {self._subject}")
        previous, previous_start = self._previous
        if previous.startswith(b"'") and self.token != b";":
            hint = "an apostrophe inside a string must be doubled, and every string closed"
            place = f"the string that starts on line {source.line(previous_start)}"
            cause = f"expected {expected} after {place}, found {source.excerpt(self.start)}; {hint}"
            return self._fault(cause, previous_start if b";" in previous else self.start)
        if self.token == b"'":
            return self._fault("this string is never closed: an apostrophe is missing, or the file is truncated")
        return self._fault(f"expected {expected}, found {source.excerpt(self.start)}")

    def _fault(self, cause: str, position: int | None = None) -> InputError:
        return self._source.error(f"in {self._subject}: {cause}", self.start if position is None else position)
