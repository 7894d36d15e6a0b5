"""The product model of one graph, as the derivations share it."""

from __future__ import annotations

from functools import cached_property

from stepgraph.facts.compliance import Compliance
from stepgraph.facts.physical import Physical
from stepgraph.facts.structure import Structure
from stepgraph.rdf.arm_graph import ArmGraph


class ProductModel:
    """Nothing is read until a derivation asks for it."""

    def __init__(self, graph: ArmGraph, *, is_in_order: bool = False) -> None:
        self.graph = graph
        self.is_in_order = is_in_order
        """Whether the graph gives the members of a SET as their file lists them, which no RDF input promises."""

    @cached_property
    def structure(self) -> Structure:
        return Structure(self.graph)

    @cached_property
    def physical(self) -> Physical:
        return Physical(self.graph, self.structure)

    @cached_property
    def compliance(self) -> Compliance:
        return Compliance(self.graph, self.structure, self.physical)
