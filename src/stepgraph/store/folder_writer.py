"""Changes the store in a folder, some files at a time, each time by publishing a new snapshot."""

from __future__ import annotations

import shutil
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import pyoxigraph

from stepgraph.base.errors import InputError
from stepgraph.base.options import Options, PathLike
from stepgraph.base.progress import task
from stepgraph.base.text import atomic_write
from stepgraph.rdf.namespaces import DEFAULT_BASE
from stepgraph.store import locks
from stepgraph.store.bulk_writing import BulkWriter
from stepgraph.store.file_graph import Chunk, Converted
from stepgraph.store.folder import MANIFEST, Folder, Manifest, Snapshot, copy_snapshot
from stepgraph.store.outlines import Outlines, triples_in
from stepgraph.store.store_error import StoreBusyError, StoreError
from stepgraph.store.stored_files import StoredFile, completion_triple, files_in
from stepgraph.store.structure_index import has_index, remove_stale_indexes, write_index

_GROUP_BYTES = 64 << 20
_GROUP_SECONDS = 2.0
"""About the most work that a kill can cost, beyond the file being converted."""


class FolderWriter:
    def __init__(self, path: PathLike, base: str | None, *, create: bool, options: Options) -> None:
        self._options = options
        self._folder = folder = Folder(path)
        if not (create and folder.is_vacant()):
            folder.manifest()
        folder.path.mkdir(parents=True, exist_ok=True)
        lock = locks.exclusive(folder.lock)
        if lock is None:
            cause = "another load or removal is writing to this store; try again when it ends"
            raise StoreBusyError(f"{folder.path}: {cause}")
        self._lock = lock
        self._work: pyoxigraph.Store | None = None
        self._bulk: BulkWriter | None = None
        self.outlines = Outlines(folder.path / "outlines")
        self._added: list[Converted] = []
        self._chunks: list[tuple[str, Chunk]] = []
        self._removed: list[str] = []
        self._added_bytes = 0
        self._due = time.monotonic() + _GROUP_SECONDS
        try:
            self._manifest = self._manifest_with_base(base)
            self._delete_leftovers()
            folder.verify(self._manifest.snapshot, thorough=True)
        except BaseException:
            lock.close()
            raise
        self.base = self._manifest.base

    def _manifest_with_base(self, base: str | None) -> Manifest:
        if self._folder.is_vacant() or (base and not self._folder.manifest().snapshot):
            self._folder.write_manifest(Manifest(base or DEFAULT_BASE, 0))
        manifest = self._folder.manifest()
        if base not in (None, manifest.base):
            raise StoreError(
                f"{self._folder.path}: the store's base is {manifest.base}; leave out --base, or load into a new folder"
            )
        return manifest

    def dataset(self) -> Snapshot:
        return Snapshot(self._folder.path)

    def files(self) -> list[StoredFile]:
        with self.dataset() as snapshot:
            return files_in(snapshot)

    def write_ahead(self, graph: str, chunk: Chunk) -> None:
        """Start to store a file that is still being converted. Nothing of it is published unless `put` follows."""
        # `commit` meets the same error, and reports it as the store's rather than the file's.
        with suppress(OSError, RuntimeError):
            self._bulk_writer().add(graph, chunk)

    def put(self, converted: Converted, replacing: Sequence[str], copy: bytes | None = None) -> None:
        file = converted.file
        if copy is not None:
            self._folder.copies.mkdir(exist_ok=True)
            with atomic_write(self._copy_path(file)) as stream:
                stream.write(copy)
        self._removed += replacing
        self._added.append(converted)
        self._chunks += [(file.graph, chunk) for chunk in (*converted.packed, Chunk.of(completion_triple(file)))]
        self._added_bytes += sum(chunk.size for chunk in converted.packed)

    def _copy_path(self, file: StoredFile) -> Path:
        return self._folder.copies / f"{file.checksum[:32]}-{file.settings}"

    def copy_of(self, file: StoredFile) -> bytes:
        return self._copy_path(file).read_bytes()

    def extend(self, graph: str, triples: Sequence[str]) -> None:
        self._chunks += [(graph, Chunk.of(chunk)) for chunk in triples]

    def replace(self, graph: str, triples: Sequence[str]) -> None:
        self.remove([graph])
        self.extend(graph, triples)

    def remove(self, graphs: Sequence[str]) -> None:
        self._removed += graphs

    def commit(self, *, if_due: bool = False) -> None:
        if if_due and self._added_bytes <= _GROUP_BYTES and time.monotonic() <= self._due:
            return
        added, chunks, removed = self._added, self._chunks, self._removed
        self._added, self._chunks, self._removed, self._added_bytes = [], [], [], 0
        if not chunks and not removed:
            return
        manifest = Manifest(self.base, self._manifest.snapshot + 1)
        try:
            work = self._write(added, chunks, removed)
            started = time.monotonic()
            self._folder.publish(work, manifest)
        except (OSError, RuntimeError, InputError) as error:
            raise StoreError(
                f"{self._folder.path}: writing failed ({error}). Each file in the store is still whole; "
                "run the same command again to go on"
            ) from None
        finally:
            # Unless all has gone well the copy is not kept, for it may hold part of a file.
            self._drop_work()
        self._work, self._manifest = work, manifest
        self._folder.delete_old_snapshots()
        # A snapshot takes longer as the store grows. Keep that a small share of the time.
        self._due = time.monotonic() + max(_GROUP_SECONDS, 10 * (time.monotonic() - started))

    def _write(self, added: list[Converted], chunks: list[tuple[str, Chunk]], removed: list[str]) -> pyoxigraph.Store:
        wanted = {chunk for _, chunk in chunks}
        if self._bulk and not (
            wanted.issuperset(self._bulk.graphs) and set(self._bulk.graphs.values()).isdisjoint(removed)
        ):
            # What was written ahead belongs to a file that then failed, or to a graph that is to be removed first.
            self._drop_work()
        bulk = self._bulk_writer()
        for graph in removed:
            bulk.store.remove_graph(pyoxigraph.NamedNode(graph))
        with task(self._options, "Storing") as step:
            for graph, chunk in chunks:
                bulk.add(graph, chunk)
            bulk.flush()
            for converted in added:
                write_index(self._folder.path, converted.file, converted.chunks())
                self.outlines.keep(converted.file, converted.outline)
            bulk.wait(step)
        return bulk.store

    def _bulk_writer(self) -> BulkWriter:
        self._bulk = self._bulk or BulkWriter(self._copy_current() if self._work is None else self._work)
        return self._bulk

    def _drop_work(self) -> None:
        bulk, self._bulk, self._work = self._bulk, None, None
        if bulk:
            bulk.close()

    def _copy_current(self) -> pyoxigraph.Store:
        shutil.rmtree(self._folder.work, ignore_errors=True)
        if self._manifest.snapshot:
            copy_snapshot(self._folder.snapshot(self._manifest.snapshot), self._folder.work)
        return pyoxigraph.Store(self._folder.work)

    def _delete_leftovers(self) -> None:
        for unfinished in self._folder.path.glob(self._folder.work.name + "*"):
            shutil.rmtree(unfinished, ignore_errors=True)
        for draft in self._folder.path.glob(f".{MANIFEST}.*.tmp"):
            with suppress(OSError):
                draft.unlink()
        self._folder.delete_old_snapshots()

    def close(self) -> None:
        with self._lock:
            self._drop_work()
            self._delete_leftovers()
            with suppress(OSError, StoreError), self.dataset() as snapshot:
                self._tidy(snapshot)

    def _tidy(self, snapshot: Snapshot) -> None:
        """Delete what is kept for files that have gone, and write again the index of a file that has lost it."""
        files = files_in(snapshot)
        remove_stale_indexes(self._folder.path, files)
        self.outlines.remove_stale(files)
        for path in set(self._folder.copies.glob("*")) - set(map(self._copy_path, files)):
            path.unlink()
        for file in (file for file in files if not has_index(self._folder.path, file)):
            write_index(self._folder.path, file, map(str.encode, triples_in(snapshot, file.graph)))
