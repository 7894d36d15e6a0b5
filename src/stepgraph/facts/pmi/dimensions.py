"""Sizes and locations, with their values and the text that a drawing would show."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from stepgraph.facts.pmi.features import Annotation, feature_of, origin_of
from stepgraph.facts.pmi.frames import items_of
from stepgraph.facts.pmi.written_measures import WrittenMeasure, measure_at
from stepgraph.rdf.arm_graph import ArmGraph

_TYPES = {
    "Angular_size": "angle",
    "Angular_location": "angle",
    "Diameter_size": "diameter",
    "Radial_size": "radius",
    "Curved_size": "curve length",
    "Thickness_size": "thickness",
    "Linear_distance": "linear distance",
    "Curved_distance": "curved distance",
    "Dimensional_size": "size",
    "Dimensional_location": "location",
}
"""For an angle, and for a dimension whose name does not say what it is."""
_PREFIXES = {"spherical diameter": "S⌀", "spherical radius": "SR", "curve length": "⌒"}
_PREFIX_MODIFIERS = {"controlled radius": "CR", "square": "□"}
_SUFFIXES = {"statistical": "⟨ST⟩", "continuous feature": "⟨CF⟩", "maximum": "MAX", "minimum": "MIN"}


@dataclass(frozen=True, slots=True, kw_only=True)
class Dimension(Annotation):
    type: str
    """Such as `diameter`, `linear distance` or `angle`."""
    unit: str
    """The unit of the five numbers: `mm` or `degree`. It is empty if the file's unit does not convert."""
    nominal: float | None
    lower: float | None
    upper: float | None
    """The signed deviations, as written."""
    min: float | None
    max: float | None
    """The upper limit, which is set only where the file gives limits."""
    fit: str
    text: str
    written_unit: str
    """The unit of the numbers in the text."""
    has_unusable_value: bool
    """The file refers to a value that is missing, is no number or has no fitting unit."""


class _DimensionValues(NamedTuple):
    nominal: WrittenMeasure | None
    lower: WrittenMeasure | None
    upper: WrittenMeasure | None
    least: WrittenMeasure | None
    most: WrittenMeasure | None

    @property
    def first(self) -> WrittenMeasure | None:
        """The one whose unit the text is in."""
        return next(filter(None, self), None)


def read_dimensions(graph: ArmGraph) -> list[Dimension]:
    return [_dimension(graph, node) for node in graph.nodes("Geometric_dimension")]


def _dimension(graph: ArmGraph, node: str) -> Dimension:
    limitations = graph.all(node, "defined_by")
    bounds = next((one for one in limitations if graph.is_a(one, "Plus_minus_bounds")), "")
    places = [
        (node, "dimension_value"),
        *((bounds, bound) for bound in ("lower_bound", "upper_bound")),
        *((node, limit) for limit in ("lower_range", "upper_range")),
    ]
    values = _DimensionValues(*(measure_at(graph, *place) for place in places))
    name, first = graph.one(node, "name"), values.first
    by_entity = next((words for entity, words in _TYPES.items() if graph.is_a(node, entity)), "")
    type_ = by_entity if by_entity == "angle" else name.strip() or by_entity
    is_angle = first.is_angle if first else type_ == "angle"
    fit = "/".join(_fit(graph, one) for one in limitations if graph.is_a(one, "Limits_and_fits"))
    numbers = [value.converted if value and value.is_angle == is_angle else None for value in values]
    nominal, lower, upper, least, most = numbers
    unusable = [place for place, number in zip(places, numbers, strict=True) if number is None and graph.one(*place)]
    unreadable = [one for one in limitations if not graph.is_a(one, "Plus_minus_bounds", "Limits_and_fits")]
    return Dimension(
        **origin_of(graph, node, node),
        name=name,
        feature=feature_of(graph, [node]),
        type=type_,
        unit="" if first and first.scale is None else "degree" if is_angle else "mm",
        nominal=nominal,
        lower=lower,
        upper=upper,
        min=least,
        max=most,
        fit=fit,
        text=_text(graph, node, type_, values, fit),
        written_unit="" if first is None else "degree" if first.is_angle and first.scale else first.unit,
        has_unusable_value=bool(unusable or unreadable),
    )


def _fit(graph: ArmGraph, fit: str) -> str:
    """Some exporters repeat the letter in the grade."""
    letter, grade = graph.one(fit, "deviation").strip(), graph.one(fit, "grade").strip()
    return grade if grade.startswith(letter) else letter + grade.removeprefix("IT")


def _text(graph: ArmGraph, node: str, type_: str, values: _DimensionValues, fit: str) -> str:
    modifiers = graph.all(node, "dimension_modifiers")
    words = [_size_text(values), fit, _deviations_text(values)]
    text = " ".join(filter(None, words))
    if values.nominal or values.least or values.most:
        text = _prefix(type_.lower(), modifiers) + text
    if text and graph.holds(node, "theoretical_exact"):
        text = f"[{text}]"
    if text and graph.holds(node, "auxiliary"):
        text = f"({text})"
    suffixes = [_SUFFIXES[word] for word in graph.all(node, "value_qualifiers") if word in _SUFFIXES]
    suffixes += ["Ⓔ"] if items_of(graph, node, "tolerance_principle") == ["envelope_requirement"] else []
    suffixes += [_SUFFIXES.get(word, word) for word in modifiers if word not in _PREFIX_MODIFIERS]
    return " ".join(filter(None, [text, *suffixes, *graph.all(node, "notes")]))


def _prefix(type_: str, modifiers: list[str]) -> str:
    stated = next((_PREFIX_MODIFIERS[word] for word in modifiers if word in _PREFIX_MODIFIERS), _PREFIXES.get(type_))
    return stated or ("⌀" if type_.endswith("diameter") else "R" if type_.endswith("radius") else "")


def _size_text(values: _DimensionValues) -> str:
    """Limits take the place of the nominal value, as on a drawing."""
    least, most, first = values.least, values.most, values.first
    if least and most:
        return f"{least.text(first)}\N{EN DASH}{most.text(first)}"
    if limit := least or most:
        return f"{limit.text(first)} {'MIN' if least else 'MAX'}"
    return values.nominal.text() if values.nominal else ""


def _deviations_text(values: _DimensionValues) -> str:
    lower, upper, first = values.lower, values.upper, values.first
    if lower and upper and upper.value > 0 and lower.text(first) == f"-{upper.text(first)}":
        return f"±{upper.text(first)}"
    if not (lower or upper):
        return ""
    return "/".join(("+" if one.value > 0 else "") + one.text(first) if one else "?" for one in (upper, lower))
