"""A file's bytes with what places a message in them: lines, columns and the warnings so far."""

from __future__ import annotations

import re
from array import array
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import accumulate, chain, islice, repeat

from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.limits import Limits

_BLOCK = 1024
_LONE_RETURN = re.compile(rb"\r(?!\n)")
_LONGEST_EXCERPT = 40
_LONGEST_DECODED_LINE = 1 << 16


class SourceText:
    def __init__(self, data: bytes, name: str, limits: Limits) -> None:
        self.data = data
        self.name = name
        self.limits = limits
        self.encoding = "utf-8"
        self.diagnostics: list[Diagnostic] = []
        self.outside_values: set[int] = set()
        """The positions of the constants and the values of other files, such as `@12`, that were parsed so far."""
        self._breaks_before_block = array("Q", [0])
        self._has_lone_returns = b"\r" in data and _LONE_RETURN.search(data) is not None
        self._warned: dict[str, _Occurrences] = {}

    def decode(self, piece: bytes) -> str:
        return piece.decode(self.encoding, "replace")

    def line(self, position: int) -> int:
        block = position // _BLOCK
        counts = self._breaks_before_block
        if (known := len(counts)) <= block:
            starts = range((known - 1) * _BLOCK, block * _BLOCK, _BLOCK)
            count = self._breaks if self._has_lone_returns else partial(self.data.count, b"\n")
            totals = accumulate(
                map(count, starts, range(known * _BLOCK, starts.stop + 1, _BLOCK)), initial=counts[known - 1]
            )
            # Assigned by place, so that two threads that count the same block agree.
            counts[known - 1 : block + 1] = array("Q", totals)
        return counts[block] + self._breaks(block * _BLOCK, position) + 1

    def lines(self, positions: Sequence[int]) -> Iterator[int]:
        """The line of each position, which must be in ascending order. This is quicker than `line`."""
        if self._has_lone_returns:
            return map(self.line, positions)
        breaks = map(self.data.count, repeat(b"\n"), chain([0], positions), positions)
        return islice(accumulate(breaks, initial=1), 1, None)

    def _breaks(self, start: int, end: int) -> int:
        breaks = self.data.count(b"\n", start, end)
        if self._has_lone_returns:
            breaks += self.data.count(b"\r", start, end) - self.data.count(b"\r\n", start, end + 1)
        return breaks

    def column(self, position: int) -> int:
        # Only the block with the last line break is searched: a whole file may be one line.
        breaks = self.line(position) - 1
        end = min(position, bisect_left(self._breaks_before_block, breaks) * _BLOCK)
        start = max(self.data.rfind(end_of_line, max(end - _BLOCK, 0), end) for end_of_line in (b"\n", b"\r")) + 1
        if position - start > _LONGEST_DECODED_LINE:
            return position - start + 1
        return len(self.decode(self.data[start:position]).lstrip("\ufeff")) + 1

    def excerpt(self, position: int, end: int | None = None) -> str:
        """The text at a position, quoted, short and safe to print."""
        rest = self.data[position : position + 4 * _LONGEST_EXCERPT if end is None else end]
        text = self.decode((rest.splitlines() or [b""])[0]).rstrip()
        shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:_LONGEST_EXCERPT])
        return f'"{shown}..."' if len(text) > _LONGEST_EXCERPT else f'"{shown}"'

    def error(self, cause: str, position: int) -> InputError:
        return InputError(cause, self.name, self.line(position), self.column(position))

    def truncated(self, where: str) -> InputError:
        end = len(self.data)
        return self.error(f"the file is truncated: it ends {where}", end - self.data.endswith((b"\n", b"\r")))

    def warn(self, message: str, position: int, kind: str | None = None) -> None:
        """Keep one warning of each kind, for its first place, with a count of the others.

        A place counts once however often it is parsed.
        """
        seen = self._warned.get(kind or message)
        if seen is None:
            seen = self._warned[kind or message] = _Occurrences(len(self.diagnostics), position, message)
            self.diagnostics.append(Diagnostic(message, self.name, self.line(position)))
        if position in seen.positions:
            return
        seen.positions.add(position)
        line = self.diagnostics[seen.slot].line
        if position < seen.first:
            seen.first, seen.message, line = position, message, self.line(position)
        self.diagnostics[seen.slot] = Diagnostic(
            f"{seen.message} (and {len(seen.positions) - 1:,} more)", self.name, line
        )


class _Occurrences:
    def __init__(self, slot: int, first: int, message: str) -> None:
        self.slot = slot
        self.first = first
        self.message = message
        self.positions = {first}
