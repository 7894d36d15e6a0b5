"""Geometric tolerances."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import zip_longest

from stepgraph.facts.pmi.features import Annotation, feature_of, instance_of, origin_of
from stepgraph.facts.pmi.frames import SYMBOLS, datum_cell, datum_label, items_of, marks, zone_cell
from stepgraph.facts.pmi.written_measures import measure_at
from stepgraph.rdf.arm_graph import ArmGraph

_ISO = re.compile(r"ISO[\W_]*(?:1101|1660|5458|8015|16792|GPS)(?!\d)", re.IGNORECASE)


@dataclass(frozen=True, slots=True, kw_only=True)
class Tolerance(Annotation):
    type: str
    """Such as `position`; `geometric` if the file gives no subtype."""
    value_mm: float | None
    datums: tuple[str, ...]
    """The datums, in order of precedence."""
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
    tolerances = graph.nodes("Geometric_tolerance")
    iso_files = _files_under_iso(graph) if tolerances else set()
    return [_tolerance(graph, node, is_iso=graph.source(node) in iso_files) for node in tolerances]


def _files_under_iso(graph: ArmGraph) -> set[str]:
    """The files that name one of ISO's standards of tolerancing as a document, and not ASME's."""
    names: dict[str, list[str]] = defaultdict(list)
    for assignment, document in graph.column("assigned_document").items():
        version = graph.one(document, "defined_version") or document
        nodes = document, version, graph.one(version, "of_product")
        names[graph.source(assignment)] += [graph.one(node, name) for node in nodes for name in ("id", "name")]
        names[graph.source(assignment)] += graph.all(assignment, "plain_document")
    return {file for file, found in names.items() if any(map(_ISO.search, found)) and "Y14" not in " ".join(found)}


def _compartments(graph: ArmGraph, tolerance: str) -> list[list[str]]:
    """For each box of datums, its compartment in each datum system. The members of a group have a system each."""
    systems = graph.all(tolerance, "member_datum_system") or graph.all(tolerance, "datum_system")[:1]
    # A datum system that cannot be read shows as `?`, or the tolerance would seem to have no datums.
    rows = (graph.members(system, "constituents") or [system] for system in systems)
    return [list(filter(None, box)) for box in zip_longest(*rows)]


def _either(datums: Iterable[str]) -> str:
    return "/".join(dict.fromkeys(datums))


def _tolerance(graph: ArmGraph, node: str, *, is_iso: bool) -> Tolerance:
    type_ = next((name for name in SYMBOLS if graph.is_a(node, f"{name.capitalize()}_tolerance")), "geometric")
    value = measure_at(graph, node, "tolerance_value")
    boxes = _compartments(graph, node)
    links = graph.users(node, "related")
    composites = (link for link in links if "composite" in graph.one(link, "relation_type").lower())
    value_mm = value.converted if value and not value.is_angle else None
    return Tolerance(
        **origin_of(graph, node, graph.one(node, "applied_to")),
        name=graph.one(node, "name"),
        feature=feature_of(graph, graph.all(node, "applied_to")),
        type=type_,
        value_mm=value_mm,
        datums=tuple(_either(datum_label(graph, one) for one in box) for box in boxes),
        modifiers=tuple(items_of(graph, node, "modifiers")),
        cells=(
            SYMBOLS.get(type_) or graph.one(node, "name").strip() or "?",
            zone_cell(graph, node, value, is_iso=is_iso),
            *(_either(datum_cell(graph, one, value) for one in box) for box in boxes),
            *marks(graph, node),
        ),
        written_unit=value.unit if value else "",
        composite_with=instance_of(graph, graph.one(next(composites, ""), "relating")),
        has_unusable_value=value_mm is None and bool(graph.one(node, "tolerance_value")),
    )
