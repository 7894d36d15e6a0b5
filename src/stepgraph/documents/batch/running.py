"""Hands files to workers, and their results back in the order of the input."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar, cast

from stepgraph.base.errors import InputError, StepgraphError
from stepgraph.base.options import Options
from stepgraph.documents.batch.attempts import Attempt, Work, Workers, attempt
from stepgraph.documents.batch.journal import Journal, OpenJournal

if TYPE_CHECKING:
    from stepgraph.documents.sources import Source

T = TypeVar("T")


@dataclass(frozen=True)
class Outcome(Generic[T]):
    """What came of one file: a value, or else an error."""

    source: Source
    value: T | None
    error: StepgraphError | None

    def result(self) -> T:
        """The value; raises the error if there is one."""
        if self.error:
            raise self.error
        return cast("T", self.value)


def run(
    work: Callable[[Source, Options], T],
    sources: Iterable[Source],
    options: Options,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    task: str = "Reading",
    journal: Journal | None = None,
) -> Generator[Outcome[T], None, None]:
    """Call `work` on each source, and yield the outcomes in order. A file that fails does not stop the rest.

    With `jobs` above 1 or a `scheduler`, `work` and its value must be picklable.
    """
    if jobs < 1:
        raise InputError(f"the number of jobs is {jobs}; it must be at least 1")
    listed = list(sources)
    if not listed:
        return
    record = OpenJournal(journal, options) if journal else None
    with closing(_workers(work, options, min(jobs, len(listed)), scheduler)) as workers:
        options.on_progress(task, 0, len(listed))
        for position, finished in enumerate(_in_order(workers, listed, record)):
            for warning in finished.warnings:
                options.on_warning(warning)
            options.on_progress(task, position + 1, len(listed))
            yield Outcome(listed[position], finished.value, finished.error)


def _workers(work: Work, options: Options, jobs: int, scheduler: str | None) -> Workers:
    if scheduler:
        from stepgraph.documents.batch.cluster import Cluster

        return Cluster(work, options, scheduler)
    if jobs > 1:
        from stepgraph.documents.batch.processes import Processes

        return Processes(work, options, jobs)
    return _ThisProcess(work, options)


def _in_order(workers: Workers, sources: list[Source], journal: OpenJournal | None) -> Iterator[Attempt]:
    finished: dict[int, Attempt] = {}
    keys: dict[int, str | None] = {}
    begun = 0
    for wanted in range(len(sources)):
        while wanted not in finished:
            if begun < min(len(sources), wanted + workers.window()):
                keys[begun] = key = journal.key(sources[begun]) if journal else None
                if journal and key and (remembered := journal.read(key)):
                    finished[begun] = remembered
                else:
                    workers.submit(begun, sources[begun])
                begun += 1
                continue
            for position, result in workers.collect().items():
                finished[position] = result
                if journal and (key := keys[position]):
                    journal.write(key, result)
        del keys[wanted]
        yield finished.pop(wanted)


class _ThisProcess:
    def __init__(self, work: Work, options: Options) -> None:
        self._work = work
        self._options = options
        self._waiting: list[tuple[int, Source]] = []

    def window(self) -> int:
        return 1

    def submit(self, position: int, source: Source) -> None:
        self._waiting.append((position, source))

    def collect(self) -> dict[int, Attempt]:
        position, source = self._waiting.pop()
        return {position: attempt(self._work, source, self._options)}

    def close(self) -> None:
        self._waiting.clear()
