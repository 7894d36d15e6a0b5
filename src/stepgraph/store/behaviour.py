"""Where stores differ, finds out how one behaves by asking it. Each question is put once, when it first matters."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

from stepgraph.rdf.namespaces import SG
from stepgraph.rdf.sparql.results import RawResult, text_of, value_of
from stepgraph.store.store_error import StoreError

Fields: TypeAlias = list[tuple[str, str]]
"""Parameters of the SPARQL Protocol."""
Probe: TypeAlias = Callable[[str, Fields], RawResult | None]
"""Runs a SELECT or an ASK, and gives None if the store does not take it."""

_OXIGRAPH_UNION: Fields = [("union-default-graph", "")]
_LONG_REAL = 1234.56789012
_FEWEST_ROWS_PROBED = 200


class Behaviour:
    def __init__(self, probe: Probe, url: str) -> None:
        self._probe = probe
        self._url = url
        self._rows_given = 0
        self._row_limit = 0

    def _first_row(self, query: str) -> list[str]:
        found = self._probe(query, [])
        return list(map(text_of, found.rows[0])) if found and found.rows else []

    @cached_property
    def any_file(self) -> str | None:
        """The graph of one file that stepgraph has loaded."""
        return next(iter(self._first_row(f"SELECT ?g {{ GRAPH ?g {{ ?g <{SG}loadedAs> ?name }} }} LIMIT 1")), None)

    def union(self) -> Fields:
        """What makes the default graph the union of the named ones. The protocol has no word for it."""
        return self._every_graph() if self._union_switch is None else self._union_switch

    @cached_property
    def _union_switch(self) -> Fields | None:
        """The parameters that make the server query all its graphs, or None if they have to be named one by one."""
        if self.any_file:
            sample = [self.any_file, SG + "loadedAs"]
        else:
            sample = self._first_row("SELECT ?s ?p { GRAPH ?g { ?s ?p ?o } FILTER isIRI(?s) } LIMIT 1")
        pattern = "<{0}> <{1}> ?a . GRAPH ?g {{ <{0}> <{1}> ?b }}".format(*sample) if len(sample) == 2 else ""
        for fields in (_OXIGRAPH_UNION, []):
            if (seen := self._probe(f"ASK {{ {pattern} }}", fields)) is not None and (seen or not pattern):
                return fields
        if self._probe(f"ASK {{ {pattern} }}", self._every_graph()):
            return None
        raise StoreError(f"{self._url}: queries do not see the named graphs; make the default graph their union")

    def _every_graph(self) -> Fields:
        found = self._probe("SELECT DISTINCT ?g { GRAPH ?g { } }", [])
        graphs = [text_of(row[0]) for row in found.rows] if found else []
        if self.row_limit(len(graphs)):
            raise StoreError(f"{self._url}: it has more graphs than it will list; make the default graph their union")
        return [(role, graph) for role in ("default-graph-uri", "named-graph-uri") for graph in graphs]

    @cached_property
    def is_virtuoso(self) -> bool:
        """Only it has this function."""
        return self._first_row('SELECT (<bif:length>("four") AS ?n) { }') == ["4"]

    @cached_property
    def rounds_reals(self) -> bool:
        found = self._probe(f"SELECT ?real {{ VALUES ?real {{ {_LONG_REAL}e0 }} }}", [])
        return bool(found and found.columns == ("real",) and value_of(found.rows[0][0]) != _LONG_REAL)

    def row_limit(self, rows: int) -> int:
        """The number at which the store cuts an answer short, if `rows` reaches it; else 0."""
        if rows and rows >= self._rows_given and not self._row_limit:
            wanted = max(rows + 1, _FEWEST_ROWS_PROBED)
            digits = " ".join(f"VALUES ?d{n} {{ 0 1 2 3 4 5 6 7 8 9 }}" for n in range(len(str(wanted))))
            found = self._probe(f"SELECT ?d0 {{ {digits} }} LIMIT {wanted}", [])
            self._rows_given = len(found) if found and found.columns == ("d0",) else wanted
            self._row_limit = self._rows_given if self._rows_given < wanted else 0
        return self._row_limit if rows >= self._row_limit else 0
