"""The measures of a file's bodies: from the cache, or made by the worker while this process goes on."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from threading import Lock, Thread
from typing import TYPE_CHECKING, NamedTuple

from stepgraph.base.limits import Limits
from stepgraph.base.options import Options
from stepgraph.geometry import require_installed
from stepgraph.geometry.cache import GeometryCache
from stepgraph.geometry.worker import GeometryError, GeometryWorker
from stepgraph.part21 import ExchangeFile

if TYPE_CHECKING:
    from stepgraph.geometry.step_model import StepModel

_VERSION = 1
# One worker serves all files, because it takes a second to load Open CASCADE.
_worker, _worker_lock = GeometryWorker(), Lock()
_open_models: list[StepModel] = []
"""In the worker, the file that is being measured."""


class BodyMeasures(NamedTuple):
    """In millimetres, along the axes of the body's own representation."""

    volume: float | None
    """None if the body encloses none."""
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


def begin_measuring(exchange: ExchangeFile, bodies: list[int], options: Options) -> Callable[[], FileMeasures]:
    """Gives a function that waits for the measures of the records in `bodies`."""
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
    future: Future[FileMeasures] = Future()

    def work() -> None:
        try:
            with _worker_lock:
                measures = _measure(exchange, ranks, limits)
            # A worker that could not start, or was killed, says nothing lasting about the file.
            if measures.bodies:
                cache.write(digest.hexdigest(), measures.to_bytes())
            future.set_result(measures)
        except Exception as error:
            future.set_exception(error)

    Thread(target=work, daemon=True).start()
    return future.result


def _measure(exchange: ExchangeFile, ranks: Mapping[int, int], limits: Limits) -> FileMeasures:
    """Each body is a call of its own, so one that crashes the worker costs only itself."""
    measures, is_open = FileMeasures(), False
    for number, rank in ranks.items():
        try:
            if not is_open:
                _worker.call(limits, _open, exchange.bare_records(), len(exchange))
        except GeometryError as error:
            measures.failures.update((other, str(error)) for other in ranks if other not in measures.bodies)
            break
        try:
            measures.bodies[number] = _worker.call(limits, _measure_body, rank)
        except GeometryError as error:
            measures.failures[number] = str(error)
        is_open = _worker.is_running
    return measures


def _open(records: bytes, record_count: int) -> None:
    from stepgraph.geometry.step_model import StepModel

    _open_models.clear()
    _open_models.append(StepModel(records, record_count))


def _measure_body(rank: int) -> BodyMeasures:
    from stepgraph.geometry.measuring import measure

    return measure(_open_models[0], rank)
