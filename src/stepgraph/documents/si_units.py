"""Converts the units of an ARM population to SI, and finds the QUDT unit that each stands for."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from stepgraph.base.values import Typed
from stepgraph.documents.unit_tables import (
    BASE_SYMBOLS,
    CELSIUS_ZERO,
    MEASURE_DIMENSIONS,
    QUDT_UNITS,
    SI_NAMES,
    SI_PREFIXES,
    Dimensions,
    dimensions,
)
from stepgraph.express.instances import Instance, instances_in

_DEEPEST = 20
"""How many units may be defined one by another. It also ends a cycle."""
_ROUNDING = 1e-4
"""Files round their factors: a degree may be 0.0174533 radians, and a pound 0.4536 kg."""
_FAHRENHEIT = re.compile(r"fahrenheit|℉|^(?:deg(?:rees?)?|°)?[\s._-]*f$", re.IGNORECASE)
_ENERGY, _FORCE, _TEMPERATURE = dimensions("kg m2 s-2"), dimensions("kg m s-2"), dimensions("K")


class SiUnit(NamedTuple):
    """A unit, as `factor` and `offset` to the coherent SI unit of its `dimensions`."""

    factor: float
    dimensions: Dimensions
    offset: float = 0.0
    qudt: str | None = None
    """The local name of the unit in QUDT, such as `MilliM`."""
    si_qudt: str | None = None
    """The same for the SI unit that it converts to."""

    def to_si(self, value: Any) -> float | None:
        """Fifteen digits, so that 0.05 mm equals 0.00005 m in a FILTER. `None` for anything but a finite number."""
        number = number_of(value)
        converted = math.nan if number is None else number * self.factor + self.offset
        return float(f"{converted:.15g}") if math.isfinite(converted) else None

    @property
    def si_symbol(self) -> str:
        """Such as `kg/m3`; `1` for a ratio."""
        powers = list(zip(BASE_SYMBOLS, self.dimensions, strict=True))
        above = [symbol + (f"{power:g}" if power != 1 else "") for symbol, power in powers if power > 0]
        below = [symbol + (f"{-power:g}" if power != -1 else "") for symbol, power in powers if power < 0]
        divisor = f"({' '.join(below)})" if len(below) > 1 else "".join(below)
        return (" ".join(above) or "1") + (f"/{divisor}" if below else "")


def number_of(value: Any) -> float | None:
    while isinstance(value, Typed):
        value = value.value
    if type(value) is int:
        return float(value) if abs(value) < 1e300 else None
    return value if type(value) is float else None


class SiUnits:
    """Remembers each unit that it has converted."""

    def __init__(self) -> None:
        self._known: dict[Instance, SiUnit | None] = {}

    def of(self, unit: Any, depth: int = 0) -> SiUnit | None:
        """The unit's SI equivalent, or `None` if it has none, as pieces do not, or if its definition is incomplete."""
        if not isinstance(unit, Instance) or not unit.is_a("unit") or depth > _DEEPEST:
            return None
        if unit not in self._known:
            self._known[unit] = self._converted(unit, depth + 1)
        return self._known[unit]

    def in_context(self, context: Instance, measure_type: str) -> SiUnit | None:
        """The unit that a context gives a value of this type: its own, or one made of the context's base units."""
        wanted = MEASURE_DIMENSIONS.get(measure_type)
        if wanted is None:
            return None
        stated = {unit.dimensions: unit for unit in map(self.of, instances_in(context["units"])) if unit}
        if wanted in stated:
            return stated[wanted]
        bases = [(stated.get(dimensions(symbol)), power) for symbol, power in zip(BASE_SYMBOLS, wanted, strict=True)]
        return _product((base, power) for base, power in bases if power)

    def _converted(self, unit: Instance, depth: int) -> SiUnit | None:
        name = unit["name"] if isinstance(unit["name"], str) else ""
        if unit["si_unit"] is True:
            return _named_si_unit(name)
        if unit.is_a("conversion_based_unit"):
            return self._conversion_based(name, unit["conversion_factor"], depth)
        if unit.is_a("derived_unit"):
            elements = [e for e in instances_in(unit["elements"]) if e.is_a("derived_unit_element")]
            return _product((self.of(e["base_unit"], depth), number_of(e["exponent"])) for e in elements)
        if unit.is_a("ratio_unit") and not (name and unit.is_a("context_dependent_unit")):
            return _identified(1.0, dimensions(""))
        return None

    def _conversion_based(self, name: str, measure: Any, depth: int) -> SiUnit | None:
        if not isinstance(measure, Instance):
            return None
        base, amount = self.of(measure["unit"], depth), number_of(measure["value_component"])
        if base is None or amount is None:
            return None
        if base.dimensions == _TEMPERATURE and _FAHRENHEIT.search(name.strip()):
            # STEP has no place for the offset, so only the name tells it from a degree Rankine.
            return SiUnit(5 / 9, _TEMPERATURE, CELSIUS_ZERO - 32 * 5 / 9, "DEG_F", "K")
        if base.offset:
            return base if amount == 1 else None
        return _identified(amount * base.factor, base.dimensions)


def _named_si_unit(name: str) -> SiUnit | None:
    prefix = next((prefix for prefix in SI_PREFIXES if name.startswith(prefix)), "")
    known = SI_NAMES.get(name.removeprefix(prefix))
    if known is None:
        return None
    scale = 10.0 ** (SI_PREFIXES.get(prefix, 0) * known.prefix_power + known.exponent)
    if known.qudt == "DEG_C":
        return SiUnit(scale, known.dimensions, CELSIUS_ZERO, None if prefix else known.qudt, "K")
    found = _identified(scale, known.dimensions)
    if found and known.qudt:
        return found._replace(qudt=None if prefix else known.qudt, si_qudt=known.qudt)
    return found


def _product(powers: Iterable[tuple[SiUnit | None, float | None]]) -> SiUnit | None:
    """Within a product a temperature is a difference, so offsets do not count."""
    factor, total, bases = 1.0, dimensions(""), []
    for base, power in powers:
        if base is None or power is None:
            return None
        try:
            factor *= base.factor**power
        except OverflowError:
            return None
        total = tuple(have + power * more for have, more in zip(total, base.dimensions, strict=True))
        bases.append(base.dimensions)
    found = _identified(factor, total) if bases else None
    if found and total == _ENERGY and _FORCE in bases:
        return found._replace(qudt="N-M" if found.factor == 1 else None, si_qudt="N-M")
    return found


def _identified(factor: float, dimensions_: Dimensions) -> SiUnit | None:
    """A unit is recognised by its size, since files call it anything. It then takes its exact factor."""
    if not (math.isfinite(factor) and factor > 0):
        return None
    known = QUDT_UNITS.get(dimensions_, {})
    name = next((name for name, size in known.items() if math.isclose(size, factor, rel_tol=_ROUNDING)), None)
    return SiUnit(known[name] if name else float(f"{factor:.15g}"), dimensions_, 0.0, name, next(iter(known), None))
