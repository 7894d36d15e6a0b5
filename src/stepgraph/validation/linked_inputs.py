"""Checks inputs that may refer to one another. All are first linked, and then each is judged with what that gave."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from stepgraph import facts
from stepgraph.base.options import Options, PathLike, silent
from stepgraph.base.text.archives import has_step_suffix
from stepgraph.documents import Document, Source, batch
from stepgraph.documents.batch.attempts import attempt
from stepgraph.documents.linking import Linking
from stepgraph.validation.check_job import Checked, CheckJob
from stepgraph.validation.one_file import warnings_in_report
from stepgraph.validation.other_inputs import Statements, Surroundings


class _FirstLook(NamedTuple):
    outline: str
    statements: Statements


def check_each(
    job: CheckJob,
    found: Sequence[Source],
    options: Options,
    *,
    jobs: int,
    scheduler: str | None,
    resume: PathLike | None,
) -> Iterator[batch.Outcome[Checked]]:
    """Checks the inputs, and gives the outcomes in their order."""
    in_memory: dict[Source, Document] = {}
    if len(found) > 1 and not all(has_step_suffix(source.name) for source in found):
        job = replace(job, surroundings=_surroundings(job, found, in_memory, options, jobs, scheduler))
    unread = [source for source in found if source not in in_memory]
    journal = None if resume is None else job.journal(resume)
    outcomes = batch.run(job, unread, options, jobs=jobs, scheduler=scheduler, task="Checking", journal=journal)
    for source in found:
        yield _checked(job, in_memory.pop(source), options) if source in in_memory else next(outcomes)
    outcomes.close()


def _surroundings(
    job: CheckJob,
    found: Sequence[Source],
    in_memory: dict[Source, Document],
    options: Options,
    jobs: int,
    scheduler: str | None,
) -> Surroundings:
    """An input's warnings, and the error of one that cannot be read, come in its turn to be checked."""
    linking = Linking(replace(silent(options), on_progress=options.on_progress))
    look = partial(_first_look, with_triples=bool(job.shapes), kept=None if scheduler or jobs > 1 else in_memory)
    statements = []
    for outcome in linking.run(look, found, jobs=jobs, scheduler=scheduler):
        if outcome.value:
            linking.add(outcome.value.statements.file, outcome.value.outline, outcome.source)
            statements.append(outcome.value.statements)
    for document in linking.link():
        in_memory[document.source] = document
        statements.append(_statements(document, "".join(document.triples()) if job.shapes else ""))
    derived = linking.facts()
    for warning in linking.repetitions:
        options.on_warning(warning)
    return Surroundings.of(linking, derived, job.settings.engine, statements if job.shapes else ())


def _first_look(document: Document, *, with_triples: bool, kept: dict[Source, Document] | None) -> _FirstLook:
    """Of the STEP files only one is kept, so that a folder of them takes no more memory than its largest two."""
    triples = "".join(document.outlined_triples()) if with_triples else ""
    look = _FirstLook(facts.outline([triples]) if triples else document.outline(), _statements(document, triples))
    if kept is not None and not (document.is_step_data and any(other.is_step_data for other in kept.values())):
        kept[document.source] = document
    return look


def _statements(document: Document, triples: str) -> Statements:
    return Statements(document.iri, document.is_step_data, triples)


def _checked(job: CheckJob, document: Document, options: Options) -> batch.Outcome[Checked]:
    done = attempt(lambda *_: job.on(document), document.source, options)
    in_report = warnings_in_report(document) if done.value else set()
    for warning in document.warnings:
        if warning not in in_report:
            options.on_warning(warning)
    return batch.Outcome(document.source, done.value, done.error)
