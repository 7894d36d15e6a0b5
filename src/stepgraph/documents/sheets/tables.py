"""A grid as a table: its headings found, and its cells read as ids, quantities and dates."""

from __future__ import annotations

import datetime
import difflib
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from stepgraph.base.dates import moment_of
from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.documents.building import BuiltDocument, Place
from stepgraph.documents.sheets import headings
from stepgraph.documents.sheets.grids import Cell, Grid, NoValue, Percentage
from stepgraph.documents.sheets.headings import KINDS, Heading, SheetKind, heading_of
from stepgraph.documents.sheets.numbers import decimal_marks, typed_number
from stepgraph.documents.sheets.unit_symbols import TypedUnit, find_unit, unit_of

_ERROR_VALUE = re.compile(r"#(?:N/A|NV|REF!|BEZUG!|VALUE!|WERT!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|#+)|Err:\d{3}")
_SHORT_DATE = re.compile(r"(\d\d?)([./-])(\d\d?)\2(\d{4})")
_DAY_NUMBER = re.compile(r"\d{5}(?:[.,]\d+)?")
_CODE = re.compile(r"0\d.*|\d{16,}|\d+[eE]\d+")
"""Text that looks like a number, but would lose digits as one."""
_UNSEEN = str.maketrans({"\u00a0": " ", "\u200b": None, "\ufeff": None})
_NO_NUMBER = ("", "-", "–", "—", "n/a")
_SHARED_HEADINGS = ("part", "family", "name", "version", "unit")
_TRANSLATED = ("text", "name")
"""Beside `Text (EN)`, the column `Text (DE)` is a property."""
_MEASURED = ("min", "max", "mass", "density")


class Column(NamedTuple):
    position: int
    heading: Heading


class CellQuantity(NamedTuple):
    value: float
    unit: TypedUnit | None


def cell_text(cell: Cell) -> str:
    """An id that a spreadsheet program has made a number gets no decimal point."""
    if isinstance(cell, str):
        return (cell if cell.isascii() else unicodedata.normalize("NFC", cell).translate(_UNSEEN)).strip()
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, Percentage):
        return f"{cell:.15g}%"
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e18 else f"{cell:.15g}"
    return cell.isoformat() if isinstance(cell, datetime.date | datetime.time) else str(cell)


def table_of(grid: Grid, document: BuiltDocument) -> Table | None:
    """The sheet as a table, or `None`, with a warning, if it is of no kind."""
    candidates = [headings.known_names(row) for row in grid.rows[: headings.HEADING_SEARCH_ROWS]]
    for at, names in enumerate(candidates):
        # Under a heading such as "Limit" stand "min" and "max", and the others are merged over both rows.
        has_more_below = at + 1 < len(candidates) and candidates[at + 1] > names
        if (kinds := headings.kinds_of(names)) and not has_more_below:
            table = Table(document, grid, at, kinds)
            if grid.is_hidden and table.rows:
                table.warn("it is hidden, but was read as any other", table.heading_line)
            return table
    first = next((cell for row in grid.rows for cell in row if cell_text(cell)), None)
    if first is not None or grid.sheet is None:
        what = f"sheet {grid.sheet}" if grid.sheet else "the file"
        document.warn(Diagnostic(f"{what} was passed over: {_lacking(grid, candidates)}"))
    return None


def sections_of(grid: Grid) -> Iterator[Grid]:
    """A sheet may have several tables, one below the other. Headings that are only repeated begin no new one."""
    start, current = 0, None
    for at, row in enumerate(grid.rows):
        first = next((cell for cell in row if cell != ""), "")
        # Reading every row as headings would take longer than reading the sheet.
        is_early = current is None and at < headings.HEADING_SEARCH_ROWS
        is_likely = isinstance(first, str) and first.strip().lower() in headings.KNOWN_HEADINGS
        if (is_early or is_likely) and headings.kinds_of(headings.known_names(row)):
            if current is not None and row != grid.rows[current] and at > current + 1:
                yield replace(grid, rows=grid.rows[start:at], numbers=grid.numbers[start:at])
                start = at
            current = at
    yield replace(grid, rows=grid.rows[start:], numbers=grid.numbers[start:])


def _lacking(grid: Grid, candidates: list[set[str]]) -> str:
    names = max(candidates, key=len, default=set())
    near = [kind for kind in KINDS if names & {*kind.keys, *kind.one_of}]
    if not near:
        return "no row has the headings of a kind of sheet, such as 'requirement' and 'text', or 'part' and 'class'"
    kind = max(near, key=lambda kind: len(names & set(kind.headings)))
    lacking = " and ".join(f"'{key}'" for key in kind.keys if key not in names) or "'material' or 'mass'"
    return f"for a sheet of {kind.name}, the headings in row {grid.numbers[candidates.index(names)]} lack {lacking}"


class Table:
    def __init__(self, document: BuiltDocument, grid: Grid, heading_row: int, kinds: tuple[SheetKind, ...]) -> None:
        self.document = document
        self.sheet = grid.sheet or ""
        self.kinds = kinds
        self.columns: dict[str, Column] = {}
        """The columns whose headings belong to the table's kinds."""
        self.other_columns: list[Column] = []
        self.heading_line = grid.numbers[heading_row]
        self._delimiter = grid.delimiter
        self._marks: dict[int, str | None] = {}
        self._faults: set[tuple[str, int]] = set()
        self.rows = self._rows(grid, heading_row)
        self._read_headings(self._with_row_of_units([heading_of(cell_text(cell)) for cell in grid.rows[heading_row]]))

    def _rows(self, grid: Grid, heading_row: int) -> list[Row]:
        titles, rows = grid.rows[heading_row], []
        for number, cells in islice(zip(grid.numbers, grid.rows, strict=True), heading_row + 1, None):
            if number in grid.captions:
                self.warn("a row that is one merged cell is taken for a caption, and was passed over", number)
            elif grid.delimiter and any(map(cell_text, cells[len(titles) :])):
                cause = f"the row has {len(cells)} cells under {len(titles)} headings"
                self.fault(f"{cause}; put quotation marks around a cell that holds '{grid.delimiter}'", number)
            elif cells != titles and any(map(cell_text, cells)):
                if len(cells) < len(titles):
                    cells += ["" for _ in range(len(cells), len(titles))]
                rows.append(Row(self, number, cells))
        return rows

    def _with_row_of_units(self, titles: list[Heading]) -> list[Heading]:
        """The first row belongs to the headings if it has nothing but units, and none under a key heading."""
        below = zip(titles, map(cell_text, self.rows[0].cells if self.rows else ()), strict=False)
        # A heading that is merged over both rows stands in each.
        units = ((title, text.strip("[]()")) for title, text in below if text.split() != title.text.split())
        stated = {title: unit for title, unit in units if unit not in _NO_NUMBER}
        keys = {key for kind in self.kinds for key in kind.keys}
        if not stated or any(title.name in keys or not find_unit(unit) for title, unit in stated.items()):
            return titles
        del self.rows[0]
        return [title._replace(unit=stated.get(title, title.unit)) for title in titles]

    def _read_headings(self, titles: list[Heading]) -> None:
        own = {name for kind in self.kinds for name in kind.headings}
        for position, title in enumerate(titles):
            column = Column(position, title)
            name = column.heading.name
            if name in _TRANSLATED and name in self.columns and title.unit != self.columns[name].heading.unit:
                self.other_columns.append(column)
            elif name in self.columns:
                self.fault(f"two columns have the heading '{name}', and only the first was read", self.heading_line)
            elif name in own:
                self.columns[name] = column
            elif column.heading.text and column.heading.text != headings.CAD_NAME:
                self.other_columns.append(column)
            elif not name and (filled := next((row for row in self.rows if cell_text(row.cells[position])), None)):
                self.warn(f"column {position + 1} has no heading, so it was not read", filled.number)
        for column in self.other_columns:
            for meant in difflib.get_close_matches(column.heading.name, own - set(self.columns), 1, 0.8):
                cause = f"the column '{column.heading.text}' is kept as a property; did you mean '{meant}'?"
                self.warn(cause, self.heading_line)

    def fault(self, cause: str, line: int) -> None:
        # A sheet of several kinds is read once for each.
        if (cause, line) not in self._faults:
            self._faults.add((cause, line))
            self.document.fault(f"sheet {self.sheet}: {cause}" if self.sheet else cause, line)

    def warn(self, cause: str, line: int) -> None:
        self.document.warn(Diagnostic(f"sheet {self.sheet}: {cause}" if self.sheet else cause, None, line))

    def decimal_mark(self, position: int) -> str | None:
        """What the column's other numbers show, or else the sheet's, or else the commas between its cells."""
        if position not in self._marks:
            measured = [column.position for name, column in self.columns.items() if name in _MEASURED]
            marks = self._marks_in([position]) or self._marks_in(measured + [c.position for c in self.other_columns])
            self._marks[position] = marks.pop() if len(marks) == 1 else None
        return self._marks[position]

    def _marks_in(self, positions: list[int]) -> set[str]:
        texts = (cell.strip() for row in self.rows for at in positions if isinstance(cell := row.cells[at], str))
        return decimal_marks(text for text in texts if _is_measure(text))

    def quantity(self, text: str, position: int) -> tuple[float, str] | None:
        """The number with which a text begins, and what follows it."""
        if (number := typed_number(text)) is None:
            return None
        mark = self.decimal_mark(position) if number.is_ambiguous else None
        # A program that puts commas between cells writes decimal points.
        if mark is None and self._delimiter == "," and "," not in text:
            mark = "."
        return number.value(text, mark), number.unit

    @cached_property
    def is_day_first(self) -> bool | None:
        """Whether its dates put the day before the month, if those that can be read in only one way agree."""
        positions = [self.columns[name].position for name in ("from", "until") if name in self.columns]
        dates = (_SHORT_DATE.fullmatch(cell_text(row.cells[at])) for row in self.rows for at in positions)
        orders = {int(date[1]) > 12 for date in dates if date and max(int(date[1]), int(date[3])) > 12}
        return orders.pop() if len(orders) == 1 else None


def _is_measure(text: str) -> bool:
    number = typed_number(text)
    return number is not None and (not number.unit or find_unit(number.unit) is not None)


class Row:
    """Each method raises an `InputError` without a place for a cell that cannot be read."""

    __slots__ = ("cells", "number", "place", "table")

    def __init__(self, table: Table, number: int, cells: list[Cell]) -> None:
        self.table = table
        self.number = number
        self.cells = cells
        self.place = Place(number, table.sheet)

    def __str__(self) -> str:
        return f"{self.table.document.name}:{self.number}" + (
            f" (sheet {self.table.sheet})" if self.table.sheet else ""
        )

    def fault(self, cause: str) -> None:
        self.table.fault(cause, self.number)

    def text(self, name: str) -> str:
        column = self.table.columns.get(name)
        return self._text(column) if column else ""

    def _text(self, column: Column) -> str:
        cell = self.cells[column.position]
        if isinstance(cell, str) and cell[:1] in "#E" and _ERROR_VALUE.fullmatch(cell):
            raise InputError(f"the cell under '{column.heading.text}' holds the error {cell}")
        if isinstance(cell, NoValue):
            raise InputError(f"the cell under '{column.heading.text}' holds {cell.cause}")
        return cell_text(cell)

    def is_decimal_number(self, name: str) -> bool:
        """Whether the cell would have lost a closing zero, as 1.10 does."""
        cell = self.cells[self.table.columns[name].position]
        return isinstance(cell, float) and not cell.is_integer()

    def required(self, name: str) -> str:
        if text := self.text(name):
            return text
        raise InputError(f"the cell under '{name}' is empty")

    def quantity(self, name: str) -> CellQuantity | None:
        """The cell's quantity, or `None` if it is empty. The cell's own unit comes before any other."""
        if (text := self.text(name)).lower() in _NO_NUMBER:
            return None
        column = self.table.columns[name]
        if (number := self._number(column, text)) is None:
            is_date = isinstance(self.cells[column.position], datetime.date)
            raise InputError(f"'{text}' under '{name}' is {'a date, and ' if is_date else ''}not a number")
        unit = number[1] or self._unit_for(name)
        return CellQuantity(number[0], unit_of(unit) if unit else None)

    def _unit_for(self, name: str) -> str:
        """The column 'unit' is that of the limits, or else of the mass, or else of the density."""
        columns = self.table.columns
        in_heading = columns[name].heading.unit
        if name in ("min", "max"):
            return self.text("unit") or in_heading
        # In a bill of materials, 'unit' is what a part is counted in, so the heading comes first.
        is_first = name == next(other for other in _MEASURED if other in columns)
        return in_heading or (self.text("unit") if is_first else "")

    def _number(self, column: Column, text: str) -> tuple[float, str] | None:
        cell = self.cells[column.position]
        if isinstance(cell, str):
            return self.table.quantity(text, column.position)
        if isinstance(cell, Percentage):
            return float(cell), "%"
        if isinstance(cell, datetime.timedelta):
            return cell.total_seconds(), "s"
        return (float(cell), "") if isinstance(cell, int | float) and not isinstance(cell, bool) else None

    def value(self, column: Column) -> CellQuantity | str:
        """The value in a column that is kept as a property, and so may hold anything."""
        text = self._text(column)
        is_text = isinstance(self.cells[column.position], str) and not _is_measure(text)
        if is_text or (_CODE.fullmatch(text) and not column.heading.unit):
            return text
        if (number := self._number(column, text)) is None:
            return text
        in_row = self.text("unit") if self.table.kinds[0] is headings.OPERATIONS else ""
        unit = number[1] or column.heading.unit or in_row
        try:
            return CellQuantity(number[0], unit_of(unit) if unit else None)
        except InputError as error:
            cause = f"values under '{column.heading.text}' compare only with limits in the same unit: {error}"
            self.table.warn(cause, self.table.heading_line if unit == column.heading.unit else self.number)
            return CellQuantity(number[0], TypedUnit(unit, ()))

    def date(self, name: str) -> datetime.date | None:
        if not (text := self.text(name)):
            return None
        cell = self.cells[self.table.columns[name].position]
        if isinstance(cell, datetime.date):
            return cell
        if _DAY_NUMBER.fullmatch(text):
            cause = "is a spreadsheet's number for a day; format the cell as a date, or write it as YYYY-MM-DD"
            raise InputError(f"'{text}' under '{name}' {cause}")
        if text.lower() == "today":
            raise InputError(f"'{text}' under '{name}' would mean another day tomorrow; write it as YYYY-MM-DD")
        if (short := _SHORT_DATE.fullmatch(text)) and (is_day_first := self.table.is_day_first) is not None:
            day, month = (short[1], short[3]) if is_day_first else (short[3], short[1])
            text = f"{short[4]}-{month:0>2}-{day:0>2}"
        return moment_of(text)


def for_each_row(tables: Iterable[Table], kind: SheetKind, read: Callable[[Row], None]) -> None:
    """A row that cannot be used is a fault of its file, and the others are still read.

    In a sheet of several kinds, a row need not say something of each. Nor need a list of parts say something of all.
    """
    for table in (table for table in tables if kind in table.kinds):
        own = [
            c.position for name, c in table.columns.items() if name in kind.headings and name not in _SHARED_HEADINGS
        ]
        if kind is table.kinds[0]:
            own += [column.position for column in table.other_columns]
        may_be_silent = len(table.kinds) > 1 or kind.keys[0] == "part"
        for row in table.rows:
            if may_be_silent and not any(cell_text(row.cells[position]) for position in own):
                continue
            try:
                read(row)
            except InputError as error:
                row.fault(error.cause)
