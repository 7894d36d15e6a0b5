"""What a check found, and what it did not look at."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence, Set
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal, TypeAlias

from stepgraph.base.errors import Diagnostic
from stepgraph.validation.findings import CheckedFile, Coverage, Finding, NotChecked
from stepgraph.validation.usability import why_unusable

Verdict: TypeAlias = Literal["conforms", "violations", "incomplete", "unusable"]

SYNTAX_RULE = "file.SYNTAX"
REFERENCE_RULE = "file.REFERENCE"
ENTITY_RULE = "file.ENTITY"
STATEMENT_RULE = "file.STATEMENT"

_RESULT_FIELDS = ("file", "line", "instance", "focus", "level", "kind", "rule", "severity", "message")
_OPTIONAL_RESULT_FIELDS = ("repeats", "part", "common_cause")


@dataclass(frozen=True, slots=True, kw_only=True)
class Report:
    """The outcome of checking one or more files."""

    findings: Sequence[Finding] = field(default_factory=list)
    not_checked: Sequence[NotChecked] = field(default_factory=list)
    files: Sequence[CheckedFile] = field(default_factory=list)
    errors: Sequence[Diagnostic] = field(default_factory=list)
    """The inputs that could not be read."""
    applied: Set[str] = field(default_factory=set)
    """The rules that applied to some instance, as `mim:product.id`."""
    baselined: int = 0
    """How many findings, apart from repeats, were left out because the baseline has them."""
    ignored_common: int = 0
    """How many violations were left out because they have a common cause."""

    @property
    def violations(self) -> list[Finding]:
        """The findings that fail the check."""
        return [finding for finding in self.findings if finding.severity == "violation"]

    @property
    def warnings(self) -> list[Finding]:
        """The findings that fail the check only if it is strict."""
        return [finding for finding in self.findings if finding.severity == "warning"]

    @property
    def instances(self) -> int:
        """How many records were checked."""
        return sum(file.instances for file in self.files)

    @property
    def records(self) -> int:
        """How many records the files hold, whether they were checked or not."""
        return sum(file.records for file in self.files)

    @property
    def coverage(self) -> Coverage:
        """It is `full` if every record of every input was checked against the rules of its own protocol."""
        is_full = self.files and not self.errors and all(file.coverage == "full" for file in self.files)
        return "full" if is_full else "partial"

    @property
    def rules(self) -> int:
        """How many rules applied to some record."""
        return len(self.applied)

    @property
    def complete(self) -> bool:
        """Whether every input was read and every rule that applied was decided."""
        return not self.errors and not any(entry.undecided for entry in self.not_checked)

    @property
    def conforms(self) -> bool:
        """Whether the check was complete and found no violation."""
        return self.verdict == "conforms"

    @property
    def verdict(self) -> Literal["conforms", "violations", "incomplete", "unusable"]:
        """The worst outcome of any input: an unusable file outranks violations, and those an incomplete check."""
        if self.errors:
            return "unusable"
        return "violations" if self.violations else "conforms" if self.complete else "incomplete"

    def exit_status(self, *, strict: bool = False, require_full: bool = False) -> int:
        """The status of `shacl-check`. `strict` fails a warning; `require_full` makes a partial check incomplete."""
        if strict and self.findings and not self.errors:
            return 1
        if require_full and self.conforms and self.coverage != "full":
            return 3
        return {"conforms": 0, "violations": 1, "unusable": 2, "incomplete": 3}[self.verdict]

    def to_dict(self) -> dict[str, Any]:
        """The JSON report."""
        return {
            "conforms": self.conforms,
            "coverage": self.coverage,
            "results": [_result(finding) for finding in self.findings],
            "checked": {"instances": self.instances, "of": self.records, "rules": self.rules},
            "not_checked": [_unchecked(entry) for entry in self.not_checked],
            "files": [_file(own) for own in by_file(self)],
            "errors": [{"file": e.file, "line": e.line, "message": e.message} for e in self.errors],
            "baselined": self.baselined,
            "ignored_common": self.ignored_common,
        }


def verdict_words(verdict: str, coverage: str | None) -> str:
    """A verdict for people. "conforms" is said only of a full check."""
    return "passes a partial check" if verdict == "conforms" and coverage != "full" else verdict


def by_file(report: Report) -> list[Report]:
    """A report on each file that was read, with that file's findings and verdict."""
    findings: dict[str, list[Finding]] = {}
    for finding in report.findings:
        findings.setdefault(finding._input_iri or finding.file, []).append(finding)
    return [
        Report(
            findings=[*findings.get(file.iri, ()), *findings.get(file.name, ())],
            files=[file],
            not_checked=[] if file.complete else [NotChecked(file.name, 1, file.why_partial, undecided=True)],
            baselined=file._baselined,
            ignored_common=file._ignored_common,
        )
        for file in report.files
    ]


def keeping(report: Report, kept: Sequence[Finding], others: Literal["baselined", "ignored_common"]) -> Report:
    """The report with only the `kept` findings. The other faults are counted, in all and for each file."""

    def added(holder: Report | CheckedFile, name: str, before: Report, after: Report) -> dict[str, Any]:
        faults = [sum(not finding.repeats for finding in each.findings) for each in (before, after)]
        return {name: getattr(holder, name) + faults[0] - faults[1]}

    rest = replace(report, findings=kept)
    triples = zip(report.files, by_file(report), by_file(rest), strict=True)
    files = [replace(file, **added(file, f"_{others}", before, after)) for file, before, after in triples]
    return replace(rest, files=files, **added(report, others, report, rest))


def _file(own: Report) -> dict[str, Any]:
    (file,) = own.files
    entry: dict[str, Any] = {"file": file.name, "schema": file.schema, "instances": file.instances, "of": file.records}
    entry |= {"verdict": own.verdict, "coverage": file.coverage}
    if causes := why_unusable(own.files, own.findings):
        entry |= {"not_usable": causes}
    return entry | {"why_partial": file.why_partial} if file.why_partial else entry


def _result(finding: Finding) -> dict[str, Any]:
    result = {name: getattr(finding, name) for name in _RESULT_FIELDS}
    return result | {name: value for name in _OPTIONAL_RESULT_FIELDS if (value := getattr(finding, name))}


def _unchecked(entry: NotChecked) -> dict[str, Any]:
    return {name: value for name, value in asdict(entry).items() if value is not False}


def summed(entries: Iterable[NotChecked]) -> list[NotChecked]:
    """One entry for each thing and reason: the undecided first, then the most frequent."""
    counts: Counter[NotChecked] = Counter()
    for entry in entries:
        counts[replace(entry, count=0)] += entry.count
    totals = (replace(entry, count=count) for entry, count in counts.items())
    return sorted(totals, key=lambda entry: (not entry.undecided, entry.why, -entry.count, entry.what))


def merged(reports: list[Report]) -> Report:
    return Report(
        findings=[finding for report in reports for finding in report.findings],
        not_checked=summed(entry for report in reports for entry in report.not_checked),
        files=[file for report in reports for file in report.files],
        errors=[error for report in reports for error in report.errors],
        applied={rule for report in reports for rule in report.applied},
    )


def to_data(report: Report) -> dict[str, Any]:
    """One file's report as JSON data, without loss."""
    return asdict(report) | {"applied": sorted(report.applied)}


def from_data(data: dict[str, Any]) -> Report:
    return Report(
        findings=[Finding(**finding) for finding in data["findings"]],
        not_checked=[NotChecked(**entry) for entry in data["not_checked"]],
        files=[CheckedFile(**file | {"missing_files": ()}) for file in data["files"]],
        applied=set(data["applied"]),
    )
