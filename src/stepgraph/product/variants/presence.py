"""Whether a place of the structure is in a product, as a literal over the specifications."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from stepgraph.product.variants.assemblies import AssemblyNode, AssemblyUsage
from stepgraph.product.variants.bill import ConditionalUsage
from stepgraph.product.variants.circuit import FALSE, TRUE, Circuit
from stepgraph.product.variants.conditions import EXCEPTION, FULL, LOCAL


class Presence(NamedTuple):
    used: int
    inherited: int
    """The condition that full_inheritance takes over: all levels up to the nearest exception_case."""


IN, ON_ITS_OWN, OUT = Presence(TRUE, TRUE), Presence(TRUE, FALSE), Presence(FALSE, FALSE)


def presence_at(circuit: Circuit, place: ConditionalUsage, above: Presence, waived: int = FALSE) -> Presence:
    """Given that of its assembly. Where `waived` holds, its condition counts as met."""
    if place.condition is None:
        return above
    own: dict[str, list[int]] = defaultdict(list, {} if place.condition.clauses else {EXCEPTION: [waived]})
    for clause in place.condition.clauses:
        own[clause.inheritance] += [circuit.literal(clause.formula), waived]
    full, local, exception = (circuit.any_of(own[kind]) if kind in own else FALSE for kind in (FULL, LOCAL, EXCEPTION))
    full = circuit.all_of([full, above.inherited])
    passed_on = circuit.any_of([full, circuit.all_of([local, above.inherited]), exception])
    return Presence(circuit.any_of([full, local, exception]), passed_on)


def use_of_nodes(
    circuit: Circuit,
    places: Sequence[ConditionalUsage],
    combine: Callable[[Iterable[int]], int],
    switches: Mapping[AssemblyUsage, int],
) -> dict[AssemblyNode | None, int]:
    """Whether each node is used on some path from the top, or on every one, depending on `combine`.

    A condition whose switch is off counts as met, which shows whether that condition is the cause.
    """
    arriving: dict[AssemblyNode | None, list[Presence]] = defaultdict(list, {None: [IN]})
    settled: dict[AssemblyNode | None, Presence] = {}

    def at(node: AssemblyNode | None) -> Presence:
        if node not in settled:
            settled[node] = Presence(*map(combine, zip(*arriving[node], strict=True)))
        return settled[node]

    for place in places:
        waived = -switches.get(place.link, TRUE)
        arriving[place.link.child].append(presence_at(circuit, place, at(place.parent), waived))
    return {node: at(node).used for node in arriving}


class Reach:
    """Whether some path from the top leaves a node `IN`, `ON_ITS_OWN` or `OUT`. `places` are in top-down order."""

    def __init__(self, circuit: Circuit, places: Sequence[ConditionalUsage]) -> None:
        self._circuit = circuit
        self._arriving: dict[AssemblyNode | None, dict[Presence, list[int]]] = defaultdict(lambda: defaultdict(list))
        self._arriving[None][IN].append(TRUE)
        self._settled: dict[AssemblyNode | None, dict[Presence, int]] = {}
        self.usages: set[str] = set()
        """The usages that some product can include."""
        for place in places:
            for above, reached in self.states(place.parent).items():
                used, inherited = presence_at(circuit, place, above)
                for state, literals in ((IN, [inherited]), (ON_ITS_OWN, [used, -inherited]), (OUT, [-used])):
                    self._arriving[place.link.child][state].append(circuit.all_of([reached, *literals]))
                if used != FALSE:
                    self.usages.add(place.link.usage)

    def states(self, node: AssemblyNode | None) -> dict[Presence, int]:
        """The node's states, without those that plainly cannot occur."""
        if node not in self._settled:
            found = {state: self._circuit.any_of(literals) for state, literals in self._arriving[node].items()}
            self._settled[node] = {state: literal for state, literal in found.items() if literal != FALSE}
        return self._settled[node]

    def states_in(self, node: AssemblyNode) -> list[tuple[Presence, int]]:
        return [(state, literal) for state, literal in self.states(node).items() if state != OUT]
