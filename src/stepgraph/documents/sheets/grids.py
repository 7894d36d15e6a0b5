"""The cells of a worksheet or a CSV file, before anything is known of their meaning."""

from __future__ import annotations

import csv
import datetime
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TypeAlias

from stepgraph.base.errors import InputError
from stepgraph.base.limits import Limits, limit_error
from stepgraph.documents.sheets.headings import HEADING_SEARCH_ROWS, count_known


@dataclass(frozen=True, slots=True)
class NoValue:
    """A formula that failed, or whose result was not saved."""

    cause: str


class Percentage(float):
    """A number in a cell that shows it as a percentage: 5 for 5%, which the file has as 0.05."""


Cell: TypeAlias = str | float | int | bool | datetime.date | datetime.time | datetime.timedelta | NoValue

_DELIMITERS = ",;\t|"
_STATED_DELIMITER = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)


@dataclass(slots=True)
class Grid:
    sheet: str | None
    """The worksheet's name. A CSV file has none."""
    rows: list[list[Cell]]
    numbers: Sequence[int]
    """The number of each row in its worksheet, or the line on which it starts in a CSV file."""
    delimiter: str | None = None
    captions: frozenset[int] = frozenset()
    """The numbers of the rows whose only cell is merged across columns."""
    is_hidden: bool = False


def check_cell_count(cells: int, file: str, limits: Limits) -> None:
    if cells > limits.sheet_cells:
        raise limit_error("sheet_cells", f"the number of cells, at least {cells:,},", limits.sheet_cells, file)


def csv_grid(text: str, file: str, limits: Limits) -> Grid:
    stated = _STATED_DELIMITER.match(text)
    delimiter = stated[1] if stated else max(_DELIMITERS, key=lambda candidate: _most_headings(text, candidate))
    check_cell_count(text.count(delimiter) + text.count("\n"), file, limits)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[list[Cell]] = []
    numbers = [1]
    try:
        for row in reader:
            rows.append([*row])
            numbers.append(reader.line_num + 1)
    except csv.Error as error:
        raise InputError(_csv_fault(error), file, numbers[-1]) from None
    return Grid(None, rows, numbers[:-1], delimiter)


def _most_headings(text: str, delimiter: str) -> int:
    """The delimiter is the one that sets the known headings apart. A title or a decimal comma cannot mislead that."""
    reader = csv.reader(io.StringIO(text[:100_000]), delimiter=delimiter, skipinitialspace=True)
    return max(map(count_known, islice(reader, HEADING_SEARCH_ROWS)), default=0)


def _csv_fault(error: csv.Error) -> str:
    if "field limit" in str(error):
        return f"a cell is longer than {csv.field_size_limit():,} characters; a quotation mark may not be closed"
    if "end of data" in str(error):
        return "a quotation mark opens a cell that never ends"
    return 'a cell goes on after its closing quotation mark; within a quoted cell, write a quotation mark as ""'
