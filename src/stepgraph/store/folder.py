"""A store's folder, and reading from it.

    stepgraph-store.json    the format, the base IRI and the number of the current snapshot
    snapshots/N/            an Oxigraph database that never changes, shared by readers
    work/                   the one writer's own copy, thrown away when it ends
    index/                  a cache that makes the product structure quick to read
    outlines/               a cache of what the dataset's facts are derived from
    copies/                 the files that refer to others, which are read again whenever a file comes or goes
    write.lock

Nothing is visible until the JSON file, replaced in one step, names a finished snapshot. So a kill or a full disk
leaves the last one whole, and readers never meet a writer. Snapshots share their data files by hard links.
"""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import pyoxigraph

from stepgraph.base.options import PathLike
from stepgraph.base.text import atomic_write
from stepgraph.rdf.sparql.datasets import LocalDataset
from stepgraph.rdf.sparql.query_guard import CheckedQuery
from stepgraph.rdf.sparql.results import RawResult
from stepgraph.store import checksums, locks
from stepgraph.store.store_error import StoreError

FORMAT = 1
MANIFEST = "stepgraph-store.json"
_READERS = "read.lock"


@dataclass(frozen=True)
class Manifest:
    base: str
    snapshot: int
    """0 while the store is empty."""


class Folder:
    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        self.work = self.path / "work"
        self.lock = self.path / "write.lock"
        self.copies = self.path / "copies"
        self._snapshots = self.path / "snapshots"

    def snapshot(self, number: int) -> Path:
        return self._snapshots / str(number)

    def is_vacant(self) -> bool:
        """Whether a store may be made here: nothing is there, or only what a first load left when it was killed."""
        if not self.path.is_dir():
            return not self.path.exists()
        names = {entry.name for entry in self.path.iterdir()}
        return MANIFEST not in names and all(MANIFEST in name or name == self.lock.name for name in names)

    def manifest(self) -> Manifest:
        if self.is_vacant():
            raise StoreError(f"{self.path}: there is no store here; make one with `stepgraph load`")
        if not (self.path / MANIFEST).is_file():
            raise StoreError(f"{self.path}: not a stepgraph store (it has no {MANIFEST}); use an empty or new folder")
        try:
            stated = json.loads((self.path / MANIFEST).read_bytes())
            if stated["format"] != FORMAT:
                raise StoreError(
                    f"{self.path}: the store has format {stated['format']} and this stepgraph reads format {FORMAT}; "
                    "upgrade stepgraph, or load into a new folder"
                )
            return Manifest(pyoxigraph.NamedNode(stated["base"]).value, int(stated["snapshot"]))
        except (ValueError, KeyError, TypeError) as error:
            raise StoreError(f"{self.path / MANIFEST}: damaged ({error}); load into a new folder") from None

    def write_manifest(self, manifest: Manifest) -> None:
        stated = {"format": FORMAT, "base": manifest.base, "snapshot": manifest.snapshot}
        with atomic_write(self.path / MANIFEST) as stream:
            stream.write(json.dumps(stated, indent=2).encode() + b"\n")

    def publish(self, store: pyoxigraph.Store, manifest: Manifest) -> None:
        self._snapshots.mkdir(exist_ok=True)
        store.flush()
        store.backup(self.snapshot(manifest.snapshot))
        checksums.record(self.snapshot(manifest.snapshot), self.snapshot(manifest.snapshot - 1))
        (self.snapshot(manifest.snapshot) / _READERS).touch()
        self.write_manifest(manifest)

    def verify(self, number: int, *, thorough: bool = False) -> None:
        if name := checksums.first_damaged(self.snapshot(number), thorough=thorough):
            raise self.damaged(f"{self.snapshot(number) / name} is not as it was written")

    def damaged(self, cause: str) -> StoreError:
        return StoreError(f"{self.path}: the store is damaged ({cause}); delete the folder and load the files again")

    def delete_old_snapshots(self) -> None:
        """Delete the snapshots that are neither current nor being read. Only the writer may."""
        current = self.snapshot(self.manifest().snapshot)
        for path in sorted(self._snapshots.glob("*")):
            retired = path.with_suffix(".old")
            if path == current:
                continue
            if path == retired or not (path / _READERS).exists():
                shutil.rmtree(path, ignore_errors=True)
            elif locks.rename_unless_shared(path / _READERS, retired):
                shutil.rmtree(retired, ignore_errors=True)

    def hold_current(self) -> tuple[Manifest, IO[bytes] | None]:
        """The manifest, and a lock that keeps its snapshot from being deleted."""
        manifest = self.manifest()
        while manifest.snapshot:
            lock = self.snapshot(manifest.snapshot) / _READERS
            with suppress(FileNotFoundError):
                held = locks.shared(lock)
                if lock.exists():
                    return manifest, held
                held.close()
            stale, manifest = manifest, self.manifest()
            if manifest == stale:
                raise StoreError(f"{lock.parent}: the store's data is missing; load into a new folder")
        return manifest, None


class Snapshot(LocalDataset):
    """A store as it was when opened, whatever is loaded later. Any number of processes may hold one."""

    def __init__(self, path: PathLike) -> None:
        self._folder = Folder(path)
        self.path = self._folder.path
        manifest, self._held = self._folder.hold_current()
        self.number = manifest.snapshot
        data = self._folder.snapshot(self.number)
        try:
            self._folder.verify(self.number)
            store = pyoxigraph.Store.read_only(str(data)) if self.number else pyoxigraph.Store()
        except (OSError, RuntimeError, StoreError) as error:
            self.close()
            cause = f"{data}: the store's data cannot be read ({error})"
            raise (error if isinstance(error, StoreError) else StoreError(cause)) from None
        super().__init__(store, manifest.base)

    def run(
        self, query: CheckedQuery, *, default_graphs: Sequence[str] = (), named_graphs: Sequence[str] = ()
    ) -> RawResult:
        try:
            return super().run(query, default_graphs=default_graphs, named_graphs=named_graphs)
        except (OSError, RuntimeError, MemoryError) as error:
            self._folder.verify(self.number, thorough=True)
            if "corrupt" in str(error).lower():
                raise self._folder.damaged(str(error)) from None
            raise

    def is_stale(self) -> bool:
        return self._folder.manifest().snapshot != self.number

    def close(self) -> None:
        super().close()
        if self._held:
            self._held.close()


def copy_snapshot(source: Path, target: Path) -> None:
    shutil.copytree(source, target, copy_function=_link_or_copy)
    target.chmod(0o755)


def copy_folder(source: Path, target: Path, snapshot: int) -> None:
    """A store of its own, as the source was at that snapshot."""
    old, new = Folder(source), Folder(target)
    copy_snapshot(old.snapshot(snapshot), new.snapshot(snapshot))
    if old.copies.is_dir():
        copy_snapshot(old.copies, new.copies)
    new.write_manifest(Manifest(old.manifest().base, snapshot))


def _link_or_copy(source: str, target: str) -> None:
    """RocksDB never changes an .sst file, so a hard link will do for a copy."""
    if source.endswith(".sst"):
        with suppress(OSError):
            os.link(source, target)
            return
    shutil.copyfile(source, target)
