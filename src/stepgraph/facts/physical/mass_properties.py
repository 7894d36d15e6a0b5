"""Volume, area, centroid, size and mass, rolled up through assemblies. What is stated counts unless measured wrong."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

from stepgraph.base.wording import number_text
from stepgraph.facts.physical.deviations import Deviation, deviations
from stepgraph.facts.physical.measured_shapes import Measured, MeasuredShapes
from stepgraph.facts.physical.part_bodies import Bodies
from stepgraph.facts.physical.part_materials import Material, Materials
from stepgraph.facts.physical.positions import Positions
from stepgraph.facts.physical.shape_models import ShapeModels
from stepgraph.facts.physical.stated_measures import Measures, stated_measures
from stepgraph.facts.physical.stated_values import StatedValue, StatedValues
from stepgraph.facts.physical.transforms import Vector, added, scaled
from stepgraph.facts.quantities import finite_number
from stepgraph.facts.structure import Part, Usage
from stepgraph.rdf.namespaces import UNIT

_NAMES_SHOWN = 3
PARTLY_WITHHELD = "some of it is withheld"


@dataclass(frozen=True, slots=True)
class MassProperties:
    volume_mm3: float | None
    area_mm2: float | None
    centroid: Vector | None
    """The centroid of the volume, in the part's own coordinates.

    It is the centre of mass only if there is one material.
    """
    mass_kg: float | None
    source: str
    """How the volume and the mass were found, or why there is no mass."""
    size_mm: Vector | None = None
    """The size of the smallest box along the part's own axes. Only measuring gives it."""
    deviations: tuple[Deviation, ...] = ()
    """The deviation of each stated value that was also measured."""

    @property
    def has_figures(self) -> bool:
        return (self.volume_mm3, self.area_mm2, self.centroid, self.mass_kg, self.size_mm) != (None,) * 5


NOTHING_STATED = MassProperties(None, None, None, None, "no mass: no volume or density is stated")
_SOFTWARE = MassProperties(None, None, None, None, "no mass: it is software or other information")


class _Mass(NamedTuple):
    kilograms: float | None
    account: str
    """How it was found, or why it was not."""


class MassRollUp:
    def __init__(
        self, shapes: ShapeModels, stated: StatedValues, materials: Materials, bodies: Bodies, positions: Positions
    ) -> None:
        self._shapes = shapes
        self._stated = stated
        self._materials = materials
        self._bodies = bodies
        self._positions = positions
        self.measured = MeasuredShapes(shapes, bodies, positions)
        self._with_material = set(materials.parts())
        self._information = set(shapes.graph.nodes("Information_product"))
        self._overruled: set[Part] = set()
        """The parts whose mass rests on another input, at any level."""
        self.by_part: dict[Part, MassProperties] = {}
        self.shares: dict[Usage | Part, Measures] = {}
        """What each usage adds to its assembly, and what an assembly's own solids do. Software adds nothing."""
        for part in shapes.structure.bottom_up():
            self.by_part[part] = self._properties(part)

    def _properties(self, part: Part) -> MassProperties:
        if self._is_information(part):
            return _SOFTWARE
        stated, materials = self._stated.of(part), self._materials.of(part) if part in self._with_material else []
        usages = [usage for usage in part.usages if not self._is_information(usage.component)]
        measured, own_measured = self.measured.whole.get(part), self.measured.own.get(part)
        is_partly_withheld = part in self._shapes.structure.partly_withheld
        if not (stated or materials or usages or part.missing or measured or is_partly_withheld):
            return NOTHING_STATED
        solids = stated_measures(stated, self._shapes)
        whole = solids.pop("", Measures())
        of_whole = list(deviations(whole, measured)) if measured and not measured.is_partial else []
        of_solids = [found for portion, solid in solids.items() for found in self._deviations_of(part, portion, solid)]
        refuted = {found.quantity: found for found in of_whole if found.is_too_large}
        for quantity in refuted:
            setattr(whole, quantity, None)
        is_unusable = any(measures.has_unusable_volume for measures in (whole, *solids.values()))
        solids = {portion: solid for portion, solid in solids.items() if solid.volume is not None}
        body_count = sum(body.kind == "solid" for body in self._bodies.of(part))
        own_pieces = list(solids.values())
        if self._count_bodies(solids) < body_count or is_partly_withheld:
            own_pieces.append(Measures())
        if own_measured and own_measured.volume is not None:
            own_pieces = [Measures(own_measured.volume, own_measured.area, own_measured.centroid)]
            solids, body_count = self._portions(own_measured, materials), len(own_measured.by_body)
        components = {usage: self._component(usage) for usage in usages}
        summed = _summed([*own_pieces, *components.values()])
        is_measured = measured is not None and measured.volume is not None and (summed.volume is None or not usages)
        if measured:
            summed = _completed(summed, measured)
        volume = summed.volume if whole.volume is None else whole.volume
        self.shares.update(components.items())
        own = None
        if usages and own_pieces:
            pieces = _summed(own_pieces)
            own = self._of_material(part, pieces.volume, solids, body_count)
            self.shares[part] = Measures(pieces.volume, pieces.area, pieces.centroid, own.kilograms)
        holds_overruled = any(usage.component in self._overruled for usage in usages)
        if holds_overruled or whole.mass_file or any(material.origin for material in materials):
            self._overruled.add(part)
        if whole.mass is not None and holds_overruled and not whole.mass_file:
            mass = _summed_again(whole.mass, self._of_components(components, own))
        elif whole.mass is not None:
            mass = self._stated_mass(whole, stated)
            # The file's mass is that of the material which a sheet has overruled.
            if not (whole.mass_file or usages) and any("overrules" in material.origin for material in materials):
                anew = self._of_material(part, volume, solids, body_count)
                doubtful = _Mass(whole.mass, "mass stated, for the material that another input overrules")
                mass = doubtful if anew.kilograms is None else anew
        elif is_partly_withheld:
            mass = _Mass(None, PARTLY_WITHHELD)
        elif usages:
            mass = self._of_components(components, own)
        elif volume is None and (part.missing or is_unusable):
            mass = _Mass(None, f"{part.missing} is missing" if part.missing else "its volume is stated in a wrong unit")
        elif volume is None and (cause := self._why_not_measured(part)):
            mass = _Mass(None, cause)
        elif volume is None and solids:
            mass = _Mass(None, "only some of its solids have a stated volume")
        else:
            mass = self._of_material(part, volume, solids, body_count)
        if whole.volume is not None:
            origin = "stated, and measured alike" if any(d.quantity == "volume" for d in of_whole) else "stated"
        else:
            origin = "measured" if is_measured else f"summed from its {'components' if usages else 'solids'}"
            if usages and is_measured:
                origin += f" without {_names(u for u, found in components.items() if found.volume is None)}"
            if "volume" in refuted:
                origin += f", since the stated {refuted['volume'].stated} is wrong"
        accounts = [] if volume is None else [f"volume {origin}"]
        accounts.append(mass.account if mass.kilograms is not None else f"no mass: {mass.account}")
        return MassProperties(
            volume,
            summed.area if whole.area is None else whole.area,
            whole.centroid or summed.centroid,
            mass.kilograms,
            "; ".join(accounts),
            measured.extent.size if measured and measured.extent else None,
            (*of_whole, *of_solids),
        )

    def _deviations_of(self, part: Part, portion: str, stated: Measures) -> list[Deviation]:
        """Creo states the values of all of a part's solids for a portion that names only the last."""
        own, bodies = self.measured.own.get(part), self._bodies_in(portion)
        readings = [list(deviations(stated, each)) for each in (self.measured.of_bodies(bodies), own)] if own else [[]]
        return next((found for found in readings if not any(each.is_too_large for each in found)), readings[0])

    def _portions(self, own: Measured, materials: list[Material]) -> dict[str, Measures]:
        """The measured volume of each portion that has a material, and of each body that is in none."""
        volumes, found = dict(own.by_body), {}
        for portion in dict.fromkeys(material.portion for material in materials):
            if bodies := [body for body in self._bodies_in(portion) if body in volumes]:
                found[portion] = Measures(sum(map(volumes.pop, bodies)))
        return found | {body: Measures(volume) for body, volume in volumes.items()}

    def _why_not_measured(self, part: Part) -> str:
        """Why measuring gave nothing for the part; empty if it was not tried."""
        graph = self._shapes.graph
        for body in self._bodies.of(part) if part in self.measured.own else ():
            if cause := graph.one(body.iri, "sg:notMeasured") or graph.one(body.iri, "sg:measuredFault"):
                return f"its volume could not be measured, as {cause}"
        own = self.measured.own.get(part)
        return "its surfaces enclose no volume" if own and own.is_surface else ""

    def _is_information(self, part: Part) -> bool:
        return part.product in self._information

    def _stated_mass(self, whole: Measures, stated: list[StatedValue]) -> _Mass:
        if not whole.mass_file:
            return _Mass(whole.mass, "mass stated")
        account = f"mass stated in {self._shapes.graph.file_name(whole.mass_file) or 'another input'}"
        own = stated_measures([value for value in stated if not value.is_outside], self._shapes).get("")
        if own and own.mass not in (None, whole.mass):
            account += f", which overrules {number_text(own.mass or 0)} kg"
        return _Mass(whole.mass, account)

    def _bodies_in(self, portion: str) -> list[str]:
        graph = self._shapes.graph
        return [item for item in graph.all(portion, "identified_item") if graph.is_a(item, "Body")]

    def _count_bodies(self, portions: Iterable[str]) -> int:
        """One portion may stand for several solids."""
        return sum(max(1, len(self._bodies_in(portion))) for portion in portions)

    def _component(self, usage: Usage) -> Measures:
        """What one usage adds to its assembly. A component that closes a cycle adds nothing known."""
        graph, properties = self._shapes.graph, self.by_part.get(usage.component)
        if usage.unit and graph.one(usage.iri, "quantity", "sg:siUnit") == UNIT + "KiloGM":
            return Measures(mass=finite_number(graph.one(usage.iri, "quantity", "sg:siValue")))
        count = float(usage.quantity)
        if properties is None or not properties.has_figures or usage.unit or not math.isfinite(count):
            return Measures()
        transform = self._positions.transform(usage)
        scale = transform.scale if transform else 1.0
        area_factor = count * scale * scale
        # One position cannot say where several pieces lie.
        centroid = transform.apply(properties.centroid) if transform and properties.centroid and count == 1 else None
        volume, mass = (_times(amount, area_factor * scale) for amount in (properties.volume_mm3, properties.mass_kg))
        return Measures(volume, _times(properties.area_mm2, area_factor), centroid, mass)

    def _of_components(self, components: dict[Usage, Measures], own: _Mass | None) -> _Mass:
        masses = {usage: measures.mass for usage, measures in components.items()}
        unknown = [usage for usage, mass in masses.items() if mass is None]
        if any(usage.component not in self.by_part for usage in unknown):
            return _Mass(None, "it contains itself")
        if measured := [usage for usage in unknown if self.by_part[usage.component].mass_kg is not None]:
            return _Mass(None, f"the quantity of {_names(measured)} is not a number of pieces")
        if unknown:
            return _Mass(None, f"the mass of {_names(unknown)} is not known")
        if own and own.kilograms is None:
            return _Mass(None, f"the mass of its own solids is not known ({own.account})")
        return _Mass(_total([*masses.values(), own.kilograms if own else 0.0]), "mass summed from its components")

    def _of_material(self, part: Part, volume: float | None, solids: dict[str, Measures], body_count: int) -> _Mass:
        materials = [material for material in self._materials.of(part) if not material.is_alternative]
        densities: dict[str, set[float]] = {}
        for material in materials:
            if material.density_kg_m3 is not None:
                densities.setdefault(material.portion if body_count > 1 else "", set()).add(material.density_kg_m3)
        if volume is None or not densities:
            lacking = [name for name, found in (("volume", volume is not None), ("density", densities)) if not found]
            doubt = next((material.note for material in materials if material.note and not densities), "")
            return _Mass(None, doubt if doubt and volume is not None else f"no {' or '.join(lacking)} is stated")
        if volume <= 0:
            return _Mass(None, f"the stated volume is {'zero' if volume == 0 else 'negative'}")
        volumes = (
            {"": volume} if set(densities) == {""} else {key: solid.volume or 0.0 for key, solid in solids.items()}
        )
        choices = {portion: densities.get(portion) or densities.get("", set()) for portion in volumes}
        is_whole = "" in volumes or self._count_bodies(volumes) >= body_count
        if not is_whole or any(len(choice) != 1 for choice in choices.values()):
            return _Mass(None, "the file does not say how much there is of each material")
        mass = sum(volumes[portion] * 1e-9 * min(choice) for portion, choice in choices.items())
        is_corrected = any(material.note and material.density_kg_m3 for material in materials)
        account = "mass is volume times density" + (" (its unit corrected)" if is_corrected else "")
        origins = dict.fromkeys(material.origin for material in materials if material.origin)
        return _Mass(mass, "; ".join([account, *(f"material {origin}" for origin in origins)]))


def _summed_again(stated: float, summed: _Mass) -> _Mass:
    """The mass that a file states for an assembly knows nothing of what a sheet says of its components."""
    if summed.kilograms is None:
        return _Mass(stated, f"mass stated, without what another input says of its components, since {summed.account}")
    return _Mass(summed.kilograms, f"{summed.account}, which overrules the stated {number_text(stated)} kg")


def _times(amount: float | None, factor: float) -> float | None:
    return None if amount is None else amount * factor


def _total(amounts: Sequence[float | None]) -> float | None:
    """Unknown if any is, since a partial sum would look like an answer."""
    known = [amount for amount in amounts if amount is not None]
    return sum(known) if known and len(known) == len(amounts) else None


def _summed(pieces: Sequence[Measures]) -> Measures:
    volume = _total([piece.volume for piece in pieces])
    moments = [scaled(p.centroid, p.volume / volume) for p in pieces if volume and p.centroid and p.volume is not None]
    centroid = reduce(added, moments) if moments and len(moments) == len(pieces) else None
    return Measures(volume, _total([piece.area for piece in pieces]), centroid)


def _completed(summed: Measures, measured: Measured) -> Measures:
    """Components without a shape leave a sum unknown, though the shapes that there are can be measured."""
    return Measures(
        measured.volume if summed.volume is None else summed.volume,
        measured.area if summed.area is None else summed.area,
        summed.centroid or measured.centroid,
    )


def _names(usages: Iterable[Usage]) -> str:
    names = list(dict.fromkeys(usage.component.id or usage.component.name for usage in usages))
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more
