"""The steps of the named queries `placements`, `materials`, `mass-properties`, `bodies` and `colours`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import filterfalse

from stepgraph.base.limits import limit_error
from stepgraph.facts.physical.part_bodies import Body
from stepgraph.facts.physical.physical_model import Physical
from stepgraph.facts.physical.positions import Placement
from stepgraph.facts.physical.transforms import Vector, normalised
from stepgraph.facts.structure import Part
from stepgraph.product.cells import Cell, table_of
from stepgraph.product.query_steps import StepInput
from stepgraph.rdf.sparql.results import RawResult

_PLACEMENT_COLUMNS = ("part", "path", "x", "y", "z", "zx", "zy", "zz", "xx", "xy", "xz", "file", "note")
_MASS_COLUMNS = ("part", "name", "volume_mm3", "area_mm2", "cx", "cy", "cz", "mass_kg", "source", "file")


def _parts(step: StepInput) -> list[Part]:
    id_ = step.parameters.get("part")
    return step.structure.parts if id_ is None else step.structure.with_id(id_)


def _amount(value: float | None) -> float | None:
    """Twelve digits, which drops what converting units adds."""
    return None if value is None else float(f"{value:.12g}")


def _coordinates(vector: Vector | None) -> tuple[float | None, ...]:
    """Rounded, so that a quarter turn gives 0 and not 6e-17."""
    return (None,) * 3 if vector is None else tuple(_amount(round(value, 9)) or 0.0 for value in vector)


def list_placements(step: StepInput) -> RawResult:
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


def list_materials(step: StepInput) -> RawResult:
    physical = Physical(step.structure.graph, step.structure)
    rows: dict[tuple[str, tuple[Cell, ...]], None] = {}
    for part in _parts(step):
        for material in () if physical.all_materials.is_stock(part) else physical.materials(part):
            scope = (
                "an alternative" if material.is_alternative else "for a portion of the part" * bool(material.portion)
            )
            note = "; ".join(filter(None, (scope, material.note)))
            rows[
                part.version_iri, (part.id, part.name, material.name, material.density_kg_m3, part.file.name, note)
            ] = None
    return table_of(("part", "name", "material", "density_kg_m3", "file", "note"), (row for _, row in rows))


def list_mass_properties(step: StepInput) -> RawResult:
    physical = Physical(step.structure.graph, step.structure)
    views: dict[str, list[Part]] = {}
    for part in filterfalse(physical.is_outdated, _parts(step)):
        if (part.is_part or part.used_in) and not physical.all_materials.is_stock(part):
            views.setdefault(part.version_iri, []).append(part)
    rows: list[tuple[Cell, ...]] = []
    for same in views.values():
        # A version may have further views, such as one for manufacturing, that say nothing of its shape.
        telling = [part for part in same if _has_figures(physical, part)]
        for part in telling or [max(same, key=lambda part: len(part.usages))]:
            found = physical.mass(part)
            numbers = _amount(found.volume_mm3), _amount(found.area_mm2), *_coordinates(found.centroid)
            rows.append((part.id, part.name, *numbers, _amount(found.mass_kg), found.source, part.file.name))
    step.warnings += step.structure.warnings
    return table_of(_MASS_COLUMNS, rows)


def _has_figures(physical: Physical, part: Part) -> bool:
    found = physical.mass(part)
    return any(figure is not None for figure in (found.volume_mm3, found.area_mm2, found.centroid, found.mass_kg))


def _bodies_of_no_part(step: StepInput, physical: Physical) -> list[Body]:
    return [] if "part" in step.parameters else physical.all_bodies.of_no_part()


def list_bodies(step: StepInput) -> RawResult:
    physical = Physical(step.structure.graph, step.structure)
    found = [(part.id, body) for part in _parts(step) for body in physical.bodies(part)]
    found += [("", body) for body in _bodies_of_no_part(step, physical)]
    rows = [
        (
            id_,
            body.name,
            body.kind,
            body.faces,
            ", ".join(body.layers),
            body.instance,
            step.structure.graph.file_name(body.iri),
        )
        for id_, body in dict.fromkeys(found)
    ]
    return table_of(("part", "body", "kind", "faces", "layer", "instance", "file"), rows)


def list_colours(step: StepInput) -> RawResult:
    physical = Physical(step.structure.graph, step.structure)
    found = [(part.id, part.file.name, colouring) for part in _parts(step) for colouring in physical.colours(part)]
    for body in _bodies_of_no_part(step, physical):
        found += [("", step.structure.graph.file_name(body.iri), c) for c in physical.all_bodies.colours_of_body(body)]
    rows = [
        (
            id_,
            c.body.name if c.body else "",
            c.colour,
            ", ".join(c.layers),
            c.applies_to,
            c.body.instance if c.body else "",
            file,
        )
        for id_, file, c in dict.fromkeys(found)
    ]
    return table_of(("part", "body", "colour", "layer", "applies_to", "instance", "file"), rows)
