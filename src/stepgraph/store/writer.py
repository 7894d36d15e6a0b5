"""What loading needs of a store, whether that is a folder or an outside triple store."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

from stepgraph.rdf.sparql.datasets import Dataset
from stepgraph.store.stored_files import StoredFile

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
