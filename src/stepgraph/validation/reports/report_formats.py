"""Picks the writer for a format."""

from __future__ import annotations

import hashlib
import io
import json
from pathlib import PurePath
from typing import Literal, TypeAlias, get_args

from stepgraph.base.errors import InputError
from stepgraph.rdf import writing
from stepgraph.rdf.namespaces import DEFAULT_BASE
from stepgraph.validation import Report, report_triples
from stepgraph.validation.report_triples import checked_file_triples
from stepgraph.validation.reports.summary import Strictness

ReportFormat: TypeAlias = Literal["text", "json", "turtle", "junit", "sarif", "html"]

_EXTENSIONS: dict[str, ReportFormat] = {
    ".json": "json",
    ".ttl": "turtle",
    ".xml": "junit",
    ".sarif": "sarif",
    ".html": "html",
    ".htm": "html",
}


def format_for(path: PurePath) -> ReportFormat:
    return "sarif" if path.name.lower().endswith(".sarif.json") else _EXTENSIONS.get(path.suffix.lower(), "text")


def render_report(
    report: Report,
    format: ReportFormat = "text",
    *,
    strict: bool = False,
    everything: bool = False,
    require_full: bool = False,
) -> str:
    """The report as text, JSON, a SHACL validation report in Turtle, JUnit XML, SARIF 2.1.0 or one HTML page.

    With `strict` warnings fail, and with `require_full` a partial check is incomplete. Text and HTML fold alike
    findings and show the first of each rule, unless `everything` is set.
    """
    strictness = Strictness(strict, require_full)
    if format == "text":
        from stepgraph.validation.reports.text_report import as_text

        return as_text(report, strictness, everything=everything)
    if format == "junit":
        from stepgraph.validation.reports.junit import as_junit

        return as_junit(report, strictness)
    if format == "html":
        from stepgraph.validation.reports.page import as_html

        return as_html(report, strictness, everything=everything)
    if format == "sarif":
        from stepgraph.validation.reports.sarif import as_sarif

        return json.dumps(as_sarif(report, strictness), indent=2) + "\n"
    if format == "json":
        return json.dumps(report.to_dict(), indent=2, ensure_ascii=False) + "\n"
    if format == "turtle":
        return _as_turtle(report)
    raise InputError(f"'{format}' is not a report format; use {', '.join(get_args(ReportFormat))}")


def _as_turtle(report: Report) -> str:
    """A report on one file gets an IRI under the file's. A report on several gets one from a digest of theirs."""
    iris = [file.iri for file in report.files]
    base = iris[0].rpartition("file/")[0] if iris else DEFAULT_BASE
    subject = f"{base}check/{hashlib.sha256(' '.join(iris).encode()).hexdigest()[:12]}"
    triples = checked_file_triples(report) + report_triples(
        report, iris[0] if len(iris) == 1 and not report.errors else subject
    )
    stream = io.BytesIO()
    writing.write(stream, [(subject, triples)], "turtle")
    return stream.getvalue().decode()
