"""Checksums of a snapshot's data files. Oxigraph verifies none, and a damaged length can make it ask for gigabytes."""

from __future__ import annotations

import json
import zlib
from pathlib import Path
from typing import NamedTuple

_FILE = "checksums.json"
_ALWAYS_READ_BYTES = 64 << 20
"""A larger snapshot is read through by a reader only where a file's size or time has changed."""
_BLOCK = 1 << 20


class _FileChecksum(NamedTuple):
    size: int
    changed: int
    crc: int


def _entry(path: Path, known: _FileChecksum | None) -> _FileChecksum:
    status = path.stat()
    if known and known[:2] == (status.st_size, status.st_mtime_ns):
        return known
    crc = 0
    with path.open("rb") as stream:
        while block := stream.read(_BLOCK):
            crc = zlib.crc32(block, crc)
    return _FileChecksum(status.st_size, status.st_mtime_ns, crc)


def _recorded(snapshot: Path) -> dict[str, _FileChecksum]:
    """The entries that a snapshot records. One of release 0.2 or earlier has none."""
    path = snapshot / _FILE
    return (
        {name: _FileChecksum(*entry) for name, entry in json.loads(path.read_bytes()).items()} if path.exists() else {}
    )


def record(snapshot: Path, previous: Path) -> None:
    """The files that it shares with the previous snapshot are not read again."""
    known = _recorded(previous)
    files = sorted([*snapshot.glob("*.sst"), *snapshot.glob("MANIFEST-*")])
    (snapshot / _FILE).write_text(json.dumps({path.name: _entry(path, known.get(path.name)) for path in files}))


def first_damaged(snapshot: Path, *, thorough: bool) -> str | None:
    """The name of a file that is not as it was written."""
    try:
        recorded = _recorded(snapshot)
    except (ValueError, TypeError, AttributeError):
        return _FILE
    thorough = thorough or sum(entry.size for entry in recorded.values()) <= _ALWAYS_READ_BYTES
    for name, entry in recorded.items():
        path = snapshot / name
        if not path.exists() or _entry(path, None if thorough else entry).crc != entry.crc:
            return name
    return None
