"""The lengths and angles of annotations, as written and in millimetres or degrees."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Decimal

from stepgraph.facts.quantities import finite_number
from stepgraph.rdf.arm_graph import ArmGraph

_SHOWN_DECIMALS = 6
"""A value in metres has three more."""
_METRE = 1000.0
_KEPT_DIGITS = 12
"""Fewer than a double has, which takes off the noise of a conversion."""
_DRAWN_DIGITS = 8
_NOISE = 1e-10
_DEGREE_TOLERANCE = 1e-4
"""Files round the size of a degree in radians, some to five digits."""


@dataclass(frozen=True, slots=True)
class WrittenMeasure:
    value: float
    unit: str
    """The name of the unit as written."""
    is_angle: bool
    scale: float | None
    """How many millimetres or degrees the unit is; None if it is neither a length nor an angle."""

    @property
    def converted(self) -> float | None:
        """The value in millimetres or degrees."""
        return None if self.scale is None else _without_noise(self.value * self.scale)

    def shown(self, beside: WrittenMeasure | None = None) -> float:
        """The number for a drawing: an angle in degrees, and a length in the unit of `beside`."""
        if self.scale is None:
            return self.value
        if self.is_angle:
            return self.value * self.scale
        return self.value * self.scale / beside.scale if beside and beside.scale and not beside.is_angle else self.value

    def text(self, beside: WrittenMeasure | None = None) -> str:
        shown_in = beside if beside and beside.scale and not beside.is_angle and self.scale else self
        is_large_unit = not self.is_angle and (shown_in.scale or 0) >= _METRE
        decimals = _SHOWN_DECIMALS + (3 if is_large_unit else 0)
        return _drawing_number(self.shown(beside), decimals) + ("°" if self.is_angle else "")


def _without_noise(number: float) -> float:
    """A CAD system that works in other units writes 0.012 inches as 0.012000000000048."""
    short = float(f"{number:.{_DRAWN_DIGITS}g}")
    return short if math.isclose(short, number, rel_tol=_NOISE) else float(f"{number:.{_KEPT_DIGITS}g}")


def _drawing_number(number: float, decimals: int) -> str:
    """Without an exponent, and without the noise that a model value has in its last digits."""
    rounded = round(number, decimals) or float(f"{number:.3g}") or 0.0
    return f"{Decimal(repr(rounded)).normalize():f}"


def measure_at(graph: ArmGraph, node: str, attribute: str) -> WrittenMeasure | None:
    """The attribute's measure, or None if it is unset or its value is no number."""
    measure = graph.one(node, attribute)
    value, unit = finite_number(graph.one(measure, "value_component")), graph.one(measure, "unit")
    if value is None:
        return None
    factor, symbol = finite_number(graph.one(unit, "sg:siFactor")), graph.one(unit, "sg:siSymbol")
    is_angle = symbol == "rad" or graph.is_a(unit, "Plane_angle_unit")
    scale = None
    if factor and symbol == "m":
        scale = factor * _METRE
    elif factor and symbol == "rad":
        scale = 1.0 if math.isclose(math.degrees(factor), 1, rel_tol=_DEGREE_TOLERANCE) else math.degrees(factor)
    return WrittenMeasure(value, graph.one(unit, "name").lower(), is_angle, scale)
