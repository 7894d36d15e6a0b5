"""An rdflib graph whose triples are kept in Oxigraph, which loads them many times faster and in less memory.

Oxigraph is only the index. rdflib evaluates every query, and every term comes back as rdflib would have parsed it,
so pySHACL gives the same results as on an ordinary graph, except that numbers are promoted as SPARQL demands.
"""

from __future__ import annotations

import logging
import re
import warnings
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import lru_cache
from typing import Any

import pyoxigraph
import rdflib
from rdflib.plugins.sparql import prepareQuery
from rdflib.plugins.sparql.sparql import Query
from rdflib.plugins.stores.memory import SimpleMemory

from stepgraph.rdf import terms
from stepgraph.rdf.namespaces import PREFIXES, XSD
from stepgraph.rdf.writing import to_store
from stepgraph.validation.numeric_promotion import PromotedDecimal, promote_operands

_HIDDEN = "urn:stepgraph:as-written:"
"""Put before each datatype, since Oxigraph rewrites the literals of the datatypes that it knows."""
_TYPED_LITERAL = re.compile(r'^(\S+ \S+ )(".*"\^\^<[^<>"]*>) \.$', re.MULTILINE)


# rdflib logs a traceback for each literal that does not fit its datatype, which is for sh:datatype to report.
logging.getLogger("rdflib").addHandler(logging.NullHandler())


def lossless_graph(chunks: Iterable[str]) -> rdflib.Graph:
    """Builds the graph from chunks of N-Triples."""
    hidden = (_TYPED_LITERAL.sub(lambda match: f"{match[1]}{_hide(match[2])} .", chunk) for chunk in chunks)
    graph = _LosslessStore(to_store(hidden)).graph
    for prefix, namespace in PREFIXES.items():
        graph.bind(prefix, namespace)
    return graph


def properties_and_classes(graph: rdflib.Graph) -> list[str]:
    """The IRIs of those that a graph made by `lossless_graph` uses."""
    assert isinstance(graph.store, _LosslessStore)
    rows: Any = graph.store._index.query("SELECT DISTINCT ?term { { ?s ?term ?o } UNION { ?s a ?term } }")
    return [row[0].value for row in rows]


class _Literal(rdflib.Literal):
    """pySHACL binds `$value` only if it is true in Python, which an ordinary 0, false or empty string is not."""

    __slots__ = ()

    def __bool__(self) -> bool:
        return True


class _LosslessStore(SimpleMemory):
    """Only the prefixes are left to the base class."""

    # pySHACL wraps every graph in a dataset, which asks for these. There is still only one graph.
    context_aware = graph_aware = True

    def __init__(self, index: pyoxigraph.Store) -> None:
        super().__init__()
        self._index = index
        self._parsed: dict[str, Query] = {}
        self.graph = rdflib.Graph(self)

    def add(self, triple: Any, context: Any, quoted: bool = False) -> None:
        self._index.add(pyoxigraph.Quad(*map(_to_oxigraph, triple)))

    def remove(self, triple_pattern: Any, context: Any = None) -> None:
        for quad in list(self._quads(triple_pattern)):
            self._index.remove(quad)

    def triples(self, triple_pattern: Any, context: Any = None) -> Iterator[Any]:
        for quad in self._quads(triple_pattern):
            yield (_to_rdflib(quad.subject), _to_rdflib(quad.predicate), _to_rdflib(quad.object)), iter([self.graph])

    def __len__(self, context: Any = None) -> int:
        return len(self._index)

    def query(self, query: Any, initNs: Any, initBindings: Any, queryGraph: Any, **kwargs: Any) -> Any:
        """pySHACL sends the same text for each focus node, and parsing it takes far longer than running it."""
        if isinstance(query, str) and query not in self._parsed:
            self._parsed[query] = promote_operands(prepareQuery(query, initNs))
        return self.graph.query(self._parsed.get(query, query), initBindings=initBindings, use_store_provided=False)

    def _quads(self, pattern: Any) -> Iterable[pyoxigraph.Quad]:
        subject, property_, _ = pattern
        if isinstance(subject, rdflib.Literal) or isinstance(property_, rdflib.Literal | rdflib.BNode):
            return ()
        try:
            wanted = [None if term is None else _to_oxigraph(term) for term in pattern]
        except ValueError:
            # A query made up an IRI that is not valid, so no triple has it.
            return ()
        return self._index.quads_for_pattern(*wanted)


@lru_cache(maxsize=1 << 14)
def _hide(literal: str) -> str:
    text, datatype = terms.split_literal(literal)
    if datatype == f"<{XSD}string>":
        return terms.string(text)
    return f"{terms.string(_typed(text, datatype[1:-1]))}^^<{_HIDDEN}{_escaped(datatype[1:-1])}>"


def _typed(text: str, datatype: str) -> rdflib.Literal:
    """The literal in rdflib's normal form, as pySHACL reads a file.

    That form would hide a faulty literal, and turn 1 into true.
    """
    with warnings.catch_warnings(action="ignore"):
        literal = rdflib.Literal(text, datatype=datatype)
        if literal.ill_typed or datatype == XSD + "boolean":
            literal = rdflib.Literal(text, datatype=datatype, normalize=False)
        literal = literal or _Literal(str(literal), datatype=datatype, normalize=False)
    if isinstance(literal.value, Decimal):
        literal._value = PromotedDecimal(literal.value)
    return literal


def _escaped(datatype: str) -> str:
    return datatype.encode().hex()


def _to_oxigraph(term: rdflib.term.Identifier) -> Any:
    if isinstance(term, rdflib.Literal):
        if term.datatype is None or str(term.datatype) == XSD + "string":
            return pyoxigraph.Literal(str(term), language=term.language)
        return pyoxigraph.Literal(str(term), datatype=pyoxigraph.NamedNode(_HIDDEN + _escaped(term.datatype)))
    return pyoxigraph.BlankNode(str(term)) if isinstance(term, rdflib.BNode) else pyoxigraph.NamedNode(str(term))


@lru_cache(maxsize=1 << 16)
def _to_rdflib(term: Any) -> rdflib.term.Identifier:
    if not isinstance(term, pyoxigraph.Literal):
        return rdflib.BNode(term.value) if isinstance(term, pyoxigraph.BlankNode) else rdflib.URIRef(term.value)
    if term.datatype.value.startswith(_HIDDEN):
        return _typed(term.value, bytes.fromhex(term.datatype.value.removeprefix(_HIDDEN)).decode())
    return (rdflib.Literal if term.value else _Literal)(term.value, lang=term.language)
