"""The exact number of valid products."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from concurrent.futures import wait
from functools import cache
from importlib.util import find_spec

from stepgraph.base.errors import MissingExtraError, StepgraphError
from stepgraph.base.options import Options
from stepgraph.base.progress import task
from stepgraph.base.workers import Worker, WorkerLost
from stepgraph.product.variants.clauses import independent_parts
from stepgraph.product.variants.valid_products import ValidProducts

_TICK_SECONDS = 0.5


def require_counter() -> None:
    if not find_spec("pyganak"):
        if sys.platform == "win32":
            raise StepgraphError("Counting variants needs pyganak, which has no build for Windows; run it under WSL")
        raise MissingExtraError("Counting variants", "sat")


def count_products(valid: ValidProducts, options: Options) -> int:
    """The counter runs in a worker, since it heeds no Ctrl-C. Progress is in the variables of the parts counted."""
    require_counter()
    if not valid.exist():
        return 0
    with task(options, "Counting variants") as step:
        parts, free = independent_parts(valid.clauses, valid.settled())
        count, done, total = 1 << free, 0, sum(len(part.variables) for part in parts)
        worker = Worker(count_models)
        try:
            # Parts of one form, such as groups of one size, are counted once.
            submit = cache(worker.submit)
            futures = [submit(len(part.variables), tuple(sorted(map(tuple, part.numbered())))) for part in parts]
            for part, future in zip(parts, futures, strict=True):
                while not wait([future], _TICK_SECONDS).done:
                    step(done, total)
                count *= future.result()
                done += len(part.variables)
        except WorkerLost as error:
            raise StepgraphError(f"the variants could not be counted, for the counter stopped: {error}") from None
        finally:
            worker.close()
    return count


def count_models(variables: int, clauses: Iterable[Iterable[int]]) -> int:
    import pyganak

    counter = pyganak.Counter()
    counter.new_vars(variables)
    counter.add_clauses(clauses)
    return int(counter.count())
