"""The index of a large file, in which NumPy does what `Index` does for each record in turn."""

from __future__ import annotations

from array import array
from itertools import takewhile

import numpy as np

from stepgraph.base.progress import Step, unreported
from stepgraph.part21.forms import MOST_REMEMBERED_BYTES, masked_records, well_formed_record
from stepgraph.part21.index import Index
from stepgraph.part21.patterns import KEYWORD, compiled
from stepgraph.part21.source import SourceText
from stepgraph.part21.value_table import Array, whole_numbers

_SPELLING = compiled(rb"[^=]*+=\s*+(%b|[^;]*+)" % KEYWORD).match
_POSITION_BITS, _DIGIT_COUNT_BITS = 19, 5
_MOST_KINDS = 1 << (63 - 2 * _POSITION_BITS - _DIGIT_COUNT_BITS)


class _PackedForms(dict[bytes, int]):
    """The forms of `Forms`, each packed into one integer, which is 0 if it may not be well formed.

    From the lowest bits up: its length, the place of its `#`, how many digits its number has, and its kind plus one.
    The kind is missing where masking the digits has hidden it, and for a complex record.
    """

    def __init__(self, kind_ids: dict[bytes, int]) -> None:
        self.bytes = 0
        self._kind_ids = kind_ids

    def __missing__(self, text: bytes) -> int:
        self.bytes += len(text)
        form = 0
        if match := well_formed_record().match(text):
            start, end = match.span(1)
            keyword = match[2]
            kind = self._kind_ids[keyword] + 1 if keyword and b"9" not in keyword else 0
            form = (kind if kind < _MOST_KINDS else 0) << _DIGIT_COUNT_BITS | (end - start)
            form = (form << _POSITION_BITS | (start - 1)) << _POSITION_BITS | (len(text) + 1)
        self[text] = form
        return form


class ArrayIndex(Index):
    longest_chunk = (1 << _POSITION_BITS) - 1

    def __init__(self, source: SourceText, step: Step = unreported, *, recover: bool = False) -> None:
        super().__init__(source, step, recover=recover)
        self._packed = _PackedForms(self._ids_by_spelling)

    def _add_well_formed(self, chunk: bytes, position: int) -> int:
        if self._packed.bytes > 4 * MOST_REMEMBERED_BYTES:
            self._packed = _PackedForms(self._ids_by_spelling)
        forms = np.fromiter(takewhile(bool, map(self._packed.__getitem__, masked_records(chunk))), np.int64)
        forms, lengths = np.divmod(forms, 1 << _POSITION_BITS)
        forms, leads = np.divmod(forms, 1 << _POSITION_BITS)
        kinds, digit_counts = np.divmod(forms, 1 << _DIGIT_COUNT_BITS)
        starts, kinds = np.cumsum(lengths) - lengths + leads, kinds - 1
        hidden = starts[kinds < 0].tolist()
        spellings = [match[1] for start in hidden if (match := _SPELLING(chunk, start))]
        kinds[kinds < 0] = self._kinds_of(spellings, [position + start for start in hidden])
        self.numbers.frombytes(whole_numbers(np.frombuffer(chunk, np.uint8), starts + 1, digit_counts).tobytes())
        self.starts.frombytes((starts + position).tobytes())
        self.kind_ids.frombytes(kinds.astype(np.uint32).tobytes())
        return position + int(lengths.sum())

    def finish(self) -> None:
        self._packed.clear()
        super().finish()

    def _largest_number(self) -> int:
        return int(self._numbers().max(initial=0))

    def _fill_table(self) -> bool:
        table = np.frombuffer(self._table, np.uint32)
        table[self._numbers()] = np.arange(1, len(self.numbers) + 1)
        return bool(np.count_nonzero(table) < len(self.numbers))

    def _grouped(self, groups: list[int]) -> dict[int, array[int]]:
        ids = np.array(groups, np.min_scalar_type(len(groups)))[np.frombuffer(self.kind_ids, np.uint32)]
        runs = np.split(np.argsort(ids, kind="stable"), np.cumsum(np.bincount(ids))[:-1])
        in_file_order = sorted(filter(len, runs), key=lambda rows: rows.item(0))
        return {ids.item(rows[0]): array("q", self._numbers()[rows].tobytes()) for rows in in_file_order}

    def _numbers(self) -> Array:
        return np.frombuffer(self.numbers, np.int64)
