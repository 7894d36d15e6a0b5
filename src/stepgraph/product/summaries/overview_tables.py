"""A delivery at a glance: a row for each file, for a terminal and for a workbook."""

from __future__ import annotations

from collections.abc import Sequence

from stepgraph.base.errors import InputError, StepgraphError
from stepgraph.base.wording import visible
from stepgraph.facts.overviews import HEADINGS, Overview
from stepgraph.product.cells import Cell, table_of
from stepgraph.product.summaries.file_summary import FileSummary
from stepgraph.rdf.sparql.results import RawResult

_COLUMNS = ("file", "exporter", "units", "top_product", "parts", "size_x", "size_y", "size_z", "mass_kg", "verdict")
_WIDEST_CELL = 32


def overview_text(summaries: Sequence[FileSummary], errors: Sequence[StepgraphError]) -> str:
    """A long cell is cut short, since the file's own summary follows."""
    rows = [["File", *HEADINGS, "Verdict"]]
    rows += ([file, *["–"] * len(HEADINGS), verdict] for file, verdict in map(_unread, errors))
    for summary in summaries:
        cells = (_shortened(cell) or "–" for cell in _overview(summary).cells())
        rows.append([summary.file, *cells, summary.verdict or "not checked"])
    rows = [[" ".join(visible(cell).split("\n")) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    tops = [top for summary in summaries if summary.solids or summary.meshes for top in summary.top_products]
    if tops and not any(top.size_mm for top in tops):
        lines.append("--measure gives each size, and each mass that lacks only a volume.")
    return "".join(f"{line}\n" for line in lines)


def overview_sheet(summaries: Sequence[FileSummary], errors: Sequence[StepgraphError]) -> RawResult:
    rows: list[list[Cell]] = [[file, *[None] * (len(_COLUMNS) - 2), verdict] for file, verdict in map(_unread, errors)]
    for summary in summaries:
        found = _overview(summary)
        texts = found.exporter, ", ".join(found.length_units), ", ".join(found.top_products)
        rows.append([summary.file, *texts, found.parts, *(found.size_mm or [None] * 3), found.mass_kg, summary.verdict])
    return table_of(_COLUMNS, rows)


def _overview(summary: FileSummary) -> Overview:
    tops = summary.top_products
    return Overview(
        summary.exporter or summary.translator,
        summary.length_units,
        [top.id or top.name or "unnamed" for top in tops],
        summary.parts_in_all,
        tops[0].size_mm if len(tops) == 1 else None,
        tops[0].mass_kg if len(tops) == 1 else None,
    )


def _unread(error: StepgraphError) -> tuple[str, str]:
    file, cause = (error.file, error.cause) if isinstance(error, InputError) else ("", str(error))
    return file or "", f"Could not be read: {cause}"


def _shortened(cell: str) -> str:
    return cell if len(cell) <= _WIDEST_CELL else cell[: _WIDEST_CELL - 1] + "…"
