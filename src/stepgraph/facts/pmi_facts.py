"""The facts about tolerances, dimensions and datums."""

from __future__ import annotations

from collections.abc import Iterator

from stepgraph.facts.pmi import Annotation
from stepgraph.facts.pmi.datums import read_datums
from stepgraph.facts.pmi.dimensions import read_dimensions
from stepgraph.facts.pmi.tolerances import read_tolerances
from stepgraph.facts.product_model import ProductModel
from stepgraph.facts.statements import Fact, about, link


def _annotation(model: ProductModel, annotation: Annotation, **facts: Fact) -> str:
    geometry = annotation.feature.geometry
    return about(
        annotation.iri,
        **facts,
        feature=annotation.feature.text,
        face=[link(item.iri) for item in geometry if item.kind == "face"],
        edge=[link(item.iri) for item in geometry if item.kind == "edge"],
        ofView=link(annotation.view),
        ofPart=link(model.graph.one(annotation.view, "defined_version", "of_product")),
    )


def tolerances(model: ProductModel) -> Iterator[str]:
    for tolerance in read_tolerances(model.graph):
        yield _annotation(
            model,
            tolerance,
            toleranceType=tolerance.type,
            toleranceMm=tolerance.value_mm,
            datums="|".join(tolerance.datums),
            modifiers=" ".join(tolerance.modifiers),
            frame=tolerance.frame,
            drawnUnit=tolerance.written_unit,
            compositeWith=tolerance.composite_with,
            hasUnusableValue=tolerance.has_unusable_value,
        )


def dimensions(model: ProductModel) -> Iterator[str]:
    for dimension in read_dimensions(model.graph):
        yield _annotation(
            model,
            dimension,
            dimensionType=dimension.type,
            unitName=dimension.unit,
            nominal=dimension.nominal,
            lowerDeviation=dimension.lower,
            upperDeviation=dimension.upper,
            lowerLimit=dimension.min,
            upperLimit=dimension.max,
            fit=dimension.fit,
            drawnText=dimension.text,
            drawnUnit=dimension.written_unit,
            hasUnusableValue=dimension.has_unusable_value,
        )


def datums(model: ProductModel) -> Iterator[str]:
    for datum in read_datums(model.graph):
        yield _annotation(model, datum, datumLabel=datum.label, targets=" ".join(datum.targets))
