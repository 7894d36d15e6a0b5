"""The effect of some statements, and how the effects of alternatives and sequences combine."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from stepgraph.rdf.shacl.rules.formulas import FALSE, TRUE, Formula, all_of, any_of, exclusive, negate
from stepgraph.rdf.shacl.rules.graph_values import NOTHING, Value, choose, choose_among
from stepgraph.rdf.shacl.rules.rule_scope import RuleScope


@dataclass(slots=True)
class Flow:
    """Where `returned` holds, the function has ended with `result`. Elsewhere the other fields apply."""

    scope: RuleScope
    returned: Formula = FALSE
    result: Value = NOTHING
    escaped: Formula = FALSE
    skipped: Formula = FALSE

    @property
    def value(self) -> Value:
        """What a function with this body gives."""
        return self.result.only_if(self.returned)


def alternatives(arms: Sequence[tuple[Formula, Flow]], otherwise: Flow) -> Flow:
    """The effect of branches, of whose conditions at most one holds."""
    if not arms:
        return otherwise

    def condition(of: Callable[[Flow], Formula]) -> Formula:
        return exclusive([(when, of(flow)) for when, flow in arms], of(otherwise))

    every = [*arms, (TRUE, otherwise)]
    results = [(when, flow.result) for when, flow in every if flow.returned is not FALSE] or [(TRUE, NOTHING)]
    scopes = [(when, flow.scope) for when, flow in every if flow.returned is not TRUE] or [(TRUE, otherwise.scope)]
    return Flow(
        _merged(scopes[:-1], scopes[-1][1]),
        returned=condition(lambda flow: flow.returned),
        result=choose_among(results[:-1], results[-1][1]),
        escaped=condition(lambda flow: flow.escaped),
        skipped=condition(lambda flow: flow.skipped),
    )


def _merged(arms: Sequence[tuple[Formula, RuleScope]], otherwise: RuleScope) -> RuleScope:
    if all(scope is otherwise for _, scope in arms):
        return otherwise
    variables = {
        name: choose_among([(when, scope.variables.get(name, value)) for when, scope in arms], value)
        for name, value in otherwise.variables.items()
    }
    singletons = otherwise.singletons.intersection(*(scope.singletons for _, scope in arms))
    tested = otherwise.tested.intersection(*(scope.tested for _, scope in arms))
    return otherwise.knowing(variables, singletons, tested)


def followed_by(first: Flow, rest: Callable[[RuleScope], Flow]) -> Flow:
    jumped = any_of(first.escaped, first.skipped)
    if first.returned is TRUE or jumped is TRUE:
        return first
    if first.returned is FALSE and jumped is FALSE:
        return rest(first.scope)
    second = rest(first.scope)
    returns_later = all_of(negate(jumped), second.returned)
    result = first.result if returns_later is FALSE else choose(first.returned, first.result, second.result)
    return Flow(
        _merged([] if jumped is FALSE else [(jumped, first.scope)], second.scope),
        returned=any_of(first.returned, returns_later),
        result=result,
        escaped=any_of(first.escaped, all_of(negate(first.skipped), second.escaped)),
        skipped=any_of(first.skipped, all_of(negate(first.escaped), second.skipped)),
    )
