"""All the semantic PMI of a dataset."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from stepgraph.facts.pmi.datums import Datum, read_datums
from stepgraph.facts.pmi.dimensions import Dimension, read_dimensions
from stepgraph.facts.pmi.tolerances import Tolerance, read_tolerances
from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.rdf.sparql.datasets import Dataset


@dataclass(frozen=True, slots=True)
class Pmi:
    """Each list is in the order of the files and their records."""

    tolerances: list[Tolerance]
    dimensions: list[Dimension]
    datums: list[Datum]

    @classmethod
    def read(cls, graph: ArmGraph) -> Pmi:
        return cls(read_tolerances(graph), read_dimensions(graph), read_datums(graph))

    def of_views(self, views: Iterable[str]) -> Pmi:
        """What is on the shapes of the views with these IRIs."""
        wanted = set(views)
        return Pmi(
            [tolerance for tolerance in self.tolerances if tolerance.view in wanted],
            [dimension for dimension in self.dimensions if dimension.view in wanted],
            [datum for datum in self.datums if datum.view in wanted],
        )


def read_pmi(dataset: Dataset) -> Pmi:
    return Pmi.read(ArmGraph(dataset.select))
