"""Every parameter of every record in a few NumPy arrays, made without a Python object for any of them.

Each value is a node, and the members of a list are consecutive nodes. Only large files repay the import of NumPy.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from stepgraph.part21.index import Index, Span
from stepgraph.part21.record_text import normal_form
from stepgraph.part21.source import SourceText

Array: TypeAlias = NDArray[Any]

OTHER, UNSET, STAR, STRING, NUMBER, ITEM, REFERENCE, LIST, TYPED = range(9)
"""The kinds of node. OTHER is whatever only the parser can read, such as a binary or a constant."""

_BATCH = 1 << 19
_NUMBERS_AT_ONCE = 1 << 16
_LONGEST_NUMBER = 32
_LONGEST_REFERENCE = 18
_OPEN, _CLOSE, _EQUALS, _POINT, _ZERO, _NINE, _EXPONENT = b"()=.09E"
_IS_DELIMITER = bytes(byte in b"(),=" for byte in range(256))
_KIND_BY_FIRST_BYTE = np.zeros(256, np.uint8)
for _firsts, _kind in (b"$", UNSET), (b"*", STAR), (b"'", STRING), (b"+-0123456789", NUMBER), (b".", ITEM):
    _KIND_BY_FIRST_BYTE[list(_firsts)] = _kind
_KIND_BY_FIRST_BYTE[ord("#")] = REFERENCE


class _NodeArrays(NamedTuple):
    kinds: Array
    payloads: Array
    sizes: Array
    referring_rows: Array
    referred_numbers: Array


def spread(starts: Array, sizes: Array) -> tuple[Array, Array]:
    """Every position in the given runs, and the run that each is in."""
    runs = np.repeat(np.arange(len(sizes)), sizes)
    return np.arange(len(runs)) + (starts - (np.cumsum(sizes) - sizes))[runs], runs


class ValueTable:
    """What `payloads` and `sizes` hold depends on the node's kind.

    | kind      | payload                                  | size                  |
    | LIST      | its first member                         | the number of members |
    | TYPED     | its value                                | the name's place in `names` |
    | ITEM      | the item's place in `names`              |                       |
    | REFERENCE | the row referred to, or -1               |                       |
    | NUMBER    | where its text starts                    | the text's length     |

    A simple record is the LIST of its parameters, and a complex one the LIST of such a list for each part.
    """

    def __init__(self, source: SourceText, index: Index, spans: Iterable[Span], faulty: dict[int, list[int]]) -> None:
        """`faulty` has the references of each row with a syntax fault. Such a row must have a span to itself."""
        self.numbers = np.frombuffer(index.numbers, np.int64)
        self.kind_ids = np.frombuffer(index.kind_ids, np.uint32)
        self.records = np.full(len(self.numbers), -1, np.int64)
        """The node of each row, or -1 if it has a syntax fault."""
        self._name_ids = {bytes([letter]): letter for letter in range(128)}
        self._position_type = np.int32 if len(source.data) < 1 << 31 else np.int64
        self._depth_type = np.int16 if source.limits.nesting < 1 << 14 else np.int64
        self._text = np.zeros(len(source.data) + _LONGEST_NUMBER, np.uint8)
        self._text_length = self._count = 0
        batches = [self._nodes(*batch) for batch in _batches(source, spans, faulty.__contains__)]
        nothing = np.zeros(0, self._position_type)
        batches += [
            _NodeArrays(
                np.zeros(0, np.uint8), nothing, nothing, np.full(len(numbers), row), np.array(numbers, np.int64)
            )
            for row, numbers in [*faulty.items(), (0, [])]
        ]
        self.kinds, self.payloads, self.sizes, self.referring_rows, self.referred_numbers = (
            np.concatenate(column) for column in zip(*batches, strict=True)
        )
        del batches
        self.names = [name.decode().lower() for name in self._name_ids]
        self.referred_rows = self._rows_of(self.referred_numbers)
        """This, `referring_rows` and `referred_numbers` have an entry for each reference in the file."""
        references = np.flatnonzero(self.kinds == REFERENCE)
        self.payloads[references] = self.referred_rows[: len(references)]

    def _rows_of(self, numbers: Array) -> Array:
        order = np.argsort(self.numbers, kind="stable")
        ordered = self.numbers[order]
        places = np.searchsorted(ordered, numbers).clip(max=len(ordered) - 1)
        return np.where(ordered[places] == numbers, order[places], -1).astype(self._position_type)

    def _nodes(self, text: bytes, first_row: int) -> _NodeArrays:
        """The nodes of some consecutive records, given in normal form."""
        offset, characters = self._text_length, np.frombuffer(text, np.uint8)
        self._text_length += len(text)
        self._text[offset : self._text_length] = characters

        # A node ends at an opening bracket, or at a comma or closing bracket that has text before it.
        delimiters = np.flatnonzero(np.frombuffer(text.translate(_IS_DELIMITER), np.bool_))
        marks = characters[delimiters]
        opens, closes = marks == _OPEN, marks == _CLOSE
        lengths = np.diff(delimiters, prepend=-1) - 1
        steps = opens.view(np.int8) - closes.view(np.int8)
        at = np.flatnonzero(opens | ((lengths > 0) & (marks != _EQUALS)))
        depths: Array = (np.cumsum(steps, dtype=self._depth_type) - steps)[at]
        rows: Array = np.cumsum(depths == 0, dtype=self._position_type) - 1
        is_first_member = np.diff(depths, prepend=np.int16(0), append=np.int16(0)) > 0

        # Taken level by level, the members of each list are consecutive, and come in the order of their lists.
        order = np.argsort(depths, kind="stable")
        at, rows = at[order], rows[order]
        lengths = lengths[at]
        starts = delimiters[at] - lengths
        payloads, sizes = (starts + offset).astype(self._position_type), lengths.astype(self._position_type)
        kinds = _KIND_BY_FIRST_BYTE[characters[starts]]
        lists = np.flatnonzero(opens[at])
        kinds[lists], sizes[lists] = LIST, 0
        filled = lists[is_first_member[order[lists] + 1]]
        first_members = np.flatnonzero(is_first_member[order])
        payloads[filled], sizes[filled] = first_members + self._count, np.diff(first_members, append=len(at))

        count = int(np.count_nonzero(depths == 0))
        self.records[first_row : first_row + count] = np.arange(count) + self._count
        self._count += len(at)
        named = lists[count:][lengths[lists[count:]] > 0]
        is_part = (depths[order[named]] == 1) & (lengths[rows[named]] == 0)
        typed = named[~is_part]
        kinds[typed], sizes[typed] = TYPED, self._names(text, starts[typed], lengths[typed])

        # Neither `.5` nor `#NAME` is what its first byte suggests.
        items, references = np.flatnonzero(kinds == ITEM), np.flatnonzero(kinds == REFERENCE)
        is_item, is_reference = characters[starts[items] + 1] > _NINE, characters[starts[references] + 1] <= _NINE
        kinds[items[~is_item]] = kinds[references[~is_reference]] = OTHER
        items, references = items[is_item], references[is_reference]
        payloads[items] = self._names(text, starts[items] + 1, lengths[items] - 2)
        numbers = whole_numbers(characters, starts[references] + 1, lengths[references] - 1)
        return _NodeArrays(kinds, payloads, sizes, rows[references] + first_row, numbers)

    def _names(self, text: bytes, starts: Array, lengths: Array) -> Array:
        ids = np.frombuffer(text, np.uint8)[starts].astype(np.int32)
        longer, known = np.flatnonzero(lengths > 1), self._name_ids
        bounds = zip(starts[longer].tolist(), (starts + lengths)[longer].tolist(), strict=True)
        ids[longer] = [known.setdefault(text[start:end], len(known)) for start, end in bounds]
        return ids

    def members(self, lists: Array) -> tuple[Array, Array]:
        """The members of LIST nodes, and for each the place of its list in `lists`."""
        return spread(self.payloads[lists], self.sizes[lists])

    def references_within(self, nodes: Array) -> tuple[Array, Array]:
        """The rows that nodes refer to at any depth, and for each the place of its node in `nodes`."""
        found, holders, places = [], [], np.arange(len(nodes))
        while True:
            kinds = self.kinds[nodes]
            found.append(self.payloads[nodes[kinds == REFERENCE]])
            holders.append(places[kinds == REFERENCE])
            nested = np.flatnonzero(kinds >= LIST)
            if not len(nested):
                return np.concatenate(found), np.concatenate(holders)
            outer = nodes[nested]
            nodes, runs = spread(self.payloads[outer], np.where(kinds[nested] == LIST, self.sizes[outer], 1))
            places = places[nested[runs]]

    def values(self, numbers: Array) -> Array:
        """The values of NUMBER nodes as floats. One that is spelt at unusual length is NaN."""
        values = self._convert(numbers, np.float64, lambda text: text.view(f"S{text.shape[1]}")[:, 0].astype(float))
        values[self.sizes[numbers] > _LONGEST_NUMBER] = np.nan
        return values

    def are_integers(self, numbers: Array) -> Array:
        """Which NUMBER nodes are known to be written as integers."""
        reals = self._convert(numbers, np.bool_, lambda text: ((text == _POINT) | (text == _EXPONENT)).any(axis=1))
        return ~reals & (self.sizes[numbers] <= _LONGEST_NUMBER)

    def _convert(self, numbers: Array, type_: type, convert: Callable[[Array], Array]) -> Array:
        """`convert` gets the text of each number as a row of bytes, padded with zeros."""
        results: Array = np.empty(len(numbers), type_)
        for start in range(0, len(numbers), _NUMBERS_AT_ONCE):
            nodes = numbers[start : start + _NUMBERS_AT_ONCE]
            lengths = self.sizes[nodes]
            width = min(int(lengths.max()), _LONGEST_NUMBER)
            text = sliding_window_view(self._text, width)[self.payloads[nodes]]
            text[lengths > width] = _ZERO
            text *= np.arange(width, dtype=np.uint8) < lengths.clip(max=width).astype(np.uint8)[:, None]
            results[start : start + len(nodes)] = convert(text)
        return results

    def referrers(self, row: int) -> list[int]:
        """The numbers of the records that refer to a row, each once and in file order."""
        bounds, referring = self._by_target
        rows = referring[bounds[row] : bounds[row + 1]].tolist()
        return [self.numbers.item(referrer) for referrer in sorted(set(rows))]

    @cached_property
    def _by_target(self) -> tuple[Array, Array]:
        counts = np.bincount(self.referred_rows + 1, minlength=len(self.numbers) + 1)
        return np.cumsum(counts), self.referring_rows[np.argsort(self.referred_rows, kind="stable")]

    def undefined(self) -> dict[int, list[int]]:
        """For each number that is referred to and has no record, the records that refer to it in file order."""
        lacking = np.flatnonzero(self.referred_rows < 0)
        pairs = zip(self.referring_rows[lacking].tolist(), self.referred_numbers[lacking].tolist(), strict=True)
        referrers: dict[int, list[int]] = {}
        for row, number in sorted(set(pairs)):
            referrers.setdefault(number, []).append(self.numbers.item(row))
        return referrers


def _batches(
    source: SourceText, spans: Iterable[Span], is_faulty: Callable[[int], bool]
) -> Iterator[tuple[bytes, int]]:
    """Consecutive sound records in normal form, few enough to fit the processor's cache, and the row of the first."""
    texts: list[bytes] = []
    first_row = length = 0
    for span in spans:
        if not is_faulty(span.first_row):
            texts.append(normal_form(source.data[span.start : span.end], source.encoding)[0])
            length += len(texts[-1])
            if length < _BATCH:
                continue
        if texts:
            yield b"".join(texts), first_row
        texts, first_row, length = [], span.end_row, 0
    if texts:
        yield b"".join(texts), first_row


def whole_numbers(characters: Array, starts: Array, lengths: Array) -> Array:
    """The instance numbers whose digits are at these places."""
    numbers, ends = np.zeros(len(starts), np.int64), starts + lengths
    # Only zeros can come before the digits that are read, since the parser refuses a larger instance number.
    for place in range(min(int(lengths.max(initial=0)), _LONGEST_REFERENCE + 1)):
        digits = characters.take(ends - (place + 1), mode="clip") - np.uint8(_ZERO)
        numbers += (digits * (lengths > place)) * np.int64(10**place)
    return numbers
