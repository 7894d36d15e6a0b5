"""Plain messages for the rules that many files break, and why they do, from `common_rules.toml`."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from stepgraph.validation.findings import CommonCause, Finding
from stepgraph.validation.report import Report, keeping
from stepgraph.validation.value_text import FOUND

_CLASH = re.compile(r"Only one \S+ may have (.*)", re.DOTALL)


@dataclass(frozen=True, slots=True)
class CommonRule:
    """One entry of the file, which describes the fields."""

    name: str
    express: str = ""
    message: str = ""
    cause: CommonCause | None = None
    explanation: str = ""
    advice: str = ""
    only: str = ""
    most_found: int | None = None


@cache
def common_rules() -> dict[str, list[CommonRule]]:
    """The commonly broken rules, by name in lower case."""
    import tomllib

    rules: dict[str, list[CommonRule]] = {}
    for entry in tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))["rule"]:
        rules.setdefault(entry["name"].lower(), []).append(CommonRule(**entry))
    return rules


def _entries(rule: str) -> list[CommonRule]:
    """Its own, or else those for an attribute of that name in any entity."""
    rules, name = common_rules(), rule.lower()
    return rules.get(name) or rules.get(f"*.{name.partition('.')[2]}", [])


@cache
def _entry(rule: str, express: str) -> CommonRule | None:
    return next((entry for entry in _entries(rule) if entry.express.lower() in express.lower()), None)


def explained(finding: Finding, *, has_remark: bool) -> Finding:
    """With its common cause, if it has one, and with a plain message unless the schema's own remark gave one."""
    entry = _entry(finding.rule, finding.express or "")
    if entry is None:
        return finding
    message = finding.message
    if entry.message and not has_remark:
        clash = _CLASH.match(message) if finding.kind == "unique" else None
        found = clash[1] if clash else message.partition(FOUND)[2]
        facts = "; ".join(found.removesuffix(".").split("; ")[: entry.most_found])
        if finding.kind == "structure":
            message = f"{entry.message} {message}"
        else:
            message = entry.message + (f"{FOUND}{facts}." if facts else "")
    return replace(finding, message=message, common_cause=entry.cause if re.search(entry.only, message) else None)


def explanation(rule: str, cause: CommonCause) -> str:
    return next((entry.explanation for entry in _entries(rule) if entry.cause == cause), "")


def is_same_fault(advice: str, rule: str) -> bool:
    return any(entry.advice == advice for entry in _entries(rule))


def without_common(report: Report) -> Report:
    """Leaves out the findings that have a common cause, and those that only repeat them."""
    common = {(f.file, f.instance, f.rule) for f in report.findings if f.common_cause and not f.repeats}
    kept = [f for f in report.findings if not f.common_cause and (f.file, f.instance, f.repeats) not in common]
    return keeping(report, kept, "ignored_common")
