"""Workers on a Dask cluster. They need stepgraph installed, and share nothing else with the client."""

from __future__ import annotations

import queue
import tempfile
import threading
import time
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from stepgraph.base.errors import Diagnostic, MissingExtraError, StepgraphError
from stepgraph.base.options import Options, without_callbacks
from stepgraph.base.version import __version__
from stepgraph.documents.batch.attempts import Attempt, Work, attempt, failure, lost
from stepgraph.documents.batch.result_settings import SchemaFiles
from stepgraph.schemas.installed import installed_by_name

if TYPE_CHECKING:
    from stepgraph.documents.sources import Source

T = TypeVar("T")

_CONNECT_SECONDS = 15
_PATIENCE_SECONDS = 10
_FILES_AHEAD = 2
_BYTES_AHEAD = 1 << 30


@dataclass(frozen=True)
class _ClusterJob:
    work: Work
    options: Options
    installed_names: frozenset[str]
    schemas: SchemaFiles
    digest: str
    version: str


class Cluster:
    def __init__(self, work: Work, options: Options, scheduler: str) -> None:
        try:
            import distributed
        except ImportError:
            raise MissingExtraError("--scheduler", "dask") from None
        schemas = SchemaFiles.read(options)
        # An installed name stays a name, since the worker gets the installed schemas too.
        names = frozenset(str(given) for given in options.schemas if installed_by_name(given, options))
        job = _ClusterJob(work, without_callbacks(options), names, schemas, schemas.digest(), __version__)
        self._options = options
        self._scheduler = scheduler
        self._running: dict[Any, tuple[int, Source, int]] = {}
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._unreadable: dict[int, Attempt] = {}
        self._threads = 0
        self._counted = self._started = time.monotonic()
        self._has_warned = False
        dask: Any = distributed
        with self._reaching_scheduler():
            self._client = dask.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
            # A task rather than scattered data, so that the scheduler can make it again when a worker is lost.
            self._job = self._submit(_Parcel.open, _Parcel(job))
            self._count_threads()

    @contextmanager
    def _reaching_scheduler(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            # Dask reports a closed connection by several types, plain Exception among them.
            raise StepgraphError(f"the Dask scheduler at {self._scheduler} cannot be reached: {error}") from None

    def _submit(self, function: Any, *arguments: Any) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(function, *arguments, key=f"stepgraph-{uuid.uuid4().hex}")

    def _count_threads(self) -> None:
        self._threads = sum(self._client.nthreads().values())
        self._counted = time.monotonic()
        if not self._threads and not self._has_warned and self._counted - self._started > _PATIENCE_SECONDS:
            self._has_warned = True
            self._options.on_warning(Diagnostic(f"waiting for workers to join {self._scheduler}"))

    def window(self) -> int:
        if sum(size for _, _, size in self._running.values()) > _BYTES_AHEAD:
            return 1
        return max(self._threads, 1) * _FILES_AHEAD

    def submit(self, position: int, source: Source) -> None:
        try:
            data = source.read_bytes(self._options.limits)
        except (StepgraphError, OSError, MemoryError) as error:
            self._unreadable[position] = Attempt(error=failure(error, source))
            return
        with self._reaching_scheduler():
            future = self._submit(_attempt_here, self._job, _Parcel(replace(source, path=None, data=data)))
        self._running[future] = position, source, len(data)
        future.add_done_callback(self._done.put)

    def collect(self) -> dict[int, Attempt]:
        finished, self._unreadable = self._unreadable, {}
        if time.monotonic() - self._counted > 1:
            with self._reaching_scheduler():
                self._count_threads()
        try:
            future = self._done.get(block=not finished, timeout=1)
        except queue.Empty:
            return finished
        position, source, _ = self._running.pop(future)
        return finished | {position: self._result(future, source)}

    def _result(self, future: Any, source: Source) -> Attempt:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        try:
            result: Attempt = future.result()
        except KilledWorker as error:
            return lost(source, error.allowed_failures + 1)
        except (CancelledError, OSError) as error:
            raise StepgraphError(f"the Dask scheduler at {self._scheduler} was lost: {error}") from None
        return result

    def close(self) -> None:
        self._client.close(timeout=_CONNECT_SECONDS)


class _Parcel(Generic[T]):
    """Dask would take a dataclass apart, looking for futures."""

    def __init__(self, content: T) -> None:
        self._content = content

    def open(self) -> T:
        return self._content


_unpacked: dict[str, tempfile.TemporaryDirectory[str]] = {}
_unpacking = threading.Lock()


def _unpack(job: _ClusterJob) -> Path:
    """A private folder with the client's schemas, kept for the worker's life so that each is compiled once."""
    with _unpacking:
        if job.digest not in _unpacked:
            folder = tempfile.TemporaryDirectory(prefix="stepgraph-")
            files = dict(job.schemas.installed)
            for index, group in enumerate(job.schemas.given):
                files |= {f"given/{index}/{name}": data for name, data in group.items()}
            for name, data in files.items():
                Path(folder.name, name).parent.mkdir(parents=True, exist_ok=True)
                Path(folder.name, name).write_bytes(data)
            _unpacked[job.digest] = folder
        return Path(_unpacked[job.digest].name)


def _attempt_here(job: _ClusterJob, parcel: _Parcel[Source]) -> Attempt:
    if job.version != __version__:
        raise StepgraphError(f"a Dask worker has stepgraph {__version__}, and the client has {job.version}")
    home = _unpack(job)
    given = [
        name if str(name) in job.installed_names else next(Path(home, "given", str(index)).iterdir())
        for index, name in enumerate(job.options.schemas)
    ]
    result = attempt(job.work, parcel.open(), replace(job.options, home=home, schemas=given))

    def as_named(file: str | None) -> str | None:
        for here, there in zip(given, job.options.schemas, strict=True):
            if file and Path(file).is_relative_to(here):
                return str(Path(there, Path(file).relative_to(here)))
        return file

    result.warnings = [replace(warning, file=as_named(warning.file)) for warning in result.warnings]
    return result
