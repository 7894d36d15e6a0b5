"""The wording that the reports for people share: places, verdicts and what they rest on."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from stepgraph.base.wording import counted
from stepgraph.validation.coverage_of_file import joined_reasons
from stepgraph.validation.findings import Finding, NotChecked
from stepgraph.validation.report import Report, by_file
from stepgraph.validation.usability import why_unusable
from stepgraph.validation.value_text import shortened

_OPENINGS = {0: "Conforms", 1: "Does not conform", 2: "Failed", 3: "Incomplete"}
_WORST_FIRST = (2, 1, 3, 0)


@dataclass(frozen=True, slots=True)
class Strictness:
    """The options that decide what fails."""

    strict: bool = False
    require_full: bool = False

    def status(self, report: Report) -> int:
        return report.exit_status(strict=self.strict, require_full=self.require_full)


def place(finding: Finding) -> str:
    return finding.file if finding.line is None else f"{finding.file}:{finding.line}"


def subject(finding: Finding) -> str:
    """What the finding is about; empty for the file as a whole."""
    return finding.instance or (f"<{finding.focus}>" if finding.entity and not finding.line else "")


def subject_in_part(finding: Finding) -> str:
    return subject(finding) + (f" in {shortened(finding.part)}" if finding.part else "")


def located(finding: Finding, message: str = "") -> str:
    return ": ".join(filter(None, [place(finding), subject_in_part(finding), message or finding.message]))


def more_alike(others: Sequence[Finding], most_named: int = 3) -> str:
    """Follows the first of several findings that are alike."""
    names = [name for finding in others[:most_named] if (name := finding.instance)]
    which = f": {', '.join(names)}{', ...' if len(others) > len(names) else ''}" if names else ""
    return f" (and {len(others):,} more like it{which})" if others else ""


def verdict(report: Report, strictness: Strictness) -> str:
    faults = [finding for finding in report.findings if not finding.repeats]
    counts = Counter(finding.severity for finding in faults)
    totals = [counted(counts["violation"], "violation") if counts["violation"] else "no violations"]
    if common := sum(finding.common_cause is not None for finding in faults):
        totals[0] += f" ({common:,} common in CAD files)"
    totals += [counted(counts["warning"], "warning")] if counts["warning"] else []
    totals += [f"{counted(len(report.errors), 'file')} could not be read"] if report.errors else []
    totals += [f"{counted(report.baselined, 'known finding')} in the baseline"] if report.baselined else []
    if report.ignored_common:
        totals.append(f"{counted(report.ignored_common, 'common violation')} left out")
    status = strictness.status(report)
    if status == 3 and report.complete:
        totals.append("but the check was partial and a full one is required")
    opening = "Passes a partial check" if status == 0 and report.coverage != "full" else _OPENINGS[status]
    if not (causes := why_unusable(report.files, report.findings)):
        return f"{opening}: {', '.join(totals)}."
    return f"Not usable: {', '.join(causes)}. {f'{opening}:' if status else 'Otherwise'} {', '.join(totals)}."


def standing(report: Report, strictness: Strictness) -> int:
    """The exit status that the verdict looks like. A file that is not usable never looks like a pass."""
    return 1 if why_unusable(report.files, report.findings) else strictness.status(report)


def each_file(report: Report, strictness: Strictness) -> list[Report]:
    """The worst first. The report on a single file is the whole report, which also counts what was left out."""
    if len(report.files) == 1 and not report.errors:
        return [report]
    return sorted(
        by_file(report),
        key=lambda own: (not why_unusable(own.files, own.findings), _WORST_FIRST.index(strictness.status(own))),
    )


def records_checked(report: Report) -> str:
    return f"{report.instances:,} of {counted(report.records, 'record')}"


def basis(report: Report) -> list[str]:
    """Sentences on what the verdict rests on: the records, whose rules ran, and what would complete the check."""
    where = f" in {counted(len(report.files), 'file')}" if len(report.files) != 1 else ""
    lines = [f"Checked {records_checked(report)}{where} against {counted(report.rules, 'rule')}."]
    schemas = Counter(file.schema for file in report.files)
    for schema, count in schemas.items():
        lines.append(f"Schema: {schema}, for {counted(count, 'file')}" if len(schemas) > 1 else f"Schema: {schema}")
    for why, count in joined_reasons(file.why_partial for file in report.files).items():
        lines.append(why if count == len(report.files) else f"For {counted(count, 'file')}: {why}")
    return lines


def gap(entry: NotChecked) -> str:
    times = f" ({entry.count:,} times)" if entry.count > 1 else ""
    return f"{entry.what}{times}: {entry.why}"
