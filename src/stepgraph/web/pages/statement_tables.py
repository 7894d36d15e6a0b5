"""What every node's page ends with: all that is said of it, and all that refers to it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import TypeGuard

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from stepgraph.rdf.arm_graph import GraphNode
from stepgraph.rdf.lookup_graph import LookupGraph
from stepgraph.rdf.namespaces import ARM, HOME, RDF, RDFS, SG, XSD
from stepgraph.rdf.sparql.results import Term, text_of
from stepgraph.rdf.statement_sources import Mention
from stepgraph.web.pages.addresses import short_name
from stepgraph.web.pages.content import Html, InlineNode, Link, Paged, Table, escaped
from stepgraph.web.pages.properties import TYPE
from stepgraph.web.pages.view import View, kind_of

_DEEPEST = 6
_MOST_VALUES = 1000


def statement_rows(view: View, graph: LookupGraph, node: str) -> list[tuple[Link, list[object]]]:
    """Its types, its own attributes, then its provenance."""
    properties = graph.properties(node)
    graph.read_together(v.value for values in properties.values() for v in values[:_MOST_VALUES] if _is_data(v))
    return [
        (view.term(predicate), _values(view, graph, properties[predicate], _DEEPEST))
        for predicate in sorted(properties, key=_row_order)
    ]


def _is_data(value: Term) -> TypeGuard[NamedNode]:
    return isinstance(value, NamedNode) and not value.value.startswith(HOME)


@lru_cache(maxsize=4096)
def _row_order(predicate: str) -> tuple[bool, bool, bool, int, str]:
    is_general = predicate.startswith((SG, "http://www.w3.org/")) and not predicate.startswith(RDF)
    position = len(predicate) if predicate.startswith(RDF + "_") else 0
    return predicate != TYPE, predicate not in (ARM + "id", ARM + "name"), is_general, position, predicate


def _values(view: View, graph: LookupGraph, values: Sequence[Term], depth: int) -> list[object]:
    shown = [_value(view, graph, value, depth) for value in values[:_MOST_VALUES]]
    if len(values) > _MOST_VALUES:
        shown.append(f"and {len(values) - _MOST_VALUES:,} more, in the RDF")
    return shown


def _value(view: View, graph: LookupGraph, value: Term, depth: int) -> object:
    if isinstance(value, Literal):
        if value.language and value.language != "en":
            return Html(f'<span lang="{escaped(value.language)}">{escaped(value.value)}</span>')
        is_plain = value.language or value.datatype.value.startswith(XSD)
        return value.value if is_plain else f"{value.value} ({short_name(value.datatype.value)})"
    if isinstance(value, NamedNode):
        if value.value == RDF + "nil":
            return InlineNode([], "()")
        is_term = not _is_data(value)
        return view.term(value.value) if is_term else view.link(graph.node(value.value))
    if not isinstance(value, BlankNode) or not depth:
        return "…" if isinstance(value, BlankNode) else str(value)
    if (members := graph.opened(value)) != [value]:
        return InlineNode(_values(view, graph, members, depth - 1), "()")
    inner = graph.properties(text_of(value))
    pairs = [[view.term(name), *_values(view, graph, inner[name], depth - 1)] for name in sorted(inner, key=_row_order)]
    return InlineNode(pairs, "[]")


def incoming(view: View, node: GraphNode) -> tuple[Table, Paged[Mention]]:
    page = view.paged(view.graph.mentions(node.iri))
    users = view.graph.read_together(mention.subject for mention in page.items)
    rows = [
        (view.link(user), kind_of(user), view.term(mention.predicate), view.files_of(user))
        for mention, user in zip(page.items, users, strict=True)
    ]
    one_file = len({tuple(row[3]) for row in rows}) == 1
    return Table(("From", "Kind", "By", "File")[: 3 if one_file else 4], rows), page


def node_triples(view: View, node: GraphNode) -> Iterator[Triple]:
    """Its description, and the links to it that are on this page."""
    yield from view.graph.description(node.iri)
    if not view.graph.properties(node.iri) and not any(mention.is_direct for mention in view.graph.mentions(node.iri)):
        yield Triple(NamedNode(node.iri), NamedNode(TYPE), NamedNode(RDFS + "Resource"))
    for mention in view.paged(view.graph.mentions(node.iri)).items:
        if mention.is_direct:
            yield Triple(NamedNode(mention.subject), NamedNode(mention.predicate), NamedNode(node.iri))
