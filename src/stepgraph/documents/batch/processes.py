"""Workers on this machine. Each has one file at a time, so the file that a dead worker held is known."""

from __future__ import annotations

from collections import deque
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from stepgraph.base.options import Options, without_callbacks
from stepgraph.base.workers import Worker, WorkerLost
from stepgraph.documents.batch.attempts import Attempt, Work, attempt, lost

if TYPE_CHECKING:
    from stepgraph.documents.sources import Source

_TRIES = 3
_FILES_AHEAD = 4


@dataclass
class _Task:
    position: int
    source: Source
    deaths: int = 0


class Processes:
    def __init__(self, work: Work, options: Options, jobs: int) -> None:
        self._attempt = partial(attempt, work, options=without_callbacks(options))
        self._jobs = jobs
        self._queue: deque[_Task] = deque()
        self._idle: list[Worker[Attempt]] = []
        self._busy: dict[Future[Attempt], tuple[Worker[Attempt], _Task]] = {}

    def window(self) -> int:
        return self._jobs * _FILES_AHEAD

    def submit(self, position: int, source: Source) -> None:
        self._queue.append(_Task(position, source))
        self._dispatch()

    def collect(self) -> dict[int, Attempt]:
        finished: dict[int, Attempt] = {}
        for future in wait(self._busy, return_when=FIRST_COMPLETED).done:
            worker, task = self._busy.pop(future)
            if not isinstance(future.exception(), WorkerLost):
                self._idle.append(worker)
                finished[task.position] = future.result()
                continue
            worker.close()
            task.deaths += 1
            if task.deaths == _TRIES:
                finished[task.position] = lost(task.source, task.deaths)
            else:
                self._queue.appendleft(task)
        self._dispatch()
        return finished

    def _dispatch(self) -> None:
        while self._queue and len(self._busy) < self._jobs:
            worker = self._idle.pop() if self._idle else Worker(self._attempt)
            task = self._queue.popleft()
            self._busy[worker.submit(task.source)] = worker, task

    def close(self) -> None:
        for worker in (*self._idle, *(worker for worker, _ in self._busy.values())):
            worker.close()
