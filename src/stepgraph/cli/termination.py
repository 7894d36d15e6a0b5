"""Lets a command tidy up when it is told to end, as it does after Ctrl-C."""

from __future__ import annotations

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager


class _Terminated(BaseException):
    def __init__(self, number: int) -> None:
        self.number = number


def _raise(number: int, frame: object) -> None:
    # A second signal ends the process at once.
    signal.signal(number, signal.SIG_DFL)
    raise _Terminated(number)


@contextmanager
def tidying_on_termination() -> Iterator[None]:
    """By default these signals end Python at once, which leaves temporary files behind. An ignored one stays so."""
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _raise)
    try:
        yield
    except _Terminated as terminated:
        # The caller should see that the signal ended the process.
        signal.raise_signal(terminated.number)
        # The first process of a container survives that, and must not go on to exit with 0.
        sys.exit(128 + terminated.number)
