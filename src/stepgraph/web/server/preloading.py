"""Loads the files that a server is started on."""

from __future__ import annotations

import os
import re
from pathlib import Path

from stepgraph import documents
from stepgraph.base.errors import BatchError, Diagnostic
from stepgraph.base.options import Input, Options, silent
from stepgraph.documents import Levels
from stepgraph.rdf.rdf_reading import format_by_name
from stepgraph.store.address import StoreLocation
from stepgraph.store.loading import load

_SNIFFED_BYTES = 1 << 16
_FILE_IRI = re.compile(rb'[<"](https?://[^\s<>"{}|^`\\?]{1,500}?/)file/[\w-]{1,60}-[0-9a-f]{12}\b')


def fill(inputs: list[Input], store: StoreLocation, options: Options, *, level: Levels, check: bool, jobs: int) -> None:
    """A file that cannot be used is a warning, unless none can."""
    report = load(inputs, store, level=level, check=check, jobs=jobs, options=options)
    if report.errors and not (report.added or report.replaced or report.unchanged):
        raise report.errors[0] if len(report.errors) == 1 else BatchError(list(report.errors), len(report.errors))
    for error in report.errors:
        options.on_warning(Diagnostic(f"not served: {error}"))


def converted_base(inputs: list[Input], options: Options) -> str | None:
    """The base of the first input that `convert` wrote. Its IRIs stay as they are, and resolve only under that base."""
    # Standard input and pipes can be read only once.
    paths = [name for name in inputs if isinstance(name, str | os.PathLike)]
    again = [name for name in paths if os.fspath(name) != "-" and (Path(name).is_file() or Path(name).is_dir())]
    for source in documents.sources(again, silent(options)) if again else ():
        if source.path and format_by_name(source.name) and os.access(source.path, os.R_OK):
            with source.path.open("rb") as stream:
                if found := _FILE_IRI.search(stream.read(_SNIFFED_BYTES)):
                    return found[1].decode(errors="replace")
    return None
