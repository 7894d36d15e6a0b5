"""How much of a component is used."""

from __future__ import annotations

import math
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

from stepgraph.facts.parts import Usage
from stepgraph.facts.property_values import decimal_text, unit_text, value_text
from stepgraph.facts.walks import ONE
from stepgraph.rdf.arm_graph import LABEL, ArmGraph

_PIECES = frozenset({"each", "ea", "piece", "pieces", "pc", "pcs", "count", "unit", "units", "part", "parts", "1"})


class Quantity(NamedTuple):
    amount: Decimal
    """NaN if it is given in words, which are then in `unit`."""
    unit: str
    """The unit is empty for pieces."""
    written_unit: str


ONE_PIECE = Quantity(ONE, "", "")


def read_quantity(graph: ArmGraph, attribute: str, holder: str) -> Quantity | None:
    """The quantity that a usage or an occurrence has as this attribute."""
    measure = graph.column(attribute).get(holder)
    if measure is None:
        return None
    number = graph.column(attribute, "value_component").get(holder)
    if number is None:
        # The label of a measure that lacks its value would be its bare unit.
        words = value_text(graph.node(measure)) or ("" if graph.all(measure, "unit") else graph.one(measure, LABEL))
        return Quantity(Decimal("NaN"), words, words)
    unit = graph.column(attribute, "unit", "name").get(holder, "").strip()
    if not unit and (unnamed := graph.column(attribute, "unit").get(holder)):
        unit = unit_text(graph.node(unnamed))
    try:
        if (amount := Decimal(number)).is_finite():
            return Quantity(amount, "" if unit.casefold().rstrip(".") in _PIECES else unit, unit)
    except InvalidOperation:
        pass
    words = f"{number} {unit}".strip()
    return Quantity(Decimal("NaN"), words, words)


def shown_unit(unit: str, usages: Iterable[Usage]) -> str:
    """The file's own word for pieces, if all the usages that add up to a quantity have the same one."""
    if unit:
        return unit
    written = {usage.written_unit for usage in usages}
    return written.pop() if len(written) == 1 else ""


def quantity_text(quantity: Decimal, unit: str) -> str:
    return unit if quantity.is_nan() else f"{decimal_text(str(quantity))} {unit}".strip()


def finite_number(text: str) -> float | None:
    """The number that the text spells, or `None` for anything but a finite number."""
    try:
        value = float(text)
    except ValueError:
        return None
    return value if math.isfinite(value) else None
