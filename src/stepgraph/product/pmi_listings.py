"""The steps of the named queries `tolerances`, `dimensions` and `datums`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeVar

from stepgraph.base.wording import natural_order
from stepgraph.facts.pmi.datums import read_datums
from stepgraph.facts.pmi.dimensions import read_dimensions
from stepgraph.facts.pmi.features import Annotation
from stepgraph.facts.pmi.tolerances import read_tolerances
from stepgraph.facts.structure import id_spellings
from stepgraph.product.cells import table_of
from stepgraph.rdf.sparql.results import RawResult

if TYPE_CHECKING:
    from stepgraph.product.query_steps import StepInput

_A = TypeVar("_A", bound=Annotation)
_TOLERANCE_COLUMNS = "part instance type value_mm datums modifiers frame frame_unit composite_with feature file"
_DIMENSION_COLUMNS = "part instance type unit nominal lower upper min max fit text text_unit feature file"
_DATUM_COLUMNS = "part label instance targets feature file"


def list_tolerances(step: StepInput) -> RawResult:
    tolerances = _chosen(step, read_tolerances(step.graph), "tolerance")
    _warn_of_values(step, [tolerance for tolerance in tolerances if tolerance.has_unusable_value], "a length")
    rows = (
        (
            *(t.part, t.instance, t.type, t.value_mm, "|".join(t.datums), " ".join(t.modifiers)),
            *(t.frame, t.written_unit, t.composite_with, t.feature.text, t.file),
        )
        for t in tolerances
    )
    return table_of(_TOLERANCE_COLUMNS.split(), rows)


def list_dimensions(step: StepInput) -> RawResult:
    dimensions = _chosen(step, read_dimensions(step.graph), "dimension")
    _warn_of_values(step, [one for one in dimensions if one.has_unusable_value], "a length or an angle")
    rows = (
        (
            *(d.part, d.instance, d.type, d.unit, d.nominal, d.lower, d.upper, d.min, d.max),
            *(d.fit, d.text, d.written_unit, d.feature.text, d.file),
        )
        for d in dimensions
    )
    return table_of(_DIMENSION_COLUMNS.split(), rows)


def list_datums(step: StepInput) -> RawResult:
    datums = _chosen(step, sorted(read_datums(step.graph), key=lambda datum: natural_order(datum.label)), "datum")
    rows = ((d.part, d.label, d.instance, " ".join(d.targets), d.feature.text, d.file) for d in datums)
    return table_of(_DATUM_COLUMNS.split(), rows)


def _chosen(step: StepInput, annotations: list[_A], noun: str) -> list[_A]:
    part = step.parameters.get("part")
    if not annotations:
        step.warn(
            f"no {noun} was found; one that is only drawn (graphic PMI) cannot be listed, "
            "and `stepgraph info` says which kind a file has"
        )
    elif part is not None:
        wanted = id_spellings(part)
        annotations = [annotation for annotation in annotations if annotation.part in wanted]
    return sorted(annotations, key=lambda annotation: (natural_order(annotation.part), annotation.file))


def _warn_of_values(step: StepInput, incomplete: Sequence[Annotation], wanted: str) -> None:
    by_file: dict[str, list[str]] = {}
    for annotation in incomplete:
        by_file.setdefault(annotation.file, []).append(annotation.instance or f"<{annotation.iri}>")
    for file, instances in by_file.items():
        cause = f"its record is missing or faulty, or its unit is not known to be {wanted}"
        step.warn(f"a value of {', '.join(instances)} is left empty, because {cause}", file)
