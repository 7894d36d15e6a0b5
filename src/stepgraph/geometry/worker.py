"""Runs Open CASCADE in another process and under limits, because it can crash or run for ever on a bad shape."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

from stepgraph.base.errors import StepgraphError
from stepgraph.base.limits import Limits
from stepgraph.base.workers import Worker, WorkerLost

_Result = TypeVar("_Result")


class GeometryError(StepgraphError):
    """Why Open CASCADE gave no result."""


class GeometryWorker:
    """The process starts with the first call, and again after each crash."""

    def __init__(self) -> None:
        self._worker: Worker[Any] | None = None

    def call(self, limits: Limits, job: Callable[..., _Result], *arguments: object) -> _Result:
        """Raises `GeometryError`. The module of `job` must not import Open CASCADE until it is called."""
        self._worker = self._worker or Worker(guarded)
        try:
            result = self._worker.call(job, *arguments, seconds=limits.shape_seconds, memory=limits.shape_memory)
        except WorkerLost as error:
            self.close()
            option = "" if error.limit is None else f"; raise the limit with --limit shape-{error.limit}=N"
            raise GeometryError(f"Open CASCADE stopped, as {error}{option}") from None
        return cast("_Result", result)

    @property
    def is_running(self) -> bool:
        return self._worker is not None

    def close(self) -> None:
        if self._worker:
            self._worker.close()
            self._worker = None


def guarded(job: Callable[..., _Result], *arguments: object) -> _Result:
    """Calls `job` in this process. Raises `GeometryError`."""
    try:
        return job(*arguments)
    except StepgraphError as error:
        raise GeometryError(str(error)) from None
    except ImportError as error:
        raise GeometryError(f"Open CASCADE cannot be loaded ({error.msg})") from None
    except Exception as error:  # The binding has a class for each of Open CASCADE's errors.
        raise GeometryError(f"Open CASCADE raised {type(error).__name__}") from None
