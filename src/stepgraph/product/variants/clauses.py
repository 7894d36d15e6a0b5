"""A circuit as plain clauses, which a model counter and an optimiser handle far better than one gate for each node."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import combinations

from stepgraph.base.reaching import closure, finishing_order
from stepgraph.product.variants.circuit import Circuit


@dataclass
class Clauses:
    """Each gate that remains is defined by its inputs, so the models are as many as the circuit's."""

    clauses: list[list[int]] = field(default_factory=list)
    exclusions: list[list[int]] = field(default_factory=list)
    """At most one literal of each holds."""
    variables: list[int] = field(default_factory=list)

    def numbered(self) -> list[list[int]]:
        """Clauses alone, with each variable as its position among `variables`, from 1."""
        numbers = {sign * variable: sign * at for at, variable in enumerate(self.variables, 1) for sign in (1, -1)}
        pairs = ((-one, -other) for group in self.exclusions for one, other in combinations(group, 2))
        return [[numbers[literal] for literal in clause] for clause in (*self.clauses, *pairs)]

    def literal(self, number: int) -> int:
        return self.variables[number - 1] if number > 0 else -self.variables[-number - 1]


def clauses_of(circuit: Circuit, holding: Iterable[int], needed: Iterable[int], largest_exclusion: float) -> Clauses:
    """The literals in `holding` are true. The variables of the `needed` ones are kept, whether or not they are."""
    gates, found = circuit.gates, Clauses()

    def is_exclusion(literal: int) -> bool:
        return literal in circuit.exclusions and len(circuit.exclusions[literal]) <= largest_exclusion

    def conjuncts(literal: int) -> Iterable[int]:
        return () if is_exclusion(literal) else gates.get(literal, ())

    def disjuncts(literal: int) -> list[int]:
        below = finishing_order([literal], lambda one: (-operand for operand in gates.get(-one, ())))
        return [one for one in below if -one not in gates]

    for literal in finishing_order(holding, conjuncts):
        if is_exclusion(literal):
            found.exclusions.append(circuit.exclusions[literal])
        elif literal not in gates:
            clause = disjuncts(literal)
            # "A or (B and C)" is two clauses. With several such conjunctions, that would multiply.
            inner = [one for one in clause if one in gates]
            if len(inner) == 1 and min(len(clause), len(gates[inner[0]])) <= 4:
                rest = [one for one in clause if one != inner[0]]
                found.clauses += ([*rest, *disjuncts(operand)] for operand in gates[inner[0]])
            else:
                found.clauses.append(clause)
    named = (abs(literal) for group in (needed, *found.clauses, *found.exclusions) for literal in group)
    found.variables = finishing_order(named, lambda variable: map(abs, gates.get(variable, ())))
    for variable in found.variables:
        if (inputs := gates.get(variable)) is not None:
            found.clauses.append([variable, *(-literal for literal in inputs)])
            found.clauses += ([-variable, literal] for literal in inputs)
    return found


def independent_parts(problem: Clauses, settled: Iterable[int]) -> tuple[list[Clauses], int]:
    """The parts that share no variable, the smallest first, and the number of variables that are in none.

    `settled` are literals that hold in every model, of which there must be one.
    """
    true = set(settled)
    clauses = [[one for one in clause if -one not in true] for clause in problem.clauses if true.isdisjoint(clause)]
    for group in (group for group in problem.exclusions if not true.isdisjoint(group)):
        clauses += ([-one] for one in group if true.isdisjoint((one, -one)))
    groups = [[one for one in group if -one not in true] for group in problem.exclusions if true.isdisjoint(group)]
    groups = [group for group in groups if len(group) > 1]
    neighbours: dict[int, list[int]] = defaultdict(list)
    for first, *others in (*clauses, *groups):
        neighbours[abs(first)] += map(abs, others)
        for other in others:
            neighbours[abs(other)].append(abs(first))
    parts: list[Clauses] = []
    part_of: dict[int, Clauses] = {}
    for variable in neighbours:
        if variable not in part_of:
            parts.append(Clauses(variables=sorted(closure([variable], neighbours.__getitem__))))
            part_of.update(dict.fromkeys(parts[-1].variables, parts[-1]))
    for clause in clauses:
        part_of[abs(clause[0])].clauses.append(clause)
    for group in groups:
        part_of[abs(group[0])].exclusions.append(group)
    free = sum(variable not in part_of and true.isdisjoint((variable, -variable)) for variable in problem.variables)
    return sorted(parts, key=lambda part: len(part.variables)), free
