"""The outline of each stored file, kept so that the dataset's facts can be derived again without reading the store."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

import lz4.frame

from stepgraph import facts
from stepgraph.base.text import atomic_write
from stepgraph.base.version import __version__
from stepgraph.rdf.sparql.datasets import Dataset
from stepgraph.rdf.sparql.query_guard import check_query
from stepgraph.store.stored_files import StoredFile

_LINES = 5_000
_WITHOUT_RECORDS = """FILTER(!STRSTARTS(STR(?p), STR(mim:)) && !(isIRI(?o) && STRSTARTS(STR(?o), STR(mim:))))"""


def triples_in(dataset: Dataset, graph: str, *, with_records: bool = False) -> Iterator[str]:
    """Chunks of N-Triples."""
    query = f"SELECT ?s ?p ?o {{ GRAPH <{graph}> {{ ?s ?p ?o }} {'' if with_records else _WITHOUT_RECORDS} }}"
    rows = dataset.each_row(check_query(query))
    while chunk := "".join([f"{s} {p} {o} .\n" for s, p, o in islice(rows, _LINES)]):
        yield chunk


class Outlines:
    """Only a cache: an outline that is absent or damaged is made again from the file's graph."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def _path(self, file: StoredFile) -> Path:
        key = "\n".join((file.graph, file.checksum, file.level, file.settings, __version__))
        return self._folder / hashlib.sha256(key.encode()).hexdigest()[:32]

    def keep(self, file: StoredFile, outline: str) -> None:
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            with atomic_write(self._path(file)) as stream:
                stream.write(lz4.frame.compress(outline.encode(), content_checksum=True))

    def of(self, file: StoredFile, dataset: Dataset) -> str:
        with suppress(OSError, RuntimeError):
            return str(lz4.frame.decompress(self._path(file).read_bytes()), "utf-8")
        outline = facts.outline(triples_in(dataset, file.graph))
        self.keep(file, outline)
        return outline

    def remove_stale(self, files: Iterable[StoredFile]) -> None:
        for path in set(self._folder.glob("*")) - set(map(self._path, files)):
            with suppress(OSError):
                path.unlink()
