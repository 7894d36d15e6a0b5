"""The step of the named query `placements`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import filterfalse

from stepgraph.base.limits import limit_error
from stepgraph.facts.physical.physical_model import Physical
from stepgraph.facts.physical.positions import Placement
from stepgraph.facts.physical.transforms import Vector, normalised
from stepgraph.facts.structure import Part
from stepgraph.product.cells import Cell, table_of
from stepgraph.product.query_steps import StepInput
from stepgraph.rdf.sparql.results import RawResult

_PLACEMENT_COLUMNS = ("part", "path", "x", "y", "z", "zx", "zy", "zz", "xx", "xy", "xz", "file", "note")


def _parts(step: StepInput) -> list[Part]:
    id_ = step.parameters.get("part")
    return step.structure.parts if id_ is None else step.structure.with_id(id_)


def _coordinates(vector: Vector | None) -> tuple[float | None, ...]:
    """Rounded, so that a quarter turn gives 0 and not 6e-17."""
    return (None,) * 3 if vector is None else tuple(float(f"{round(value, 9):.12g}") + 0.0 for value in vector)


def list_placements(step: StepInput) -> RawResult:
    if not step.is_bundled:
        step.warn("the step 'placements' was not applied, since it works only with the bundled query")
        return step.rows
    physical = Physical(step.structure.graph, step.structure)
    wanted = set(_parts(step))
    rows: list[tuple[Cell, ...]] = []
    for top in filterfalse(physical.is_outdated, step.structure.tops()):
        for placement in physical.placements(top, step.limits):
            if "part" not in step.parameters or top in wanted or any(u.component in wanted for u in placement.usages):
                at = placement.transform
                vectors = (at.origin, normalised(at.z_axis), normalised(at.x_axis)) if at else (None,) * 3
                numbers = (value for vector in vectors for value in _coordinates(vector))
                note = "; ".join(_placement_notes(placement, physical))
                rows.append((placement.part.id, placement.path, *numbers, top.file.name, note))
        if len(rows) > step.limits.tree_rows:
            raise limit_error("tree_rows", "the number of placements", step.limits.tree_rows)
    step.warnings += step.structure.warnings
    if not step.structure.usages:
        step.warn("no part is a component of an assembly, so nothing is placed")
    return table_of(_PLACEMENT_COLUMNS, rows)


def _placement_notes(placement: Placement, physical: Physical) -> Iterator[str]:
    if placement.transform is None:
        unplaced = next(usage for usage in placement.usages if physical.transform(usage) is None)
        yield physical.all_positions.why_unplaced(unplaced)
    else:
        if placement.transform.is_mirrored:
            yield "mirrored"
        if not math.isclose(placement.transform.scale, 1):
            yield f"scaled by {placement.transform.scale:g}"
        if any(usage.quantity != 1 for usage in placement.usages):
            yield "one position for a quantity other than one"
    if placement.is_cycle:
        yield "cycle: contains itself"
    if placement.part.missing:
        yield f"missing file: {placement.part.missing}"
