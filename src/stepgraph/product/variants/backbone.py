"""The literals that hold in every model.

A solver's time for one call grows with its variables, and most options need a call of their own. A feature model of
14,000 options falls into a thousand independent parts once its plain consequences are taken out, and searching those
one by one takes a second instead of a minute.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping

from stepgraph.base.progress import Step
from stepgraph.product.variants.clauses import Clauses, independent_parts
from stepgraph.product.variants.solver import is_satisfiable, solver_class

_MOST_CHANGES = 500


def backbone(problem: Clauses, wanted: Container[int], step: Step) -> set[int]:
    """It is complete for the `wanted` variables. The problem must have a model."""
    clauses = problem.numbered()
    with solver_class()(bootstrap_with=[clause for clause in clauses if len(clause) > 1]) as solver:
        units = [clause[0] for clause in clauses if len(clause) == 1]
        found = set(map(problem.literal, (*units, *solver.propagate(units)[1])))
    parts, _ = independent_parts(problem, found)
    done, total = 0, sum(len(part.variables) for part in parts)
    for part in parts:
        for tried, number in _search(part, wanted):
            step(done + tried, total + 1)
            if number:
                found.add(part.literal(number))
        done += len(part.variables)
    step(total + 1, total + 1)
    return found


def _search(part: Clauses, wanted: Container[int]) -> Iterator[tuple[int, int]]:
    """After each call, how many variables are done, and the number of a literal that always holds or else 0."""
    numbers = [number for number, variable in enumerate(part.variables, 1) if variable in wanted]
    clauses, holding = part.numbered(), defaultdict(list)
    for clause in clauses:
        for literal in clause:
            holding[literal].append(clause)
    with solver_class()(bootstrap_with=clauses) as solver:
        unseen = {sign * number for number in numbers for sign in (1, -1)}
        model: set[int] = set()
        for done, number in enumerate(numbers):
            for literal in (number, -number):
                if literal not in unseen:
                    continue
                if model and (changed := _repair(model, literal, holding)):
                    unseen -= changed
                elif is_satisfiable(solver, [literal]):
                    model = set(solver.get_model())
                    unseen -= model
                    solver.set_phases(list(unseen))
                    yield done, 0
                else:
                    unseen.remove(literal)
                    solver.add_clause([-literal])
                    yield done, -literal


def _repair(model: set[int], wanted: int, holding: Mapping[int, list[list[int]]]) -> set[int] | None:
    """A few changes that make `wanted` true in a model and leave it one. Most options need no solver for that."""
    changed, pending = {wanted}, [wanted]
    while pending and len(changed) <= _MOST_CHANGES:
        for clause in holding[-pending.pop()]:
            free = [literal for literal in clause if -literal not in changed]
            if not free:
                return None
            if model.isdisjoint(free) and changed.isdisjoint(free):
                # Dropping an option has fewer consequences than adding one.
                pending.append(min(free))
                changed.add(pending[-1])
    return None if pending else changed
