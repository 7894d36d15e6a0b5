"""Changes an outside store over the Graph Store Protocol, one graph at a time."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterator, Sequence
from contextlib import suppress

from stepgraph.base.options import Options
from stepgraph.rdf.namespaces import SG
from stepgraph.rdf.sparql.results import text_of
from stepgraph.schemas.folders import cache_folder
from stepgraph.store.address import RemoteStore
from stepgraph.store.client import RequestBody
from stepgraph.store.endpoints import with_query
from stepgraph.store.file_graph import Chunk, Converted
from stepgraph.store.outlines import Outlines
from stepgraph.store.remote import RemoteDataset
from stepgraph.store.store_error import StoreError
from stepgraph.store.stored_files import StoredFile, completion_triple, files_in

_TURTLE = "text/turtle"
"""N-Triples is Turtle, which every store accepts."""
_PIECE = SG + "copyPiece"
_PIECE_BYTES = 3 << 16


class RemoteWriter:
    def __init__(self, store: RemoteStore, base: str | None, options: Options) -> None:
        self._dataset = RemoteDataset(store, base)
        self._client = self._dataset.client
        self.base = self._dataset.base
        # An outside store has no place for a cache.
        self.outlines = Outlines(
            cache_folder(options) / "outlines" / hashlib.sha256(store.url.encode()).hexdigest()[:16]
        )
        self._graphs_url = self._dataset.graph_store_url()
        # A server may hang up on a large upload that lacks credentials, so its challenge is fetched beforehand.
        url = self._url(self.base + "file/")
        response = self._client.request("GET", url, accept=_TURTLE)
        if response.status == 401:
            raise self._client.refusal(url, response)

    def dataset(self) -> RemoteDataset:
        return self._dataset

    def files(self) -> list[StoredFile]:
        return files_in(self._dataset)

    def write_ahead(self, graph: str, chunk: Chunk) -> None:
        """An outside store is sent only finished files."""

    def put(self, converted: Converted, replacing: Sequence[str], copy: bytes | None = None) -> None:
        """The triple that marks the graph as complete goes last, so the next load repeats an interrupted upload."""
        graph = converted.file.graph
        self._send("PUT", graph, [*converted.packed, *map(Chunk.of, _copy_triples(graph, copy or b""))])
        self.remove([old for old in replacing if old != graph])
        self.extend(graph, [completion_triple(converted.file)])
        self.outlines.keep(converted.file, converted.outline)
        if self._holds(graph) is False:
            raise self._without_effect(f"took {converted.file.name}, but queries do not find it")

    def copy_of(self, file: StoredFile) -> bytes:
        pattern = f"GRAPH <{file.graph}> {{ <{file.graph}/copy> <{_PIECE}> ?piece }}"
        pieces = sorted(text_of(piece) for (piece,) in self._dataset.select(f"SELECT ?piece {{ {pattern} }}").rows)
        return b"".join(base64.b64decode(piece.partition(":")[2]) for piece in pieces)

    def extend(self, graph: str, triples: Sequence[str]) -> None:
        self._send("POST", graph, list(map(Chunk.of, triples)))

    def replace(self, graph: str, triples: Sequence[str]) -> None:
        """The last of them goes last, since it marks the graph as complete."""
        if any(triples[:-1]):
            self._send("PUT", graph, list(map(Chunk.of, triples[:-1])))
        else:
            self.remove([graph])
        self.extend(graph, triples[-1:])

    def _send(self, method: str, graph: str, chunks: Sequence[Chunk]) -> None:
        if size := sum(len(chunk.unpacked()) if isinstance(chunk.content, str) else chunk.size for chunk in chunks):
            self._client.succeed(
                method, self._url(graph), RequestBody(_TURTLE, size, lambda: map(Chunk.unpacked, chunks))
            )

    def remove(self, graphs: Sequence[str]) -> None:
        """A 404 may mean that the graph is gone or that the URL is wrong, so the store is asked afterwards."""
        for graph in graphs:
            url = self._url(graph)
            response = self._client.request("DELETE", url)
            if response.status >= 300 and response.status != 404:
                raise self._client.refusal(url, response)
            if self._holds(graph):
                raise self._without_effect(f"answered HTTP {response.status}, but <{graph}> is still in the store")

    def _holds(self, graph: str) -> bool | None:
        return self._dataset.ask(f"GRAPH <{graph}> {{ ?s ?p ?o }}")

    def _without_effect(self, outcome: str) -> StoreError:
        return StoreError(
            f"{self._graphs_url.partition('?')[0]}: {outcome}; "
            "give the graph store endpoint with --store, and the query endpoint with --query-url"
        )

    def _url(self, graph: str) -> str:
        return with_query(self._graphs_url, [("graph", graph)])

    def commit(self, *, if_due: bool = False) -> None:
        """Each request has already taken effect."""

    def close(self) -> None:
        with suppress(StoreError):
            self.outlines.remove_stale(self.files())


def _copy_triples(graph: str, copy: bytes) -> Iterator[str]:
    for number, start in enumerate(range(0, len(copy), _PIECE_BYTES)):
        piece = base64.b64encode(copy[start : start + _PIECE_BYTES]).decode()
        yield f'<{graph}/copy> <{_PIECE}> "{number:06}:{piece}" .\n'
