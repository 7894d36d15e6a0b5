"""The ARM instances of a unit that was typed. It keeps that text as its name, in a STEP file too."""

from __future__ import annotations

import math

from stepgraph.base.values import Typed
from stepgraph.documents.building import BuiltDocument, Place
from stepgraph.documents.sheets.unit_symbols import Factor, TypedUnit
from stepgraph.documents.unit_tables import BASE_SYMBOLS, Dimensions, dimensions
from stepgraph.express.instances import Instance

_BASE_UNITS = {
    dimensions("kg"): ("Mass_unit", "kilogram"),
    dimensions("m"): ("Length_unit", "metre"),
    dimensions("s"): ("Time_unit", "second"),
    dimensions("A"): ("Electric_current_unit", "ampere"),
    dimensions("K"): ("Thermodynamic_temperature_unit", "kelvin"),
    dimensions("mol"): ("Amount_of_substance_unit", "mole"),
    dimensions("cd"): ("Luminous_intensity_unit", "candela"),
    dimensions("rad"): ("Plane_angle_unit", "radian"),
    dimensions("sr"): ("Solid_angle_unit", "steradian"),
    dimensions(""): ("Ratio_unit", ""),
}
_MEASURE_TYPES = {
    dimensions(symbols): f"{name}_measure"
    for name, symbols in {"length": "m", "area": "m2", "volume": "m3", "plane_angle": "rad"}.items()
}


def measure_of(value: float, powers: Dimensions | None) -> dict[str, object]:
    """The attributes that give a `Value_with_unit` its number."""
    if powers == dimensions("kg"):
        return {"value_component": Typed("any_number_value", value), "measure_type": "mass_measure"}
    return {"value_component": Typed(_MEASURE_TYPES.get(powers or (), "any_number_value"), value)}


class UnitWriter:
    """Writes each unit once in a document."""

    def __init__(self, document: BuiltDocument) -> None:
        self._add = document.add
        self._units: dict[str, Instance] = {}
        self._si_units: dict[str, Instance] = {}

    def unit(self, unit: TypedUnit | None, place: Place) -> Instance:
        """A number without a unit is a ratio."""
        if unit is None:
            return self._si_unit("", dimensions(""), place)
        if unit.text not in self._units:
            self._units[unit.text] = self._new_unit(unit, place)
        return self._units[unit.text]

    def _new_unit(self, unit: TypedUnit, place: Place) -> Instance:
        powers = unit.dimensions
        if powers is None:
            return self._add("Context_dependent_unit", unit.text, place, name=unit.text, si_unit=False)
        if powers in _BASE_UNITS:
            is_celsius = [factor.si_name for factor in unit.factors] == ["degree_celsius"]
            base = self._si_unit("degree_celsius" if is_celsius else _BASE_UNITS[powers][1], powers, place)
            measure = self._add("Value_with_unit", unit.text, place, unit=base, **measure_of(unit.size, powers))
            entity = f"Conversion_based_unit+{_BASE_UNITS[powers][0]}"
            return self._add(entity, unit.text, place, name=unit.text, si_unit=False, conversion_factor=measure)
        # STEP derives a unit only from named ones, and not from a single one to the power of one.
        is_single = len(unit.factors) == 1 and unit.factors[0].power == 1
        factors = [
            piece
            for factor in unit.factors
            for piece in ([factor] if factor.si_name and not is_single else _in_base_units(factor))
        ]
        elements = tuple(self._element(factor, f"{unit.text}-{at}", place) for at, factor in enumerate(factors, 1))
        return self._add("Derived_unit", unit.text, place, name=unit.text, si_unit=False, elements=elements)

    def _element(self, factor: Factor, key: str, place: Place) -> Instance:
        if factor.si_name:
            base = self._si_unit(factor.si_name, factor.dimensions, place)
        else:
            base = self.unit(TypedUnit(factor.symbol, (factor._replace(power=1),)), place)
        return self._add("Derived_unit_element", key, place, base_unit=base, exponent=float(factor.power))

    def _si_unit(self, name: str, powers: Dimensions, place: Place) -> Instance:
        if name not in self._si_units:
            entity = _BASE_UNITS[powers][0] if powers in _BASE_UNITS else "Unit"
            self._si_units[name] = self._add(entity, name, place, name=name, si_unit=bool(name))
        return self._si_units[name]


def _in_base_units(factor: Factor) -> list[Factor]:
    """The first of them takes up the size: a bar is 100000 kg per metre and second squared."""
    if factor.dimensions in _BASE_UNITS:
        return [] if factor.symbol == "1" else [factor]
    pieces, size = [], factor.size
    for symbol, power in zip(BASE_SYMBOLS, factor.dimensions, strict=True):
        if power:
            own, powers = float(f"{size ** (1 / power):.15g}"), dimensions(symbol)
            si_name = _BASE_UNITS[powers][1] if math.isclose(own, 1) else ""
            pieces.append(Factor(f"{own:.15g} {symbol}", own, powers, si_name, int(power) * factor.power))
            size = 1.0
    return pieces
