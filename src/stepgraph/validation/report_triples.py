"""A report as a SHACL validation report, and a finding read back from one."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any

from stepgraph.base.limits import Limits
from stepgraph.rdf import terms
from stepgraph.rdf.namespaces import DEFAULT_BASE, SG, SH
from stepgraph.rdf.rdf_reading import parse_triples, tabulate, untabulate
from stepgraph.validation.findings import Finding, ResultTerms
from stepgraph.validation.report import Report, by_file

_PATH_HOLDER = "<urn:stepgraph:result>"
_PATH_BLANK = "_:path"
_NUMBERED = re.compile(r"/(?:mim|arm)/(\d+)(?:\D[^/]*)?$")


def report_triples(report: Report, file_iri: str) -> str:
    """N-Triples whose nodes are named under `file_iri`, which also gets the verdict and what it rests on."""
    file, node = f"<{file_iri}>", f"<{file_iri}/report>"
    lines = [*_verdict(file, report), f"{file} <{SG}report> {node} .\n"]
    lines.append(f"{node} {terms.TYPE} <{SH}ValidationReport> .\n")
    # In SHACL any result, even a warning, means that the data does not conform.
    lines.append(f"{node} <{SH}conforms> {terms.literal(not report.findings)} .\n")
    totals = {"instancesChecked": report.instances, "records": report.records, "rulesChecked": report.rules}
    lines += _about(node, {"conforms": report.conforms, **totals})
    results = [
        (f"<{file_iri}/finding/{number}{f'-{extra}' if extra else ''}>", finding, result, bool(extra))
        for number, finding in enumerate(report.findings, 1)
        for extra, result in enumerate(finding._shacl_results or [()])
    ]
    gaps = [f"<{file_iri}/not-checked/{number}>" for number in range(1, len(report.not_checked) + 1)]
    lines += [f"{node} <{SH}result> {result[0]} .\n" for result in results]
    lines += [f"{node} <{SG}notChecked> {gap} .\n" for gap in gaps]
    lines += [f"{node} {terms.COMMENT} {terms.string(f'Could not be read: {error}')} .\n" for error in report.errors]
    for result in results:
        lines += _result(*result)
    for gap, entry in zip(gaps, report.not_checked, strict=True):
        lines += _about(gap, {"what": entry.what, "count": entry.count, "why": entry.why})
    return "".join(lines)


def checked_file_triples(report: Report) -> str:
    """The name and the schema of each file, and its own verdict if there are several inputs."""
    lines: list[str] = []
    for own in by_file(report):
        (file,) = own.files
        lines += _about(f"<{file.iri}>", {"fileName": file.name, "schemaUsed": file.schema})
        if len(report.files) > 1 or report.errors:
            lines += _verdict(f"<{file.iri}>", own)
            lines += _about(f"<{file.iri}>", {"instancesChecked": file.instances, "records": file.records})
    return "".join(lines)


def stored_finding(text_of: Callable[[str], str]) -> Finding:
    """The finding that a result stands for. `text_of` gives the result's value for a property's IRI, or nothing."""
    focus, line = text_of(SH + "focusNode"), text_of(SG + "line")
    numbered = _NUMBERED.search(focus)
    stated: dict[str, Any] = {name: text_of(SG + name) for name in ("rule", "kind", "level")}
    optional = {"repeats": "repeats", "part": "partId", "common_cause": "commonCause"}
    stated |= {field: text_of(SG + name) or None for field, name in optional.items()}
    return Finding(
        file=text_of(SG + "fileName"),
        line=int(line) if line.isdecimal() else None,
        instance=f"#{numbered[1]}" if numbered else None,
        focus=focus,
        severity="violation" if text_of(SH + "resultSeverity") == SH + "Violation" else "warning",
        message=text_of(SH + "resultMessage"),
        **stated,
    )


def _verdict(subject: str, report: Report) -> Iterator[str]:
    yield from _about(subject, {"verdict": report.verdict, "coverage": report.coverage})
    for why in dict.fromkeys(file.why_partial for file in report.files):
        yield from _about(subject, {"whyPartial": why or None})


def _about(subject: str, statements: Mapping[str, str | int | None]) -> Iterator[str]:
    """The properties are named within the stepgraph vocabulary."""
    for name, value in statements.items():
        if value is not None:
            yield f"{subject} <{SG}{name}> {terms.literal(value)} .\n"


def _result(node: str, finding: Finding, result: ResultTerms, is_extra: bool) -> Iterator[str]:
    """SHACL has a result for each value at fault, so a finding may have extra ones. They are marked as repeats."""
    yield f"{node} {terms.TYPE} <{SH}ValidationResult> .\n"
    repeats = finding.repeats or (finding.rule if is_extra else None)
    yield from _about(node, {"rule": finding.rule, "kind": finding.kind, "level": finding.level, "repeats": repeats})
    place = {"fileName": finding.file, "line": finding.line, "partId": finding.part}
    yield from _about(node, {**place, "commonCause": finding.common_cause})
    component = "SyntaxConstraintComponent" if finding.kind == "syntax" else "ExpressConstraintComponent"
    defaults = {
        "focusNode": f"<{finding.focus}>",
        "resultSeverity": f"<{SH}{finding.severity.capitalize()}>",
        "sourceShape": finding.shape and f"<{finding.shape}>",
        "sourceConstraintComponent": f"<{SG}{component}>",
        "resultMessage": terms.string(finding.message),
    }
    given = {name for name, _ in result}
    for name, term in (*(pair for pair in defaults.items() if pair[0] not in given), *result):
        if term and name == "resultPath" and not term.startswith("<"):
            yield _path_triples(term).replace(_PATH_BLANK, _blank(node) + "p").replace(_PATH_HOLDER, node)
        elif term:
            # A blank node is renamed so that it cannot be taken for another of the graph that holds the report.
            yield f"{node} <{SH}{name}> {_blank(finding._input_iri + term) if term[0] == '_' else term} .\n"


def _blank(seed: str) -> str:
    return "_:r" + hashlib.sha256(seed.encode()).hexdigest()[:16]


@lru_cache(maxsize=256)
def _path_triples(turtle: str) -> str:
    statement = f"{_PATH_HOLDER} <{SH}resultPath> {turtle} ."
    triples, _ = parse_triples(statement, "turtle", "a result's path", DEFAULT_BASE, Limits())
    return "".join(untabulate(tabulate(triples, _PATH_BLANK)))
