"""What a query runs on."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from types import TracebackType
from typing import Any, Self, cast

import pyoxigraph

from stepgraph.rdf.namespaces import PREFIXES
from stepgraph.rdf.sparql.query_guard import CheckedQuery, QueryError, check_query
from stepgraph.rdf.sparql.results import RawResult, Row, collect


class Dataset(ABC):
    """Graphs that answer queries. The default graph is their union, unless a query or its caller names others."""

    base: str
    """What the instance IRIs begin with, and what a query's relative IRIs are resolved against."""

    @abstractmethod
    def run(
        self, query: CheckedQuery, *, default_graphs: Sequence[str] = (), named_graphs: Sequence[str] = ()
    ) -> RawResult:
        """The graphs given here overrule FROM and FROM NAMED, as in the SPARQL protocol."""

    def select(self, text: str) -> RawResult:
        return self.run(check_query(text))

    def each_row(self, query: CheckedQuery) -> Iterator[Row]:
        """Yields the rows one by one, for an answer that may be too large to hold."""
        return iter(self.run(query).rows)

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close()


class LocalDataset(Dataset):
    """An Oxigraph store, in memory or on disk."""

    def __init__(self, store: pyoxigraph.Store, base: str) -> None:
        self.store = store
        self.base = base

    def start(
        self, query: CheckedQuery, *, default_graphs: Sequence[str] = (), named_graphs: Sequence[str] = ()
    ) -> pyoxigraph.QuerySolutions | pyoxigraph.QueryBoolean | pyoxigraph.QueryTriples:
        """Oxigraph's own lazy result, for a caller that stops at some number of rows."""
        graphs: dict[str, Any] = {"use_default_graph_as_union": not query.names_graphs}
        if default_graphs or named_graphs:
            graphs = {"default_graph": _graph_names(default_graphs), "named_graphs": _graph_names(named_graphs)}
        try:
            return self.store.query(query.text, base_iri=self.base, prefixes=PREFIXES, **graphs)
        except SyntaxError as error:
            raise QueryError(f"the query is not valid once its parameters are bound: {error}") from None

    def run(
        self, query: CheckedQuery, *, default_graphs: Sequence[str] = (), named_graphs: Sequence[str] = ()
    ) -> RawResult:
        result = collect(self.start(query, default_graphs=default_graphs, named_graphs=named_graphs))
        result.base = self.base
        return result

    def each_row(self, query: CheckedQuery) -> Iterator[Row]:
        return map(tuple, cast("pyoxigraph.QuerySolutions", self.start(query)))

    def close(self) -> None:
        self.store = pyoxigraph.Store()


def _graph_names(iris: Sequence[str]) -> list[pyoxigraph.NamedNode]:
    try:
        return [pyoxigraph.NamedNode(iri) for iri in iris]
    except ValueError as error:
        raise QueryError(f"a graph's name is not an IRI: {error}") from None
