"""Runs a SAT solver on a circuit.

A solver's time for one call grows with the number of its variables. There are thousands of calls, each about a few
gates, so it is given only the gates that a call needs, and is restarted when it has gathered too many.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from stepgraph.base.errors import MissingExtraError
from stepgraph.product.variants.circuit import Circuit

_SPARE_VARIABLES = 1000


def solver_class() -> Any:
    try:
        from pysat.solvers import Minisat22
    except ImportError:
        raise MissingExtraError("Analysing variants", "sat") from None
    return Minisat22


def is_satisfiable(sat: Any, assumptions: Sequence[int]) -> bool:
    try:
        return bool(sat.solve(assumptions))
    except Exception as error:
        # The solver takes over Ctrl-C, and reports it as an error of its own.
        if "keyboard interrupt" in str(error):
            raise KeyboardInterrupt from None
        raise


class Solver:
    """The literals in `fixed` always hold."""

    def __init__(self, circuit: Circuit, fixed: Sequence[int] = ()) -> None:
        self._gates = circuit.gates
        self._fixed = fixed
        self._start()

    def _start(self) -> None:
        self._sat = solver_class()()
        self._solver_numbers: dict[int, int] = {}
        self._circuit_literals: dict[int, int] = {}
        self._usual_size: int | None = None
        for literal in self.load(self._fixed):
            self._sat.add_clause([literal])

    def load(self, literals: Sequence[int]) -> list[int]:
        """Adds the gates that the literals depend on, and gives the solver's own numbers for them."""
        numbers = self._solver_numbers
        pending = self._number(literals)
        while pending:
            gate = pending.pop()
            inputs = self._gates.get(gate)
            if inputs is not None:
                pending += self._number(inputs)
                self._sat.add_clause([numbers[gate], *(-numbers[literal] for literal in inputs)])
                for literal in inputs:
                    self._sat.add_clause([-numbers[gate], numbers[literal]])
        return [numbers[literal] for literal in literals]

    def _number(self, literals: Iterable[int]) -> list[int]:
        new = sorted({abs(literal) for literal in literals if literal not in self._solver_numbers})
        for number, variable in enumerate(new, len(self._solver_numbers) // 2 + 1):
            self._solver_numbers.update({variable: number, -variable: -number})
            self._circuit_literals.update({number: variable, -number: -variable})
        return new

    def restart_if_large(self) -> None:
        size = len(self._solver_numbers) // 2
        if self._usual_size is not None and size > 1.5 * self._usual_size + _SPARE_VARIABLES:
            self._start()

    def allows(self, assumptions: Sequence[int]) -> bool:
        numbers = self.load(assumptions)
        self._usual_size = self._usual_size or len(self._solver_numbers) // 2
        return is_satisfiable(self._sat, numbers)

    def true_literals(self, literals: Iterable[int]) -> set[int]:
        """The loaded literals that hold in the model that `allows` last found."""
        model, numbers = self._sat.get_model(), self._solver_numbers
        # A model ends with the last variable that the solver has met; those after it are free, and taken as false.
        model += range(-len(model) - 1, -len(numbers) // 2 - 1, -1)
        return {literal for literal in literals if model[abs(number := numbers[literal]) - 1] == number}

    def prefer(self, literals: Sequence[int]) -> None:
        """Where the next call has the choice, it will make these hold."""
        self._sat.set_phases(self.load(literals))

    def require(self, literal: int) -> None:
        """Requires the literal to hold until the next restart."""
        self._sat.add_clause(self.load([literal]))

    def unsat_core(self, literals: Iterable[int]) -> list[int]:
        """The assumptions that made the last call of `allows` fail."""
        core = {self._circuit_literals[number] for number in self._sat.get_core() or ()}
        return [literal for literal in literals if literal in core]

    def unmet_preferences(self, goals: Sequence[int], preferences: Sequence[int]) -> set[int]:
        """The preferences that must be given up to meet the goals, which must be possible. Earlier ones go first."""
        kept = list(preferences)
        while not self.allows([*goals, *kept]):
            kept.remove(self.unsat_core(kept)[0])
        return set(preferences) - self.true_literals(preferences)


def minimal_conflict(circuit: Circuit, goal: int, candidates: Sequence[int]) -> list[int]:
    """A subset of the candidates that rules out the goal, and from which none can be dropped."""
    solver, untried = Solver(circuit), list(candidates)
    needed: list[int] = []
    while untried:
        candidate = untried.pop()
        if solver.allows([goal, *needed, *untried]):
            needed.append(candidate)
        else:
            untried = solver.unsat_core(untried)
    return needed[::-1]
