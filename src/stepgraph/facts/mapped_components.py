"""The components that an assembly's shape holds as mapped items, which are placed copies of other shapes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from stepgraph.base.limits import Limits
from stepgraph.facts import walks
from stepgraph.facts.walks import Edge
from stepgraph.rdf.arm_graph import ArmGraph, in_file_order


class MappedComponent(NamedTuple):
    item: str
    assemblies: list[str]
    """The views whose shape holds it. Several views may share one shape."""
    components: list[str]
    """The views whose shape is copied."""
    within: tuple[str, ...] = ()
    """The mapped items between the assembly's shape and this one, outermost first."""


def mapped_components(graph: ArmGraph) -> Iterator[MappedComponent]:
    """A shape that belongs to no product, such as a pattern, passes its mapped items on to whatever places it."""
    if not (assemblies := graph.values("assembly_view")):
        return
    components = graph.values("component_view")
    grouped: dict[str, list[Edge[str]]] = defaultdict(list)
    if components.keys() - assemblies.keys():
        for item in graph.nodes("Geometric_placement_operation"):
            for shape in graph.users(item, "items") if item not in assemblies else ():
                grouped[shape].append(Edge(item))

    def inner_items(item: str) -> list[Edge[str]]:
        return grouped.get(graph.one(item, "template_definition"), []) if grouped and item not in components else []

    items = in_file_order(assemblies)
    path: list[str] = []
    for line in walks.tree(items, inner_items, len(items) + Limits().tree_rows):
        path[line.level :] = [line.node]
        if line.node in components:
            yield MappedComponent(line.node, assemblies[path[0]], components[line.node], tuple(path[:-1]))
