"""A node reads the same, whether its graph scans properties or looks nodes up."""

import pytest

from stepgraph import Options
from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.rdf.lookup_graph import LookupGraph
from stepgraph.rdf.namespaces import ARM
from stepgraph.rdf.statement_sources import QuerySource, StoreSource
from stepgraph.store.in_memory import dataset_of
from tests.support import EXAMPLES


@pytest.fixture(scope="module")
def dataset():
    with dataset_of([EXAMPLES / "flange.stp"], Options(on_warning=lambda warning: None), check=False) as opened:
        yield opened


def reading(node):
    return (
        sorted(node.types),
        node.is_a("Product", "sg:File"),
        node.text("name"),
        node.text("defined_version", "of_product", "id"),
        node.members("coordinates"),
        [member.iri for member in node.follow("constituents")],
        sorted(item.iri for item in node.follow("items")),
        sorted(user.iri for user in node.users("items", "Representation")),
    )


@pytest.mark.parametrize("source", [lambda dataset: StoreSource(dataset.store), QuerySource], ids=["index", "queries"])
def test_both_graphs_give_the_same_node(dataset, source):
    scanning, looking_up = ArmGraph(dataset.select), LookupGraph(source(dataset))
    iris = [
        iri
        for entity in ("Product", "Part_view_definition", "Representation_item", "Representation", "Datum_system")
        for iri in scanning.nodes(entity)
    ]
    readings = [reading(scanning.node(iri)) for iri in iris]
    assert readings == [reading(node) for node in looking_up.read_together(iris)]
    assert all(any(column) for column in zip(*readings, strict=True))


def test_looking_up_reads_only_the_nodes_visited(dataset):
    graph = LookupGraph(StoreSource(dataset.store), hidden={ARM + "name"})
    (view,) = ArmGraph(dataset.select).nodes("Part_view_definition")
    (product,) = graph.node(view).follow("defined_version", "of_product")
    assert (product.text("id"), product.text("name"), graph.size) == ("FL-100", "", 3)
