"""Runs an EXPRESS function for many calls at once. A branch or a turn of a loop takes the calls that reach it."""

from __future__ import annotations

from itertools import count

import numpy as np

from stepgraph.express import tree
from stepgraph.express.evaluator.scope import Local, Scope
from stepgraph.part21.value_table import Array
from stepgraph.validation.bulk.column_access import ExpressionEvaluator
from stepgraph.validation.bulk.column_attributes import DEEPEST_NESTING
from stepgraph.validation.bulk.column_operators import compare
from stepgraph.validation.bulk.column_values import NUMBER, TRUE, Frame, Values

_ONWARD, _SKIPPED, _ESCAPED, _RETURNED = range(4)
"""How a statement ends for each call."""
_RESULT = "the result"
# The few calls that are still in a loop after many turns are quicker one by one.
_MANY_TURNS = 64
_FEW_CALLS = 16


class ColumnStatements:
    def __init__(self, expressions: ExpressionEvaluator) -> None:
        self._expressions = expressions
        self._access = expressions.access
        self._depth = 0

    def call(self, function: tree.Algorithm, arguments: list[Values], scope: Scope, frame: Frame) -> Values | None:
        if function.declarations or self._depth >= DEEPEST_NESTING:
            return None
        places = np.flatnonzero(~frame.undecided())
        inner, variables = frame.select(places), (*function.constants, *function.locals)
        for variable in (*function.parameters, *variables):
            scope = scope.bind(variable.name, Local("", variable.type))
        for parameter, values in zip(function.parameters, arguments, strict=True):
            inner.variables[parameter.name] = self._access.assigned(inner, values[places], parameter.type)
        for name in (_RESULT, *(variable.name for variable in variables)):
            inner.variables[name] = Values.repeated(len(inner))
        initial = tuple(tree.Assignment(tree.Name(v.name), v.value) for v in variables if v.value)
        self._depth += 1
        try:
            endings = self._block(initial + function.body, scope, inner)
        finally:
            self._depth -= 1
        inner.give_up((endings == _SKIPPED) | (endings == _ESCAPED))
        result = Values.repeated(len(frame))
        result[places] = self._access.assigned(inner, inner.variables[_RESULT], function.result)
        return result

    def _block(self, statements: tuple[tree.Statement, ...], scope: Scope, frame: Frame) -> Array:
        endings = np.zeros(len(frame), np.uint8)
        for statement in statements:
            places = np.flatnonzero((endings == _ONWARD) & ~frame.undecided())
            if not len(places):
                break
            reached = frame if len(places) == len(frame) else frame.select(places)
            endings[places] = self._statement(statement, scope, reached)
        return endings

    def _statement(self, node: tree.Statement, scope: Scope, frame: Frame) -> Array | int:
        expressions = self._expressions
        match node:
            case tree.Assignment(tree.Name(name), value) if (
                isinstance(local := scope.bindings.get(name), Local) and local.type
            ):
                frame.assign(name, self._access.assigned(frame, expressions.value(value, scope, frame), local.type))
            case tree.Return(value):
                frame.assign(_RESULT, expressions.value(value or tree.Constant(None), scope, frame))
                return _RETURNED
            case tree.Jump(kind):
                return _ESCAPED if kind == "escape" else _SKIPPED
            case tree.If(condition, then, otherwise):
                return self._branches(
                    expressions.truth(condition, scope, frame) != TRUE, [then, otherwise], scope, frame
                )
            case tree.Case():
                bodies = [*(action.body for action in node.actions), node.otherwise]
                return self._branches(self._chosen_actions(node, scope, frame), bodies, scope, frame)
            case tree.Repeat():
                return self._repeat(node, scope, frame)
            case _:
                frame.give_up()
        return _ONWARD

    def _branches(self, chosen: Array, bodies: list[tuple[tree.Statement, ...]], scope: Scope, frame: Frame) -> Array:
        endings = np.zeros(len(frame), np.uint8)
        for choice, body in enumerate(bodies):
            if body and len(places := np.flatnonzero(chosen == choice)):
                endings[places] = self._block(body, scope, frame.select(places))
        return endings

    def _chosen_actions(self, node: tree.Case, scope: Scope, frame: Frame) -> Array:
        selector = self._expressions.value(node.selector, scope, frame)
        chosen = np.full(len(frame), len(node.actions))
        for choice, action in enumerate(node.actions):
            for label in action.labels:
                places = np.flatnonzero(chosen == len(node.actions))
                inner = frame.select(places)
                matches = compare(inner, "=", selector[places], self._expressions.value(label, scope, inner))
                chosen[places[matches == TRUE]] = choice
        return chosen

    def _repeat(self, node: tree.Repeat, scope: Scope, frame: Frame) -> Array:
        expressions, control = self._expressions, node.increment
        endings, places = np.zeros(len(frame), np.uint8), np.arange(len(frame))
        if control:
            bounds = (control.start, control.stop, control.step or tree.Constant(1))
            start, stop, step = (expressions.value(bound, scope, frame).copy() for bound in bounds)
            places = np.flatnonzero(
                (start.tags == NUMBER) & (stop.tags == NUMBER) & (step.tags == NUMBER) & (step.data != 0)
            )
            scope = scope.bind(control.variable, Local(""))
        for turn in count():
            if control:
                places = places[(stop.data[places] - start.data[places]) * np.sign(step.data[places]) >= 0]
            inner = frame.select(places)
            if turn >= _MANY_TURNS and len(places) < _FEW_CALLS:
                inner.give_up()
            if (going_on := ~inner.undecided()).sum() == 0:
                break
            if control:
                inner.variables[control.variable] = start[places]
                start.data[places] += step.data[places]
            if node.while_:
                going_on &= expressions.truth(node.while_, scope, inner) == TRUE
            outcomes = self._branches(~going_on, [node.body], scope, inner)
            endings[places[outcomes == _RETURNED]] = _RETURNED
            going_on &= outcomes <= _SKIPPED
            if node.until:
                going_on[going_on] = (
                    expressions.truth(node.until, scope, inner.select(np.flatnonzero(going_on))) != TRUE
                )
            expressions.spend(len(places))
            places = places[going_on]
        return endings
