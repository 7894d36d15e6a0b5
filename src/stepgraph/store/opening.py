"""Opens a store, wherever it is."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

from stepgraph.base.options import Options
from stepgraph.rdf.sparql.datasets import Dataset
from stepgraph.store.address import RemoteStore, StoreLocation, remote_of
from stepgraph.store.stored_files import StoredFile, has_current_facts

if TYPE_CHECKING:
    from stepgraph.store.file_graph import Chunk, Converted
    from stepgraph.store.outlines import Outlines


class StoreWriter(Protocol):
    base: str
    outlines: Outlines

    def dataset(self) -> Dataset:
        """What has been committed, as it is."""

    def files(self) -> list[StoredFile]: ...

    def write_ahead(self, graph: str, chunk: Chunk) -> None: ...

    def put(self, converted: Converted, replacing: Sequence[str], copy: bytes | None = None) -> None:
        """`copy` is kept for as long as the file is."""

    def copy_of(self, file: StoredFile) -> bytes | None: ...

    def extend(self, graph: str, triples: Sequence[str]) -> None: ...

    def replace(self, graph: str, triples: Sequence[str]) -> None:
        """Replaces a graph that belongs to no file."""

    def remove(self, graphs: Sequence[str]) -> None: ...

    def commit(self, *, if_due: bool = False) -> None: ...

    def close(self) -> None: ...


def open_dataset(store: StoreLocation) -> Dataset:
    """Opens a store for reading, with the derived facts of what it holds now. A folder gives a `Snapshot`."""
    from stepgraph.store.folder import Snapshot

    dataset = open_as_it_is(store)
    if has_current_facts(dataset):
        return dataset
    from stepgraph.store.outdated import OutdatedOutsideStore, current_snapshot

    return current_snapshot(dataset) if isinstance(dataset, Snapshot) else OutdatedOutsideStore(dataset)


def open_as_it_is(store: StoreLocation) -> Dataset:
    if remote := remote_of(store):
        from stepgraph.store.remote import RemoteDataset

        return RemoteDataset(remote)
    from stepgraph.store.folder import Snapshot

    assert not isinstance(store, RemoteStore)
    return Snapshot(store)


def open_writer(
    store: StoreLocation, base: str | None = None, *, create: bool = False, options: Options | None = None
) -> StoreWriter:
    if remote := remote_of(store):
        from stepgraph.store.remote_writer import RemoteWriter

        return RemoteWriter(remote, base, options or Options())
    from stepgraph.store.folder_writer import FolderWriter

    assert not isinstance(store, RemoteStore)
    return FolderWriter(store, base, create=create, options=options or Options())
