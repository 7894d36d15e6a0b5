"""Derives the facts of a file and those of a dataset. A derivation gives N-Triples, and a new one is added here."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from typing import TypeAlias

from stepgraph.base.collecting import no_collection
from stepgraph.express.instances import Population
from stepgraph.facts import (
    class_facts,
    machining_facts,
    physical_facts,
    pmi_facts,
    property_facts,
    requirement_facts,
    structure_facts,
)
from stepgraph.facts.outlining import KeptChunk, ProductData
from stepgraph.facts.product_model import ProductModel
from stepgraph.rdf.arm_graph import ArmGraph

Derivation: TypeAlias = Callable[[ProductModel], Iterable[str]]

OF_A_FILE: tuple[tuple[Derivation, tuple[str, ...]], ...] = (
    (
        physical_facts.transforms,
        (
            "Geometric_model_relationship_with_transformation",
            "Contextual_shape_representation",
            "Geometric_placement_operation",
        ),
    ),
    (physical_facts.bodies, ("Body",)),
    (physical_facts.colours, ("Styled_element", "Body")),
    (pmi_facts.tolerances, ("Geometric_tolerance",)),
    (pmi_facts.dimensions, ("Geometric_dimension",)),
    (pmi_facts.datums, ("Datum",)),
    (machining_facts.steps, ("Workplan_element",)),
    (property_facts.values, ("Assigned_property", "Activity_property")),
)
"""What no other file can change, each with the entities of which it needs an instance."""
OF_A_DATASET: tuple[Derivation, ...] = (
    structure_facts.definitions,
    structure_facts.missing_files,
    structure_facts.version_ranks,
    property_facts.owners,
    physical_facts.materials,
    physical_facts.mass_properties,
    physical_facts.deviations,
    requirement_facts.requirements,
    class_facts.classes_above,
)
"""What another file can change or complete. These read only what an outline has."""
_NODES_IN_A_CHUNK = 500


def file_facts(graph: ArmGraph, *, is_in_order: bool = False) -> Iterator[str]:
    """Chunks of N-Triples for the graph of one file."""
    needed = [derive for derive, entities in OF_A_FILE if any(map(graph.nodes, entities))]
    return _chunks(ProductModel(graph, is_in_order=is_in_order), needed)


def dataset_facts(graph: ArmGraph) -> Iterator[str]:
    """Chunks of N-Triples for the dataset's own graph, from the outlines of all its files."""
    return _chunks(ProductModel(graph), OF_A_DATASET)


def with_file_facts(chunks: Iterable[str], arm: Population) -> Iterator[str]:
    """A file's triples, and then its facts. `arm` is the population that they are written from."""
    if not any(arm.extent(entity.lower()) for _, entities in OF_A_FILE for entity in entities):
        yield from chunks
        return
    data = ProductData()
    yield from (KeptChunk.of(chunk, data) for chunk in chunks)
    derived = list(file_facts(ArmGraph.of_triples(data), is_in_order=not arm.spans_files))
    yield from (KeptChunk.of(chunk, data) for chunk in derived)


def _chunks(model: ProductModel, derivations: Iterable[Derivation]) -> Iterator[str]:
    described = (triples for derive in derivations for triples in derive(model) if triples)
    return iter(partial(_next_chunk, described), "")


def _next_chunk(described: Iterator[str]) -> str:
    with no_collection():
        return "".join(islice(described, _NODES_IN_A_CHUNK))
