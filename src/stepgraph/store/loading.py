"""Brings a store up to date with some files."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from pathlib import Path

from stepgraph import documents
from stepgraph.base.errors import InputError, StepgraphError
from stepgraph.base.options import Inputs, Options, silent
from stepgraph.documents import Document, Levels, Source, batch
from stepgraph.documents.batch.result_settings import fingerprint
from stepgraph.documents.linking import Linking
from stepgraph.documents.readers import may_import
from stepgraph.store.address import StoreLocation
from stepgraph.store.file_graph import Chunk, Converted, Settings, graph_of, path_of, with_provenance
from stepgraph.store.opening import open_writer
from stepgraph.store.relinking import Arrival, relink, upgrade
from stepgraph.store.stored_files import StoredFile
from stepgraph.store.writer import StoreWriter


@dataclass(frozen=True, slots=True, kw_only=True)
class LoadResult:
    """What `load` did with each file."""

    added: Sequence[StoredFile]
    replaced: Sequence[StoredFile]
    unchanged: Sequence[StoredFile]
    errors: Sequence[StepgraphError]
    """One error for each file that could not be loaded. What the store had of it stays."""


def load(
    inputs: Inputs,
    store: StoreLocation,
    *,
    level: Levels = "arm",
    check: bool = True,
    jobs: int = 1,
    scheduler: str | None = None,
    options: Options | None = None,
) -> LoadResult:
    """Put each file in the store as one named graph, with its provenance and, if `check`, its findings.

    `store` is a folder, made if need be, or the URL of an outside store. A file is known by its path: it is skipped if
    unchanged and replaced whole if changed, so calling this again resumes an interrupted load. A file that cannot be
    used is listed in `errors`, and the rest are loaded. The files of a store are one dataset, so links and derived
    facts follow each file that comes or goes.
    """
    options = options or Options()
    if level not in ("arm", "mim", "both"):
        raise InputError(f"'{level}' is not a level; use arm, mim or both")
    sources = documents.sources(inputs, options)
    base = documents.base_of(options) if options.base else None
    with closing(open_writer(store, base, create=True, options=options)) as writer:
        upgrade(writer, options)
        loader = _Loader(writer, replace(options, base=writer.base), level, check)
        try:
            loader.load(sources, jobs, scheduler)
        finally:
            # After Ctrl-C too, the files that were finished are kept.
            writer.commit()
        return LoadResult(
            added=loader.added, replaced=loader.replaced, unchanged=loader.unchanged, errors=loader.errors
        )


class _Loader:
    def __init__(self, writer: StoreWriter, options: Options, level: Levels, check: bool) -> None:
        self.added: list[StoredFile] = []
        self.replaced: list[StoredFile] = []
        self.unchanged: list[StoredFile] = []
        self.errors: list[StepgraphError] = []
        self._writer = writer
        self._options = options
        self._settings = Settings(level, check, fingerprint(options, {"level": level, "check": check}))
        self._outlines: dict[str, str] = {}
        self._by_graph = {file.graph: file for file in writer.files()}
        self._by_path: dict[str, list[StoredFile]] = defaultdict(list)
        for file in self._by_graph.values():
            self._by_path[file.path].append(file)

    def load(self, sources: list[Source], jobs: int, scheduler: str | None) -> None:
        changed = []
        for done, source in enumerate(sources, 1):
            if stored := self._unchanged(source):
                self.unchanged.append(stored)
            else:
                changed.append(source)
            self._options.on_progress("Comparing", done, len(sources))
        in_this_process = not scheduler and min(jobs, len(changed)) == 1
        work = partial(graph_of, settings=self._settings, on_chunk=self._write_ahead if in_this_process else None)
        linking = Linking(self._options)
        outcomes = linking.run(work, changed, jobs=jobs, scheduler=scheduler, task="Loading", reader=_read_once)
        with closing(outcomes):
            for outcome in outcomes:
                if not outcome.error:
                    outcome = self._in_a_free_graph(outcome)
                if outcome.error:
                    self.errors.append(outcome.error)
                else:
                    self._put(with_provenance(outcome.result(), path_of(outcome.source)))
                # The last file goes into one snapshot with the dataset's facts.
                if outcome.source is not changed[-1]:
                    self._writer.commit(if_due=True)
        self._link(linking.waiting)

    def _link(self, waiting: list[Document]) -> None:
        arrivals, superseded = [], []
        for document in waiting:
            source = self._free_source(document.source, document.iri)
            document = document if source is None else _read_once(source, silent(self._options))
            arrivals.append(Arrival(document, self._settings, path_of(document.source)))
            superseded.append(self._supersede(document.iri, arrivals[-1].path))
        # The same graph is replaced in one step, by `relink`.
        self._writer.remove(sorted({old for olds in superseded for old in olds} - {a.document.iri for a in arrivals}))
        stored = relink(self._writer, list(self._by_graph.values()), self._options, arrivals, self._outlines)
        for converted, olds in zip(stored, superseded, strict=True):
            (self.replaced if olds else self.added).append(converted.file)

    def _write_ahead(self, graph: str, chunk: Chunk) -> None:
        if graph not in self._by_graph:
            self._writer.write_ahead(graph, chunk)

    def _earlier(self, path: str) -> list[StoredFile]:
        return self._by_path.get(path, []) if path else []

    def _unchanged(self, source: Source) -> StoredFile | None:
        earlier = self._earlier(path_of(source))
        if len(earlier) != 1 or earlier[0].settings != self._settings.fingerprint:
            return None
        try:
            is_same = earlier[0].checksum == source.checksum(self._options.limits)
            if is_same and may_import(source, self._options.limits):
                # Its IRI follows from the bytes of all the files that it reads.
                iri = documents.read(replace(source, copy=1), silent(self._options)).iri
                is_same = earlier[0].graph.startswith(iri)
            return earlier[0] if is_same else None
        except (StepgraphError, OSError):
            # Converting it will report the cause.
            return None

    def _is_free(self, graph: str, path: str) -> bool:
        """Whether no other file has this graph. One that is gone from its path has been moved here."""
        holder = self._by_graph.get(graph)
        return holder is None or holder.path in ("", path) or not Path(holder.path).exists()

    def _free_source(self, source: Source, graph: str) -> Source | None:
        """The source under another IRI, if an identical file of that name was loaded from another folder."""
        path = path_of(source)
        if self._is_free(graph, path):
            return None
        first = graph.removesuffix(f"-{source.copy}") if source.copy > 1 else graph
        return replace(
            source, copy=next(n for n in count(1) if self._is_free(f"{first}-{n}" if n > 1 else first, path))
        )

    def _in_a_free_graph(self, outcome: batch.Outcome[Converted]) -> batch.Outcome[Converted]:
        source = self._free_source(outcome.source, outcome.result().file.graph)
        if source is None:
            return outcome
        linking = Linking(silent(self._options))
        [again] = linking.run(partial(graph_of, settings=self._settings), [source], reader=_read_once)
        return again

    def _supersede(self, graph: str, path: str) -> list[str]:
        """The graphs whose place a file takes."""
        superseded = {old.graph for old in self._earlier(path) if self._by_graph.get(old.graph) is old}
        superseded |= {graph} & self._by_graph.keys()
        for old in superseded:
            del self._by_graph[old]
        return sorted(superseded)

    def _put(self, converted: Converted) -> None:
        file = converted.file
        superseded = self._supersede(file.graph, file.path)
        self._writer.put(converted, superseded)
        self._by_graph[file.graph], self._outlines[file.graph] = file, converted.outline
        (self.replaced if superseded else self.added).append(file)


def _read_once(source: Source, options: Options) -> Document:
    """Its checksum is then that of the bytes converted, even if the file changes meanwhile."""
    return documents.read(replace(source, data=source.read_bytes(options.limits)), options)
