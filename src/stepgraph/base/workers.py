"""Calls a function in another process. Every worker but the server's is started here.

No process pool serves. Those built on `multiprocessing`, such as Pebble and loky, cannot start inside a Dask worker,
which is a daemon; most import the user's script again; and none stops a call at a limit on memory.
"""

from __future__ import annotations

import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import time
import traceback
import warnings
import weakref
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import SimpleQueue
from threading import Event, Lock, Thread
from typing import IO, Any, Generic, Literal, NoReturn, TypeVar

from stepgraph.base.errors import StepgraphError

_Result = TypeVar("_Result")
PIPE_BYTES = 1 << 20
"""The most that Linux lets a pipe hold by default."""
_READY = b"stepgraph worker\n"
_WATCH_SECONDS = 0.2


class WorkerLost(StepgraphError):
    """The worker could not start, died, or was stopped at the `limit` on seconds or memory."""

    def __init__(self, cause: str, limit: Literal["seconds", "memory"] | None = None) -> None:
        super().__init__(cause)
        self.limit = limit


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Worker(Generic[_Result]):
    """One process, which answers calls in order and ends with this object or with this process.

    `function` is sent once, so it may keep state from call to call. If it raises a `StepgraphError`, so does the
    call's future; any other error is a bug, and comes back as a `RuntimeError` with its traceback.
    """

    def __init__(self, function: Callable[..., _Result], *, fork: bool = False) -> None:
        """With `fork`, which only Linux does safely, the worker has this process's memory and nothing is sent."""
        self._link = _WorkerConnection(_forked(function) if fork else _spawned(), None if fork else function)
        self.close = weakref.finalize(self, self._link.close)

    def submit(self, *arguments: object) -> Future[_Result]:
        return self._link.submit(arguments, 0)

    def wait_until_sent(self) -> None:
        """While the caller computes, the sending thread waits 5 ms for the interpreter's lock at each of its steps."""
        self._link.wait_until_sent()

    def call(self, *arguments: object, seconds: float, memory: int) -> _Result:
        """The result, unless the call passes a limit on time or on the worker's bytes of memory."""
        import psutil

        start = time.monotonic()
        future: Future[_Result] = self._link.submit(arguments, seconds)
        while not wait([future], _WATCH_SECONDS).done:
            with suppress(psutil.Error):
                # In a virtual environment on Windows, the process that was started is only a launcher.
                # Elsewhere, looking for children would read the status of every process for nothing.
                started = psutil.Process(self._link.pid)
                processes = [started, *started.children()] if os.name == "nt" else [started]
                if sum(process.memory_info().rss for process in processes) > memory:
                    self.close()
                    raise WorkerLost(f"it needed more than {memory >> 20:,} MB", "memory")
        if isinstance(future.exception(), WorkerLost) and time.monotonic() - start >= seconds:
            raise WorkerLost(f"it took more than {seconds:g} s", "seconds")
        return future.result()


class SecondCore(Generic[_Result]):
    """A worker that only saves time. If there is one core, or the worker fails, the function runs here instead."""

    def __init__(self, function: Callable[..., _Result]) -> None:
        self._function = function
        self._worker = Worker(function) if cores() > 1 else None

    def begin(self, *arguments: object) -> Callable[[], _Result]:
        """Gives a function that waits for the result."""
        future = self._worker.submit(*arguments) if self._worker else None
        return lambda: future.result() if future and not future.exception() else self._function(*arguments)

    def wait_until_sent(self) -> None:
        if self._worker:
            self._worker.wait_until_sent()

    def close(self) -> None:
        if self._worker:
            self._worker.close()


@dataclass
class _Process:
    pid: int
    calls: IO[bytes]
    answers: IO[bytes]
    stop: Callable[[], object]


class _WorkerConnection:
    """A thread sends the calls and another takes the answers, so that a full pipe never holds up the caller."""

    def __init__(self, process: _Process | None, function: object) -> None:
        self.pid = process.pid if process else os.getpid()
        self._process = process
        self._owner = os.getpid()
        self._outbox: SimpleQueue[object] = SimpleQueue()
        self._unanswered: deque[Future[Any]] = deque()
        self._lock = Lock()
        self._loss = "" if process else "no second Python could be started"
        if function:
            self._outbox.put(function)
        if process:
            self._sender = Thread(target=self._send, args=(process.calls,), daemon=True)
            self._sender.start()
            Thread(target=self._receive, args=(process.answers,), daemon=True).start()

    def submit(self, arguments: tuple[object, ...], seconds: float) -> Future[Any]:
        future: Future[Any] = Future()
        with self._lock:
            if self._loss:
                future.set_exception(WorkerLost(self._loss))
            else:
                self._unanswered.append(future)
                self._outbox.put((arguments, seconds))
        return future

    def wait_until_sent(self) -> None:
        self._outbox.put(sent := Event())
        while self._process and self._sender.is_alive() and not sent.wait(_WATCH_SECONDS):
            pass

    def _send(self, stream: IO[bytes]) -> None:
        # Closing the stream ends the worker, so what cannot be pickled is not waited for.
        with suppress(OSError), stream:
            while message := self._outbox.get():
                if isinstance(message, Event):
                    message.set()
                else:
                    pickle.dump(message, stream)
                    stream.flush()
                del message

    def _receive(self, stream: IO[bytes]) -> None:
        try:
            with suppress(OSError, EOFError, pickle.UnpicklingError), stream:
                # A `sitecustomize` may have printed to this pipe first.
                next((line for line in stream if line.endswith(_READY)), None)
                while True:
                    self._answer(*pickle.load(stream))
        finally:
            with self._lock:
                self._loss = "it crashed"
            while self._unanswered:
                self._answer(None, WorkerLost(self._loss))

    def _answer(self, value: object, error: Exception | None) -> None:
        future = self._unanswered.popleft()
        if error:
            future.set_exception(error)
        else:
            future.set_result(value)

    def close(self) -> None:
        if self._process and os.getpid() == self._owner:
            self._outbox.put(None)
            self._process.stop()


def _spawned() -> _Process | None:
    # Where Python is embedded, as in a CAD system, `sys.executable` is the host program.
    if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith(("python", "pypy")):
        return None
    command, pipe = [sys.executable, "-P", "-c", f"from {__name__} import main; main()"], subprocess.PIPE
    folders = (entry or str(Path.cwd()) for entry in sys.path if isinstance(entry, str))
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(folders)}
    # A system may refuse the larger pipe; -1 is its usual size.
    for size in (PIPE_BYTES, -1):
        with suppress(OSError):
            child = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment, pipesize=size
            )
            break
    else:
        return None

    def stop() -> None:
        child.kill()
        child.wait()

    assert child.stdin and child.stdout
    return _Process(child.pid, child.stdin, child.stdout, stop)


def _forked(function: Callable[..., object]) -> _Process:
    (calls_in, calls_out), (answers_in, answers_out) = os.pipe(), os.pipe()
    with warnings.catch_warnings():
        # The other threads draw the progress bar and serve other workers, and the child never takes their locks.
        warnings.simplefilter("ignore", DeprecationWarning)
        pid = os.fork()
    for unused in (calls_in, answers_out) if pid else (calls_out, answers_in):
        os.close(unused)
    if not pid:
        _serve(function, os.fdopen(calls_in, "rb"), os.fdopen(answers_out, "wb"))

    def stop() -> None:
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)

    return _Process(pid, os.fdopen(calls_out, "wb"), os.fdopen(answers_in, "rb"), stop)


def main() -> None:
    """The program of a worker. What a library prints must not get among the answers."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    _serve(pickle.load(sys.stdin.buffer), sys.stdin.buffer, answers)


def _serve(function: Callable[..., object], calls: IO[bytes], answers: IO[bytes]) -> NoReturn:
    inbox: SimpleQueue[tuple[tuple[object, ...], float]] = SimpleQueue()

    def take_calls() -> None:
        """The calls end when the caller does, and then so does this process, even in the middle of one."""
        try:
            while True:
                inbox.put(pickle.load(calls))
        finally:
            os._exit(0)

    try:
        Thread(target=take_calls, daemon=True).start()
        answers.write(_READY)
        while True:
            answers.write(_pickled_answer(function, *inbox.get()))
            answers.flush()
    finally:
        os._exit(1)


def _pickled_answer(function: Callable[..., object], arguments: tuple[object, ...], seconds: float) -> bytes:
    if seconds:
        # This timer fires even while native code holds the interpreter's lock.
        faulthandler.dump_traceback_later(seconds, exit=True)
    try:
        return pickle.dumps((function(*arguments), None))
    except StepgraphError as error:
        return pickle.dumps((None, error))
    except Exception:
        return pickle.dumps((None, RuntimeError(f"a worker failed:\n{traceback.format_exc()}")))
    finally:
        if seconds:
            faulthandler.cancel_dump_traceback_later()
