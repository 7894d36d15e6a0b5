"""The settings that every job shares."""

from __future__ import annotations

import logging
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, TypeAlias, cast

from stepgraph.base.errors import Diagnostic
from stepgraph.base.limits import Limits

if TYPE_CHECKING:
    import rdflib

PathLike: TypeAlias = str | os.PathLike[str]
Input: TypeAlias = "PathLike | rdflib.Graph"
Inputs: TypeAlias = "PathLike | rdflib.Graph | Iterable[PathLike | rdflib.Graph]"
"""Files, folders of Part 21 and RDF files, `-` for standard input, or rdflib graphs. Together they are one dataset."""


def several(given: PathLike | Iterable[PathLike]) -> tuple[PathLike, ...]:
    """Where several paths are taken, a lone string is one path and not a sequence of letters."""
    return (given,) if isinstance(given, str | os.PathLike) else tuple(given)


def each_input(given: Inputs) -> tuple[Input, ...]:
    """A lone graph, likewise, is one input and not a sequence of triples."""
    is_graph = "rdflib" in sys.modules and isinstance(given, sys.modules["rdflib"].Graph)
    return (cast("Input", given),) if is_graph else several(cast("PathLike", given))


def _log_warning(warning: Diagnostic) -> None:
    logging.getLogger("stepgraph").warning("%s", warning)


def _ignore_progress(task: str, done: int, total: int) -> None:
    """The library is silent unless a caller asks for progress."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """How inputs are read, and where warnings and progress go."""

    schemas: Sequence[PathLike] = ()
    """EXPRESS files, names of installed ones, and folders of your own modules. Without any, FILE_SCHEMA picks."""
    encoding: str | None = None
    """The encoding of raw text in the inputs; detected if not given."""
    base: str | None = None
    """The IRI that instance IRIs begin with."""
    limits: Limits = field(default_factory=Limits)
    """Bounds on what an input may cost."""
    on_warning: Callable[[Diagnostic], None] = _log_warning
    """Called with each warning. By default they go to the `stepgraph` logger."""
    on_progress: Callable[[str, int, int], None] = _ignore_progress
    """Called with a task's name, the steps done and the steps in all."""
    home: PathLike | None = None
    """The folder of installed schemas and the cache. By default STEPGRAPH_HOME, or else the user's own folders."""
    reqif_id: str | None = None
    """The attribute of a ReqIF object that is its id. By default ReqIF.ForeignID."""
    reqif_text: str | None = None
    """The attribute of a ReqIF object that is its text. By default ReqIF.Text."""
    measure: bool = False
    """Whether Open CASCADE measures each body's volume, area, centroid and size. It needs the `3d` extra."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "schemas", several(self.schemas))


def silent(options: Options) -> Options:
    """The options for reading an input whose warnings are reported elsewhere."""
    return replace(options, on_warning=lambda warning: None, on_progress=_ignore_progress)


def without_callbacks(options: Options) -> Options:
    """The options in a form that can be sent to another process."""
    return replace(options, on_warning=_log_warning, on_progress=_ignore_progress)
