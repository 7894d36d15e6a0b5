"""Groups findings by rule, folds those that are alike, and puts what matters most first."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path

from stepgraph.rdf.shacl.shape import Severity
from stepgraph.validation.common_rules import explanation
from stepgraph.validation.findings import CommonCause, Finding
from stepgraph.validation.report import REFERENCE_RULE
from stepgraph.validation.rule_selection import matches
from stepgraph.validation.value_text import FOUND, NOT_IN_FILE

_INSTANCES = re.compile(r"#\d+(?:, #\d+)*(?: and [\d,]+ more)?")
_KINDS = {"where": "WHERE rule", "unique": "UNIQUE rule", "global": "global rule"}


@dataclass
class FindingGroup:
    """The findings of one rule that have the same severity and the same common cause."""

    findings: list[Finding]
    also: list[str] = field(default_factory=list)
    """The rules that some of the same faults break as well."""

    @property
    def first(self) -> Finding:
        return self.findings[0]

    @property
    def rule(self) -> str:
        return self.first.rule

    @property
    def severity(self) -> Severity:
        return self.first.severity

    @property
    def common_cause(self) -> CommonCause | None:
        return self.first.common_cause

    @property
    def explanation(self) -> str:
        """Why many files break the rule; empty for an ordinary fault."""
        return explanation(self.rule, self.common_cause) if self.common_cause else ""

    @property
    def about(self) -> str:
        """The kind of rule, such as `MIM structure`."""
        first = self.first
        if first.kind == "syntax":
            return "syntax"
        kind = "advice" if first.rule.startswith("advice.") else _KINDS.get(first.kind, first.kind)
        return f"{first.level.upper()} {kind}"

    @cached_property
    def demand(self) -> str:
        """What every message begins with, before the values found; empty if they differ."""
        opening, found, _ = self.first.message.partition(FOUND)
        return opening if found and all(f.message.startswith(opening + found) for f in self.findings) else ""

    @property
    def heading(self) -> str:
        """The demand, unless it only quotes the EXPRESS, which is shown anyway."""
        return "" if self.demand.startswith("This must hold:") and self.first.express else self.demand

    def detail(self, finding: Finding) -> str:
        return finding.message.removeprefix(self.demand).strip()

    def folded(self) -> list[list[Finding]]:
        """Alike findings are in one part of one file, and their messages differ only in instance numbers."""
        alike: dict[tuple[str, str | None, str], list[Finding]] = {}
        for finding in self.findings:
            alike.setdefault((finding.file, finding.part, _INSTANCES.sub("#", finding.message)), []).append(finding)
        return list(alike.values())


def groups(findings: Iterable[Finding]) -> list[FindingGroup]:
    """Violations come first, then warnings, and last the violations with a common cause. Each fault is in one group."""
    found: dict[tuple[str, str, str, str | None], FindingGroup] = {}
    also: dict[str, dict[str, None]] = {}
    for finding in sorted(findings, key=_place):
        if not finding.repeats:
            key = finding.severity, finding.level, finding.rule, finding.common_cause
            found.setdefault(key, FindingGroup([])).findings.append(finding)
        elif finding.rule != REFERENCE_RULE:
            also.setdefault(finding.repeats, {})[f"{finding.rule} ({finding.level.upper()})"] = None
    for group in found.values():
        group.also = list(also.get(group.rule, ())) if group.severity == "violation" else []
    return sorted(found.values(), key=lambda g: (g.common_cause is not None, g.severity != "violation", _rank(g)))


def _place(finding: Finding) -> tuple[str, int, bool, str, int, str]:
    return finding.file, finding.line or 0, finding.level != "mim", finding.rule, len(finding.focus), finding.focus


def _rank(group: FindingGroup) -> tuple[int, ...]:
    """Lowest for what an importer cannot read, then for what it cannot find, then for what has the wrong form."""
    if group.common_cause:
        return (-len(group.findings),)
    is_lost = group.rule.startswith("file.") or any(NOT_IN_FILE in finding.message for finding in group.findings)
    return (
        group.first.kind != "syntax",
        _is_about("appearance", group.rule),
        not is_lost,
        group.first.kind != "structure",
        not _is_about("product", group.rule),
    )


def _is_about(subject: str, rule: str) -> bool:
    return any(matches(pattern, rule) for pattern in _subjects()[subject])


@cache
def _subjects() -> dict[str, list[str]]:
    import tomllib

    return tomllib.loads(Path(__file__).with_name("ranking.toml").read_text(encoding="utf-8"))
