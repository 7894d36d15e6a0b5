"""The export job: choose the contents, check them, write them."""

from __future__ import annotations

import gc
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO, Literal

from stepgraph import documents, validation
from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.options import Inputs, Options, PathLike
from stepgraph.base.wording import counted
from stepgraph.documents import Document, Source
from stepgraph.product.exporting.contents import contents_of, foreign_statements, lost_sections, reproduces_arm_file
from stepgraph.product.exporting.outcome import ExportRefusedError, ExportResult, FileText
from stepgraph.product.exporting.output_files import Output, Place, places_of, write_files
from stepgraph.validation import Finding, Report
from stepgraph.validation.fact_shapes import fact_shapes
from stepgraph.validation.report import merged as merged_report


def export(
    input: Inputs,
    output: PathLike | IO[bytes],
    *,
    level: Literal["arm", "mim"] | None = None,
    force: bool = False,
    options: Options | None = None,
) -> ExportResult:
    """Write the inputs as Part 21.

    A STEP file, or a graph converted with `level="mim"`, keeps its records, and gains those of what the other inputs
    say. For the several files of a split assembly, `output` is a folder. ARM data alone gives an AP242 file, by the
    mapping tables run backwards. `level="arm"` writes an ARM-level file from any inputs.

    The result is checked first. Violations raise `ExportRefusedError` and leave `output` as it was, unless `force`
    is set or they are those of a file that is being reproduced.
    """
    options = options or Options()
    if level not in (None, "arm", "mim"):
        raise InputError(f"'{level}' is not a level; use arm or mim")
    path = Path(output) if isinstance(output, str | os.PathLike) else None
    if path and isinstance(input, str | os.PathLike) and os.path.realpath(path) == os.path.realpath(input):
        raise InputError("it is both the input and the output", str(path))
    found = documents.sources(input, options)
    texts = _ExportJob(found, output, level, options, force=force).texts()
    gc.collect()  # The inputs, whose instances refer to each other, would otherwise stay in memory during the check.
    not_carried = list(dict.fromkeys(loss for text in texts.values() for loss in text.not_carried))
    for warning in (*not_carried, *(note for text in texts.values() for note in text.notes)):
        options.on_warning(warning)
    reports = [_check(text, place, options) for place, text in texts.items()]
    for report, text in zip(reports, texts.values(), strict=True):
        _refuse([] if force else _new_violations(report, text), report, "the file would have")
    report = merged_report(reports) if len(reports) > 1 else reports[0]
    _warn_of(report, options)
    write_files({place: [text.data] for place, text in texts.items()}, output)
    schemas = tuple(dict.fromkeys(schema for text in texts.values() for schema in text.schemas))
    instances = sum(text.instances for text in texts.values())
    return ExportResult(schemas=schemas, instances=instances, not_carried=not_carried, report=report)


class _ExportJob:
    def __init__(
        self,
        found: Sequence[Source],
        output: Output,
        level: Literal["arm", "mim"] | None,
        options: Options,
        *,
        force: bool,
    ) -> None:
        self._found = found
        self._output = output
        self._level = level
        self._options = options
        self._force = force

    def texts(self) -> dict[Place, FileText]:
        if len(self._found) == 1:
            places = self._places(self._found)
            return {places[0]: self._of_one(self._sound(documents.read_alone(self._found[0], self._options)))}
        from stepgraph.product.exporting.several_inputs import added_to, merged

        read = [self._sound(documents.read(source, self._options)) for source in self._found]
        cad = [document for document in read if document.mim is not None and self._level != "arm"]
        if not cad:
            return {self._places(self._found[:1])[0]: merged(read, self._level, self._check_input, self._options)}
        places = self._places([document.source for document in cad])
        others = [document for document in read if document not in cad]
        return dict(zip(places, added_to(cad, others, self._check_input, self._options), strict=True))

    def _places(self, originals: Sequence[Source]) -> list[Place]:
        inputs = [source.path for source in self._found if source.path]
        return places_of([str(source.path or f"{source.stem}.stp") for source in originals], self._output, inputs)

    def _sound(self, document: Document) -> Document:
        if faults := document.syntax_faults():
            raise faults[0]
        return document

    def _check_input(self, document: Document) -> None:
        if not self._force and document.arm is not None:
            report = validation.check_document(document)
            _refuse(report.violations, report, f"{document.name} has")

    def _of_one(self, document: Document) -> FileText:
        if document.mim is None and not reproduces_arm_file(document, self._level):
            self._check_input(document)
        contents = contents_of(document, self._level)
        lost = [*lost_sections(document, keeps_numbers=contents.is_reproduction), *foreign_statements(document)]
        text = contents.text(document.link_sections() if contents.is_reproduction else None, lost)
        return replace(text, not_carried=[replace(loss, file=document.name) for loss in text.not_carried])


def _check(text: FileText, place: Place, options: Options) -> Report:
    """The very bytes that will be written, read as anyone would read them."""
    quiet = replace(options, encoding=None, on_warning=lambda warning: None)
    name = str(place) if isinstance(place, Path) else "<output>"
    # Judging the requirements would take half as long again as the check of a CAD file, and could refuse nothing.
    ignore = [shape.rule for shape in fact_shapes()] if text.first_new_number else ()
    return validation.check_document(documents.read(Source(name, data=text.data), quiet), ignore=ignore)


def _new_violations(report: Report, text: FileText) -> list[Finding]:
    first = text.first_new_number

    def is_new(finding: Finding) -> bool:
        if first is None or (text.is_long_form and finding.kind == "global" and finding.level == "mim"):
            return False
        number = (finding.instance or "").removeprefix("#")
        return int(number) >= first if number.isdecimal() else first == 0

    return list(filter(is_new, report.violations))


def _refuse(violations: Sequence[Finding], report: Report, subject: str) -> None:
    """That a part fails its requirement is something for the file to say, and no fault of the file."""
    of_the_product = {shape.rule for shape in fact_shapes()}
    faults = [finding for finding in violations if finding.rule not in of_the_product]
    if count := sum(not finding.repeats for finding in faults) or len(faults):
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
