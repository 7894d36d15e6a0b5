"""The outline of a file: its opening, its sections and its end."""

from __future__ import annotations

import re
from bisect import bisect_left
from typing import NamedTuple

from stepgraph.base.errors import InputError
from stepgraph.base.progress import Step
from stepgraph.base.wording import counted
from stepgraph.part21.header import LONGEST_FAULTY_RECORD
from stepgraph.part21.index import Index
from stepgraph.part21.parser import Parser
from stepgraph.part21.patterns import COMMENT, GAP, RECORD_LINE, STRING, compiled, skip_gap, wrapped
from stepgraph.part21.recognition import find_opening, text_start, why_not_part21
from stepgraph.part21.recovery import next_record_start
from stepgraph.part21.source import SourceText

LARGE_IN_BYTES = 6 << 20
"""From this size on, NumPy saves more time in indexing than its import takes."""
_END = "END-ISO-10303-21"
_WORDS = ("ISO-10303-21", "HEADER", "ANCHOR", "REFERENCE", "DATA", "ENDSEC", _END)
_WORD = compiled(rb"(?:%b)(?![\w-])" % b"|".join(map(wrapped, _WORDS)), re.IGNORECASE)
_ENDSEC = wrapped("ENDSEC") + rb"\s*+;"
# A keyword straight after a closing bracket starts the next record, though the semicolon is missing.
_HEADER_RECORD = compiled(rb"(?:[^;'/)]++|%b(?=\s*+[,)/])|%b|/(?!\*)|\)(?!\s*+[A-Za-z!]))*+[;)]" % (STRING, COMMENT))
_FAULTY_HEADER_RECORD_END = compiled(rb"\)[ \t]*+;|(?<=\s)(?=%b)" % _ENDSEC, re.IGNORECASE)
_RECORD_OR_END = "a record such as #1=NAME(...); or ENDSEC;"
_MOST_SKIPPED = 1000
_MOST_FAULTY_HEADER_RECORDS = 10
_LINK = compiled(rb"(?:[^;'/<]++|%b|%b|<[^<>]*+>)*+;" % (STRING, COMMENT))
_SIGNATURE = compiled(rb"%b\b.*?%b%b" % (wrapped("SIGNATURE"), _ENDSEC, GAP), re.DOTALL | re.IGNORECASE)
_SECTION_END = compiled(_ENDSEC, re.IGNORECASE)
_COMMENT_UP_TO_ANOTHER = compiled(rb"/\*[^*]*+(?:(?<!/)\*(?!/)[^*]*+)*+(?<=/)\*(?!/)")
_HIDDEN_RECORDS = "a comment holds records and the start of another comment; if its */ is missing, they were not read"
_PADDING = compiled(rb"[\s\0\x1a]*+")
_REFERENCE = compiled(rb"#0*(\d{1,18})%b=%b<([^<>]*+)>" % (GAP, GAP))
_ANCHOR = compiled(rb"<([^<>]*+)>%b=%b#0*(\d{1,18})(?!\d)" % (GAP, GAP))


class DataSection(NamedTuple):
    """The name and the schema are empty unless its heading gives them."""

    name: str
    schema: str
    line: int
    rows: range


class ExternalReference(NamedTuple):
    """An instance that the REFERENCE section takes from another file."""

    uri: str
    line: int


def _index_class(source: SourceText) -> type[Index]:
    if len(source.data) < LARGE_IN_BYTES:
        return Index
    from stepgraph.part21.array_index import ArrayIndex

    return ArrayIndex


class Outline:
    """Walks through a file once, and indexes its DATA sections on the way."""

    def __init__(self, source: SourceText, step: Step, *, recover: bool = False) -> None:
        self._source = source
        self._data = source.data
        self.index = _index_class(source)(source, step, recover=recover)
        self.data_sections: list[DataSection] = []
        self.references: dict[int, ExternalReference] = {}
        self.skipped: list[InputError] = []
        """The faults of the text in DATA sections that belongs to no record."""
        self.anchors: dict[str, int] = {}
        self.header_spans: list[tuple[int, int]] = []
        self._position = self._opening()
        self._pass("ISO-10303-21")
        self.header_start = self._position
        if self._word() != "DATA":
            self._pass("HEADER")
            self._header()
        self._sections()
        self._ending()
        self.index.finish()
        self._warn_of_unclosed_comments()
        for number, reference in self.references.items():
            if self.index.row(number) >= 0:
                cause = f"duplicate instance number: #{number} is also a REFERENCE, on line {reference.line}"
                raise source.error(cause, self.index.starts[self.index.row(number)])

    def _warn_of_unclosed_comments(self) -> None:
        """A comment that lacks its `*/` runs to the end of the next one, and hides the records between them."""
        starts = self.index.starts
        for comment in _COMMENT_UP_TO_ANOTHER.finditer(self._data):
            start, end = comment.span()
            if bisect_left(starts, start) == bisect_left(starts, end) and RECORD_LINE.search(self._data, start, end):
                self._source.warn(_HIDDEN_RECORDS, start)

    def _opening(self) -> int:
        opening = find_opening(self._data)
        if opening is None:
            raise InputError(why_not_part21(self._data), self._source.name, 1)
        if (start := text_start(self._data)) < opening:
            self._source.warn(f"text before ISO-10303-21; was ignored: {self._source.excerpt(start, opening)}", start)
        return opening

    def _word(self) -> str:
        match = _WORD.match(self._data, self._position)
        return match[0].translate(None, b"\r\n").decode().upper() if match else ""

    def _pass_word(self) -> None:
        match = _WORD.match(self._data, self._position)
        self._move(match.end() if match else self._position)

    def _move(self, position: int) -> None:
        self._position = skip_gap(self._data, position)

    def _pass(self, word: str, expected: str | None = None) -> None:
        """Pass a word and its semicolon."""
        if self._word() != word:
            raise self._unexpected(expected or f"{word};")
        self._pass_word()
        self._pass_semicolon(word)

    def _pass_semicolon(self, word: str) -> None:
        if not self._data.startswith(b";", self._position):
            raise self._unexpected(f"';' after {word}")
        self._move(self._position + 1)

    def _unexpected(self, expected: str) -> InputError:
        source, position = self._source, self._position
        if self._data.startswith(b"/*", position):
            return Parser(source, position).unexpected(expected)
        if self._data.find(b";", position) < 0:
            return source.truncated(f"before {_END};")
        if self._data.startswith(b";", position):
            return source.error(f"expected {expected}, found a semicolon that ends nothing", position)
        return source.error(f"expected {expected}, found {source.excerpt(position)}", position)

    def _header(self) -> None:
        faulty = 0
        while (word := self._word()) != "ENDSEC":
            if word == "DATA":
                self._source.warn("the header is not closed by ENDSEC;", self._position)
                return
            start = self._position
            if self._data.startswith((b"/*", b"#", b";"), start):
                raise self._unexpected("a header record or ENDSEC;")
            match = _HEADER_RECORD.match(self._data, start)
            if match is None:
                faulty += 1
                match = _FAULTY_HEADER_RECORD_END.search(self._data, start + 1, start + LONGEST_FAULTY_RECORD)
            if match is None or faulty > _MOST_FAULTY_HEADER_RECORDS:
                raise self._header_fault()
            self.header_spans.append((start, match.end()))
            self._move(match.end())
        self._pass("ENDSEC")

    def _header_fault(self) -> InputError:
        parser = Parser(self._source, self._position, "the header")
        parser.part("a header record or ENDSEC;")
        return parser.unexpected("';' at the end of the record")

    def _sections(self) -> None:
        has_data = False
        while (word := self._word()) != _END:
            if word == "DATA":
                has_data = True
                self._data_section()
            elif word in ("ANCHOR", "REFERENCE"):
                self._link_section(word)
            elif not self._signature():
                raise self._unexpected(f"DATA; or {_END};")
        if not has_data:
            self._source.warn("the file has no DATA section", self._position)

    def _data_section(self) -> None:
        line, first_row = self._source.line(self._position), len(self.index.numbers)
        name = schema = ""
        self._pass_word()
        if self._data.startswith(b"(", self._position):
            parser = Parser(self._source, self._position, "the heading of a DATA section")
            match parser.parameter():
                case (str() as name, (str() as schema, *_) | (str() as schema)):
                    pass
            self._position = parser.start
        self._pass_semicolon("DATA")
        self._position = self.index.add_records(self._position)
        while self._skip_faulty_text():
            self._position = self.index.add_records(self._position)
        self._pass("ENDSEC", _RECORD_OR_END)
        self.data_sections.append(DataSection(name, schema, line, range(first_row, len(self.index.numbers))))

    def _skip_faulty_text(self) -> bool:
        """Pass over text that is no record, such as one that has lost its number, if sound text follows it."""
        if not self.index.recovers or self._word() or self._data.startswith(b"/*", self._position):
            return False
        end = next_record_start(self._data, self._position)
        if end is None or len(self.skipped) >= _MOST_SKIPPED:
            return False
        self.skipped.append(self._unexpected(_RECORD_OR_END))
        self._position = end
        return True

    def _link_section(self, word: str) -> None:
        start, unused = self._position, 0
        self._pass(word)
        while self._word() != "ENDSEC":
            link = _LINK.match(self._data, self._position)
            if link is None and not _SECTION_END.search(self._data, self._position):
                raise self._source.truncated(f"inside the {word} section")
            if link is None or not link[0].startswith((b"<", b"#", b"@")):
                raise self._unexpected(f"an entry of the {word} section or ENDSEC;")
            unused += not self._add_link(word, link[0].translate(None, b"\r\n"))
            self._move(link.end())
        self._pass("ENDSEC")
        if unused:
            message = f"the {word} section names {counted(unused, 'value')}; only entity instances link files"
            self._source.warn(message, start, word)

    def _add_link(self, section: str, entry: bytes) -> bool:
        """Keep an entry that links an entity instance, and say whether it is meant as one."""
        if section == "ANCHOR" and (link := _ANCHOR.match(entry)):
            self.anchors[link[1].decode(errors="replace")] = int(link[2])
        elif section == "REFERENCE" and (link := _REFERENCE.match(entry)):
            uri = link[2].decode(errors="replace")
            if earlier := self.references.get(number := int(link[1])):
                cause = f"duplicate instance number: #{number} is also a REFERENCE, on line {earlier.line}"
                raise self._source.error(cause, self._position)
            self.references[number] = ExternalReference(uri, self._source.line(self._position))
        elif section == "REFERENCE" and entry.startswith(b"#"):
            found = self._source.excerpt(self._position)
            message = f"the REFERENCE entry {found} was ignored; it should be like #1=<file.stp#name>;"
            self._source.warn(message, self._position, "faulty reference")
        else:
            return False
        return True

    def _signature(self) -> bool:
        match = _SIGNATURE.match(self._data, self._position)
        if match:
            self._source.warn("the file has a SIGNATURE section, which was not verified", self._position)
            self._position = match.end()
        return match is not None

    def _ending(self) -> None:
        source, start = self._source, self._position
        self._pass_word()
        if self._data.startswith(b";", self._position):
            self._move(self._position + 1)
        else:
            source.warn(f"the semicolon after {_END} is missing", start)
        while self._signature():
            pass
        if _PADDING.fullmatch(self._data, self._position):
            return
        if (second := find_opening(self._data[self._position : self._position + 4096])) is not None:
            cause = f"a second STEP file starts here, after {_END}; give each its own file"
            raise source.error(cause, self._position + second)
        source.warn(f"text after {_END}; was ignored: {source.excerpt(self._position)}", self._position)
