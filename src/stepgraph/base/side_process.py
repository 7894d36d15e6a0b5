"""Runs a function on a second core while this process does something else.

If the second process cannot start, dies or fails, the function runs here instead, so the result is always the same.
A new Python is started because macOS and Windows cannot fork, and `multiprocessing` would import the user's script.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import weakref
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from io import BufferedReader
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from typing import IO, Any, Generic, TypeVar, cast

_Result = TypeVar("_Result")
PIPE_BYTES = 1 << 20
"""The most that Linux lets a pipe hold by default. A call that fits is handed over without a wait."""


def has_second_core() -> bool:
    return (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1) > 1


def start_module(name: str) -> subprocess.Popen[bytes] | None:
    """Run a module in a new Python, with pipes for its input and output. `None` if that cannot be done."""
    # Where Python is embedded, as in a CAD system, `sys.executable` is the host program.
    if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith(("python", "pypy")):
        return None
    command, pipe = [sys.executable, "-P", "-m", name], subprocess.PIPE
    folders = (entry for entry in sys.path if entry and isinstance(entry, str))
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(folders)}
    # A system may refuse the larger pipe; -1 is its usual size.
    for size in (PIPE_BYTES, -1):
        with suppress(OSError):
            return subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment, pipesize=size
            )
    return None


def receive(stream: IO[bytes]) -> Any:
    """The next object that the other process sent. Raises `EOFError` or `UnpicklingError` if there is none."""
    # A `sitecustomize` may print to this pipe, and pickle would take its text for instructions or wait for more.
    if not cast("BufferedReader", stream).peek(1).startswith(pickle.PROTO):
        raise EOFError
    return pickle.load(stream)


class SideProcess(Generic[_Result]):
    """Each `result` is that of the oldest call that is still unanswered. The process ends with this object."""

    def __init__(self, function: Callable[..., _Result]) -> None:
        self._function = function
        self._calls: deque[tuple[object, ...]] = deque()
        self._process = start_module(__name__) if has_second_core() else None
        self._sender: Thread | None = None
        self.close = weakref.finalize(self, _stop, self._process)

    @property
    def unanswered(self) -> int:
        return len(self._calls)

    def begin(self, *arguments: object, in_background: bool = False) -> None:
        """`in_background` is for arguments so large that handing them over is worth a thread."""
        self._calls.append(arguments)
        if self._sender:
            self._sender.join()
        if self._process and in_background:
            self._sender = Thread(target=_send, args=(self._process, arguments, self._function), daemon=True)
            self._sender.start()
        elif self._process:
            _send(self._process, arguments, self._function)

    def result(self) -> _Result:
        arguments = self._calls.popleft()
        if self._process and self._process.stdout:
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                return cast("_Result", receive(self._process.stdout))
            self._process = None
            self.close()
        return self._function(*arguments)


def _send(process: subprocess.Popen[bytes], arguments: tuple[object, ...], function: Callable[..., object]) -> None:
    assert process.stdin
    # The pipe raises ValueError once it is closed.
    with suppress(OSError, ValueError):
        # The function comes last, so that this process does not wait while the other imports its module.
        pickle.dump((arguments, function), process.stdin)
        process.stdin.flush()


def _stop(process: subprocess.Popen[bytes] | None) -> None:
    if process:
        with suppress(OSError), process:
            process.kill()


def _serve() -> None:
    """A thread sends the results, so that a full pipe never keeps this process from taking the next call."""
    results: SimpleQueue[bytes] = SimpleQueue()
    Thread(target=_answer, args=(results,), daemon=True).start()
    try:
        while True:
            arguments, function = pickle.load(sys.stdin.buffer)
            results.put(pickle.dumps(function(*arguments)))
            del arguments
    finally:
        # The end of the input, like any error, ends this process, even in the middle of an answer.
        os._exit(0)


def _answer(results: SimpleQueue[bytes]) -> None:
    while True:
        sys.stdout.buffer.write(results.get())
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
