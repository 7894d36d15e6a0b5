"""A Part 21 file that has been indexed, and whose records are parsed when they are asked for."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain, pairwise, repeat
from typing import TYPE_CHECKING

from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.limits import Limits
from stepgraph.base.progress import Step, unreported
from stepgraph.base.text.decoding import codec_name
from stepgraph.part21.encodings import check_strings, detect_encoding, open_source
from stepgraph.part21.fingerprint import begin_fingerprint
from stepgraph.part21.header import Header, read_header
from stepgraph.part21.index import RecordKind, Span
from stepgraph.part21.parser import Parser
from stepgraph.part21.patterns import COMMENT, STRING, compiled, skip_gap
from stepgraph.part21.quick import QuickParser
from stepgraph.part21.record_text import RecordText, normal_form, record_texts
from stepgraph.part21.records import LinkSections, Record, references_in, without_references
from stepgraph.part21.sections import DataSection, Outline
from stepgraph.part21.source import SourceText
from stepgraph.part21.syntax_check import syntax_faults

if TYPE_CHECKING:
    from stepgraph.part21.value_table import ValueTable

LARGE = 4_000
"""From this number of records on, arrays save more time than the import of NumPy takes."""
_USUAL_RECORD_LENGTH = 250
"""A file with longer records than this, such as meshes, is large by its bytes."""
# The semicolon takes all that follows it, which ends the search.
_REFERENCES = compiled(rb"#([\d\r\n]++)|%b|%b|;.*" % (STRING, COMMENT), re.DOTALL).findall
_BEYOND_ASCII = re.compile(rb"[\x80-\xff]+")
_RAW_UTF8 = "strings hold raw UTF-8, which only edition 3 of Part 21 allows; if it is not UTF-8, give --encoding"


def parse(
    data: bytes,
    name: str,
    *,
    encoding: str | None = None,
    limits: Limits = Limits(),
    step: Step = unreported,
    recover: bool = False,
) -> ExchangeFile:
    """Index an unpacked Part 21 file. `name` is what messages call it.

    A fault in the file's outline raises InputError here. One inside a record's brackets may show only
    when that record is read, or in `check_syntax`. With `recover` it shows only there, and the record is
    read as far as possible.
    """
    source, encoding_known = open_source(data, name, codec_name(encoding) if encoding else None, limits)
    outline = Outline(source, step, recover=recover)
    spans = [*outline.header_spans, *((span.start, span.end) for span in outline.index.spans)]
    first_utf8 = None
    if encoding_known:
        check_strings(source, spans)
    else:
        first_utf8 = detect_encoding(source, spans)
    header = read_header(source, outline.header_spans, outline.header_start)
    if first_utf8 is not None and not header.implementation_level.startswith("4"):
        source.warn(_RAW_UTF8, first_utf8)
    return ExchangeFile(source, header, outline)


class ExchangeFile:
    """Made by `parse`. A method that is given a number which the file does not define raises KeyError."""

    def __init__(self, source: SourceText, header: Header, outline: Outline) -> None:
        index = outline.index
        self.name = source.name
        self.header = header
        self.by_keywords: Mapping[tuple[str, ...], Sequence[int]] = index.by_keywords
        """The instance numbers for each combination of keywords, in file order."""
        self.kinds: Sequence[RecordKind] = index.kinds
        """The ways in which records are written, as `value_table.kind_ids` numbers them."""
        self.data_sections = outline.data_sections
        self.external_references = outline.references
        """The entries of the REFERENCE section, by instance number. They are not records of this file."""
        self.anchors = outline.anchors
        """The instance number for each name in the ANCHOR section."""
        self._skipped = outline.skipped
        self._source = source
        self._index = index
        self._quick = QuickParser(source)
        self._finish_fingerprint: Callable[[], str] | None = None

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """One warning of each kind. Reading records may add to them."""
        return self._source.diagnostics

    def __len__(self) -> int:
        return len(self._index.numbers)

    def __contains__(self, number: object) -> bool:
        return isinstance(number, int) and self._index.row(number) >= 0

    def link_sections(self) -> LinkSections:
        return LinkSections(self.anchors, {number: entry.uri for number, entry in self.external_references.items()})

    def numbers(self) -> Sequence[int]:
        """The instance numbers in file order."""
        return self._index.numbers

    def keywords(self, number: int) -> tuple[str, ...]:
        return self._index.kinds[self._index.kind_ids[self.row(number)]].keywords

    def is_complex(self, number: int) -> bool:
        return self._index.kinds[self._index.kind_ids[self.row(number)]].complex

    def line(self, number: int) -> int:
        """The line on which an instance starts."""
        return self._source.line(self._index.starts[self.row(number)])

    def lines(self) -> Iterator[int]:
        """The line of every record, in file order."""
        return self._source.lines(self._index.starts)

    def record(self, number: int) -> Record:
        """Parse one record. A syntax fault in it raises InputError, unless the file was opened with `recover`."""
        return self._record_at(self.row(number))

    def match(self, number: int, pattern: re.Pattern[bytes]) -> re.Match[bytes] | None:
        """Try a pattern on the bytes from a record's `#` on."""
        return pattern.match(self._source.data, self._index.starts[self.row(number)])

    def kind_id(self, number: int) -> int | None:
        """A record's place in `kinds`, or None if the file does not define the number."""
        row = self._index.row(number)
        return None if row < 0 else self._index.kind_ids[row]

    def text(self, number: int) -> str:
        """One record as the file writes it, from its `#` to its semicolon."""
        start = self._index.starts[self.row(number)]
        return self._source.decode(self._source.data[start : self._index.parse_at(start)[1]]).rstrip()

    def records(self) -> Iterator[Record]:
        """Every record in file order."""
        return map(self._record_at, range(len(self)))

    def references(self, number: int) -> list[int]:
        """The numbers that a record refers to, in order and with repeats, found without parsing it."""
        row = self.row(number)
        if self._index.recovers and row in self._faults:
            return references_in(self._parsed_at(row).parts)
        found = _REFERENCES(self._source.data, self._index.starts[row] + 1)
        try:
            return [int(digits) for digits in found if digits]
        except ValueError:  # A number is broken over two lines, or is faulty.
            return references_in(self._parsed_at(row).parts)

    @property
    def data(self) -> bytes:
        """The file's text, in an encoding that keeps ASCII as it is."""
        return self._source.data

    @property
    def is_large(self) -> bool:
        """Whether work on all of its records is quicker with `value_table`."""
        return len(self) >= LARGE or (len(self) > 0 and len(self._source.data) >= LARGE * _USUAL_RECORD_LENGTH)

    @cached_property
    def value_table(self) -> ValueTable:
        from stepgraph.part21.value_table import ValueTable

        faulty = {row: self.references(self._index.numbers[row]) for row in self._faults}
        return ValueTable(self._source, self._index, self._sound_spans(), faulty)

    @property
    def has_value_table(self) -> bool:
        """Whether `value_table` has been made, so that `referrers` costs little."""
        return "value_table" in vars(self)

    def referrers(self, number: int) -> list[int]:
        """The records that refer to a number, each once and in file order."""
        if self.is_large and number in self:
            return self.value_table.referrers(self.row(number))
        return self._referrers.get(number, [])

    @cached_property
    def _referrers(self) -> dict[int, list[int]]:
        """For a large file, only those of the numbers that have no record."""
        if self.is_large:
            return self.value_table.undefined()
        referrers: dict[int, list[int]] = {}
        for number, _, _, references in self.record_texts():
            for target in dict.fromkeys(references):
                referrers.setdefault(target, []).append(number)
        return referrers

    def missing_references(self) -> dict[int, list[int]]:
        """For each record that has any, the numbers that it refers to and that the file does not define."""
        missing: dict[int, list[int]] = {}
        for target, referrers in self._referrers.items():
            if target not in self and target not in self.external_references:
                for number in referrers:
                    missing.setdefault(number, []).append(target)
        return {number: sorted(missing[number]) for number in sorted(missing, key=self.row)}

    def record_texts(self) -> Iterator[RecordText]:
        """Every record in file order, in a form that does not depend on instance numbers, blanks or escapes."""
        for span in self._sound_spans():
            numbers = self._index.numbers[span.first_row : span.end_row]
            if span.first_row in self._faults:
                record = self._parsed_at(span.first_row)
                yield RecordText(
                    numbers[0], repr(without_references(record.parts)).encode(), b"", references_in(record.parts)
                )
            else:
                yield from record_texts(self._source, span, numbers)

    def bare_records(self) -> bytes:
        """Every record in normal form with its strings empty, for a reader that is stricter than this one."""
        texts = []
        for span in self._sound_spans():
            if span.first_row in self._faults:
                texts.append(b"#%d=UNREADABLE();" % self._index.numbers[span.first_row])
            else:
                structure, _ = normal_form(self._source.data[span.start : span.end], self._source.encoding)
                texts.append(re.sub(b"'+", b"''", structure))
        return b"".join(texts).replace(b";", b";\n")

    def _sound_spans(self) -> Iterator[Span]:
        """The spans of the index, cut so that a record with a syntax fault has one to itself."""
        starts, faulty = self._index.starts, sorted(self._faults)
        for start, end, first_row, end_row in self._index.spans:
            inside = faulty[bisect_left(faulty, first_row) : bisect_left(faulty, end_row)]
            cuts = sorted({first_row, end_row, *inside, *(row + 1 for row in inside)})
            for first, last in pairwise(cuts):
                yield Span(max(start, starts[first]), end if last == end_row else starts[last], first, last)

    def check_syntax(self) -> list[InputError]:
        """The first syntax fault of each record that has one. It also completes `diagnostics`."""
        return sorted([*self._faults.values(), *self._skipped], key=lambda fault: fault.line or 0)

    @cached_property
    def _faults(self) -> dict[int, InputError]:
        return syntax_faults(self._source, self._index)

    def faulty_numbers(self) -> set[int]:
        """The records that have a syntax fault."""
        return {self._index.numbers[row] for row in self._faults}

    def numbers_with_outside_values(self) -> set[int]:
        """The records that use a constant or a value of another file, which is read as unset."""
        self.check_syntax()
        rows = {bisect_left(self._index.starts, position) - 1 for position in self._source.outside_values}
        return {self._index.numbers[row] for row in rows if row >= 0}

    def outside_parameters(self, number: int) -> set[tuple[int, int]]:
        """Where a sound record has such values: the places of the part and of the parameter that holds one."""
        start = self._index.starts[self.row(number)]
        unset, marked = (Parser(self._source, start, outside=value).record().parts for value in (None, ""))
        return {
            (part, place)
            for part, (_, parameters) in enumerate(unset)
            for place, parameter in enumerate(parameters)
            if parameter != marked[part][1][place]
        }

    def set_aside(self, section: DataSection) -> None:
        """Give a section's records user-defined keywords, as in `!shop_product`, so that no schema claims them."""
        schema = re.sub(r"\W", "_", section.schema.partition("{")[0].strip().lower(), flags=re.ASCII)
        self._index.rename(section.rows, f"!{schema}_")

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the records, in hexadecimal.

        Encoding, escapes, line ends, blanks, comments, keyword case and the header do not change it.
        """
        finish, self._finish_fingerprint = self._finish_fingerprint, None
        return (finish or self._begin_fingerprint())()

    def prepare_fingerprint(self) -> None:
        """Let a second core work on `fingerprint` until it is asked for, if the file is large."""
        self._finish_fingerprint = self._begin_fingerprint()

    def _begin_fingerprint(self) -> Callable[[], str]:
        return begin_fingerprint(self._source, [(span.start, span.end) for span in self._index.spans])

    def copied_text(self, rows: range) -> Iterator[memoryview]:
        """The bytes of consecutive records, with the blanks and comments that follow each."""
        spans, starts, data = self._index.spans, self._index.starts, memoryview(self._source.data)
        at = bisect_right(spans, rows.start, key=lambda span: span.end_row)
        while rows and at < len(spans) and (span := spans[at]).first_row < rows.stop:
            end = skip_gap(self._source.data, span.end) if span.end_row <= rows.stop else starts[rows.stop]
            yield data[starts[max(rows.start, span.first_row)] : end]
            at += 1

    def rows_beyond_ascii(self) -> set[int]:
        """The records whose `copied_text` depends on the file's encoding."""
        data, starts = self._source.data, self._index.starts
        found = () if data.isascii() else _BEYOND_ASCII.finditer(data)
        return {bisect_right(starts, match.start()) - 1 for match in found} - {-1}

    def row(self, number: int) -> int:
        """A record's place in file order."""
        row = self._index.row(number)
        if row < 0:
            raise KeyError(number)
        return row

    def _record_at(self, row: int) -> Record:
        index = self._index
        keywords, is_complex = index.kinds[index.kind_ids[row]]
        start = index.starts[row]
        if not is_complex and (parameters := self._quick.parameters(start)) is not None:
            return Record(index.numbers[row], ((keywords[0], parameters),), False)
        if is_complex and (parts := self._quick.parts(start)) is not None:
            return Record(index.numbers[row], tuple(zip(keywords, parts, strict=True)), True)
        return self._parsed_at(row)

    def _parsed_at(self, row: int) -> Record:
        index = self._index
        record, _ = index.parse_at(index.starts[row])
        keywords = index.kinds[index.kind_ids[row]].keywords
        # The index has the last word on keywords: they may have been renamed, or a faulty record may have lost a part.
        parameters = chain((parameters for _, parameters in record.parts), repeat(()))
        return record._replace(parts=tuple(zip(keywords, parameters, strict=False)))
