"""The measures of a file's bodies: from the cache, or made by the worker while this process goes on."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import partial
from threading import Lock, Thread
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from stepgraph.base.limits import Limits
from stepgraph.base.options import Options
from stepgraph.base.workers import cores
from stepgraph.geometry import require_installed
from stepgraph.geometry.worker import GeometryError, GeometryWorker

if TYPE_CHECKING:
    from stepgraph.geometry.step_model import StepModel
    from stepgraph.part21 import ExchangeFile

_Result = TypeVar("_Result")
_VERSION = 2
_BODIES_A_WORKER = 4
_MOST_WORKERS = 4
_LARGEST_SHARED = 32 << 20
"""Each worker holds the whole file, so a larger one gets only one."""
# The same workers serve all files, because it takes a second to load Open CASCADE.
_workers, _workers_lock = [GeometryWorker() for _ in range(min(cores(), _MOST_WORKERS))], Lock()
_open_models: list[StepModel] = []
"""In the worker, the file that is being measured."""


class BodyMeasures(NamedTuple):
    """A body's measures in millimetres, along the axes of its own representation."""

    volume: float | None
    """The volume is None if the body encloses none."""
    area: float
    centroid: list[float] | None
    box: list[float]
    """The least x, y and z, and then the greatest."""
    hull: list[list[float]]
    """Its outermost points in many directions, which give its box when it is turned."""
    fault: str
    """Why it is not a valid solid; empty if it is one, or does not claim to be."""


@dataclass
class FileMeasures:
    """Each key is the number of a body's record."""

    bodies: dict[int, BodyMeasures] = field(default_factory=dict)
    failures: dict[int, str] = field(default_factory=dict)

    def to_bytes(self) -> bytes:
        return json.dumps([list(self.bodies.items()), list(self.failures.items())]).encode()

    @classmethod
    def from_bytes(cls, data: bytes) -> FileMeasures:
        """Raises `ValueError` if they are damaged."""
        try:
            bodies, failures = json.loads(data)
            return cls({number: BodyMeasures(*values) for number, values in bodies}, dict(failures))
        except TypeError as error:
            raise ValueError(error) from None


def begin_measuring(
    exchange: ExchangeFile, bodies: list[int], options: Options, *, may_keep: bool
) -> Callable[[], FileMeasures]:
    """Gives a function that waits for the measures of the records in `bodies`. `may_keep` lets it cache them."""
    # Each worker imports this module, and has no use for the schemas that the cache brings in.
    from stepgraph.geometry.cache import GeometryCache

    if not bodies:
        return FileMeasures
    cache, limits = GeometryCache(options, "measures", _VERSION), options.limits
    digest = hashlib.sha256(exchange.data)
    # What failed under one limit may succeed under another.
    digest.update(repr((bodies, limits.shape_seconds, limits.shape_memory)).encode())
    if cached := cache.read(digest.hexdigest(), FileMeasures.from_bytes):
        return lambda: cached
    require_installed()
    wanted = set(bodies)
    ranks = {number: rank for rank, number in enumerate(exchange.numbers(), 1) if number in wanted}

    def work() -> FileMeasures:
        with _workers_lock:
            measures = _measure(exchange, ranks, limits)
        # A worker that could not start, or was killed, says nothing lasting about the file.
        if measures.bodies and may_keep:
            cache.write(digest.hexdigest(), measures.to_bytes())
        return measures

    return _in_a_thread(work).result


def _in_a_thread(work: Callable[[], _Result]) -> Future[_Result]:
    """Unlike an executor's, this thread does not hold up the end of the program."""
    future: Future[_Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    Thread(target=run, daemon=True).start()
    return future


def _measure(exchange: ExchangeFile, ranks: Mapping[int, int], limits: Limits) -> FileMeasures:
    """Each body is a call of its own, so one that crashes a worker costs only itself."""
    records, pending = exchange.bare_records(), iter(ranks.items())
    results: dict[int, BodyMeasures | str] = {}

    def take_bodies(worker: GeometryWorker) -> str:
        """Gives the reason if the file could not be opened."""
        try:
            worker.call(limits, _open, records, len(exchange))
            for number, rank in pending:
                try:
                    results[number] = worker.call(limits, _measure_body, rank)
                except GeometryError as error:
                    results[number] = str(error)
                if not worker.is_running:
                    worker.call(limits, _open, records, len(exchange))
        except GeometryError as error:
            return str(error)
        return ""

    count = 1 if len(records) > _LARGEST_SHARED else max(1, len(ranks) // _BODIES_A_WORKER)
    running = [_in_a_thread(partial(take_bodies, worker)) for worker in _workers[:count]]
    cause, measures = max(future.result() for future in running), FileMeasures()
    for number in ranks:
        if isinstance(result := results.get(number, cause), str):
            measures.failures[number] = result
        else:
            measures.bodies[number] = result
    return measures


def _open(records: bytes, record_count: int) -> None:
    from stepgraph.geometry.step_model import StepModel

    _open_models.clear()
    _open_models.append(StepModel(records, record_count))


def _measure_body(rank: int) -> BodyMeasures:
    from stepgraph.geometry.measuring import measure

    return measure(_open_models[0], rank)
