"""Evaluates an EXPRESS expression for many instances at once, with the semantics of `express.evaluator`."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from stepgraph.base import values as plain
from stepgraph.express import tree
from stepgraph.express.evaluator.analysis import call_of, constant_value, is_constant, literal_members
from stepgraph.express.evaluator.expression_code import MATHEMATICAL_CONSTANTS
from stepgraph.express.evaluator.program import program_for
from stepgraph.express.evaluator.scope import Local, Scope
from stepgraph.express.instances import Instance
from stepgraph.express.predefined import ARITIES
from stepgraph.part21.value_table import Array
from stepgraph.validation.bulk.column_access import LARGEST_EXACT, ColumnAccess, TooCostlyError
from stepgraph.validation.bulk.column_attributes import ColumnAttributes
from stepgraph.validation.bulk.column_operators import ARITHMETIC, COMPARISONS, NUMERIC_FUNCTIONS, calculate, compare
from stepgraph.validation.bulk.column_statements import ColumnStatements
from stepgraph.validation.bulk.column_values import (
    FALSE,
    INDETERMINATE,
    INSTANCE,
    ITEM,
    LOGICAL,
    NUMBER,
    STRING,
    TRUE,
    UNKNOWN,
    Frame,
    Values,
)
from stepgraph.validation.bulk.record_columns import RecordColumns

_STEPS_PER_EXPRESSION = 500
"""What the calls to NumPy cost whatever the size of the frame, counted in evaluations."""


class ColumnExpressions:
    def __init__(self, columns: RecordColumns) -> None:
        self.steps_left = 0
        self.access = ColumnAccess(columns)
        self._columns = columns
        self._schema = columns.population.schema
        self._program = program_for(self._schema)
        self._attributes = ColumnAttributes(columns, self)
        self._statements = ColumnStatements(self)
        self._type_counts = cache(self._count_types)

    def spend(self, evaluations: int) -> None:
        self.steps_left -= evaluations + _STEPS_PER_EXPRESSION
        if self.steps_left < 0:
            raise TooCostlyError

    def value(self, node: tree.Expression, scope: Scope, frame: Frame) -> Values:
        if not len(frame):
            return Values.repeated(0)
        self.spend(len(frame))
        values = self._constant(constant_value(node), frame) if is_constant(node) else self._varying(node, scope, frame)
        if values is None:
            frame.give_up()
            return Values.repeated(len(frame))
        return values

    def truth(self, node: tree.Expression, scope: Scope, frame: Frame) -> Array:
        return self.value(node, scope, frame).truth()

    def _constant(self, value: Any, frame: Frame) -> Values | None:
        if value is None:
            return Values.repeated(len(frame))
        if type(value) is bool or value is plain.UNKNOWN:
            return Values.repeated(len(frame), LOGICAL, UNKNOWN if value is plain.UNKNOWN else value)
        if type(value) in (int, float) and abs(value) < LARGEST_EXACT:
            return Values.repeated(len(frame), NUMBER, value)
        return Values.repeated(len(frame), STRING) if type(value) is str else None

    def _varying(self, node: tree.Expression, scope: Scope, frame: Frame) -> Values | None:
        """The expression's values, or None for a construct that is left to the evaluator."""
        match node:
            case tree.Name(name):
                return self._name(name, scope, frame)
            case tree.Unary("not", operand):
                return Values.of(LOGICAL, TRUE - self.truth(operand, scope, frame))
            case tree.Unary(sign, operand):
                return calculate(frame, np.negative if sign == "-" else np.positive, self.value(operand, scope, frame))
            case tree.Operation():
                return self._operation(node, scope, frame)
            case tree.Interval():
                low, item, high = (self.value(part, scope, frame) for part in (node.low, node.item, node.high))
                above, below = (
                    compare(frame, node.low_operator, low, item),
                    compare(frame, node.high_operator, item, high),
                )
                return Values.of(LOGICAL, np.where((above == UNKNOWN) | (below == UNKNOWN), UNKNOWN, above * below))
            case tree.Call():
                return self._call(node, scope, frame)
            case tree.Dot():
                return self._dot(node, scope, frame)
            case tree.Group(base, entity) if entity in self._schema.entities:
                return self._attributes.narrowed(frame, self.value(base, scope, frame), entity)
            case tree.Index(base, index, None):
                return self.access.member_at(frame, self.value(base, scope, frame), self.value(index, scope, frame))
            case tree.AggregateValue(elements) if not any(element.repetition for element in elements):
                members, size = Values.repeated(len(frame) * len(elements)), len(elements)
                for place, element in enumerate(elements):
                    members[place::size] = self.value(element.value, scope, frame)
                return self.access.computed(
                    "aggregate", np.arange(len(frame)) * size, np.full(len(frame), size), members
                )
            case tree.Query():
                return self._query(node, scope, frame)
        return None

    def _name(self, name: str, scope: Scope, frame: Frame) -> Values | None:
        if name in scope.bindings:
            return frame.get(name)
        if attribute := scope.own_attribute(name):
            return self._attributes.read(frame, frame.get("self"), name, attribute)
        if constant := self._schema.constants.get(name):
            values = self.value(constant.value or tree.Constant(None), Scope(self._schema), frame)
            return self.access.assigned(frame, values, constant.type)
        if name in MATHEMATICAL_CONSTANTS:
            return self._constant(MATHEMATICAL_CONSTANTS[name], frame)
        if name in self._program.items and name not in scope.extents and not scope.algorithm(name):
            return Values.repeated(len(frame), ITEM, self.access.item_id(name))
        return None

    def _dot(self, node: tree.Dot, scope: Scope, frame: Frame) -> Values:
        base = node.base
        is_type = isinstance(base, tree.Name) and base.name not in scope.bindings and scope.entity_of(base) is None
        named = self._schema.base_type(tree.NamedType(base.name)) if isinstance(base, tree.Name) and is_type else None
        if isinstance(named, tree.EnumerationType):
            return Values.repeated(len(frame), ITEM, self.access.item_id(node.name))
        return self._attributes.read(frame, self.value(base, scope, frame), node.name, scope.attribute_of(node))

    def _operation(self, node: tree.Operation, scope: Scope, frame: Frame) -> Values | None:
        operator = node.operator
        if operator in ("and", "or"):
            truth = self.truth(node.left, scope, frame)
            decisive, combine = (FALSE, np.minimum) if operator == "and" else (TRUE, np.maximum)
            open_ = np.flatnonzero((truth != decisive) & ~frame.undecided())
            truth[open_] = combine(truth[open_], self.truth(node.right, scope, frame.select(open_)))
            return Values.of(LOGICAL, truth)
        if operator == "in" and (typed := call_of(node.right, "typeof")):
            name = constant_value(node.left)
            counts = self._shared_types((name,), typed, scope, frame) if isinstance(name, str) else None
            return None if counts is None else Values.of(LOGICAL, counts)
        if operator in ("||", "like"):
            return None
        left, right = self.value(node.left, scope, frame), self.value(node.right, scope, frame)
        if operator in ARITHMETIC:
            return calculate(frame, ARITHMETIC[operator], left, right)
        if operator in COMPARISONS:
            return Values.of(LOGICAL, compare(frame, operator, left, right))
        if operator == "in":
            return Values.of(LOGICAL, self._is_member(frame, left, right))
        one, other = left.truth(), right.truth()
        return Values.of(LOGICAL, np.where((one == UNKNOWN) | (other == UNKNOWN), UNKNOWN, one != other))

    def _is_member(self, frame: Frame, values: Values, aggregates: Values) -> Array:
        truth = np.full(len(frame), UNKNOWN)
        frame.give_up(values.tags >= STRING)
        for _, places, members, owners in self.access.members(frame, aggregates):
            matches = compare(frame.select(places[owners]), ":=:", values[places[owners]], members)
            truth[places] = FALSE
            truth[places[owners[matches == UNKNOWN]]] = UNKNOWN
            truth[places[owners[matches == TRUE]]] = TRUE
        return np.where(values.tags == INDETERMINATE, UNKNOWN, truth)

    def _shared_types(self, names: tuple[Any, ...], node: tree.Expression, scope: Scope, frame: Frame) -> Array:
        """How many of the names are in TYPEOF the expression."""
        values = self.value(node, scope, frame)
        instances = values.tags == INSTANCE
        counts = np.where(values.tags == INDETERMINATE, 0, np.nan)
        counts[instances] = self._type_counts(names)[self._columns.table.kind_ids[values.ids(instances)]]
        frame.give_up(np.isnan(counts))
        return np.nan_to_num(counts)

    def _count_types(self, names: tuple[Any, ...]) -> Array:
        """NaN for the groups whose types the schema does not know."""
        count = self._program.names.type_counter(frozenset(map(self._program.names.spell, names)))
        return self._columns.by_group(lambda group: count(Instance(None, group.type)), np.float64)

    def _query(self, node: tree.Query, scope: Scope, frame: Frame) -> Values:
        result, inner_scope = (
            Values.repeated(len(frame)),
            scope.bind(node.variable, Local("", scope.element_of(node.source))),
        )
        for source, places, members, owners in self.access.members(frame, self.value(node.source, scope, frame)):
            if source.kind == "array":
                frame.give_up(places)
            tried = np.flatnonzero((members.tags != INDETERMINATE) & ~frame.undecided()[places[owners]])
            inner = frame.select(places[owners[tried]])
            inner.variables[node.variable] = members[tried]
            chosen = tried[self.truth(node.condition, inner_scope, inner) == TRUE]
            sizes = np.bincount(owners[chosen], minlength=len(places))
            result[places] = self.access.computed(source.kind, np.cumsum(sizes) - sizes, sizes, members[chosen])
        return result

    def _call(self, node: tree.Call, scope: Scope, frame: Frame) -> Values | None:
        name, arguments = node.name, node.arguments
        if ARITIES.get(name) != len(arguments):
            function = scope.algorithm(name)
            if not function or function.kind != "function" or len(function.parameters) != len(arguments):
                return None
            given = [self.value(argument, scope, frame) for argument in arguments]
            return self._statements.call(function, given, Scope(self._schema), frame)
        if name == "sizeof" and isinstance(both := arguments[0], tree.Operation) and both.operator == "*":
            for listed, other in (both.left, both.right), (both.right, both.left):
                if (typed := call_of(other, "typeof")) and (names := literal_members(listed)) is not None:
                    return Values.of(NUMBER, self._shared_types(names, typed, scope, frame))
        built_in = self._built_in(name, constant_value(arguments[-1]), frame)
        return built_in and built_in(*(self.value(argument, scope, frame) for argument in arguments))

    def _built_in(self, name: str, last_argument: Any, frame: Frame) -> Callable[..., Values | None] | None:
        if name in NUMERIC_FUNCTIONS:
            return lambda *operands: calculate(frame, NUMERIC_FUNCTIONS[name], *operands)
        if name in ("sizeof", "loindex", "hiindex"):
            return lambda values: self.access.measure(name, values)
        if name == "exists":
            return lambda values: Values.of(LOGICAL, values.tags != INDETERMINATE)
        if name == "nvl":
            return _first_determinate
        if name == "usedin" and isinstance(last_argument, str):
            return lambda values, _: self._attributes.used_in(frame, values, last_argument)
        return None


def _first_determinate(values: Values, substitutes: Values) -> Values:
    lacking = values.tags == INDETERMINATE
    return Values(np.where(lacking, substitutes.tags, values.tags), np.where(lacking, substitutes.data, values.data))
