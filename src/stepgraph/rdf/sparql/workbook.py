"""Results as an Excel workbook, in which numbers are numbers and no text is taken for a number or a formula."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from typing import Any

from stepgraph.base.errors import InputError, LimitError
from stepgraph.base.limits import Limits
from stepgraph.rdf.sparql.results import RawResult, Term, text_of, value_of

MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_MOST_ROWS = 1_048_575
_LONGEST_TEXT = 32_767
_LONGEST_NAME = 31
_LARGEST_EXACT_INTEGER = 10**15
_WIDEST_COLUMN = 60
CREATED = datetime(1980, 1, 1)
"""A fixed date, so that the same answer gives the same bytes."""


def workbook(sheets: Mapping[str, RawResult]) -> bytes:
    """One sheet for each result, by its name, with frozen headings that filter."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": CREATED})
        heading = book.add_format({"bold": True, "bottom": 1})
        text = book.add_format({"num_format": "@"})
        for name, result in sheets.items():
            sheet = book.add_worksheet(re.sub(r"[\[\]:*?/\\']", " ", name)[:_LONGEST_NAME].strip() or None)
            _fill(sheet, *_cells(result), heading, text)
    return content.getvalue()


@contextmanager
def limited_to_a_sheet(limits: Limits) -> Iterator[Limits]:
    """Limits under which a tree that no sheet could hold is refused before it is expanded."""
    try:
        yield replace(limits, tree_rows=min(limits.tree_rows, _MOST_ROWS))
    except LimitError as error:
        if limits.tree_rows > _MOST_ROWS and "tree-rows" in error.cause:
            raise InputError(f"a sheet holds {_MOST_ROWS:,} rows, and the answer has more; use csv") from None
        raise


def _cells(result: RawResult) -> tuple[tuple[str, ...], list[list[str | bool | float | None]]]:
    if result.kind == "ask":
        return ("answer",), [[result.answer]]
    if len(result.rows) > _MOST_ROWS:
        raise InputError(f"a sheet holds {_MOST_ROWS:,} rows, and the answer has {len(result.rows):,}; use csv")
    return result.columns, [list(map(_cell, row)) for row in result.rows]


def _cell(term: Term | None) -> str | bool | float | None:
    value = value_of(term)
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, int) and abs(value) < _LARGEST_EXACT_INTEGER:
        return value
    if isinstance(value, float | Decimal) and math.isfinite(value):
        return float(value)
    if len(text := text_of(term)) > _LONGEST_TEXT:
        raise InputError(f"a cell holds {_LONGEST_TEXT:,} characters, and a value has {len(text):,}; use csv")
    return text


def _fill(
    sheet: Any, columns: tuple[str, ...], rows: list[list[str | bool | float | None]], heading: Any, text: Any
) -> None:
    for at, name in enumerate(columns):
        sheet.write_string(0, at, name, heading)
        widest = max((len(row_text) for row in rows if isinstance(row_text := row[at], str)), default=10)
        sheet.set_column(at, at, min(max(widest, len(name) + 2) + 2, _WIDEST_COLUMN))
    for number, row in enumerate(rows, 1):
        for at, value in enumerate(row):
            if isinstance(value, str):
                sheet.write_string(number, at, value, text)
            elif value is not None:
                sheet.write(number, at, value)
    sheet.freeze_panes(1, 0)
    if columns:
        sheet.autofilter(0, 0, len(rows), len(columns) - 1)
