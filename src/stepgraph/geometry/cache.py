"""Meshes and measures on disk, by the checksum of the file that they were made from."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from stepgraph.base.errors import StepgraphError
from stepgraph.base.options import Options
from stepgraph.base.text import atomic_write
from stepgraph.schemas.folders import cache_folder

_Value = TypeVar("_Value")
_MOST_BYTES = 1 << 30


class GeometryCache:
    """Nothing depends on it: an entry that is damaged, or cannot be written, is only made again."""

    def __init__(self, options: Options, kind: str, version: int) -> None:
        """Raise `version` when the same file would give another result."""
        self._wanted = cache_folder(options) / kind
        self._version = version
        self._scratch: tempfile.TemporaryDirectory[str] | None = None

    @cached_property
    def _folder(self) -> Path:
        with suppress(OSError):
            self._wanted.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not os.access(self._wanted, os.W_OK):
            with suppress(OSError):
                self._scratch = tempfile.TemporaryDirectory(prefix="stepgraph-")
        return Path(self._scratch.name) if self._scratch else self._wanted

    def path(self, checksum: str, suffix: str = "entry") -> Path:
        # The checksum may come from a store on another machine.
        return self._folder / f"{re.sub('[^0-9a-f]', '', checksum)[:64]}-{self._version}.{suffix}"

    def read(self, checksum: str, parse: Callable[[bytes], _Value]) -> _Value | None:
        """`parse` raises `ValueError` for a damaged entry."""
        entry = self.path(checksum)
        with suppress(OSError):
            try:
                value = parse(entry.read_bytes())
            except ValueError:
                entry.unlink()
                return None
            entry.touch()
            return value
        return None

    def write(self, checksum: str, content: bytes) -> bool:
        """False if it could not be written, as on a full disk."""
        self._make_room()
        try:
            with atomic_write(self.path(checksum)) as stream:
                stream.write(content)
        except StepgraphError:
            return False
        return True

    def _make_room(self) -> None:
        """Removes the entries that were used longest ago."""
        with suppress(OSError):
            entries = sorted(((file.stat(), file) for file in self._folder.iterdir()), key=lambda e: -e[0].st_mtime)
            size = 0
            for status, file in entries:
                size += status.st_size
                if size > _MOST_BYTES:
                    file.unlink()
