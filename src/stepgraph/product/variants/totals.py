"""The mass, volume and area of an assembly as a sum over the conditions below it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from stepgraph.base.reaching import finishing_order
from stepgraph.facts.physical import Physical
from stepgraph.facts.structure import Part, Usage
from stepgraph.product.variants.assemblies import AssemblyNode
from stepgraph.product.variants.bill import ConditionalUsage
from stepgraph.product.variants.circuit import FALSE, TRUE, Circuit
from stepgraph.product.variants.presence import Presence, presence_at

ADDITIVE = {"mass": (1.0, 3), "volume": (1e-9, 3), "area": (1e-6, 2)}
"""The factor to SI, and the power of a placement's scale."""


@dataclass
class Sum:
    terms: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    """What is added, in SI, where each literal holds."""
    unknown: dict[int, list[Part]] = field(default_factory=lambda: defaultdict(list))
    """Where one of these holds, the sum is not known, because of those parts."""

    @property
    def constant(self) -> float | None:
        """Its value in the circuit of one product."""
        return None if self.unknown else self.terms[TRUE]


class TooManyPaths(Exception):
    """Conditions on nested, shared subassemblies multiply."""


class Totals:
    """A value that is stated for an assembly whose components vary is that of no one variant, and is not used."""

    def __init__(
        self, circuit: Circuit, places: Sequence[ConditionalUsage], physical: Physical, most_terms: float
    ) -> None:
        self._circuit = circuit
        self._physical = physical
        self._most_terms = most_terms
        self._below: dict[AssemblyNode | None, list[ConditionalUsage]] = defaultdict(list)
        self.varying: set[AssemblyNode | None] = set()
        for place in reversed(places):
            if place.link.source and physical.share(place.link.source) is not None:
                self._below[place.parent].append(place)
                if place.condition or place.link.child in self.varying:
                    self.varying.add(place.parent)

    def of(self, top: AssemblyNode, state: Presence, property_: str) -> Sum:
        to_si, power = ADDITIVE[property_]
        found, steps = Sum(), 0

        def add(literal: int, factor: float, holder: Usage | Part, part: Part) -> None:
            if literal != FALSE and (share := self._physical.share(holder)) is not None:
                amount = getattr(share, property_)
                if amount is None or not math.isfinite(amount * factor):
                    found.unknown[literal].append(part)
                else:
                    found.terms[literal] += amount * factor * to_si

        arriving: dict[AssemblyNode, dict[Presence, float]] = defaultdict(lambda: defaultdict(float))
        arriving[top][state] = 1.0
        for node in reversed(finishing_order([top], self._varying_children)):
            for above, factor in arriving.pop(node, {}).items():
                if node.part:
                    add(above.used, factor, node.part, node.part)
                if (steps := steps + len(self._below[node])) > self._most_terms:
                    raise TooManyPaths
                for place in self._below[node]:
                    presence, usage = presence_at(self._circuit, place, above), place.link.source
                    assert usage
                    if place.link.child in self.varying and not usage.unit:
                        transform = self._physical.transform(usage)
                        scale = transform.scale if transform else 1.0
                        arriving[place.link.child][presence] += factor * float(usage.quantity) * scale**power
                    else:
                        add(presence.used, factor, usage, usage.component)
        return found

    def _varying_children(self, node: AssemblyNode) -> list[AssemblyNode]:
        return [place.link.child for place in self._below[node] if place.link.child in self.varying]
