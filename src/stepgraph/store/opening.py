"""Opens a store, wherever it is."""

from __future__ import annotations

from stepgraph.base.errors import Diagnostic
from stepgraph.base.options import Options
from stepgraph.rdf.sparql.datasets import Dataset
from stepgraph.store.address import RemoteStore, StoreLocation, remote_of
from stepgraph.store.stored_files import has_current_facts
from stepgraph.store.writer import StoreWriter

_UNMEASURED = "ASK { ?body a arm:Body MINUS { ?body sg:measuredArea|sg:notMeasured ?tried } }"


def open_dataset(store: StoreLocation, options: Options | None = None) -> Dataset:
    """Opens a store for reading, with the derived facts of what it holds now. A folder gives a `Snapshot`."""
    from stepgraph.store.folder import Snapshot

    dataset = open_as_it_is(store)
    if options and options.measure and dataset.select(_UNMEASURED):
        options.on_warning(Diagnostic("--measure cannot measure stored data; load the STEP files with --measure"))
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
