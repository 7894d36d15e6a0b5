"""Runs commands several times, each in a process of its own, and takes the medians."""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count
from math import inf
from pathlib import Path
from statistics import median
from typing import Any

_HERE = Path(__file__).parent
_SCRIPTS = Path(sys.executable).parent


class BenchmarkError(Exception):
    """A command failed, so its time means nothing."""


@dataclass(frozen=True)
class Command:
    words: tuple[object, ...]
    statuses: tuple[int, ...] = (0,)
    """The exit statuses that mean it did its work."""
    caps: float = inf
    """After how many times the cap it is stopped."""
    home: str | None = "home"
    """The name of its STEPGRAPH_HOME, which holds its cache. With None, each run starts with an empty one."""
    is_other: bool = False
    """Whether it belongs to another installation, which our PYTHONPATH would replace with this checkout."""


def stepgraph(*words: object) -> Command:
    return Command((_SCRIPTS / "stepgraph", *words))


def shacl_check(*words: object) -> Command:
    return Command((_SCRIPTS / "shacl-check", *words), statuses=(0, 1, 3))


def as_other(scripts: Path, command: Command) -> Command:
    """The same command of the stepgraph whose programs are in `scripts`, with a cache of its own."""
    program, *words = command.words
    its_program = scripts / Path(str(program)).name
    return replace(command, words=(its_program, *words), home=command.home and "other-home", is_other=True)


def peer(name: str, *inputs: Path) -> Command:
    return Command((sys.executable, _HERE / "peers.py", name, *inputs), caps=1)


def pyshacl(data: Path, shapes: Path) -> Command:
    """It gets longer than the other peers, because its results are to be compared with ours."""
    return Command((_SCRIPTS / "pyshacl", "-s", shapes, "-f", "turtle", data), statuses=(0, 1), caps=4)


@dataclass(frozen=True)
class Measurement:
    wall: float
    cpu: float
    memory: float
    runs: int
    stopped: bool
    """It was stopped at the cap, so the figures are lower bounds."""
    output: Path


@dataclass
class Meter:
    scratch: Path
    repeats: int
    patience: float
    """A command is not repeated once its runs have taken this many seconds."""
    peer_cap: float
    other: Path | None = None
    """The folder with the programs of another stepgraph to compare with."""

    def __post_init__(self) -> None:
        self._outputs = (self.scratch / f"output-{number}" for number in count())
        self._environment = dict(os.environ)
        # An installed package has its bytecode, so a checkout must get it too.
        self._environment.pop("PYTHONDONTWRITEBYTECODE", None)

    def run(self, command: Command) -> Path:
        """Run it unmeasured, and give the file that holds its output."""
        output = next(self._outputs)
        self._once(command, output)
        return output

    def measure(self, *commands: Command) -> list[Measurement]:
        """The commands take turns, so that a slow spell of the machine falls on them all."""
        outputs = [next(self._outputs) for _ in commands]
        runs: list[list[dict[str, Any]]] = [[] for _ in commands]
        for _ in range(self.repeats):
            for command, output, its_runs in zip(commands, outputs, runs, strict=True):
                if sum(run["wall"] for run in its_runs) < self.patience and not any(r["stopped"] for r in its_runs):
                    its_runs.append(self._once(command, output))
        return list(map(_medians, runs, outputs))

    def _once(self, command: Command, output: Path) -> dict[str, Any]:
        cap = self.peer_cap * command.caps
        # A word may depend on the run: `load` needs a new store each time.
        words = [str(word() if callable(word) else word) for word in command.words]
        watched = [sys.executable, str(_HERE / "stopwatch.py"), str(cap), str(output), *words]
        # Neither the user's installed schemas nor their cache may change the work.
        home = self.scratch / command.home if command.home else next(self._outputs)
        environment = self._environment | {"STEPGRAPH_HOME": str(home)}
        if command.is_other:
            environment.pop("PYTHONPATH", None)
        done = subprocess.run(watched, capture_output=True, text=True, errors="replace", env=environment)
        run: dict[str, Any] = json.loads(done.stdout or "{}")
        if not run or "Traceback" in done.stderr or not (run["stopped"] or run["status"] in command.statuses):
            raise BenchmarkError(f"{' '.join(words)} failed:\n{done.stderr[-2000:]}")
        shown = " ".join(Path(word).name for word in words)
        print(f"{run['wall']:7.2f} s {run['memory'] / 1e6:6.0f} MB  {shown}", file=sys.stderr)
        return run


def _medians(runs: Sequence[dict[str, Any]], output: Path) -> Measurement:
    wall, cpu, memory = (median(run[figure] for run in runs) for figure in ("wall", "cpu", "memory"))
    return Measurement(wall, cpu, memory, len(runs), runs[-1]["stopped"], output)
