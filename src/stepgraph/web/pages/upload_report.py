"""The report on uploaded files, as the upload page shows it. Their records are in no store, and so have no pages."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cache

from stepgraph import part21
from stepgraph.base import text
from stepgraph.base.errors import Diagnostic, StepgraphError
from stepgraph.base.options import Options
from stepgraph.documents import Source
from stepgraph.validation.findings import Finding
from stepgraph.validation.report import Report
from stepgraph.validation.reports import summary
from stepgraph.validation.reports.grouping import groups
from stepgraph.web.pages.content import Link, Table
from stepgraph.web.pages.findings import shown_group
from stepgraph.web.pages.reference.chapters import rule_owner
from stepgraph.web.pages.rendering import render
from stepgraph.web.pages.shown_records import ShownRecord, unlinked_record
from stepgraph.web.pages.view import PageLocation

_TONES = {"conforms": "good", "incomplete": "warn"}


def report_html(
    report: Report, sources: Sequence[Source], notes: Sequence[Diagnostic], root: str, options: Options
) -> str:
    place = PageLocation(root, "upload")
    names = Counter(source.name for source in sources)

    @cache
    def exchange(name: str) -> part21.ExchangeFile | None:
        """The Part 21 file of this name; None for another kind of file, and for a name that several have."""
        try:
            (data,) = (source.data or b"" for source in sources if source.name == name)
            return part21.parse(
                text.unpack(data, name, options.limits), name, encoding=options.encoding, limits=options.limits
            )
        except StepgraphError:
            return None

    def record(finding: Finding, _: int) -> ShownRecord | None:
        number = (finding.instance or "").removeprefix("#")
        file = exchange(finding.file) if number.isdecimal() and names[finding.file] == 1 else None
        return unlinked_record(file, int(number)) if file is not None else None

    def link(finding: Finding) -> Link:
        return Link(" ".join(filter(None, (summary.place(finding), finding.instance))), None)

    def rule(finding: Finding) -> Link:
        owner = rule_owner(finding.rule, finding.level)
        return Link(finding.rule, owner and f"{place.href(owner)}#{finding.rule}")

    is_partial = report.verdict == "conforms" and report.coverage != "full"
    gaps = [(gap.what, f"{gap.count:,}", gap.why) for gap in report.not_checked]
    return render(
        "upload_report.html",
        place,
        names=list(names),
        verdict=summary.verdict(report, summary.Strictness(False, False)),
        tone="partial" if is_partial else _TONES.get(report.verdict, "bad"),
        errors=[str(error) for error in report.errors],
        notes=[*summary.basis(report), *map(str, notes)],
        findings=[shown_group(group, link, record, rule(group.first)) for group in groups(report.findings)],
        not_checked=Table(("What", "Count", "Why"), gaps, numeric=["Count"]),
    )
