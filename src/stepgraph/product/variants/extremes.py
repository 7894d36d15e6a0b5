"""Searches the valid products for one whose sum passes a bound, without listing them."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

from stepgraph.base.errors import MissingExtraError
from stepgraph.product.variants.clauses import clauses_of
from stepgraph.product.variants.climbing import Climb
from stepgraph.product.variants.valid_products import ValidProducts

_WHOLE = 1 << 40
"""The optimiser takes integers. Rounding to this many parts stays below the tolerance with which limits are judged."""


class Search(NamedTuple):
    holding: set[int] | None
    """The terms that hold in a product that passes the bound."""
    ceiling: float
    """No product's sum is greater. With no product found, the search is decided only if this does not pass."""


def search_above(
    valid: ValidProducts,
    goals: Sequence[int],
    terms: Mapping[int, float],
    passes: Callable[[float], bool],
    seconds: float,
) -> Search:
    """Searches among the products that meet the `goals`, of which there must be one."""
    ceiling = sum(max(0.0, weight) for weight in terms.values())
    if not passes(ceiling):
        return Search(None, ceiling)
    # A climb from any product finds a plain violation, and gives the optimiser a start.
    deadline, options = time.monotonic() + seconds, list(valid.options.values())
    valid.solver.load(options)
    valid.solver.allows(goals)
    climb = Climb(valid.circuit, [*valid.rules, *goals], terms, valid.solver.true_literals(options))
    climb.until(lambda value: passes(value) or time.monotonic() >= deadline)
    holding = climb.true.intersection(terms)
    if passes(math.fsum(terms[literal] for literal in holding)):
        return Search(holding, ceiling)
    holding, best = _maximised(valid, goals, terms, climb.true, passes, max(0.0, deadline - time.monotonic()))
    return Search(holding if passes(math.fsum(terms[literal] for literal in holding)) else None, best)


def _maximised(
    valid: ValidProducts,
    goals: Sequence[int],
    terms: Mapping[int, float],
    start: set[int],
    passes: Callable[[float], bool],
    seconds: float,
) -> tuple[set[int], float]:
    """The best product found and a ceiling, as soon as either settles the question. A SAT solver cannot bound a sum."""
    try:
        from ortools.sat.python import cp_model
    except ImportError:
        raise MissingExtraError("Judging requirements over all variants", "sat") from None

    problem, model = clauses_of(valid.circuit, [*valid.rules, *goals], terms, math.inf), cp_model.CpModel()
    literals: dict[int, Any] = {}
    for variable in problem.variables:
        literals[variable] = model.new_bool_var("")
        literals[-variable] = ~literals[variable]
        model.add_hint(literals[variable], variable in start)
    for clause in problem.clauses:
        model.add_bool_or([literals[literal] for literal in clause])
    for group in problem.exclusions:
        model.add_at_most_one([literals[literal] for literal in group])
    scale = _WHOLE / (sum(map(abs, terms.values())) or 1)
    weights = [round(weight * scale) for weight in terms.values()]
    model.maximize(cp_model.LinearExpr.weighted_sum([literals[literal] for literal in terms], weights))

    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.num_workers, settings.linearization_level, settings.max_presolve_iterations = 1, 2, 1
    settings.max_time_in_seconds, settings.catch_sigint_signal = seconds, False
    ceilings = [sum(max(0.0, weight) for weight in terms.values())]

    def on_ceiling(bound: float) -> None:
        ceilings.append((bound + len(terms) / 2) / scale)
        if not passes(ceilings[-1]):
            solver.stop_search()

    class OnProduct(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            if passes((self.objective_value - len(terms) / 2) / scale):
                self.stop_search()

    solver.best_bound_callback = on_ceiling
    # It runs in a thread so that Ctrl-C reaches this one.
    with ThreadPoolExecutor(1) as thread:
        try:
            status = thread.submit(solver.solve, model, OnProduct()).result()
        finally:
            solver.stop_search()
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return start.intersection(terms), min(ceilings)
    holding = {literal for literal in terms if solver.boolean_value(literals[literal])}
    if status == cp_model.OPTIMAL:
        return holding, math.fsum(terms[literal] for literal in holding)
    return holding, min(ceilings)
