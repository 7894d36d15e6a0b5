"""Adds graphs to an Oxigraph database on background threads, while the caller goes on with other work."""

from __future__ import annotations

from concurrent.futures import Future, ThreadPoolExecutor
from threading import Lock

import pyoxigraph

from stepgraph.base.progress import Step
from stepgraph.rdf.writing import as_quads
from stepgraph.store.file_graph import Chunk

_SLICE_BYTES = 32 << 20
"""Oxigraph sorts a slice on one core, in about six times its size, and cannot be interrupted meanwhile."""
_THREADS = 2


class BulkWriter:
    def __init__(self, store: pyoxigraph.Store) -> None:
        self.store = store
        self.graphs: dict[Chunk, str] = {}
        """Each chunk that was added, with its graph."""
        self._threads = ThreadPoolExecutor(_THREADS)
        self._extending = Lock()
        """Two calls of `bulk_extend` can deadlock, one holding the GIL and the other the store."""
        self._slices: list[Future[None]] = []
        self._open_slice: list[tuple[str, Chunk]] = []
        self._open_bytes = 0

    def add(self, graph: str, chunk: Chunk) -> None:
        """Returns at once. A chunk is written only once, however often it is added."""
        if chunk not in self.graphs:
            self.graphs[chunk] = graph
            self._open_slice.append((graph, chunk))
            self._open_bytes += chunk.size
            if self._open_bytes >= _SLICE_BYTES:
                self.flush()

    def flush(self) -> None:
        if self._open_slice:
            self._slices.append(self._threads.submit(self._write, self._open_slice))
            self._open_slice, self._open_bytes = [], 0

    def wait(self, step: Step) -> None:
        """Waits until all that was flushed is in the database. Raises the error of a slice that failed."""
        for done, written in enumerate(self._slices):
            step(done, len(self._slices))
            written.result()

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)

    def _write(self, chunks: list[tuple[str, Chunk]]) -> None:
        graphs = {graph for graph, _ in chunks}
        triples = [(graph, chunk.unpacked()) for graph, chunk in chunks]
        if any(b"_:" in text for _, text in triples):
            # `bulk_load` renames blank nodes, which would break a list that spans two slices.
            with self._extending:
                self.store.bulk_extend(pyoxigraph.parse(_quads(triples), pyoxigraph.RdfFormat.N_QUADS, lenient=True))
        elif len(graphs) == 1:
            # Unlike `bulk_extend`, this releases the GIL. Naming the graph once spares parsing it on every line.
            joined, graph = b"".join(text for _, text in triples), pyoxigraph.NamedNode(graphs.pop())
            self.store.bulk_load(joined, pyoxigraph.RdfFormat.N_TRIPLES, to_graph=graph, lenient=True)
        else:
            self.store.bulk_load(_quads(triples), pyoxigraph.RdfFormat.N_QUADS, lenient=True)


def _quads(triples: list[tuple[str, bytes]]) -> bytes:
    return b"".join(as_quads(graph, text.decode()).encode() for graph, text in triples)
