"""Reads a store whose derived facts are missing or out of date: one that release 0.1 or 0.2 wrote, or a killed load."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from contextlib import closing
from functools import cached_property
from pathlib import Path

import pyoxigraph

from stepgraph import facts
from stepgraph.base.errors import Diagnostic
from stepgraph.base.options import Options, silent
from stepgraph.documents.linking import Linking
from stepgraph.rdf.sparql.datasets import Dataset, LocalDataset
from stepgraph.rdf.sparql.query_guard import CheckedQuery
from stepgraph.rdf.sparql.results import RawResult
from stepgraph.rdf.writing import to_store
from stepgraph.store.file_graph import source_of
from stepgraph.store.folder import Snapshot, copy_folder
from stepgraph.store.folder_writer import FolderWriter
from stepgraph.store.outlines import triples_in
from stepgraph.store.relinking import lacking_facts, relink, upgrade
from stepgraph.store.store_error import StoreBusyError, StoreError
from stepgraph.store.stored_files import HAS_FACTS, files_in, graphs_marked


def _bring_up_to_date(path: Path) -> None:
    options = silent(Options())
    with closing(FolderWriter(path, None, create=False, options=options)) as writer:
        upgrade(writer, options)
        relink(writer, writer.files(), options)
        writer.commit()


def current_snapshot(outdated: Snapshot) -> Snapshot:
    """The folder is brought up to date where it is, or else, if it cannot be written to, in a temporary copy."""
    try:
        _bring_up_to_date(outdated.path)
    except (StoreError, OSError) as error:
        # A load that is under way derives the facts when it ends, and `gaps_in_store` says so meanwhile.
        if isinstance(error, StoreBusyError) and len(graphs_marked(outdated, HAS_FACTS)) == len(files_in(outdated)):
            return outdated
        with closing(outdated):
            return _TemporaryCopy(outdated)
    outdated.close()
    return Snapshot(outdated.path)


class _TemporaryCopy(Snapshot):
    def __init__(self, original: Snapshot) -> None:
        self._original = original
        self._scratch = tempfile.TemporaryDirectory(prefix="stepgraph-store-", ignore_cleanup_errors=True)
        copy_folder(original.path, Path(self._scratch.name), original.number)
        _bring_up_to_date(Path(self._scratch.name))
        super().__init__(self._scratch.name)

    def is_stale(self) -> bool:
        return self._original.is_stale()

    def close(self) -> None:
        super().close()
        self._scratch.cleanup()


class OutdatedOutsideStore(Dataset):
    """A reader changes no outside store. A query that names a derived fact is answered from a copy in memory."""

    def __init__(self, remote: Dataset) -> None:
        self._remote = remote
        self.base = remote.base

    def run(
        self, query: CheckedQuery, *, default_graphs: Sequence[str] = (), named_graphs: Sequence[str] = ()
    ) -> RawResult:
        if facts.DERIVED_PROPERTIES.isdisjoint(f"<{iri}>" for iri in query.iris()):
            return self._remote.run(query, default_graphs=default_graphs, named_graphs=named_graphs)
        result = self._copy.run(query, default_graphs=default_graphs, named_graphs=named_graphs)
        cause = "the store lacks derived facts, so it was copied to derive them; any `stepgraph load` adds them to it"
        result.warnings.append(Diagnostic(cause))
        return result

    @cached_property
    def _copy(self) -> LocalDataset:
        copy, linking = LocalDataset(pyoxigraph.Store(), self.base), Linking(Options(base=self.base))
        current = graphs_marked(self._remote, HAS_FACTS)
        for file in files_in(self._remote):
            to_store(triples_in(self._remote, file.graph, with_records=True), copy.store, file.graph)
            if file.graph not in current:
                to_store(lacking_facts(copy, file.graph), copy.store, file.graph)
            linking.add(file.graph, facts.outline(triples_in(copy, file.graph)), source_of(file))
        to_store(linking.facts(), copy.store, linking.graph)
        return copy

    def close(self) -> None:
        self._remote.close()
