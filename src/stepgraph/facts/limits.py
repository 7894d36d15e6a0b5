"""The limits that a requirement sets on a property, and whether a value lies within them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Container
from functools import cache, lru_cache
from typing import NamedTuple

from stepgraph.base.naming import tidy
from stepgraph.base.wording import number_text
from stepgraph.facts.property_values import unit_text
from stepgraph.facts.quantities import finite_number
from stepgraph.rdf.arm_graph import ArmGraph

LIMIT = "limit"
"""The description of a property that is a limit, even where its bounds could not be read."""
SI_SYMBOLS = {"mass": "kg", "volume": "m3", "area": "m2", "size": "m", "density": "kg/m3"}
"""The properties that are computed for a part, with their SI units as `sg:siSymbol` spells them."""
_ROUNDING = 1e-9


@lru_cache(maxsize=1024)
def property_key(name: str) -> str:
    return tidy(name.replace("_", " ")).casefold().rstrip(".:")


class Scale(NamedTuple):
    """A unit. One that has no SI equivalent has no `si_symbol`, and a plain number has no `name` either."""

    name: str = ""
    si_symbol: str = ""
    factor: float = 1.0
    offset: float = 0.0

    def to_si(self, value: float) -> float:
        return value * self.factor + self.offset

    def from_si(self, value: float) -> float:
        return (value - self.offset) / self.factor

    def compares_with(self, other: Scale) -> bool:
        """A plain number compares with a value on a scale such as HRC. Beside a percentage, it is ambiguous."""
        if self.si_symbol and other.si_symbol:
            return self.si_symbol == other.si_symbol
        if self.name and other.name:
            return self.name.casefold() == other.name.casefold()
        return not (self.si_symbol or other.si_symbol)


class Amount(NamedTuple):
    value: float
    scale: Scale

    @property
    def si_value(self) -> float:
        return self.scale.to_si(self.value)

    def __str__(self) -> str:
        return f"{number_text(self.value)} {self.scale.name}".rstrip()


class Limit(NamedTuple):
    node: str
    property: str
    """The limited property, as `property_key` gives it."""
    minimum: Amount | None
    maximum: Amount | None

    def scale(self) -> Scale | None:
        """The scale of the limit's bounds, or `None` if it has no bounds."""
        bound = self.maximum or self.minimum
        return bound.scale if bound else None

    def allows(self, si_value: float) -> bool:
        """A value that differs from a bound only by rounding is within it."""
        low = self.minimum.si_value if self.minimum else -math.inf
        high = self.maximum.si_value if self.maximum else math.inf
        return low <= si_value <= high or any(math.isclose(si_value, end, rel_tol=_ROUNDING) for end in (low, high))

    def __str__(self) -> str:
        if self.minimum and self.maximum:
            return f"{self.minimum} to {self.maximum}"
        return f"at least {self.minimum}" if self.minimum else f"at most {self.maximum}" if self.maximum else ""


class Amounts:
    """Reads the numbers of a graph with their units."""

    def __init__(self, graph: ArmGraph) -> None:
        self._graph = graph
        self._scale = cache(self._read_scale)

    def of(self, item: str) -> Amount | None:
        graph = self._graph
        if (value := finite_number(graph.one(item, "value_component"))) is None:
            return None
        return Amount(value, self._scale(graph.one(item, "unit")))

    def _read_scale(self, unit: str) -> Scale:
        graph = self._graph
        name = unit_text(graph.node(unit)) if unit else ""
        if not name:
            return Scale()
        factor, offset = (finite_number(graph.one(unit, term)) for term in ("sg:siFactor", "sg:siOffset"))
        return Scale(name, graph.one(unit, "sg:siSymbol"), factor or 1.0, offset or 0.0)

    def bounds(self, representation: str) -> dict[str, Amount | None]:
        """The bounds, under the keys `minimum` and `maximum`."""
        graph, found = self._graph, {}
        for item in graph.all(representation, "items"):
            if graph.is_a(item, "Value_limit"):
                found[graph.one(item, "limit_qualifier").rpartition(".")[2]] = self.of(graph.one(item, "limit"))
            elif graph.is_a(item, "Value_range"):
                found["minimum"] = self.of(graph.one(item, "lower_limit"))
                found["maximum"] = self.of(graph.one(item, "upper_limit"))
            elif graph.is_a(item, "Value_with_tolerances") and (nominal := self.of(graph.one(item, "item_value"))):
                for end, name in (("minimum", "lower_limit"), ("maximum", "upper_limit")):
                    deviation = finite_number(graph.one(item, f"Value_with_tolerances.{name}")) or 0.0
                    found[end] = nominal._replace(value=nominal.value + deviation)
        return found


def read_limits(graph: ArmGraph, owners: Container[str]) -> dict[str, list[Limit]]:
    """The limits, by the node among `owners` that each is a property of."""
    bounds_of = cache(Amounts(graph).bounds)
    properties, representations = graph.column("property"), graph.column("rep")
    bounds: dict[str, dict[str, Amount | None]] = {}
    elements = {node: element for node, element in graph.column("described_element").items() if element in owners}
    for link, property_ in properties.items():
        if property_ in elements:
            bounds[property_] = bounds.get(property_, {}) | bounds_of(representations.get(link, ""))
    names, descriptions = graph.column("name"), graph.column("description")
    found: dict[str, list[Limit]] = defaultdict(list)
    for node in sorted(elements):
        if (own := bounds.get(node, {})) or descriptions.get(node) == LIMIT:
            limit = Limit(node, property_key(names.get(node, "")), own.get("minimum"), own.get("maximum"))
            found[elements[node]].append(limit)
    return dict(found)
