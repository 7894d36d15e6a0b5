"""The volume, area, centroid and mass that a file states for a part and for each of its solids."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

from stepgraph.facts.physical.shape_models import ShapeModels
from stepgraph.facts.physical.stated_values import StatedValue
from stepgraph.facts.physical.transforms import Vector
from stepgraph.facts.quantities import finite_number
from stepgraph.rdf.namespaces import UNIT

_VOLUME_NAMES = frozenset(["volume", "volume measure"])
_AREA_NAMES = frozenset(["surface area", "surface area measure", "wetted area", "wetted area measure"])
_MASS_NAMES = frozenset(["mass", "mass measure", "weight"])
_CENTROID_NAMES = frozenset(["centre point", "center point", "centroid"])


@dataclass(slots=True)
class Measures:
    """Stated measures, in millimetres and kilograms."""

    volume: float | None = None
    area: float | None = None
    centroid: Vector | None = None
    mass: float | None = None
    has_unusable_volume: bool = False
    """The stated volume's unit is not a unit of volume."""
    mass_file: str = ""
    """The IRI of the input that states the mass, if it is not the part's own."""
    items: dict[str, str] = field(default_factory=dict)
    """The nodes that state the volume, the area and the centroid."""


def stated_measures(values: list[StatedValue], shapes: ShapeModels) -> dict[str, Measures]:
    """The measures by portion, with the whole part under the empty text. The first statement of each counts."""
    found: dict[str, Measures] = defaultdict(Measures)
    for value in sorted(values, key=lambda value: (not value.is_outside, not value.is_validation)):
        # Loose surfaces, curves and points have measures of their own, which are not the solid's.
        is_loose = value.item_name.startswith(("independent", "tessellated"))
        if not is_loose and (value.is_validation or not value.portion):
            _take(value, found[value.portion], shapes)
    return found


def _take(value: StatedValue, measures: Measures, shapes: ShapeModels) -> None:
    graph = shapes.graph
    if graph.is_a(value.item, "Cartesian_point"):
        is_centroid = value.item_name in _CENTROID_NAMES or (not value.item_name and value.names & _CENTROID_NAMES)
        if is_centroid and measures.centroid is None:
            measures.centroid = shapes.point(value.item, value.representation)
            measures.items["centroid"] = value.item
        return
    amount, unit = (
        finite_number(graph.one(value.item, "sg:siValue")),
        graph.one(value.item, "sg:siUnit").removeprefix(UNIT),
    )
    if amount is not None and unit == "M3":
        if measures.volume is None and (value.is_validation or value.names & _VOLUME_NAMES):
            measures.volume, measures.items["volume"] = amount * 1e9, value.item
    elif amount is not None and unit == "M2":
        if measures.area is None and value.names & _AREA_NAMES:
            measures.area, measures.items["area"] = amount * 1e6, value.item
    elif amount is not None and unit == "KiloGM":
        if measures.mass is None and value.names & _MASS_NAMES:
            measures.mass, measures.mass_file = amount, value.file if value.is_outside else ""
    elif value.is_validation and value.item_name in _VOLUME_NAMES:
        measures.has_unusable_volume = True
