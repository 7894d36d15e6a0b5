"""The warnings that go with the rows of some named queries. They never change a row."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial

from stepgraph.product.query_steps import StepInput
from stepgraph.rdf.sparql.results import RawResult, text_of


def _unknown_part(given: StepInput, answer: RawResult) -> None:
    """Raises, with the nearest ids, if no part has the one that was asked for."""
    if not answer and "part" in given.parameters:
        given.structure.with_id(given.parameters["part"])


def _faulty_usages(given: StepInput, answer: RawResult) -> None:
    given.warnings += given.structure.warnings


def _no_properties(given: StepInput, answer: RawResult) -> None:
    if not answer and not given.parameters:
        given.warn("no product, version, view or usage in the data has a property")


def _only_drawn(noun: str, entity: str, given: StepInput, answer: RawResult) -> None:
    if not answer and not given.graph.nodes(entity):
        given.warn(
            f"no {noun} was found; one that is only drawn (graphic PMI) cannot be listed, "
            "and `stepgraph info` says which kind a file has"
        )


def _unusable_values(entity: str, wanted: str, given: StepInput, answer: RawResult) -> None:
    graph = given.graph
    listed = {(text_of(instance), text_of(file)) for instance, file in answer.cells("instance", "file")}
    by_file: dict[str, list[str]] = defaultdict(list)
    for node in graph.nodes(entity) if graph.column("sg:hasUnusableValue") else ():
        number, file = graph.one(node, "sg:instance"), graph.file_name(node)
        if graph.holds(node, "sg:hasUnusableValue") and (number and f"#{number}", file) in listed:
            by_file[file].append(f"#{number}" if number else f"<{node}>")
    for file, instances in by_file.items():
        cause = f"its record is missing or faulty, or its unit is not known to be {wanted}"
        given.warn(f"a value of {', '.join(instances)} is left empty, because {cause}", file)


ANSWER_NOTES: Mapping[str, tuple[Callable[[StepInput, RawResult], None], ...]] = {
    "bodies": (_unknown_part,),
    "colours": (_unknown_part,),
    "materials": (_unknown_part,),
    "mass-properties": (_unknown_part, _faulty_usages),
    "part-properties": (_no_properties,),
    "datums": (partial(_only_drawn, "datum", "Datum"),),
    "dimensions": (
        partial(_only_drawn, "dimension", "Geometric_dimension"),
        partial(_unusable_values, "Geometric_dimension", "a length or an angle"),
    ),
    "tolerances": (
        partial(_only_drawn, "tolerance", "Geometric_tolerance"),
        partial(_unusable_values, "Geometric_tolerance", "a length"),
    ),
}
