"""A workbook to fill in, with a sheet of each kind and the parts of an assembly."""

from __future__ import annotations

import io
import os
from pathlib import Path
from typing import Any, NamedTuple

from stepgraph import documents
from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.naming import listed
from stepgraph.base.options import Inputs, Options, PathLike
from stepgraph.base.text import atomic_write
from stepgraph.base.wording import natural_order
from stepgraph.documents.families.family_rows import CHOOSE
from stepgraph.documents.sheets.classes import ClassLibrary
from stepgraph.documents.sheets.headings import CAD_NAME, LISTS_TITLE
from stepgraph.documents.sheets.parts import NamedPart, named_parts, namesakes
from stepgraph.facts.limits import SI_SYMBOLS
from stepgraph.facts.requirements import read_requirements
from stepgraph.facts.structure import Structure
from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.rdf.sparql.workbook import CREATED


class _Sheet(NamedTuple):
    name: str
    headings: tuple[str, ...]
    help: str


_SHEETS = (
    _Sheet(
        "Requirements",
        ("requirement", "version", "name", "text", "parent", "property", "min", "max"),
        "A row for each version of a requirement; the last is in force. A limit is a property, such as mass, "
        "with a min or a max, such as 1.4 kg.",
    ),
    _Sheet(
        "Assignments",
        ("requirement", "version", "part"),
        "A row for each requirement and a part that must meet it. Give the version, to be told when a later one comes.",
    ),
    _Sheet(
        "Materials",
        ("part", CAD_NAME, "material", "density [g/cm³]", "mass [kg]"),
        "What you enter overrules the CAD file. A column that you add, such as hardness [HRC], is a property.",
    ),
    _Sheet(
        "Classes",
        ("part", CAD_NAME, "class"),
        "A class is any name, or a label or an IRI from a class library. Repeat a part for each further class.",
    ),
    _Sheet(
        "Operations",
        ("part", "step", "operation", "tool"),
        "A row for each operation on a part. Add a column for each property, with its unit, such as torque [N m].",
    ),
    _Sheet(
        "Software",
        ("software", "version", "name", "part"),
        "A row for each version of a piece of software, with the assembly that this version is in.",
    ),
    _Sheet(
        "Options",
        ("family", "category", "choose", "option", "name", "standard"),
        "A row for each option of a product family. Say how many of a category are chosen, and which are standard.",
    ),
    _Sheet(
        "Rules",
        ("family", "rule", "name"),
        "A rule is a formula of options with and, or, not and ->, such as: ROD -> not BOLTED.",
    ),
    _Sheet(
        "Conditions",
        ("part", "condition", "assembly", "family", "from", "until"),
        "A part is in a variant when its condition holds, such as: WELDED and ROD. Without an assembly, "
        "that goes for every use of it.",
    ),
)
_WITH_PARTS = ("Materials", "Classes")
_FIRST_ROW, _LAST_ROW = 2, 1_048_575
_WIDTHS = {"text": 60, "rule": 45, "condition": 40, "name": 28, "operation": 28, CAD_NAME: 28, "class": 28}
_NUMERIC = ("step", "min", "max", "density [g/cm³]", "mass [kg]")
"""Every other column is text, so that no program makes a number or a date of an id such as 007 or 1.10."""
_FROM_OTHER_SHEETS = {"requirement": "Requirements", "parent": "Requirements", "family": "Options"}


def template(inputs: Inputs, output: PathLike, *, options: Options | None = None) -> None:
    """Write an Excel workbook to fill in: a sheet of each kind, with the inputs' parts and lists to choose from.

    The inputs may include class libraries and ReqIF, whose classes and requirements then appear in the lists.
    An existing file is never replaced.
    """
    options, path = options or Options(), Path(output)
    if path.suffix.lower() != ".xlsx":
        raise InputError("the template is an Excel workbook, so its name must end in .xlsx", str(path))
    _refuse_existing(path)
    graph = ArmGraph.of_triples([each.outline() for each in documents.read_all(inputs, options)])
    parts = _parts(graph, options)
    library = ClassLibrary(graph)
    lists = {
        "part": [part.id for part in parts],
        "assembly": [part.id for part in parts if _is_assembly(part)],
        "class": sorted(library.unique_names(), key=natural_order),
        "requirement": [requirement.id for requirement in read_requirements(graph) if not requirement.mark],
        "property": list(SI_SYMBOLS),
        "choose": list(CHOOSE),
        "standard": ["yes"],
    }
    content = _workbook([part for part in parts if not _is_assembly(part)], lists)
    _refuse_existing(path)
    with atomic_write(path) as stream:
        stream.write(content)


def _refuse_existing(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError("the file exists, and a template never replaces one; choose another name", str(path))


def _is_assembly(named: NamedPart) -> bool:
    return any(part.components for part in named.parts)


def _parts(graph: ArmGraph, options: Options) -> list[NamedPart]:
    named = named_parts(Structure(graph)).values()
    parts = [each for each in named if any(part.is_part or part.used_in for part in each.parts)]
    shared = {part.id: None for part in parts if namesakes(part, graph)}
    if shared:
        cause = f"a sheet cannot name these, since one file gives each id to several products: {listed(shared)}"
        options.on_warning(Diagnostic(cause))
    if not parts:
        options.on_warning(Diagnostic("no input has a part, so the template lists none"))
    return sorted((part for part in parts if part.id not in shared), key=lambda part: natural_order(part.id))


def _workbook(pieces: list[NamedPart], lists: dict[str, list[str]]) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": CREATED})
        formats = {
            "help": book.add_format({"italic": True, "font_color": "#555555"}),
            "heading": book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF4"}),
            "text": book.add_format({"num_format": "@"}),
            "date": book.add_format({"num_format": "yyyy-mm-dd"}),
        }
        worksheets = [book.add_worksheet(sheet.name) for sheet in _SHEETS]
        sources = _write_lists(book.add_worksheet("Lists"), lists, formats)
        widest = min(max(map(len, lists["part"]), default=0) + 2, 50)
        for sheet, worksheet in zip(_SHEETS, worksheets, strict=True):
            _write_sheet(sheet, worksheet, sources, formats, widest)
            for row, part in enumerate(pieces if sheet.name in _WITH_PARTS else (), _FIRST_ROW):
                worksheet.write_string(row, 0, part.id, formats["text"])
                worksheet.write_string(row, 1, part.parts[0].name, formats["help"])
    return content.getvalue()


def _write_lists(worksheet: Any, lists: dict[str, list[str]], formats: dict[str, Any]) -> dict[str, str]:
    """Gives the range of each list, by the heading that chooses from it."""
    worksheet.write_string(0, 0, LISTS_TITLE, formats["help"])
    worksheet.hide()
    sources = {heading: f"={sheet}!$A${_FIRST_ROW + 1}:$A$5000" for heading, sheet in _FROM_OTHER_SHEETS.items()}
    for column, (heading, values) in enumerate(lists.items()):
        for row, value in enumerate(values, 1):
            worksheet.write_string(row, column, value, formats["text"])
        if values:
            letter = chr(ord("A") + column)
            sources[heading] = f"=Lists!${letter}$2:${letter}${len(values) + 1}"
    return sources


def _write_sheet(sheet: _Sheet, worksheet: Any, sources: dict[str, str], formats: dict[str, Any], widest: int) -> None:
    worksheet.write_string(0, 0, sheet.help, formats["help"])
    worksheet.freeze_panes(_FIRST_ROW, 0)
    for column, heading in enumerate(sheet.headings):
        width = max(widest if heading in ("part", "assembly") else _WIDTHS.get(heading, 0), len(heading) + 3, 12)
        format_ = None if heading in _NUMERIC else formats["date" if heading in ("from", "until") else "text"]
        worksheet.set_column(column, column, width, format_)
        worksheet.write_string(1, column, heading, formats["heading"])
        defines_them = column == 0 and _FROM_OTHER_SHEETS.get(heading) == sheet.name
        if heading in sources and not defines_them:
            # A list only offers: a part may also be software, and a property may have any name.
            choice = {"validate": "list", "source": sources[heading], "show_error": heading == "choose"}
            worksheet.data_validation(_FIRST_ROW, column, _LAST_ROW, column, choice)
