"""The product model of a dataset."""

from __future__ import annotations

from stepgraph.facts.physical import Physical
from stepgraph.facts.structure import Structure
from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.rdf.sparql.datasets import Dataset
from stepgraph.store.folder import Snapshot
from stepgraph.store.structure_index import StructureIndex


def graph_of(dataset: Dataset) -> ArmGraph:
    return ArmGraph(dataset.select, StructureIndex(dataset.path, dataset) if isinstance(dataset, Snapshot) else None)


def read_structure(dataset: Dataset) -> Structure:
    return Structure(graph_of(dataset))


def read_physical(dataset: Dataset) -> Physical:
    structure = read_structure(dataset)
    return Physical(structure.graph, structure)
