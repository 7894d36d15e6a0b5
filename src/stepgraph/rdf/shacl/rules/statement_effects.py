"""Runs the statements of a function symbolically, taking every branch under its condition."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from stepgraph.express import tree
from stepgraph.rdf.shacl.rules import loops
from stepgraph.rdf.shacl.rules.control_flow import Flow, alternatives, followed_by
from stepgraph.rdf.shacl.rules.errors import UntranslatableError
from stepgraph.rdf.shacl.rules.formulas import FALSE, TRUE, Formula, all_of, any_of, negate
from stepgraph.rdf.shacl.rules.graph_values import NOTHING, Unusable, Value, are_distinct_constants, constant_of, later
from stepgraph.rdf.shacl.rules.rule_scope import RuleScope, names_in

if TYPE_CHECKING:
    from stepgraph.rdf.shacl.rules.expression_values import Translator


@dataclass(frozen=True, slots=True)
class Interpreter:
    translator: Translator

    def enter(self, algorithm: tree.Algorithm, scope: RuleScope) -> Flow:
        """Run a function or a global rule, whose parameters are in `scope`."""
        variables = (*algorithm.parameters, *algorithm.constants, *algorithm.locals)
        inner = {d.name: d for d in algorithm.declarations if isinstance(d, tree.Algorithm)}
        for function in inner.values():
            _require_inlinable(function, algorithm)
        scope = replace(scope, types={v.name: v.type for v in variables}, functions={**scope.functions, **inner})
        for variable in (*algorithm.constants, *algorithm.locals):
            value = NOTHING if variable.value is None else self._assigned(variable.value, variable.type, scope)
            scope = scope.binding(variable.name, value)
        return self.run(algorithm.body, scope)

    def run(self, statements: Sequence[tree.Statement], scope: RuleScope) -> Flow:
        if not statements:
            return Flow(scope)
        first = self._one(statements[0], scope)
        return followed_by(first, partial(self.run, statements[1:])) if len(statements) > 1 else first

    def _one(self, statement: tree.Statement, scope: RuleScope) -> Flow:
        match statement:
            case tree.Return(value):
                result = NOTHING if value is None else self._lazily(value, scope)
                return Flow(scope, returned=TRUE, result=result)
            case tree.Jump(kind):
                return Flow(scope, escaped=TRUE) if kind == "escape" else Flow(scope, skipped=TRUE)
            case tree.Assignment(target, value):
                return Flow(self._assign(target, value, scope))
            case tree.If():
                return self._if(statement, scope)
            case tree.Case():
                return self._case(statement, scope)
            case tree.Repeat():
                return loops.run(self, statement, scope)
            case tree.Alias(name, target, body) if {name, *names_in(target)}.isdisjoint(loops.assigned_in(body)):
                flow = self.run(body, scope.binding(name, self._lazily(target, scope)))
                return replace(flow, scope=flow.scope.leaving(name, scope))
        raise UntranslatableError(f"{scope.active[-1]} changes a value through a procedure or an alias")

    def _lazily(self, expression: tree.Expression, scope: RuleScope) -> Value:
        if isinstance(expression, tree.Constant | tree.Name):
            return self.translator.value(expression, scope)
        return later(lambda: self.translator.value(expression, scope))

    def _assigned(self, expression: tree.Expression, type_: tree.Type | None, scope: RuleScope) -> Value:
        return self.translator.algebra.converted(self._lazily(expression, scope), type_)

    def _assign(self, target: tree.Expression, expression: tree.Expression, scope: RuleScope) -> RuleScope:
        name = loops.root_of(target)
        if not isinstance(target, tree.Name):
            return scope.binding(name, Unusable(f"{scope.active[-1]} assigns to a part of a value"))
        terms = []
        start = expression
        while isinstance(start, tree.Operation) and start.operator == "+":
            terms.append(start.right)
            start = start.left
        if start != target or name not in scope.variables:
            return scope.binding(name, self._assigned(expression, scope.types.get(name), scope))
        value = scope.variables[name]
        for term in reversed(terms):
            value = loops.Accumulated(value, self._lazily(term, scope), scope.types.get(name), self.translator.algebra)
        return scope.binding(name, value)

    def _if(self, statement: tree.If, scope: RuleScope) -> Flow:
        condition = self.translator.holds(statement.condition, scope)
        arms = []
        if condition is not FALSE:
            arms.append((condition, self.run(statement.then, scope.assuming(statement.condition, True))))
        if condition is TRUE:
            return arms[0][1]
        # `NOT TRUE` of `a OR b` is `NOT TRUE` of each, so the same singletons follow as from FALSE.
        return alternatives(arms, self.run(statement.otherwise, scope.assuming(statement.condition, False)))

    def _case(self, statement: tree.Case, scope: RuleScope) -> Flow:
        labels = [constant_of(self.translator.value(label, scope)) for a in statement.actions for label in a.labels]
        exclusive = are_distinct_constants(labels)
        arms: list[tuple[Formula, Flow]] = []
        earlier: list[Formula] = []
        for action in statement.actions:
            tests = (tree.Operation("=", statement.selector, label) for label in action.labels)
            matches = any_of(*(self.translator.holds(test, scope) for test in tests))
            condition = matches if exclusive else all_of(matches, *map(negate, earlier))
            earlier.append(matches)
            if condition is TRUE:
                return self.run(action.body, scope)
            if condition is not FALSE:
                arms.append((condition, self.run(action.body, scope)))
        return alternatives(arms, self.run(statement.otherwise, scope))


def _require_inlinable(inner: tree.Algorithm, outer: tree.Algorithm) -> None:
    """An inner function is given a copy of the variables that are visible where it is called."""
    own = {variable.name for variable in (*inner.parameters, *inner.constants, *inner.locals)}
    if inner.kind == "function" and not own.issuperset(loops.assigned_in(inner.body)):
        raise UntranslatableError(f"{inner.name} changes a variable of {outer.name}")
    shared = names_in(inner) - _declared_in(inner)
    if shared & _declared_in((outer.declarations, outer.constants, outer.locals, outer.body, outer.where)):
        raise UntranslatableError(f"{inner.name} reads a name that {outer.name} hides in some place")


def _declared_in(node: object) -> set[str]:
    """The names that a QUERY, a REPEAT, an ALIAS or an algorithm brings in."""
    names: set[str] = set()
    for part in tree.walk(node):
        match part:
            case tree.Query(variable=name) | tree.Increment(variable=name) | tree.Alias(name=name):
                names.add(name)
            case tree.Algorithm():
                names.update(variable.name for variable in (*part.parameters, *part.constants, *part.locals))
    return names
