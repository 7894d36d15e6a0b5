"""Reads Excel and OpenDocument workbooks with calamine, and from their XML what calamine does not tell."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeAlias, cast
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from stepgraph.base.errors import InputError
from stepgraph.base.limits import Limits, limit_error
from stepgraph.documents.sheets.grids import Cell, Grid, NoValue, Percentage, check_cell_count

Position: TypeAlias = tuple[int, int]
"""A row and a column, from 0."""

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_UNSAVED = NoValue("a formula whose result was not saved; open the workbook in a spreadsheet program and save it")
_FILLED_CELL = re.compile(rb'c r="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_FILLED_FAR_RIGHT = re.compile(rb'c r="([A-Z]{2,3})\d+"[^>]*(?<!/)>')
_FILLED_FAR_DOWN = re.compile(rb'c r="[A-Z]+(\d{6,})"[^>]*(?<!/)>')
_FORMULA_OR_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"([^>]*)>(<f(?:[^>]*/>|[^<]*</f>))?(?:<v>([^<]*)</v>)?')
_BUILT_IN_PERCENTAGES = ("9", "10")
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_ODS_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_ERROR = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_RELATIONSHIP = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"


@dataclass
class _Markup:
    """The markup of one worksheet."""

    merged: list[tuple[Position, Position]] = field(default_factory=list)
    without_value: dict[Position, NoValue] = field(default_factory=dict)
    percentages: list[Position] = field(default_factory=list)


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", _COMPOUND_FILE))


def workbook_grids(data: bytes, file: str, limits: Limits) -> list[Grid]:
    if data.startswith(_COMPOUND_FILE):
        raise InputError("the workbook has a password, or is in the format of Excel 97; save a copy as .xlsx", file)
    try:
        markup = _markup(data, file, limits)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids, cells = [], 0
        for about in (about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet):
            name = about.name
            sheet, own = book.get_sheet_by_name(name), markup.get(name, _Markup())
            last_row, last_column = sheet.end or (0, 0)
            cells += (last_row + 1) * (last_column + 1)
            check_cell_count(cells, file, limits)
            own.merged += sheet.merged_cell_ranges or []
            grids.append(_grid(name, [[*row] for row in sheet.to_python(skip_empty_area=False)], own))
            grids[-1].is_hidden = about.visible != SheetVisibleEnum.Visible
        return grids
    except PasswordError:
        raise InputError("the workbook has a password; save a copy without one", file) from None
    except (
        *(CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError),
        *(EOFError, LookupError, ValueError, NotImplementedError, RuntimeError),
    ) as error:
        raise InputError(f"this is not a workbook, or it is damaged: {error}", file) from None


def _grid(name: str, rows: list[list[Cell]], markup: _Markup) -> Grid:
    for (row, column), cause in markup.without_value.items():
        rows += [[] for _ in range(len(rows), row + 1)]
        rows[row] += ["" for _ in range(len(rows[row]), column + 1)]
        rows[row][column] = cause
    for row, column in markup.percentages:
        if row < len(rows) and column < len(rows[row]) and type(cell := rows[row][column]) in (int, float):
            rows[row][column] = Percentage(f"{cast('float', cell) * 100:.15g}")
    captions = set()
    for (top, left), (bottom, right) in markup.merged:
        if top >= len(rows) or left >= len(rows[top]):
            continue
        if right > left and top == bottom and sum(cell != "" for cell in rows[top]) == 1 and rows[top][left] != "":
            captions.add(top + 1)
        for below in rows[top + 1 : bottom + 1]:
            below[left : left + 1] = [rows[top][left]]
    return Grid(name, rows, range(1, len(rows) + 1), captions=frozenset(captions))


def _markup(data: bytes, file: str, limits: Limits) -> dict[str, _Markup]:
    """It also refuses a workbook that is too large, before calamine makes room for every cell."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist() if member.filename.endswith(".xml"))
        if size > limits.decompressed_size:
            raise limit_error("decompressed_size", "the unpacked size in bytes", limits.decompressed_size, file)
        if size > 200 * limits.sheet_cells + 1_000_000:
            raise limit_error("sheet_cells", "the number of cells, to judge by the size,", limits.sheet_cells, file)
        if "content.xml" in archive.namelist():
            return dict(_ods_markup(archive.read("content.xml"), file, limits))
        styles = _percentage_styles(archive)
        return {name: _xlsx_markup(archive.read(path), styles, file, limits) for name, path in _xlsx_sheets(archive)}


def _percentage_styles(archive: zipfile.ZipFile) -> list[int]:
    """The styles that show a hundred times a cell's number. A quoted percent sign is only a text."""
    if "xl/styles.xml" not in archive.namelist():
        return []
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes: dict[str | None, str] = dict.fromkeys(_BUILT_IN_PERCENTAGES, "%")
    codes |= {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
    used = (codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return [number for number, code in enumerate(used) if "%" in _LITERAL_IN_FORMAT.sub("", code)]


def _xlsx_sheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    """The name of each worksheet, and of the member that holds it."""
    members = set(archive.namelist())
    if not members >= {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"}:
        return
    relationships = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {relationship.get("Id"): relationship.get("Target", "") for relationship in relationships}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = targets.get(sheet.get(_RELATIONSHIP), "")
        if (path := target[1:] if target.startswith("/") else f"xl/{target}") in members:
            yield sheet.get("name", ""), path


def _xlsx_markup(xml: bytes, percentage_styles: list[int], file: str, limits: Limits) -> _Markup:
    """Patterns, since parsing the XML here would take several times as long as calamine does."""
    if _FILLED_FAR_RIGHT.search(xml) or _FILLED_FAR_DOWN.search(xml):
        rows, columns = zip(*(_position(*cell) for cell in _FILLED_CELL.findall(xml)), strict=True)
        check_cell_count((max(rows) + 1) * (max(columns) + 1), file, limits)
    markup = _Markup()
    if percentage_styles:
        styled = rb'c (?=[^>]*\bs="(?:%s)")[^>]*\br="([A-Z]+)(\d+)"' % "|".join(map(str, percentage_styles)).encode()
        markup.percentages = [_position(*cell) for cell in re.findall(styled, xml)]
    if b"<f" in xml or b't="e"' in xml:
        for letters, number, attributes, formula, value in _FORMULA_OR_ERROR.findall(xml):
            if b't="e"' in attributes:
                markup.without_value[_position(letters, number)] = NoValue(f"the error {value.decode()}")
            elif formula and not value and b't="str"' not in attributes:
                markup.without_value[_position(letters, number)] = _UNSAVED
    return markup


def _position(letters: bytes, number: bytes) -> Position:
    column = 0
    for letter in letters:
        column = column * 26 + letter - ord("A") + 1
    return int(number) - 1, column - 1


def _ods_markup(xml: bytes, file: str, limits: Limits) -> Iterator[tuple[str, _Markup]]:
    markup, row, height, width = _Markup(), 0, 0, 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag == f"{_TABLE}table":
            yield element.get(f"{_TABLE}name", ""), markup
            markup, row, height, width = _Markup(), 0, 0, 0
        elif element.tag == f"{_TABLE}table-row":
            following, (filled, percentages) = (
                row + _count(element, "rows-repeated"),
                _note_ods_row(element, row, markup),
            )
            if filled:
                height, width = following, max(width, filled)
                check_cell_count(height * width, file, limits)
                markup.percentages += [
                    (at, column) for span in percentages for at in range(row, height) for column in span
                ]
            row = following
            element.clear()


def _note_ods_row(element: ElementTree.Element, row: int, markup: _Markup) -> tuple[int, list[range]]:
    """Gives the number of columns up to the last cell that has content, and the columns that have percentages."""
    column, filled, percentages = 0, 0, []
    for cell in element:
        height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        if height > 1 or width > 1:
            markup.merged.append(((row, column), (row + height - 1, column + width - 1)))
        if cell.get(_ODS_ERROR) == "error":
            markup.without_value[row, column] = NoValue(f"the error {''.join(cell.itertext())}")
        start, column = column, column + _count(cell, "columns-repeated")
        if cell.get(_ODS_TYPE) == "percentage":
            percentages.append(range(start, column))
        if len(cell) or any(name.endswith("}value-type") for name in cell.attrib):
            filled = column
    return filled, percentages


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))
