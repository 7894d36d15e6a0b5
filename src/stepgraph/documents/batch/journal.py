"""Finished results on disk, so that an interrupted batch can go on where it stopped."""

from __future__ import annotations

import gzip
import hashlib
import json
import zlib
from collections.abc import Callable
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stepgraph.base.errors import Diagnostic, StepgraphError
from stepgraph.base.options import Options, PathLike
from stepgraph.base.text import atomic_write
from stepgraph.documents.batch.attempts import Attempt
from stepgraph.documents.batch.result_settings import fingerprint
from stepgraph.documents.readers import may_import

if TYPE_CHECKING:
    from stepgraph.documents.sources import Source


def _unchanged(value: Any) -> Any:
    return value


@dataclass(frozen=True)
class Journal:
    """Where results are kept, as JSON. One is reused only for the same content under the same settings."""

    directory: PathLike
    settings: object = None
    """JSON data that names the job and each option of its own."""
    encode: Callable[[Any], Any] = _unchanged
    """Turns a result into JSON data."""
    decode: Callable[[Any], Any] = _unchanged


class OpenJournal:
    def __init__(self, journal: Journal, options: Options) -> None:
        self._journal = journal
        self._limits = options.limits
        self._settings = fingerprint(options, journal.settings)
        self._directory = Path(journal.directory)
        self._directory.mkdir(parents=True, exist_ok=True)

    def key(self, source: Source) -> str | None:
        """The key of a file's entry, or None if it imports others or cannot be read, which the work will report."""
        try:
            if may_import(source, self._limits):
                return None
            described = [self._settings, source.name, source.copy, source.checksum(self._limits)]
        except (StepgraphError, OSError):
            return None
        return hashlib.sha256(json.dumps(described).encode()).hexdigest()

    def read(self, key: str) -> Attempt | None:
        """The recorded attempt, or None if the entry is absent or damaged: the file is then done again."""
        try:
            entry = json.loads(gzip.decompress(self._path(key).read_bytes()))
            warnings = [Diagnostic(*warning) for warning in entry["warnings"]]
            return Attempt(self._journal.decode(entry["value"]), warnings=warnings)
        except (OSError, EOFError, zlib.error, ValueError, KeyError, TypeError):
            return None

    def write(self, key: str, finished: Attempt) -> None:
        # A failure may be a passing one, so it is never kept.
        if finished.error:
            return
        entry = {"value": self._journal.encode(finished.value), "warnings": list(map(astuple, finished.warnings))}
        path = self._path(key)
        path.parent.mkdir(exist_ok=True)
        with atomic_write(path) as stream:
            stream.write(gzip.compress(json.dumps(entry).encode(), compresslevel=1, mtime=0))

    def _path(self, key: str) -> Path:
        return self._directory / key[:2] / f"{key[2:]}.json.gz"
