"""Answers /validate: checks the files of a request, and keeps nothing of them."""

from __future__ import annotations

import json
import logging
import re
import sys
from dataclasses import replace
from typing import cast

from python_multipart import create_form_parser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import Field, File, parse_options_header

from stepgraph.base.errors import Diagnostic
from stepgraph.documents import Source
from stepgraph.validation.checking import check_sources
from stepgraph.validation.report import Report
from stepgraph.validation.reports.report_formats import ReportFormat, render_report
from stepgraph.web.pages.upload_report import report_html
from stepgraph.web.server.messages import HttpError, Job, Parameters, Reply, only
from stepgraph.web.server.negotiation import HTML, Format, choose
from stepgraph.web.server.worker_state import WorkerState

# An upload is not in the store, so its nodes are not named by URLs that would lead nowhere.
_BASE = "urn:stepgraph:upload:"
_JSON = Format("json", "application/json")
_FOR_THE_PAGE = Format("page", "application/json", by_name_only=True)
"""What the upload page shows, with its downloads, so that the files are sent and checked only once."""
_DOWNLOADS = {"HTML": HTML, "JSON": _JSON}
_REPORTS = (
    _JSON,
    HTML,
    Format("text", "text/plain"),
    Format("turtle", "text/turtle", ("ttl",)),
    Format("sarif", "application/sarif+json"),
    Format("junit", "application/xml", ("text/xml",)),
    _FOR_THE_PAGE,
)
_UNNAMED = "upload"
_LONGEST_NAME = 255
_PAGE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"

# It logs each fault before raising it. The client is told, and the server's log need not be.
logging.getLogger("python_multipart").addHandler(logging.NullHandler())


def answer_upload(job: Job, state: WorkerState) -> Reply:
    if job.media_type == "multipart/form-data":
        files, fields = _read_form(job)
        job = job.with_parameters(fields)
    else:
        files = [(only(job.parameters, "name") or "", job.body or b"")]
    format_ = choose(job, _REPORTS)
    encoding = only(job.parameters, "encoding") or state.options.encoding
    options = replace(state.options, base=_BASE, encoding=encoding)
    notes: list[Diagnostic] = []
    sources = _sources(files)
    report = check_sources(sources, replace(options, on_warning=notes.append))
    headers: dict[str, str] = {"Stepgraph-Verdict": report.verdict, "Stepgraph-Coverage": report.coverage}
    if format_ is HTML:
        headers["Content-Security-Policy"] = _PAGE_POLICY
    if format_ is _FOR_THE_PAGE:
        downloads = [(title, each.name, _render(report, notes, each)) for title, each in _DOWNLOADS.items()]
        text = json.dumps({"page": report_html(report, sources, notes, job.root, options), "downloads": downloads})
    else:
        text = _render(report, notes, format_)
    return Reply(format_.media_type, text.encode(errors="backslashreplace"), headers)


def _render(report: Report, notes: list[Diagnostic], format_: Format) -> str:
    if format_.name == "json":
        return json.dumps({**report.to_dict(), "notes": list(map(str, notes))}, indent=2, ensure_ascii=False) + "\n"
    text = render_report(report, cast(ReportFormat, format_.name))
    return "".join(f"warning: {note}\n" for note in notes) + text if format_.name == "text" else text


def _sources(files: list[tuple[str, bytes]]) -> list[Source]:
    # A form on which no file was chosen sends one with neither name nor content.
    sources = [Source(_plain_name(name), data=data) for name, data in files if name or data]
    if not sources:
        raise HttpError(400, "no file was sent; send it as the body, or as a file field of a form")
    return sources


def _plain_name(name: str) -> str:
    """It is only ever shown, and never opened."""
    return "".join(filter(str.isprintable, re.split(r"[/\\]", name)[-1]))[-_LONGEST_NAME:] or _UNNAMED


def _read_form(job: Job) -> tuple[list[tuple[str, bytes]], Parameters]:
    """Its files, each with its name, and its other fields."""
    files: list[tuple[str, bytes]] = []
    fields: Parameters = {}

    def keep_field(field: Field) -> None:
        name, value = ((text or b"").decode(errors="replace") for text in (field.field_name, field.value))
        fields.setdefault(name, []).append(value)

    def keep_file(file: File) -> None:
        file.file_object.seek(0)
        files.append(((file.file_name or b"").decode(errors="replace"), file.file_object.read()))

    try:
        # Kept in memory, since a worker that is killed cannot delete temporary files.
        headers = {"Content-Type": job.content_type.encode("latin-1")}
        parser = create_form_parser(headers, keep_field, keep_file, config={"MAX_MEMORY_FILE_SIZE": sys.maxsize})
        parser.write(job.body or b"")
        parser.finalize()
    except (FormParserError, ValueError) as error:
        raise HttpError(400, f"the form cannot be read: {error}") from None
    if b"--%s--" % parse_options_header(job.content_type)[1][b"boundary"] not in (job.body or b""):
        raise HttpError(400, "the form cannot be read: it ends before its closing boundary")
    return files, fields
