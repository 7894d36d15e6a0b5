"""Raises a sum over a valid product by changing one option at a time.

Under nested conditions, this finds a heavy product in a second where the optimiser finds none in half a minute.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence

from stepgraph.base.reaching import finishing_order
from stepgraph.product.variants.circuit import Circuit


class Climb:
    def __init__(
        self, circuit: Circuit, required: Sequence[int], terms: Mapping[int, float], true: Collection[int]
    ) -> None:
        """`true` are the inputs that hold in a product in which the `required` literals do."""
        gates = circuit.gates
        variables = finishing_order(map(abs, (*required, *terms)), lambda one: map(abs, gates.get(one, ())))
        self._inputs = dict.fromkeys(variable for variable in variables if variable not in gates)
        self._required, self._terms = set(required), terms
        self._users: dict[int, list[int]] = defaultdict(list)
        self._false_inputs: Counter[int] = Counter()
        self.true: set[int] = set()
        for variable in variables:
            for literal in gates.get(variable, ()):
                self._users[literal].append(variable)
                self._false_inputs[variable] += literal not in self.true
            holds = not self._false_inputs[variable] if variable in gates else variable in true
            self.true.add(variable if holds else -variable)
        exclusive = (group for literal, group in circuit.exclusions.items() if literal in self._required)
        self._groups = {one: group for group in exclusive for one in group}
        self._broken = 0
        self.sum = sum(weight for literal, weight in terms.items() if literal in self.true)

    def until(self, is_done: Callable[[float], bool]) -> None:
        """It also ends where no one change is a gain."""
        start = None
        while start != self.sum:
            start = self.sum
            for variable in self._inputs:
                if is_done(self.sum):
                    return
                self._try(-variable if variable in self.true else variable)

    def _try(self, literal: int) -> None:
        before = self.sum
        displaced = [-other for other in self._groups.get(literal, ()) if other in self.true and other in self._inputs]
        for one in (literal, *displaced):
            self._make_true(one)
        if self._broken or self.sum <= before + abs(before) * 1e-12:
            for one in (literal, *displaced):
                self._make_true(-one)
            self.sum = before

    def _make_true(self, first: int) -> None:
        pending = [first]
        for literal in pending:
            self.true.remove(-literal)
            self.true.add(literal)
            self.sum += self._terms.get(literal, 0) - self._terms.get(-literal, 0)
            self._broken += (-literal in self._required) - (literal in self._required)
            for gate in self._users.get(-literal, ()):
                self._false_inputs[gate] += 1
                if self._false_inputs[gate] == 1:
                    pending.append(-gate)
            for gate in self._users.get(literal, ()):
                self._false_inputs[gate] -= 1
                if not self._false_inputs[gate]:
                    pending.append(gate)
