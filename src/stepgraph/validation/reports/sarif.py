"""The report as SARIF 2.1.0, within the limits of GitHub's code scanning."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any
from urllib.parse import quote

from stepgraph.base.version import __version__
from stepgraph.base.wording import counted
from stepgraph.validation.findings import Finding
from stepgraph.validation.report import ENTITY_RULE, REFERENCE_RULE, STATEMENT_RULE, SYNTAX_RULE, Report
from stepgraph.validation.reports import summary
from stepgraph.validation.reports.grouping import FindingGroup, groups
from stepgraph.validation.reports.summary import Strictness
from stepgraph.validation.value_text import FOUND, shortened

MOST_RESULTS = 25_000
_LONGEST_DESCRIPTION = 1024
_LONGEST_NAME = 255
_SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
_LINK = re.compile(r"\[([^\[\]]*)\]\(")
_LEVELS = {"violation": "error", "warning": "warning"}
_OF_THE_FILE = {
    SYNTAX_RULE: "The text of the file must follow ISO 10303-21.",
    REFERENCE_RULE: "Every record that is referred to must be in the file.",
    STATEMENT_RULE: "Every row and link must be usable, and name only what some input holds.",
    ENTITY_RULE: "Every record must be of an entity that the file's schema has.",
}


def as_sarif(report: Report, strictness: Strictness) -> dict[str, Any]:
    found = groups(report.findings)
    kept = _kept(found)
    rules = {group.rule: _rule(group) for group in reversed(found) if id(group.first) in kept}
    index = {rule: position for position, rule in enumerate(sorted(rules))}
    seen: Counter[tuple[str, str]] = Counter()
    results = []
    for finding in (finding for group in found for finding in group.findings if id(finding) in kept):
        seen[finding.file, finding.fingerprint] += 1
        results.append(_result(finding, index[finding.rule], seen[finding.file, finding.fingerprint]))
    omitted = sum(len(group.findings) for group in found) - len(results)
    invocation = {
        "executionSuccessful": report.complete,
        "toolExecutionNotifications": _notifications(report, strictness, omitted),
    }
    totals = {"instances": report.instances, "of": report.records, "rules": report.rules}
    run = {
        "tool": {"driver": {"name": "shacl-check", "version": __version__, "rules": [rules[rule] for rule in index]}},
        "invocations": [invocation],
        "columnKind": "unicodeCodePoints",
        "results": results,
        "properties": {
            "verdict": summary.verdict(report, strictness),
            "coverage": report.coverage,
            "checked": totals,
            "omittedResults": omitted,
        },
    }
    return {"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}


def _message(text: str, longest: int | None = None) -> dict[str, str]:
    """SARIF takes `{0}` for a placeholder and `[text](target)` for a link."""

    def escaped(plain: str) -> str:
        return _LINK.sub(r"\\[\1\\](", plain).replace("{", "{{").replace("}", "}}")

    if longest:
        text = shortened(text, longest)
        text = shortened(text, longest - (len(escaped(text)) - len(text)))
    return {"text": escaped(text)}


def _kept(found: Sequence[FindingGroup]) -> set[int]:
    """The ids of the findings that fit. Rules take turns, so that none is crowded out, and common causes come last."""
    tiers = ([g.findings for g in found if bool(g.common_cause) == is_common] for is_common in (False, True))
    in_turn = (finding for tier in tiers for turn in zip_longest(*tier) for finding in turn if finding)
    return set(map(id, islice(in_turn, MOST_RESULTS)))


def _notifications(report: Report, strictness: Strictness, omitted: int) -> list[dict[str, Any]]:
    def note(level: str, text: str) -> dict[str, Any]:
        return {"level": level, "message": _message(text)}

    level = "note" if report.coverage == "full" else "error" if strictness.require_full else "warning"
    notes = [note(level, "\n".join([summary.verdict(report, strictness), *summary.basis(report)]))]
    if omitted:
        limit = f"GitHub accepts at most {MOST_RESULTS:,}; the JSON report has them all"
        notes.append(note("warning", f"This file omits {counted(omitted, 'further result')}, since {limit}."))
    notes += [note("error", e.message) | {"locations": [_location(e.file or "", e.line)]} for e in report.errors]
    return notes + [
        note("error" if entry.undecided else "note", f"Not checked: {summary.gap(entry)}")
        for entry in report.not_checked
    ]


def _rule(group: FindingGroup) -> dict[str, Any]:
    description, express = _description(group), group.first.express
    cause = f"{group.common_cause.capitalize()}: {group.explanation}" if group.common_cause else ""
    to_ignore = f"To leave this rule out, run shacl-check with --ignore {group.rule}."
    help_ = [description, cause, f"The schema says: {express}" if express else "", to_ignore]
    return {
        "id": group.rule,
        "name": shortened(group.rule, _LONGEST_NAME),
        "shortDescription": _message(f"{group.rule} ({group.about})", _LONGEST_DESCRIPTION),
        "fullDescription": _message(description, _LONGEST_DESCRIPTION),
        "help": _message("\n\n".join(filter(None, help_))),
        "defaultConfiguration": {"level": _LEVELS[group.severity]},
    }


def _description(group: FindingGroup) -> str:
    """What the rule demands, without the values of any one finding."""
    first = group.first
    demand, found, _ = first.message.partition(FOUND)
    if group.rule in _OF_THE_FILE or found:
        return _OF_THE_FILE.get(group.rule, demand)
    if first.express:
        return f"The record must follow this declaration of the schema: {first.express}"
    return f"The data must follow the rule {group.rule} ({group.about})."


def _location(file: str, line: int | None, width: int = 1) -> dict[str, Any]:
    """A finding on the file as a whole is shown at its first line."""
    path = Path(file)
    return {
        "physicalLocation": {
            "artifactLocation": {"uri": path.as_uri() if path.is_absolute() else quote(path.as_posix())},
            "region": {"startLine": line or 1, "startColumn": 1, "endLine": line or 1, "endColumn": 1 + width},
        }
    }


def _result(finding: Finding, rule_index: int, occurrence: int) -> dict[str, Any]:
    """`occurrence` tells apart the findings of one file that have the same fingerprint."""
    location, name = _location(finding.file, finding.line, len(finding.instance or "#")), summary.subject(finding)
    if name:
        location["logicalLocations"] = [{"name": name, "fullyQualifiedName": finding.focus, "kind": "object"}]
    return {
        "ruleId": finding.rule,
        "ruleIndex": rule_index,
        "level": _LEVELS[finding.severity],
        "message": _message(f"{summary.subject_in_part(finding)}: {finding.message}" if name else finding.message),
        "locations": [location],
        "partialFingerprints": {
            "primaryLocationLineHash": f"{finding.fingerprint[:16]}:{occurrence}",
            "stepgraph/v1": finding.fingerprint,
        },
    }
