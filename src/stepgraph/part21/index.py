"""Where each record is and what its keywords are, in flat arrays: no Python object is kept for a record."""

from __future__ import annotations

import re
from array import array
from bisect import bisect_left
from itertools import accumulate, islice
from operator import eq
from typing import NamedTuple

from stepgraph.base.errors import InputError, LimitError
from stepgraph.base.progress import Step, unreported
from stepgraph.part21.forms import Forms, RecordRun
from stepgraph.part21.parser import Parser
from stepgraph.part21.patterns import BODY, GAP, KEYWORD, NUMBER, STRING_OR_COMMENT, compiled, skip_gap
from stepgraph.part21.records import Record
from stepgraph.part21.recovery import faulty_record_end, salvaged_record
from stepgraph.part21.source import SourceText

_CHUNK = 1 << 16
_CHUNK_AFTER_ODD_FORM = 1 << 13
# The groups are the record with the gap after it, its number, and its keyword or, if it is complex, its body.
# The last choice stops the search at the first thing that is no record, so that nothing is skipped.
# Its semicolon must follow a bracket, or it might be that of ENDSEC.
_RECORD = compiled(
    rb"(#(%b)\s*+=\s*+(%b(?=\s*+\()|\(%b)%b(?:(?<=\))|(?<=\)\s)|(?<=\)\s\s));%b)|.+"
    % (NUMBER, KEYWORD, BODY, BODY, GAP),
    re.DOTALL,
)
_NOT_BRACKETS = rb"[^()]*+"
_BRACKETS = rb"\(%b(?:%%b%b)*+\)" % (_NOT_BRACKETS, _NOT_BRACKETS)
_PARAMETERS = _BRACKETS % (_BRACKETS % (_BRACKETS % rb"\([^()]*+\)"))
_PART_KEYWORDS = compiled(
    rb"(?:\A\()?+\s*+(%b)\s*+%b|(?<=\))\s*+\)\s*+\Z|(.+)" % (KEYWORD, _PARAMETERS), re.DOTALL
).findall
# A number that a separator or another number follows is what is left of a cut record, and starts none.
_NUMBER_START = compiled(rb"#(?:[\r\n]*+\d)++(?!\s*+[,);#])").match
_SLOTS_PER_RECORD = 8
_SORTING_BUCKETS = 64
_UNKNOWN_KIND = -1


class RecordKind(NamedTuple):
    keywords: tuple[str, ...]
    complex: bool


class Span(NamedTuple):
    """A stretch of whole records, with the row of the first and of the one after the last."""

    start: int
    end: int
    first_row: int
    end_row: int


class Index:
    """A row for each record, in file order."""

    longest_chunk = _CHUNK

    def __init__(self, source: SourceText, step: Step = unreported, *, recover: bool = False) -> None:
        self.recovers = recover
        """Whether a record with a syntax fault is read as far as possible, rather than refused."""
        self._source = source
        self._step = step
        self.numbers = array("q")
        self.starts = array("q")
        self.kind_ids = array("I")
        self.kinds: list[RecordKind] = []
        self.spans: list[Span] = []
        self.unchecked: list[range] = []
        """The rows that are not known to be well formed."""
        self.by_keywords: dict[tuple[str, ...], array[int]] = {}
        self._ids: dict[RecordKind, int] = {}
        self._ids_by_spelling = _KindIds(self)
        self._forms = Forms()
        self._table = array("I")
        self._sorted_numbers: array[int] | None = None

    def kind_id(self, kind: RecordKind) -> int:
        if kind not in self._ids:
            self._ids[kind] = len(self.kinds)
            self.kinds.append(kind)
        return self._ids[kind]

    def add_records(self, position: int) -> int:
        """Index the records from a position on, and give the position of the first thing that is not one."""
        data, size = self._source.data, self.longest_chunk
        while self._is_record(position := skip_gap(data, position)):
            first_row = len(self.numbers)
            end = self._add_well_formed(data[position : position + size], position)
            # Work on the part of a chunk after an unusual record is wasted, so chunks shrink where those are common.
            size = min(max(4 * (end - position), _CHUNK_AFTER_ODD_FORM), self.longest_chunk)
            if end == position:
                end = self._add_usual(position)
                end = end if end > position else self._add_unusual(position)
                self.unchecked.append(range(first_row, len(self.numbers)))
            if self.spans and self._continues(self.spans[-1], position):
                position, _, first_row, _ = self.spans.pop()
            self.spans.append(Span(position, end, first_row, len(self.numbers)))
            position = end
            self._step(position, len(data))
        return position

    def _is_record(self, position: int) -> bool:
        data = self._source.data
        return bool(_NUMBER_START(data, position)) if self.recovers else data.startswith(b"#", position)

    def _add_well_formed(self, chunk: bytes, position: int) -> int:
        """Add the records of known forms that a chunk begins with, and give the position after them."""
        return self._add(self._forms.leading_records(chunk, position))

    def _continues(self, span: Span, position: int) -> bool:
        return position - span.start < _CHUNK and skip_gap(self._source.data, span.end) == position

    def _add_usual(self, position: int) -> int:
        """Add a chunk of records. Gives the position after them, which is the same if there are none."""
        data = self._source.data
        # Splitting gives one flat list, four items to a match, where findall would make a tuple for each.
        found = _RECORD.split(data[position : position + _CHUNK_AFTER_ODD_FORM])
        if found[-2] is None:
            del found[-4:]
        if len(found) == 1:
            longer_than_chunk = _RECORD.match(data, position)
            if not (longer_than_chunk and longer_than_chunk[1]):
                return position
            found += longer_than_chunk.groups()
        texts, digits, spellings = found[1::4], found[2::4], found[3::4]
        starts = list(accumulate(map(len, texts), initial=position))
        end = starts.pop()
        return self._add(RecordRun(digits, spellings, starts, end))

    def _add(self, records: RecordRun) -> int:
        digits, spellings, starts, end = records
        self._extend(list(map(int, digits)), starts, self._kinds_of(spellings, starts))
        return end

    def _kinds_of(self, spellings: list[bytes], starts: list[int]) -> list[int]:
        kind_ids = list(map(self._ids_by_spelling.__getitem__, spellings))
        row = -1
        for _ in range(kind_ids.count(_UNKNOWN_KIND)):
            row = kind_ids.index(_UNKNOWN_KIND, row + 1)
            kind_ids[row] = self._parsed(starts[row])[1]
        return kind_ids

    def _add_unusual(self, position: int) -> int:
        number, kind_id, end = self._parsed(position)
        self._extend([number], [position], [kind_id])
        return end

    def _parsed(self, position: int) -> tuple[int, int, int]:
        record, end = self.parse_at(position)
        kind = RecordKind(tuple(keyword for keyword, _ in record.parts), record.complex)
        return record.number, self.kind_id(kind), end

    def parse_at(self, position: int) -> tuple[Record, int]:
        """The record that starts at a position, and the position after it."""
        parser = Parser(self._source, position)
        try:
            return parser.record(), parser.end
        except InputError as fault:
            recovers = self.recovers and not isinstance(fault, LimitError)
            end = faulty_record_end(self._source.data, position) if recovers else None
            if end is None:
                raise
            return salvaged_record(self._source, position, end), end

    def rename(self, rows: range, prefix: str) -> None:
        """Put a prefix before the keywords of these rows."""
        for row in rows:
            keywords, is_complex = self.kinds[self.kind_ids[row]]
            self.kind_ids[row] = self.kind_id(RecordKind(tuple(prefix + k.lstrip("!") for k in keywords), is_complex))
        self._group_by_keywords()

    def _extend(self, numbers: list[int], starts: list[int], kind_ids: list[int]) -> None:
        self.numbers.fromlist(numbers)
        self.starts.fromlist(starts)
        self.kind_ids.fromlist(kind_ids)

    def finish(self) -> None:
        """Make the look-ups by keywords and by number, and refuse a number that is used twice."""
        self._forms.clear()
        self._group_by_keywords()
        numbers, largest = self.numbers, self._largest_number()
        if largest <= _SLOTS_PER_RECORD * len(numbers) + 1024:
            self._table = array("I", [0]) * (largest + 1)
            has_duplicates = self._fill_table()
        else:
            self._table = _rows_by_number(numbers)
            self._sorted_numbers = ordered = array("q", map(numbers.__getitem__, self._table))
            has_duplicates = any(map(eq, ordered, islice(ordered, 1, None)))
        if has_duplicates:
            raise self._duplicate_error()
        if (row := self.row(0)) >= 0:
            self._source.warn("#0 is not a valid instance number: they start at #1", self.starts[row])

    def _largest_number(self) -> int:
        return max(self.numbers, default=0)

    def _fill_table(self) -> bool:
        """Enter the row after each number's own, and say whether any was overwritten."""
        table, count = self._table, len(self.numbers)
        for row_after, number in enumerate(self.numbers, 1):
            table[number] = row_after
        return sum(table) < count * (count + 1) // 2

    def _group_by_keywords(self) -> None:
        # A simple and a complex record may have the same keywords.
        firsts: dict[tuple[str, ...], int] = {}
        groups = [firsts.setdefault(kind.keywords, kind_id) for kind_id, kind in enumerate(self.kinds)]
        self.by_keywords.clear()
        self.by_keywords |= {self.kinds[group].keywords: numbers for group, numbers in self._grouped(groups).items()}

    def _grouped(self, groups: list[int]) -> dict[int, array[int]]:
        """The numbers in each group, in file order. `groups` has the group of each kind."""
        grouped = {groups[kind_id]: array("q") for kind_id in dict.fromkeys(self.kind_ids)}
        for group, number in zip(map(groups.__getitem__, self.kind_ids), self.numbers, strict=True):
            grouped[group].append(number)
        return grouped

    def row(self, number: int) -> int:
        """The row of an instance, or -1."""
        ordered = self._sorted_numbers
        if ordered is None:
            return self._table[number] - 1 if 0 <= number < len(self._table) else -1
        place = bisect_left(ordered, number)
        return self._table[place] if place < len(ordered) and ordered[place] == number else -1

    def _duplicate_error(self) -> InputError:
        repeated = {number for row, number in enumerate(self.numbers) if self.row(number) != row}
        first_rows: dict[int, int] = {}
        rows = (row for row, number in enumerate(self.numbers) if number in repeated)
        second = next(row for row in rows if first_rows.setdefault(self.numbers[row], row) != row)
        number = self.numbers[second]
        first_line, line = (self._source.line(self.starts[row]) for row in (first_rows[number], second))
        cause = f"duplicate instance number: #{number} is defined on line {first_line} and again on line {line}"
        if others := sorted(repeated - {number}):
            more = f" and {len(others) - 5:,} more" if len(others) > 5 else ""
            cause += f"; also defined more than once: {', '.join(f'#{other}' for other in others[:5])}{more}"
        return self._source.error(cause, self.starts[second])


def _rows_by_number(numbers: array[int]) -> array[int]:
    """Sort the rows a bucket at a time: sorting all at once would take more memory than the file."""
    bounds = sorted(numbers[:: len(numbers) // _SORTING_BUCKETS + 1])
    buckets = [array("I") for _ in range(len(bounds) + 1)]
    for row, number in enumerate(numbers):
        buckets[bisect_left(bounds, number)].append(row)
    rows = array("I")
    for bucket in buckets:
        rows.fromlist(sorted(bucket, key=numbers.__getitem__))
    return rows


class _KindIds(dict[bytes, int]):
    """The kind for a keyword as it is spelt, or for the body of a complex record."""

    def __init__(self, index: Index) -> None:
        self._kind_id = index.kind_id
        self._complex_ids: dict[tuple[tuple[bytes, bytes], ...], int] = {}

    def __missing__(self, spelling: bytes) -> int:
        if not spelling.startswith(b"("):
            self[spelling] = self._kind_id(RecordKind((spelling.decode().lower(),), False))
            return self[spelling]
        found = tuple(_PART_KEYWORDS(STRING_OR_COMMENT.sub(b" ", spelling)))
        if found not in self._complex_ids:
            if len(found) < 2 or found[-1] != (b"", b""):
                return _UNKNOWN_KIND
            keywords = tuple(keyword.decode().lower() for keyword, _ in found[:-1])
            self._complex_ids[found] = self._kind_id(RecordKind(keywords, True))
        return self._complex_ids[found]
