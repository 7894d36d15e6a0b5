"""Checks files, one or many."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from stepgraph import documents
from stepgraph.base.errors import Diagnostic, InputError, StepgraphError
from stepgraph.base.options import Inputs, Options, PathLike
from stepgraph.documents import Document, Source
from stepgraph.validation.baseline import Baseline
from stepgraph.validation.check_job import Checked, CheckJob, check_job
from stepgraph.validation.common_rules import without_common
from stepgraph.validation.delivery import Delivered, completed
from stepgraph.validation.linked_inputs import check_each
from stepgraph.validation.other_inputs import Surroundings
from stepgraph.validation.report import Report, merged
from stepgraph.validation.rule_selection import Selection
from stepgraph.validation.screening import Engine


def _report_unmatched_patterns(checked: list[Checked], selection: Selection, options: Options) -> None:
    """A mistyped pattern would otherwise check too little, or ignore nothing, without any message."""
    for pattern, meant in checked[0].unmatched.items() if checked else ():
        if all(pattern in other.unmatched for other in checked):
            complaint = f"no rule matches '{pattern}'" + (f"; did you mean {meant}?" if meant else "")
            if pattern in selection.select:
                raise InputError(complaint)
            options.on_warning(Diagnostic(complaint))


def _unusable(error: StepgraphError, source: Source) -> Report:
    if isinstance(error, InputError):
        return Report(errors=[Diagnostic(error.cause, error.file or source.name, error.line)])
    return Report(errors=[Diagnostic(str(error), source.name)])


def check(
    inputs: Inputs,
    *,
    engine: Engine = "auto",
    shapes: PathLike | Iterable[PathLike] = (),
    select: str | Iterable[str] = (),
    ignore: str | Iterable[str] = (),
    ignore_common: bool = False,
    baseline: PathLike | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    resume: PathLike | None = None,
    exclude: PathLike | None = None,
    overview: bool = False,
    options: Options | None = None,
) -> Report:
    """Check each input against every rule of its schema, at MIM and ARM level, and its links to the other inputs.

    `engine="pyshacl"` runs every shape on every node, which is slower and gives the same findings.
    `shapes` are files or folders of further SHACL shapes. `select` and `ignore` take rule names or globs.
    `ignore_common` leaves out the violations that many CAD files have, and `baseline` the findings that it holds.
    `resume` is a folder that keeps each file's result.
    `exclude` is a file to pass over in a folder, such as the report of an earlier run.
    With `overview`, the HTML report also gives each file's exporter, units, top product, parts, size and mass.

    If the only input cannot be read, `InputError` is raised. With several inputs, it is listed in `Report.errors`.
    """
    options = options or Options()
    return run_check(
        replace(check_job(engine, shapes, select, ignore, options), overview=overview),
        inputs,
        ignore_common=ignore_common,
        baseline=baseline,
        jobs=jobs,
        scheduler=scheduler,
        resume=resume,
        exclude=exclude,
        options=options,
    )


def run_check(
    job: CheckJob,
    inputs: Inputs,
    *,
    ignore_common: bool,
    baseline: PathLike | None,
    jobs: int,
    scheduler: str | None,
    resume: PathLike | None,
    exclude: PathLike | None,
    options: Options,
) -> Report:
    accepted = Baseline(baseline, options) if baseline is not None else None
    found = documents.sources(inputs, options, exclude=Path(exclude) if exclude else None)
    report = check_sources(found, options, job, jobs=jobs, scheduler=scheduler, resume=resume)
    report = without_common(report) if ignore_common else report
    return accepted.apply(report) if accepted else report


def check_sources(
    found: Sequence[Source],
    options: Options,
    job: CheckJob | None = None,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    resume: PathLike | None = None,
) -> Report:
    """Checks as `check` does, but inputs that have been listed or are held in memory."""
    job = job or replace(check_job("auto", (), (), (), options), overview=True)
    reports: list[Report] = []
    checked: list[Checked] = []
    delivery: list[Delivered] = []
    for outcome in check_each(job, found, options, jobs=jobs, scheduler=scheduler, resume=resume):
        if outcome.error and len(found) > 1:
            reports.append(_unusable(outcome.error, outcome.source))
        else:
            checked.append(outcome.result())
            delivery.append(Delivered(outcome.source, checked[-1].report, checked[-1].outline))
    _report_unmatched_patterns(checked, job.settings.selection, options)
    return merged([*reports, *completed(delivery, overview=job.overview)])


def check_document(
    document: Document,
    *,
    engine: Engine = "auto",
    shapes: PathLike | Iterable[PathLike] = (),
    select: str | Iterable[str] = (),
    ignore: str | Iterable[str] = (),
    surroundings: Surroundings | None = None,
    options: Options | None = None,
) -> Report:
    """Checks as `check` does, but a document that has been read and, if it refers to others, linked."""
    options = options or document.options
    job = replace(check_job(engine, shapes, select, ignore, options), surroundings=surroundings)
    checked = job.on(document)
    _report_unmatched_patterns([checked], job.settings.selection, options)
    return checked.report
