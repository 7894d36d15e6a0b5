"""A derived fact, such as an assembly's mass, may rest on withheld data. So all are dropped and derived again."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from pyoxigraph import Literal, NamedNode, Quad, Store

from stepgraph import facts
from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.rdf.namespaces import SG, SH
from stepgraph.rdf.sparql.datasets import LocalDataset
from stepgraph.rdf.writing import to_store
from stepgraph.store.relinking import lacking_facts
from stepgraph.validation.fact_shapes import fact_shapes
from stepgraph.web.publishing.removal import remove_quads


@contextmanager
def derived_afterwards(dataset: LocalDataset) -> Iterator[None]:
    """Within it, the dataset has no derived facts."""
    store, own_graph = dataset.store, NamedNode(dataset.base + "dataset")
    properties = [NamedNode(term.strip("<>")) for term in facts.DERIVED_PROPERTIES]
    derived = [quad for property_ in properties for quad in store.quads_for_pattern(None, property_, None)]
    remove_quads(store, derived)
    yield
    for file in {quad.graph_name for quad in derived} - {own_graph}:
        if isinstance(file, NamedNode) and store.contains_named_graph(file):
            to_store(lacking_facts(dataset, file.value), store, file.value)
    to_store(list(facts.dataset_facts(ArmGraph(dataset.select))), store, own_graph.value)


def messages_on_derived_facts(store: Store) -> Iterator[Quad]:
    """They were written before anything was withheld, and quote values such as that mass."""
    for shape in fact_shapes():
        for finding in store.quads_for_pattern(None, NamedNode(SG + "rule"), Literal(shape.rule)):
            yield from store.quads_for_pattern(finding.subject, NamedNode(SH + "resultMessage"), None)
