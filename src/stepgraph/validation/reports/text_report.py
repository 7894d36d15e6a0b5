"""The report for a terminal."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence

from stepgraph.base.wording import counted, visible
from stepgraph.validation.findings import NotChecked
from stepgraph.validation.report import Report
from stepgraph.validation.reports import summary
from stepgraph.validation.reports.grouping import FindingGroup, groups
from stepgraph.validation.reports.summary import Strictness

_SHOWN = {"violation": 10, "warning": 3}
_GAPS_NAMED = 3
_UNDECIDED_SHOWN = 10
_WIDTH = 116
_EXPRESS_LINES = 4
_COMMON = "Rules that many CAD files break (--ignore-common leaves them out, and --all lists each violation):"


def as_text(report: Report, strictness: Strictness, *, everything: bool) -> str:
    found = groups(report.findings)
    common = [] if everything else [group for group in found if group.common_cause]
    sections = [list(_verdicts(report, strictness, everything))]
    sections += [list(_group(group, everything)) for group in found[: len(found) - len(common)]]
    if common:
        sections.append([_COMMON, *map(_common_rule, common)])
    if found or len(report.files) != 1 or report.errors:
        sections.append([summary.verdict(report, strictness)])
    return visible("\n\n".join("\n".join(line.replace("\n", "\\n") for line in lines) for lines in sections)) + "\n"


def _verdicts(report: Report, strictness: Strictness, everything: bool) -> Iterator[str]:
    yield from (f"Could not be read: {error}" for error in report.errors)
    is_mixed = len({file.coverage for file in report.files}) > 1
    for own in summary.each_file(report, strictness):
        coverage = f" ({own.coverage} check)" if is_mixed else ""
        records = "" if own is report else f" Checked {summary.records_checked(own)}{coverage}."
        yield f"{own.files[0].name}: {summary.verdict(own, strictness)}{records}"
    yield from (f"  {line}" for line in (*summary.basis(report), *_gaps(report.not_checked, everything)))


def _group(group: FindingGroup, everything: bool) -> Iterator[str]:
    yield f"{group.rule} ({group.about}): {counted(len(group.findings), group.severity)}"
    cause = f"{group.common_cause.capitalize()}: {group.explanation}" if group.common_cause else ""
    for text in (group.heading, cause):
        yield from textwrap.wrap(text, _WIDTH, initial_indent="  ", subsequent_indent="  ")
    alike = [[finding] for finding in group.findings] if everything else group.folded()
    shown = alike if everything else alike[: _SHOWN[group.severity]]
    for finding, *others in shown:
        yield f"  {summary.located(finding, group.detail(finding))}{summary.more_alike(others)}"
    if hidden := sum(map(len, alike[len(shown) :])):
        yield f"  ... and {hidden:,} more; --all shows them"
    if group.also:
        yield f"  the same fault breaks {', '.join(group.also)}"
    if (express := group.first.express) and (group.severity == "violation" or group.demand != group.heading):
        most = None if everything else _EXPRESS_LINES
        yield from textwrap.wrap(
            express, _WIDTH, initial_indent="  | ", subsequent_indent="  |   ", max_lines=most, placeholder=" ..."
        )


def _common_rule(group: FindingGroup) -> str:
    return f"  {group.rule}: {counted(len(group.findings), group.severity)}, {group.common_cause}. {group.explanation}"


def _gaps(entries: Sequence[NotChecked], everything: bool) -> Iterator[str]:
    by_reason: dict[tuple[bool, str], list[NotChecked]] = {}
    for entry in entries:
        by_reason.setdefault((entry.undecided, entry.why), []).append(entry)
    undecided = [alike for (is_undecided, _), alike in by_reason.items() if is_undecided]
    shown = undecided if everything else undecided[:_UNDECIDED_SHOWN]
    for first, *others in shown:
        named = f"{_names([first, *others], everything)}: {first.why}" if others else summary.gap(first)
        yield f"Undecided: {named}"
    if hidden := sum(map(len, undecided[len(shown) :])):
        yield f"Undecided: {hidden:,} more; --all shows them"
    for (is_undecided, why), alike in by_reason.items():
        if not is_undecided:
            yield f"Not checked ({why}): {_names(alike, everything)}"


def _names(entries: Sequence[NotChecked], everything: bool) -> str:
    named = entries if everything else entries[:_GAPS_NAMED]
    names = ", ".join(e.what if e.count == 1 else f"{e.count:,} {e.what}" for e in named)
    rest = sum(entry.count for entry in entries[len(named) :])
    return names + (f" and {rest:,} more" if rest else "")
