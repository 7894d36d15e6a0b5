"""Keeps an output from replacing a STEP file, as `-o *.stp` would once the shell has expanded it."""

from __future__ import annotations

import os
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import IO

from stepgraph.base.errors import InputError
from stepgraph.base.options import PathLike
from stepgraph.base.text import atomic_write
from stepgraph.base.text.archives import has_step_suffix, starts_of_contents
from stepgraph.part21.recognition import looks_like_part21


def _holds_step(path: Path) -> bool:
    """The name counts as well as the content, for a damaged STEP file may be someone's only copy."""
    real = Path(os.path.realpath(path))
    try:
        if not real.is_file() or not real.stat().st_size:
            return False
        if has_step_suffix(path.name) or has_step_suffix(real.name):
            return True
        return any(map(looks_like_part21, starts_of_contents(real)))
    except OSError:
        # Writing will report the cause.
        return False


def refuse_replacing_step(path: Path) -> None:
    if _holds_step(path):
        raise InputError("it is a STEP file, and the output would replace it; give the output another name", str(path))


def write_output(output: PathLike | IO[bytes]) -> AbstractContextManager[IO[bytes]]:
    """Opens any output but a STEP file with `atomic_write`. A stream is written as it is, and left open."""
    if not isinstance(output, str | os.PathLike):
        return nullcontext(output)
    refuse_replacing_step(path := Path(output))
    return atomic_write(path)
