"""The values of properties, with their units."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from pyoxigraph import Literal

from stepgraph.base.wording import number_text
from stepgraph.rdf.arm_graph import GraphNode
from stepgraph.rdf.namespaces import RDFS
from stepgraph.rdf.sparql.results import Term, text_of

_SUPERSCRIPTS = str.maketrans("-0123456789.", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹·")
_DEEPEST = 4
"""Lists may nest, and in a faulty file hold themselves."""
_UNTYPED = ("", "any_number_value", "numeric_measure")


class PropertyValue(NamedTuple):
    value: Term | None
    unit: str = ""
    bound: str = ""
    """`minimum` or `maximum`, for a limit or one end of a range."""
    minus: Term | None = None
    plus: Term | None = None


def read_values(item: GraphNode, depth: int = _DEEPEST) -> list[PropertyValue]:
    """The item's values: one for a number, a text or a point, two for a range, one for each member of a list or set."""

    def inner(name: str) -> list[PropertyValue]:
        return [value for member in item.follow(name) for value in read_values(member, depth - 1)] if depth else []

    if item.is_a("Value_with_tolerances"):
        minus, plus = (_deviation(item, name) for name in ("lower_limit", "upper_limit"))
        return [value._replace(minus=minus, plus=plus) for value in inner("item_value")]
    if item.is_a("Value_limit"):
        return [value._replace(bound=item.text("limit_qualifier").rpartition(".")[2]) for value in inner("limit")]
    if item.is_a("Value_range", "Value_range_with_global_unit"):
        ends = ("minimum", "lower_limit"), ("maximum", "upper_limit")
        return [value._replace(bound=bound) for bound, name in ends for value in inner(name)]
    if item.is_a("Cartesian_point") and (coordinates := _coordinates(item)):
        lengths = [unit for unit in _units_of_context(item) if unit.is_a("Length_unit")]
        return [PropertyValue(Literal(coordinates), unit_text(lengths[0]) if len(lengths) == 1 else "")]
    if numbers := item.values("value_component"):
        units = item.follow("unit") or _global_unit(item)
        return [PropertyValue(numbers[0], unit_text(units[0], superscripts=False) if units else "")]
    return inner("values") or [PropertyValue(text) for text in item.values("string_value")]


def value_text(item: GraphNode) -> str:
    """The value as a person reads it: `5 to 8 millimetre`. Empty for an item that has no value."""
    values = read_values(item)
    if item.is_a("Value_range", "Value_range_with_global_unit"):
        return " to ".join(_text(value._replace(bound="")) for value in values)
    return ", ".join(map(_text, values))


def _text(value: PropertyValue) -> str:
    is_text = text_of(getattr(value.value, "datatype", None)).endswith("#string")
    words = [value.bound, text_of(value.value).strip() if is_text else decimal_text(text_of(value.value))]
    words += [_with_superscripts(value.unit)]
    if value.minus is not None or value.plus is not None:
        signed = [decimal_text(text_of(deviation)) for deviation in (value.minus, value.plus)]
        words += [f"({' / '.join(text if text.startswith('-') else f'+{text}' for text in signed if text)})"]
    return " ".join(filter(None, words))


def decimal_text(number: str) -> str:
    """8 for 8.0E0. Text that is no number is left alone."""
    try:
        return number_text(float(number))
    except ValueError:
        return number


def _deviation(item: GraphNode, name: str) -> Term | None:
    # The name is qualified in the graph, since a range uses it for a reference.
    return next(iter(item.values(f"Value_with_tolerances.{name}")), None)


def _coordinates(point: GraphNode) -> str:
    numbers = [decimal_text(number) for number in point.members("coordinates")]
    return f"({', '.join(numbers)})" if numbers else ""


def _units_of_context(item: GraphNode) -> list[GraphNode]:
    contexts = [context for holder in item.users("items") for context in holder.follow("context_of_items")]
    return list(dict.fromkeys(unit for context in contexts for unit in context.follow("units")))


def _global_unit(item: GraphNode) -> Sequence[GraphNode]:
    """The one unit of the item's context that fits its kind of measure: a Mass_unit for a mass_measure."""
    if not item.is_a("Numerical_item_with_global_unit"):
        return []
    units = _units_of_context(item)
    measure = item.text("measure_type") or item.text("value_component-type").rpartition("#")[2]
    if measure not in _UNTYPED:
        kind = measure.removeprefix("positive_").removeprefix("non_negative_").removesuffix("_measure")
        fitting = [unit for unit in units if kind.isidentifier() and unit.is_a(f"{kind.capitalize()}_unit")]
    elif all(unit.is_a("Length_unit") for unit in units):
        # There is a type for lengths, so a plain number is none, although most contexts name a unit of length.
        fitting = []
    else:
        fitting = units
    return fitting if len(fitting) == 1 else []


def unit_text(unit: GraphNode, *, superscripts: bool = True) -> str:
    """A derived unit seldom has a name, so it is spelt out: `kilogram metre⁻³`, or `kilogram metre^-3`."""
    if name := unit.text("name"):
        return name
    factors = [(decimal_text(element.text("exponent")), _base_name(element)) for element in unit.follow("elements")]
    factors.sort(key=lambda factor: (-_power(factor[0]), factor[1]))
    text = " ".join(base if power == "1" else f"{base}^{power}" for power, base in factors)
    return _with_superscripts(text) if superscripts else text


def _base_name(element: GraphNode) -> str:
    return element.text("base_unit", "name") or element.text("base_unit", RDFS + "label")


def _power(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return 0


def _with_superscripts(unit: str) -> str:
    return re.sub(r"\^(-?[\d.]+)", lambda power: power[1].translate(_SUPERSCRIPTS), unit)
