"""The steps of a machining program in the order in which they run, which SPARQL cannot work out for nested plans."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache

from stepgraph.base.limits import Limits
from stepgraph.facts import walks
from stepgraph.facts.product_model import ProductModel
from stepgraph.facts.quantities import finite_number
from stepgraph.facts.statements import entry, link


def steps(model: ProductModel) -> Iterator[str]:
    """Each plan that no other holds gets its steps, numbered through. A step that is used twice is there twice."""
    graph = model.graph

    def position(element: str) -> float:
        return math.inf if (stated := finite_number(graph.one(element, "sequence_position"))) is None else stated

    @cache
    def within(plan: str) -> list[walks.Edge[str]]:
        elements = sorted(graph.users(plan, "workplan"), key=position)
        return [walks.Edge(step) for element in elements if (step := graph.one(element, "executable"))]

    for plan in walks.sources([node for node in graph.nodes("Executable") if within(node)], within):
        lines = walks.tree([plan], within, Limits().tree_rows)
        leaves = (line.node for line in lines if not (within(line.node) or graph.is_a(line.node, "Workplan")))
        for rank, step in enumerate(leaves, 1):
            yield entry(plan, "machiningStep", rank, executes=link(step))
