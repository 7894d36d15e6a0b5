"""What each part is made of, and how dense that is."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

from stepgraph.facts.physical.shape_models import number
from stepgraph.facts.physical.stated_values import StatedValue, StatedValues
from stepgraph.facts.structure import Part
from stepgraph.rdf.namespaces import UNIT

_DENSITY_NAMES = frozenset(["density", "density measure", "density of part", "mass density", "material density"])
_OPEN_CASCADE_DENSITY = {("GM", 3.0), ("CentiM", 2.0)}


@dataclass(frozen=True, slots=True)
class Material:
    name: str
    """Empty if the file gives a density alone."""
    density_kg_m3: float | None = None
    note: str = ""
    """What is odd about the density, or why it cannot be used."""
    iri: str = ""
    """The node that names the material."""
    portion: str = ""
    """The node of the solid or other shape element that is made of it; empty for the whole part."""
    is_alternative: bool = False
    """The file prefers another stock for the part."""


class Materials:
    def __init__(self, stated: StatedValues) -> None:
        self._stated = stated
        self._graph = stated.graph

    def of(self, part: Part) -> list[Material]:
        named = [*self._identified.get(part, ()), *self._stock_materials(part)]
        densities = self._densities(part)
        found: dict[tuple[str, str], Material] = {}
        for material in named:
            density = densities.get(material.portion)
            if density and not material.is_alternative:
                material = replace(material, density_kg_m3=density.density_kg_m3, note=density.note)
            found.setdefault((material.name, material.portion), material)
        portions = {portion for _, portion in found}
        return [*found.values(), *(density for portion, density in densities.items() if portion not in portions)]

    def is_stock(self, part: Part) -> bool:
        """Whether it is only what other parts are made from."""
        return part in self._all_stock and not (part.used_in or part.usages)

    @cached_property
    def _identified(self) -> dict[Part, list[Material]]:
        found: dict[Part, list[Material]] = defaultdict(list)
        for node in self._graph.nodes("Material_identification"):
            for item in self._graph.all(node, "items"):
                part, portion = self._stated.owner(item)
                if part and (name := self._graph.one(node, "material_name").strip()):
                    found[part].append(Material(name, iri=node, portion=portion))
        return found

    @cached_property
    def _stock(self) -> dict[Part, list[tuple[float, str, Part]]]:
        """What each part is made from, with the rank and the node of each choice."""
        found: dict[Part, list[tuple[float, str, Part]]] = defaultdict(list)
        for node in self._graph.nodes("Make_from_relationship"):
            part, stock = (
                self._stated.structure.part(self._graph.one(node, f"{end}_view")) for end in ("relating", "related")
            )
            if part and stock:
                found[part].append((number(self._graph.one(node, "priority")) or 0, node, stock))
        return found

    @cached_property
    def _all_stock(self) -> set[Part]:
        return {stock for choices in self._stock.values() for _, _, stock in choices}

    def _stock_materials(self, part: Part) -> list[Material]:
        choices = sorted(self._stock.get(part, ()), key=lambda choice: choice[0])
        found = []
        for rank, node, stock in choices:
            density = self._densities(stock).get("", Material(""))
            # A blank or a casting may name its own material.
            names = [material.name for material in self._identified.get(stock, ())] or [stock.name or stock.id]
            found += [replace(density, name=name, iri=node, is_alternative=rank > choices[0][0]) for name in names]
        return found

    def _densities(self, part: Part) -> dict[str, Material]:
        """By the portion that has it."""
        found: dict[str, Material] = {}
        for value in self._stated.of(part):
            if value.names & _DENSITY_NAMES and self._graph.one(value.item, "value_component"):
                found.setdefault(value.portion, self._density(value))
        return found

    def _density(self, value: StatedValue) -> Material:
        graph, material = self._graph, Material("", iri=value.item, portion=value.portion)
        written, unit = graph.one(value.item, "value_component"), graph.one(value.item, "unit")
        symbol, note = graph.one(unit, "sg:siSymbol"), ""
        if graph.one(value.item, "sg:siUnit") == UNIT + "KiloGM-PER-M3":
            density = number(graph.one(value.item, "sg:siValue"))
        elif symbol == "kg m3":
            density = self._with_volume_inverted(number(written), unit)
            note = "the file's unit is mass times volume; read as mass per volume"
        elif self._powers(unit) == _OPEN_CASCADE_DENSITY:
            density = (number(written) or 0) * 1000
            note = "the file's unit is g3 cm2, which Open CASCADE writes for g/cm3; read as g/cm3"
        else:
            return replace(material, note=f"the density {written} has no unit of mass per volume")
        if density is None or density <= 0:
            return replace(material, note=f"the density is stated as {written}")
        return replace(material, density_kg_m3=float(f"{density:.12g}"), note=note)

    def _powers(self, unit: str) -> set[tuple[str, float | None]]:
        """The QUDT name and the exponent of each factor of a derived unit."""
        graph = self._graph
        return {
            (graph.one(element, "base_unit", "sg:qudtUnit").removeprefix(UNIT), number(graph.one(element, "exponent")))
            for element in graph.all(unit, "elements")
        }

    def _with_volume_inverted(self, density: float | None, unit: str) -> float | None:
        """Several CAD systems write the exponent of the length as 3 where they mean -3."""
        for element in self._graph.all(unit, "elements"):
            base, exponent = self._graph.one(element, "base_unit"), number(self._graph.one(element, "exponent"))
            factor = number(self._graph.one(base, "sg:siFactor"))
            if density is None or not factor or exponent not in (1, 3) or not 1e-30 < factor < 1e30:
                return None
            density *= factor ** (exponent if self._graph.one(base, "sg:siSymbol") == "kg" else -exponent)
        return density
