"""What each part is made of, and how dense that is."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

from stepgraph.base.wording import number_text
from stepgraph.facts.physical.stated_values import StatedValue, StatedValues
from stepgraph.facts.property_values import decimal_text
from stepgraph.facts.quantities import finite_number
from stepgraph.facts.structure import Part
from stepgraph.rdf.namespaces import UNIT

_DENSITY_NAMES = frozenset(["density", "density measure", "density of part", "mass density", "material density"])
_OPEN_CASCADE_DENSITY = {("GM", 3.0), ("CentiM", 2.0)}


@dataclass(frozen=True, slots=True)
class Material:
    name: str
    """The name is empty if the file gives a density alone."""
    density_kg_m3: float | None = None
    note: str = ""
    """What is odd about the density, or why it cannot be used."""
    iri: str = ""
    """The node that names the material."""
    portion: str = ""
    """The node of the solid or other shape element that is made of it; empty for the whole part."""
    is_alternative: bool = False
    """The file prefers another stock for the part."""
    origin: str = ""
    """Where another input than the part's own states it, which one that is and what it overrules."""


def _paired(named: list[Material], densities: dict[str, Material]) -> list[Material]:
    """Each material with the density of its portion, and the densities of portions that have no material."""
    found: dict[tuple[str, str], Material] = {}
    for material in named:
        density = densities.get(material.portion)
        if density and not material.is_alternative:
            material = replace(material, density_kg_m3=density.density_kg_m3, note=density.note)
        found.setdefault((material.name, material.portion), material)
    portions = {portion for _, portion in found}
    return [*found.values(), *(density for portion, density in densities.items() if portion not in portions)]


def _overruled(own: list[Material], outside: list[Material]) -> list[Material]:
    """The file's density stays only with the file's material, and a density alone is that of the file's material."""
    used = [material for material in own if not material.is_alternative]
    found = []
    for material in outside:
        same = [one for one in used if not (one.name and material.name) or one.name.lower() == material.name.lower()]
        if len(same) == 1:
            material = replace(material, name=material.name or same[0].name)
            if material.density_kg_m3 is None and not material.note:
                material = replace(material, density_kg_m3=same[0].density_kg_m3, note=same[0].note)
        if others := [_summary(one) for one in used if _contradicts(one, material)]:
            material = replace(material, origin=f"{material.origin}, which overrules {', '.join(others)}")
        found.append(material)
    return found


def _contradicts(own: Material, outside: Material) -> bool:
    is_renamed = own.name.lower() not in ("", outside.name.lower())
    return is_renamed or own.density_kg_m3 not in (None, outside.density_kg_m3)


def _summary(material: Material) -> str:
    density = "" if material.density_kg_m3 is None else f"{number_text(material.density_kg_m3)} kg/m3"
    return " of ".join(filter(None, (material.name, density)))


class Materials:
    def __init__(self, stated: StatedValues) -> None:
        self._stated = stated
        self._graph = stated.graph

    def parts(self) -> list[Part]:
        """The parts that may have a material or be one."""
        known = {*self._identified, *self._stock, *self._all_stock, *self._stated.parts()}
        return [part for part in self._stated.structure.parts if part in known] if known else []

    def of(self, part: Part) -> list[Material]:
        named, densities = self._identified.get(part, []), self._densities(part)
        own = _paired([*(one for one in named if not one.origin), *self._stock_materials(part)], densities)
        outside = [one for one in named if one.origin]
        outside_densities = self._densities(part, is_outside=True)

        def rank(material: Material) -> int:
            return self._stated.rank(part, self._graph.source(material.iri), is_outside=True)

        for turn in sorted(set(map(rank, [*outside, *outside_densities.values()])), reverse=True):
            densities = {portion: one for portion, one in outside_densities.items() if rank(one) == turn}
            own = _overruled(own, _paired([one for one in outside if rank(one) == turn], densities))
        return own

    def is_stock(self, part: Part) -> bool:
        """Whether it is only what other parts are made from."""
        return part in self._all_stock and not (part.used_in or part.usages)

    @cached_property
    def _identified(self) -> dict[Part, list[Material]]:
        found: dict[Part, list[Material]] = defaultdict(list)
        for node in self._graph.nodes("Material_identification"):
            for part, portion, is_outside in self._stated.owners(node, "items"):
                if name := self._graph.one(node, "material_name").strip():
                    origin = self._origin(node) if is_outside else ""
                    found[part].append(Material(name, iri=node, portion=portion, origin=origin))
        return found

    def _origin(self, node: str) -> str:
        return f"from {self._graph.file_name(node) or 'another input'}"

    @cached_property
    def _stock(self) -> dict[Part, list[tuple[float, str, Part]]]:
        """What each part is made from, with the rank and the node of each choice."""
        found: dict[Part, list[tuple[float, str, Part]]] = defaultdict(list)
        for node in self._graph.nodes("Make_from_relationship"):
            part, stock = (
                self._stated.structure.part(self._graph.one(node, f"{end}_view")) for end in ("relating", "related")
            )
            if part and stock:
                found[part].append((finite_number(self._graph.one(node, "priority")) or 0, node, stock))
        return found

    @cached_property
    def _all_stock(self) -> set[Part]:
        return {stock for choices in self._stock.values() for _, _, stock in choices}

    def _stock_materials(self, part: Part) -> list[Material]:
        choices = sorted(self._stock.get(part, ()), key=lambda choice: choice[0])
        found = []
        for rank, node, stock in choices:
            # A blank or a casting may name its own material.
            named = self._identified.get(stock, [])
            densities = self._densities(stock) | self._densities(stock, is_outside=True)
            density = densities.get("", Material(""))
            names = [one.name for one in [one for one in named if one.origin] or named] or [stock.name or stock.id]
            found += [replace(density, name=name, iri=node, is_alternative=rank > choices[0][0]) for name in names]
        return found

    def _densities(self, part: Part, *, is_outside: bool = False) -> dict[str, Material]:
        """The part's densities, by the portion that has each."""
        found: dict[str, Material] = {}
        for value in self._stated.of(part):
            is_density = value.names & _DENSITY_NAMES and self._graph.one(value.item, "value_component")
            if is_density and value.is_outside == is_outside:
                found.setdefault(value.portion, self._density(value))
        return found

    def _density(self, value: StatedValue) -> Material:
        graph, origin = self._graph, self._origin(value.item) if value.is_outside else ""
        material = Material("", iri=value.item, portion=value.portion, origin=origin)
        written, unit = graph.one(value.item, "value_component"), graph.one(value.item, "unit")
        symbol, note = graph.one(unit, "sg:siSymbol"), ""
        if graph.one(value.item, "sg:siUnit") == UNIT + "KiloGM-PER-M3":
            density = finite_number(graph.one(value.item, "sg:siValue"))
        elif symbol == "kg m3":
            density = self._with_volume_inverted(finite_number(written), unit)
            note = "the file's unit is mass times volume; read as mass per volume"
        elif self._powers(unit) == _OPEN_CASCADE_DENSITY:
            density = (finite_number(written) or 0) * 1000
            note = "the file's unit is g3 cm2, which Open CASCADE writes for g/cm3; read as g/cm3"
        else:
            return replace(material, note=f"the density {decimal_text(written)} has no unit of mass per volume")
        if density is None or density <= 0:
            return replace(material, note=f"the density is stated as {decimal_text(written)}")
        return replace(material, density_kg_m3=float(f"{density:.12g}"), note=note)

    def _powers(self, unit: str) -> set[tuple[str, float | None]]:
        """The QUDT name and the exponent of each factor of a derived unit."""
        graph = self._graph
        return {
            (
                graph.one(element, "base_unit", "sg:qudtUnit").removeprefix(UNIT),
                finite_number(graph.one(element, "exponent")),
            )
            for element in graph.all(unit, "elements")
        }

    def _with_volume_inverted(self, density: float | None, unit: str) -> float | None:
        """Several CAD systems write the exponent of the length as 3 where they mean -3."""
        for element in self._graph.all(unit, "elements"):
            base, exponent = self._graph.one(element, "base_unit"), finite_number(self._graph.one(element, "exponent"))
            factor = finite_number(self._graph.one(base, "sg:siFactor"))
            if density is None or not factor or exponent not in (1, 3) or not 1e-30 < factor < 1e30:
                return None
            density *= factor ** (exponent if self._graph.one(base, "sg:siSymbol") == "kg" else -exponent)
        return density
