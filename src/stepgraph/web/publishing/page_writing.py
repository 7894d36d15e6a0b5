"""Writes the pages of a static site. A large one is shared out among processes, where the system can fork."""

from __future__ import annotations

import gc
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from typing import TypeAlias

from stepgraph.base.errors import StepgraphError
from stepgraph.base.options import Options
from stepgraph.base.workers import Worker, WorkerLost, cores
from stepgraph.web.pages import Resource
from stepgraph.web.publishing.output import Output

PageFile: TypeAlias = tuple[str, Callable[[], Resource]]
"""A file's name up to its extension, and what makes its page."""

PAGES_A_PROCESS = 5_000
_MOST_PROCESSES = 4
_RUN = 200
"""Pages that follow each other read the same nodes, so each process takes them in runs."""


def write_pages(output: Output, pages: Sequence[PageFile], options: Options) -> None:
    # A forked process has the dataset without loading it again. macOS and Windows cannot fork safely.
    usable = min(cores(), _MOST_PROCESSES) if sys.platform == "linux" else 1
    count = max(1, min(usable, len(pages) // PAGES_A_PROCESS))
    runs = [pages[start : start + _RUN] for start in range(0, len(pages), _RUN)]
    with ExitStack() as stack:
        # Otherwise the garbage collector goes through the whole index of the site again and again.
        gc.freeze()
        stack.callback(gc.unfreeze)
        stack.callback(gc.set_threshold, *gc.get_threshold())
        gc.set_threshold(100_000, 2, 2)

        def write_share(share: int) -> None:
            for run in runs[share::count]:
                _write(output, run)

        workers = [stack.enter_context(closing(Worker(write_share, fork=True))) for _ in range(1, count)]
        others = [worker.submit(share) for share, worker in enumerate(workers, 1)]
        for index in range(0, len(runs), count):
            _write(output, runs[index])
            options.on_progress("Writing pages", index * _RUN, len(pages))
        for other in others:
            if isinstance(other.exception(), WorkerLost):
                raise StepgraphError("a process that was writing pages died, so the site is incomplete; publish again")
            other.result()
    options.on_progress("Writing pages", len(pages), len(pages))


def _write(output: Output, pages: Sequence[PageFile]) -> None:
    for name, make in pages:
        resource = make()
        output.write(name + "html", resource.html().encode())
        output.write(name + "ttl", resource.turtle())
