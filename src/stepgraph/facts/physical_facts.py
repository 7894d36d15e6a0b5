"""The facts about positions, bodies, colours, materials and mass. Every number is in SI units."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

from stepgraph.facts.physical import Body, Colouring, Material, Physical
from stepgraph.facts.physical.mass_properties import NOTHING_STATED
from stepgraph.facts.physical.transforms import Vector
from stepgraph.facts.product_model import ProductModel
from stepgraph.facts.statements import Fact, about, entry, link
from stepgraph.facts.structure import Part

_METRES_IN_A_MM = 1e-3


def _of(parts: Iterable[Part]) -> dict[str, Fact]:
    parts = list(parts)
    return {"ofView": [link(part.view) for part in parts], "ofPart": [link(part.product) for part in parts]}


def _in_metres(amount: float | None, power: int = 1) -> float | None:
    return None if amount is None else amount * _METRES_IN_A_MM**power


def _coordinates(name: str, point: Vector | None) -> dict[str, Fact]:
    """Rounded, so that a quarter turn gives 0 and not 6e-17."""
    return {name + axis: _in_metres(round(at, 9)) for axis, at in zip("XYZ", point or (), strict=False)}


def transforms(model: ProductModel) -> Iterator[str]:
    for node, transform in model.physical.all_positions.by_node().items():
        scale = None if math.isclose(transform.scale, 1) else transform.scale
        origin = _coordinates("origin", transform.origin)
        yield about(node, transform=transform.text(), **origin, scale=scale, isMirrored=transform.is_mirrored)


def bodies(model: ProductModel) -> Iterator[str]:
    physical = model.physical
    found: dict[str, tuple[Body, list[Part]]] = {body.iri: (body, []) for body in physical.all_bodies.of_no_part()}
    for part in model.structure.parts:
        for body in physical.bodies(part):
            found.setdefault(body.iri, (body, []))[1].append(part)
    for node, (body, parts) in found.items():
        yield about(node, bodyKind=body.kind, layers=", ".join(body.layers), isHidden=body.is_hidden, **_of(parts))
        yield _colourings(node, physical.all_bodies.colours_of_body(body))


def colours(model: ProductModel) -> Iterator[str]:
    """States the colours that the file gives to the whole shape of a part."""
    for part in model.structure.parts:
        yield _colourings(part.view, model.physical.all_bodies.colours_of_shape(part), **_of([part]))


def _colourings(node: str, colourings: list[Colouring], **facts: Fact) -> str:
    entries = (
        entry(
            node, "colouring", rank, colourValue=one.colour, appliesTo=one.applies_to, transparency=one.transparency,
            layers="" if one.body else ", ".join(one.layers), **facts,
        )
        for rank, one in enumerate(colourings, 1)
    )  # fmt: skip
    return about(node, colour=[one.colour for one in colourings]) + "".join(entries)


def materials(model: ProductModel) -> Iterator[str]:
    physical = model.physical
    listed: dict[str, set[tuple[str, float | None, str]]] = defaultdict(set)
    for part in physical.all_materials.parts():
        found = physical.materials(part)
        used = [material for material in found if not material.is_alternative]
        densities = {material.density_kg_m3 for material in used}
        density = densities.pop() if len(densities) == 1 else None
        is_stock = physical.all_materials.is_stock(part)
        yield about(part.view, material=[material.name for material in used], density=density, isStock=is_stock)
        # The views of one version often repeat its material.
        for rank, material in enumerate(() if is_stock else found, 1):
            name, density, note = row = material.name, material.density_kg_m3, _note(material)
            if row not in listed[part.version_iri]:
                listed[part.version_iri].add(row)
                yield entry(
                    part.view, "madeOf", rank, materialName=name, materialDensity=density, note=note, **_of([part])
                )


def _note(material: Material) -> str:
    scope = "an alternative" if material.is_alternative else "for a portion of the part" if material.portion else ""
    return "; ".join(filter(None, (scope, material.note, material.origin)))


def mass_properties(model: ProductModel) -> Iterator[str]:
    """A part's view of which nothing is known has no facts."""
    physical = model.physical
    yield from (about(file, isOutdated=True) for file in sorted(physical.outdated_files))
    views: dict[str, list[Part]] = defaultdict(list)
    for part in model.structure.parts:
        if (part.is_part or part.used_in) and not (physical.is_outdated(part) or physical.all_materials.is_stock(part)):
            views[part.version_iri].append(part)
    for same in views.values():
        telling = same if len(same) == 1 else _telling(physical, same)
        for part in same:
            if part not in telling:
                yield about(part.view, massView=link(telling[0].view))
            elif (found := physical.mass(part)) != NOTHING_STATED or not (part.is_part and part.product):
                yield about(
                    part.view,
                    volume=_in_metres(found.volume_mm3, 3),
                    area=_in_metres(found.area_mm2, 2),
                    **_coordinates("centroid", found.centroid),
                    **_coordinates("size", found.size_mm),
                    size=_in_metres(round(max(found.size_mm), 9)) if found.size_mm else None,
                    mass=found.mass_kg,
                    massSource=found.source,
                    ofPart=link(part.product),
                    partName="" if part.product else part.name,
                )


def deviations(model: ProductModel) -> Iterator[str]:
    for part in model.structure.parts if model.graph.column("sg:measuredArea") else ():
        for found in model.physical.mass(part).deviations:
            text = (
                f"{found.quantity} of {part.id or part.name} is stated as {found.stated}, but measures {found.measured}"
            )
            yield about(found.item, deviation=found.share, deviationText=text, ofView=link(part.view))


def _telling(physical: Physical, views: list[Part]) -> list[Part]:
    """A version may have further views, such as one for manufacturing, that say nothing of its shape."""
    with_figures = [part for part in views if physical.mass(part).has_figures]
    return with_figures or [max(views, key=lambda part: len(part.usages))]
