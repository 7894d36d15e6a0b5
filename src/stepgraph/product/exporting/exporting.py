"""The export job: choose the contents, check them, write them."""

from __future__ import annotations

import io
import os
from dataclasses import replace
from pathlib import Path
from typing import IO, Literal

from stepgraph import documents, part21, validation
from stepgraph.base import text
from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.options import Options, PathLike
from stepgraph.base.wording import counted
from stepgraph.documents.unbinding import records_of
from stepgraph.product.exporting.contents import (
    Contents,
    contents_of,
    foreign_statements,
    lost_sections,
    reproduces_arm_file,
)
from stepgraph.product.exporting.outcome import ExportRefusedError, ExportResult
from stepgraph.validation import Finding, Report


def export(
    input: PathLike,
    output: PathLike | IO[bytes],
    *,
    level: Literal["arm", "mim"] | None = None,
    force: bool = False,
    options: Options | None = None,
) -> ExportResult:
    """Write a graph, or another STEP file, as Part 21.

    A graph converted with `level="mim"` gives the file that it came from. An ARM graph gives an AP242 file, by the
    mapping tables run backwards. `level="arm"` writes an ARM-level file from either.

    The result is checked first. Violations raise `ExportRefusedError` and leave `output` as it was, unless `force`
    is set or they are those of a file that is being reproduced.
    """
    options = options or Options()
    if level not in (None, "arm", "mim"):
        raise InputError(f"'{level}' is not a level; use arm or mim")
    path = Path(output) if isinstance(output, str | os.PathLike) else None
    if path and os.path.realpath(path) == os.path.realpath(input):
        raise InputError("it is both the input and the output", str(path))
    document = documents.read_one(input, options)
    if document.exchange is not None and (faults := document.exchange.check_syntax()):
        raise faults[0]
    if document.mim is None and not force and not reproduces_arm_file(document, level):
        _refuse_violations(validation.check_document(document), f"{document.name} has")
    contents = contents_of(document, level)
    losses = (*contents.not_carried, *lost_sections(document, contents), *foreign_statements(document))
    not_carried = [replace(loss, file=document.name) for loss in losses]
    for loss in not_carried:
        options.on_warning(loss)
    data = _text_of(contents, document.link_sections() if contents.is_reproduction else None)
    report = _check(data, str(path or "<output>"), options)
    if not (force or contents.is_reproduction):
        _refuse_violations(report, "the file would have", tolerate_global=contents.is_long_form)
    _warn_of(report, options)
    if path:
        with text.atomic_write(path) as stream:
            stream.write(data)
    elif not isinstance(output, str | os.PathLike):
        output.write(data)
    instances = sum(contents.population.counts().values())
    return ExportResult(schemas=contents.header.schemas, instances=instances, not_carried=not_carried, report=report)


def _text_of(contents: Contents, links: part21.LinkSections | None) -> bytes:
    """A file that is reproduced keeps its ANCHOR and REFERENCE sections."""
    buffer = io.BytesIO()
    records = records_of(contents.population, contents.header.schemas, links.references if links else ())
    part21.write(buffer, contents.header, records, links)
    return buffer.getvalue()


def _check(data: bytes, name: str, options: Options) -> Report:
    """The very bytes that will be written, read as anyone would read them."""
    quiet = replace(options, encoding=None, on_warning=lambda warning: None)
    return validation.check_document(documents.read(documents.Source(name, data=data), quiet))


def _refuse_violations(report: Report, subject: str, *, tolerate_global: bool = False) -> None:
    binding = [f for f in report.violations if not (tolerate_global and f.kind == "global" and f.level == "mim")]
    count = sum(not finding.repeats for finding in binding) or len(binding)
    if count:
        raise ExportRefusedError(f"{subject} {counted(count, 'violation')}, so nothing was written", report)


def _warn_of(report: Report, options: Options) -> None:
    by_rule: dict[str, list[Finding]] = {}
    for finding in report.violations:
        if not finding.repeats:
            by_rule.setdefault(finding.rule, []).append(finding)
    for rule, (first, *others) in by_rule.items():
        more = f" and {len(others)} more" if others else ""
        message = f"{rule} is broken by {first.instance or 'the file'}{more}: {first.message}"
        options.on_warning(Diagnostic(message, first.file, first.line))
