"""Writes a file again with some changes. The records that do not change are copied without being parsed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from stepgraph.part21.exchange import ExchangeFile
from stepgraph.part21.header import Header
from stepgraph.part21.records import LinkSections, Record
from stepgraph.part21.writer import CLOSING_TEXT, opening_text, record_lines


@dataclass(frozen=True, slots=True)
class Edits:
    removed: Sequence[range] = ()
    """Runs of rows, in file order."""
    replaced: Mapping[int, Record] = field(default_factory=dict)
    """The new records, by instance number. None of them is in a removed row."""
    added: Sequence[Record] = ()
    links: LinkSections | None = None
    """The sections to write in place of the file's own."""


def edited_text(exchange: ExchangeFile, header: Header, edits: Edits) -> Iterator[bytes | memoryview]:
    """The whole file in pieces. It is in ASCII and has one DATA section, whatever the original was."""
    first = b"".join(exchange.copied_text(range(min(len(exchange), 1))))
    line_end = b"\r\n" if first.endswith(b"\r\n") else b"\n"

    def lines(records: Iterable[Record]) -> Iterator[bytes]:
        return (text.replace(b"\n", line_end) for text in record_lines(records))

    def own_records() -> Iterator[bytes | memoryview]:
        rewritten = {*map(exchange.row, edits.replaced), *exchange.rows_beyond_ascii(), *_rows_set_aside(exchange)}
        gaps = [(run.start, False, run.stop) for run in edits.removed] + [(row, True, row + 1) for row in rewritten]
        next_row = 0
        for start, is_rewritten, stop in sorted(gaps):
            if start >= next_row:
                yield from exchange.copied_text(range(next_row, start))
                if is_rewritten:
                    number = exchange.numbers()[start]
                    yield from lines([edits.replaced.get(number) or exchange.record(number)])
                next_row = stop
        yield from exchange.copied_text(range(next_row, len(exchange)))

    piece: bytes | memoryview = opening_text(header, edits.links or exchange.link_sections()).replace(b"\n", line_end)
    yield piece
    for piece in own_records():
        yield piece
    if piece[-1:] != b"\n":
        yield line_end
    yield from lines(edits.added)
    yield CLOSING_TEXT.replace(b"\n", line_end)


def _rows_set_aside(exchange: ExchangeFile) -> Iterator[int]:
    """Outside their own DATA section, the records of another schema need their user-defined keywords."""
    for keywords, numbers in exchange.by_keywords.items() if len(exchange.data_sections) > 1 else ():
        if any(keyword.startswith("!") for keyword in keywords):
            yield from map(exchange.row, numbers)
