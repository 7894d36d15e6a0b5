"""Geometric tolerances."""

from __future__ import annotations

from dataclasses import dataclass

from stepgraph.facts.pmi.features import Annotation, feature_of, instance_of, origin_of
from stepgraph.facts.pmi.frames import SYMBOLS, datum_cell, datum_label, items_of, zone_cell
from stepgraph.facts.pmi.written_measures import measure_at
from stepgraph.rdf.arm_graph import ArmGraph


@dataclass(frozen=True, slots=True, kw_only=True)
class Tolerance(Annotation):
    type: str
    """Such as `position`; `geometric` if the file gives no subtype."""
    value_mm: float | None
    datums: tuple[str, ...]
    """By precedence."""
    modifiers: tuple[str, ...]
    cells: tuple[str, ...]
    """The boxes of its feature control frame."""
    written_unit: str
    """The unit of the numbers in the frame."""
    composite_with: str
    """For a lower row of a composite frame, the instance of the row above."""
    has_unusable_value: bool
    """The file refers to a value that is missing, is no number or has no unit of length."""

    @property
    def frame(self) -> str:
        return " | ".join(self.cells)


def read_tolerances(graph: ArmGraph) -> list[Tolerance]:
    return [_tolerance(graph, node) for node in graph.nodes("Geometric_tolerance")]


def _tolerance(graph: ArmGraph, node: str) -> Tolerance:
    type_ = next((name for name in SYMBOLS if graph.is_a(node, f"{name.capitalize()}_tolerance")), "geometric")
    value = measure_at(graph, node, "tolerance_value")
    system = graph.one(node, "datum_system")
    # A datum system that cannot be read shows as `?`, or the tolerance would seem to have no datums.
    compartments = graph.members(system, "constituents") or [system] * bool(system)
    links = graph.users(node, "related")
    composites = (link for link in links if "composite" in graph.one(link, "relation_type").lower())
    value_mm = value.converted if value and not value.is_angle else None
    return Tolerance(
        **origin_of(graph, node, graph.one(node, "applied_to")),
        name=graph.one(node, "name"),
        feature=feature_of(graph, graph.all(node, "applied_to")),
        type=type_,
        value_mm=value_mm,
        datums=tuple(datum_label(graph, compartment) for compartment in compartments),
        modifiers=tuple(items_of(graph, node, "modifiers")),
        cells=(
            SYMBOLS.get(type_) or graph.one(node, "name").strip() or "?",
            zone_cell(graph, node, value),
            *(datum_cell(graph, compartment, value) for compartment in compartments),
        ),
        written_unit=value.unit if value else "",
        composite_with=instance_of(graph, graph.one(next(composites, ""), "relating")),
        has_unusable_value=value_mm is None and bool(graph.one(node, "tolerance_value")),
    )
