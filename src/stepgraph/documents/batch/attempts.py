"""The result, error and warnings of the work on one file, in a form that can be sent between processes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from stepgraph.base.errors import Diagnostic, InputError, StepgraphError
from stepgraph.base.options import Options

if TYPE_CHECKING:
    from stepgraph.documents.sources import Source

Work: TypeAlias = Callable[["Source", Options], Any]


@dataclass(slots=True)
class Attempt:
    value: Any = None
    error: StepgraphError | None = None
    warnings: list[Diagnostic] = field(default_factory=list)


class Workers(Protocol):
    """Somewhere that work is done. Files are known by their position in the batch."""

    def window(self) -> int:
        """How many files may be begun and not yet handed on, which bounds memory."""

    def submit(self, position: int, source: Source) -> None: ...

    def collect(self) -> dict[int, Attempt]:
        """Wait a while, and return whatever has finished."""

    def close(self) -> None: ...


def attempt(work: Work, source: Source, options: Options) -> Attempt:
    result = Attempt()
    try:
        result.value = work(source, replace(options, on_warning=result.warnings.append))
    except (StepgraphError, OSError, MemoryError) as error:
        result.error = failure(error, source)
    return result


def failure(error: StepgraphError | OSError | MemoryError, source: Source) -> StepgraphError:
    if isinstance(error, StepgraphError):
        # The traceback would keep the whole file alive for as long as the error is.
        error.__context__ = error.__cause__ = None
        return error.with_traceback(None)
    if isinstance(error, MemoryError):
        return InputError("out of memory", source.name)
    return InputError(error.strerror or str(error), str(error.filename or source.name))


def lost(source: Source, times: int) -> Attempt:
    return Attempt(error=InputError(f"{times} workers died on this file, perhaps for lack of memory", source.name))
