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


def views_of_mapped_items(graph: ArmGraph) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """The views whose shape holds each mapped item, and the views whose shape it copies."""
    items = graph.nodes("Geometric_placement_operation")
    assemblies, components = (dict(graph.values(name)) if items else {} for name in ("assembly_view", "component_view"))
    # An ARM-level file has no place for these two short ways.
    for item in [item for item in items if item not in assemblies and item not in components]:
        if holders := [view for shape in graph.users(item, "items") for view in _views_of_shape(graph, shape)]:
            assemblies[item] = holders
        if copied := _views_of_shape(graph, graph.one(item, "template_definition")):
            components[item] = copied
    return assemblies, components


def _views_of_shape(graph: ArmGraph, shape: str) -> list[str]:
    """The views that have the shape, or else those of the shapes that are joined to it without a transformation."""

    def having(shapes: list[str]) -> list[str]:
        links = (link for one in shapes for link in graph.users(one, "representation"))
        owners = (graph.one(link, "represented_characteristic") for link in links)
        return [owner for owner in dict.fromkeys(owners) if graph.is_a(owner, "Product_view_definition")]

    joined = [
        graph.one(link, far)
        for near, far in (("rep_1", "rep_2"), ("rep_2", "rep_1"))
        for link in graph.users(shape, near)
        if not graph.is_a(link, "Geometric_model_relationship_with_transformation")
        and not graph.users(link, "shape_representing_relationship")
    ]
    return having([shape]) or having(joined)


def mapped_components(graph: ArmGraph) -> Iterator[MappedComponent]:
    """A shape that belongs to no product, such as a pattern, passes its mapped items on to whatever places it."""
    assemblies, components = views_of_mapped_items(graph)
    if not assemblies:
        return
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
