"""Whether any valid product violates a requirement."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from stepgraph.base.options import Options
from stepgraph.base.wording import counted
from stepgraph.facts.compliance import SUMMED, Assignment, Verdict
from stepgraph.facts.limits import Amount, Limit
from stepgraph.facts.product_model import ProductModel
from stepgraph.product.variants.assemblies import AssemblyNode
from stepgraph.product.variants.bill import ConditionalUsage
from stepgraph.product.variants.citations import Citations
from stepgraph.product.variants.extremes import search_above
from stepgraph.product.variants.judging import placed_assignments, reported, why_unknown
from stepgraph.product.variants.presence import Presence, Reach
from stepgraph.product.variants.totals import ADDITIVE, TooManyPaths, Totals
from stepgraph.product.variants.valid_products import ValidProducts
from stepgraph.product.variants.variant_results import VariantFinding, VariantRequirement

_BEST_TO_WORST = ("met", "unknown", "undecided", "violated")


class _RequirementOutcome(NamedTuple):
    row: VariantRequirement
    goals: Sequence[int] = ()
    """What holds in a product that violates it."""


class RequirementAnalysis:
    def __init__(
        self, model: ProductModel, valid: ValidProducts, places: Sequence[ConditionalUsage], options: Options
    ) -> None:
        self._compliance = model.compliance
        self._valid = valid
        self._places = places
        self._options = options
        self._reach = Reach(valid.circuit, places)
        self._totals = Totals(valid.circuit, places, model.physical, options.limits.tree_rows)

    def results(
        self, cite: Citations, witness: Callable[[Sequence[int]], tuple[str, ...] | None]
    ) -> Iterator[tuple[VariantRequirement, VariantFinding | None]]:
        limited = [pair for pair in placed_assignments(self._compliance, self._places) if pair[0].limits]
        guards = {guard for _, placed in limited for _, node in placed for _, guard in self._reach.states_in(node)}
        impossible = self._valid.impossible(sorted(guards))
        for done, (assignment, placed) in enumerate(limited):
            self._options.on_progress("Judging requirements in every variant", done, len(limited))
            outcomes = [
                outcome
                for narrowed, node in placed
                for state, guard in self._reach.states_in(node)
                if guard not in impossible
                for limit in assignment.limits
                for outcome in self._outcomes(replace(narrowed, limits=[limit]), node, state, guard)
            ]
            if outcomes:
                row, goals = max(outcomes, key=lambda outcome: _BEST_TO_WORST.index(outcome.row.status))
                yield row, _finding(row, assignment, cite, partial(witness, goals))
        if limited:
            self._options.on_progress("Judging requirements in every variant", len(limited), len(limited))

    def _outcomes(
        self, assignment: Assignment, node: AssemblyNode, state: Presence, guard: int
    ) -> Iterator[_RequirementOutcome]:
        """The outcomes of an assignment with one limit, in the products for which `guard` holds."""
        compliance, valid, limit = self._compliance, self._valid, assignment.limits[0]

        def row(verdict: Verdict) -> VariantRequirement:
            return reported(assignment, verdict, node)

        def undecided(note: str) -> _RequirementOutcome:
            return _RequirementOutcome(replace(row(Verdict("unknown", limit, note=note)), status="undecided"))

        if node not in self._totals.varying or limit.property not in SUMMED:
            whole = compliance.judge(assignment, lambda part, name: _si_value(compliance.value_of(part, name)))
            yield _RequirementOutcome(row(whole), [guard])
            return
        if (trial := compliance.judge(assignment, lambda part, name: 0.0)).status == "unknown":
            yield _RequirementOutcome(row(trial))
            return
        if limit.property not in ADDITIVE:
            # Leaving components out makes no assembly larger.
            whole = compliance.judge(assignment, lambda part, name: _si_value(compliance.value_of(part, name)))
            is_settled = whole.status == "unknown" or (whole.status == "met" and not limit.minimum)
            yield (
                _RequirementOutcome(row(whole._replace(value=None))) if is_settled else undecided("a size is not a sum")
            )
            return
        try:
            total = self._totals.of(node, state, limit.property)
        except TooManyPaths:
            yield undecided("its conditions combine in too many ways; raise --limit tree-rows")
            return
        known = -valid.circuit.any_of(total.unknown)
        if valid.solver.allows([guard, -known]):
            yield _RequirementOutcome(
                row(Verdict("unknown", limit, note=f"in some variants, {why_unknown(total, limit.property)}"))
            )
        if not valid.solver.allows([guard, known]):
            return
        seconds = self._options.limits.solver_seconds
        for sign, bound in ((1, limit.maximum), (-1, limit.minimum)):
            if bound is None:
                continue
            passes = partial(_is_beyond, limit, sign, bound.si_value)
            terms = {literal: sign * weight for literal, weight in total.terms.items()}
            holding, ceiling = search_above(valid, [guard, known], terms, passes, seconds)
            if holding is not None:
                value = sum(total.terms[literal] for literal in holding)
                goals = [guard, known, *(literal if literal in holding else -literal for literal in terms)]
                yield _RequirementOutcome(row(compliance.judge(assignment, partial(_given, value))), goals)
                return
            if passes(ceiling):
                yield undecided(f"the search ended after {counted(seconds, 'second')}; raise --limit solver-seconds")
        yield _RequirementOutcome(row(Verdict("met", limit)))


def _is_beyond(limit: Limit, sign: int, bound: float, signed_value: float) -> bool:
    return signed_value > sign * bound and not limit.allows(sign * signed_value)


def _given(value: float, *_: object) -> float:
    return value


def _si_value(amount: Amount | None) -> float | None:
    return amount.si_value if amount else None


def _finding(
    row: VariantRequirement, assignment: Assignment, cite: Citations, witness: Callable[[], tuple[str, ...] | None]
) -> VariantFinding | None:
    if row.status not in ("violated", "undecided"):
        return None
    requirement = assignment.requirement
    rules = (
        cite(requirement.versions[-1].iri, f"{row.requirement}: {requirement.text or f'{row.property} {row.limit}'}"),
        cite(assignment.node, f"it is assigned to {row.part}"),
    )
    if row.status == "undecided":
        message = f"it is undecided whether a valid product violates {row.requirement} on {row.part}: {row.note}"
        return VariantFinding("requirement-undecided", row.requirement, message, rules)
    message = (
        f"a valid product violates {row.requirement}: the {row.property} of {row.part} is {row.value}, "
        f"but must be {row.limit}"
    )
    return VariantFinding("requirement-violated", row.requirement, message, rules, witness())
