"""The report as one HTML page that needs no other file."""

from __future__ import annotations

from pathlib import Path

from jinja2 import Environment, StrictUndefined

from stepgraph.base.version import __version__
from stepgraph.base.wording import counted, visible
from stepgraph.facts.overviews import HEADINGS
from stepgraph.validation import Report
from stepgraph.validation.reports import summary
from stepgraph.validation.reports.grouping import groups
from stepgraph.validation.reports.summary import Strictness

_SHOWN = 500
_ALIKE_NAMED = 25


def as_html(report: Report, strictness: Strictness, *, everything: bool) -> str:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    rows = [file._overview for file in report.files if file._overview]
    page = template.render(
        report=report,
        headings=HEADINGS if rows else (),
        overview=lambda file: file._overview,
        lacks_sizes=rows and not any(row[HEADINGS.index("Size")] for row in rows),
        summary=summary,
        counted=counted,
        groups=groups(report.findings),
        strictness=strictness,
        everything=everything,
        shown=None if everything else _SHOWN,
        alike_named=_ALIKE_NAMED,
        version=__version__,
    )
    return visible(page) + "\n"
