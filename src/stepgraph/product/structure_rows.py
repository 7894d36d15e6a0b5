"""Lets a user's own query supply the views and usages that a `then:` step works on."""

from __future__ import annotations

from collections.abc import Iterator

import pyoxigraph
from pyoxigraph import BlankNode, NamedNode

from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.rdf.namespaces import DEFAULT_BASE, PREFIXES, RDF
from stepgraph.rdf.sparql.datasets import LocalDataset
from stepgraph.rdf.sparql.results import RawResult, Term

# A row that binds the first column gives these statements, as far as it binds their ends. Each `_` name is a new node.
_STATEMENTS = {
    "product": """?node a arm:Product_view_definition . ?node a ?class . ?node arm:defined_version ?versionNode .
        ?node arm:derived_from ?definition . ?node prov:wasDerivedFrom ?source .
        ?versionNode a arm:Product_version . ?versionNode arm:id ?version . ?versionNode arm:of_product ?product .
        ?product a arm:Product . ?product arm:id ?part . ?product arm:name ?name .
        ?product prov:wasDerivedFrom ?source . ?product arm:description ?description""",
    "parent": """?usage a arm:Next_assembly_usage . ?usage arm:relating_view ?parent . ?usage arm:related_view ?node .
        ?usage arm:location_indicator ?designator""",
    "quantity": """?usage arm:quantity _measure . _measure arm:value_component ?quantity . _measure arm:unit _unit .
        _unit arm:name ?unit""",
    "fileId": """_link arm:assigned_document _file . _link arm:is_assigned_to ?node .
        _link prov:wasDerivedFrom ?source . _file a arm:File . _file arm:id ?fileId .
        _place arm:item _file . _place arm:source_id ?location . _place arm:external_id ?reference""",
    "file": "?source a sg:File . ?source rdfs:label ?file . ?source sg:path ?path",
    "subject": "?subject ?property ?value",
}


def has_structure_columns(result: RawResult) -> bool:
    return {"node", "product", "versionNode"} <= set(result.columns)


def graph_of_rows(result: RawResult) -> ArmGraph:
    """The rows have the columns of `sparql/model/structure.rq`."""
    store, graph = pyoxigraph.Store(), NamedNode(DEFAULT_BASE)
    for number, cells in enumerate(dict.fromkeys(result.rows)):
        row = dict(zip(result.columns, cells, strict=True))
        row["usage"] = row.get("usage") or BlankNode(f"usage{number}")
        for subject, predicate, value in _statements(row, number):
            if isinstance(subject, NamedNode | BlankNode) and isinstance(predicate, NamedNode) and value is not None:
                store.add(pyoxigraph.Quad(subject, predicate, value, graph))
    return ArmGraph(LocalDataset(store, result.base or DEFAULT_BASE).select)


def _statements(row: dict[str, Term | None], number: int) -> Iterator[list[Term | None]]:
    def term(word: str) -> Term | None:
        if word.startswith("?"):
            return row.get(word[1:])
        if word.startswith("_"):
            return BlankNode(f"{word[1:]}{number}")
        prefix, _, name = word.partition(":")
        return NamedNode(RDF + "type" if word == "a" else PREFIXES[prefix] + name)

    for column, statements in _STATEMENTS.items():
        if row.get(column) is not None:
            yield from ([term(word) for word in statement.split()] for statement in statements.split(" ."))
