"""Reads an explicit, derived or inverse attribute of many instances at once."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from stepgraph.express import tree
from stepgraph.express.evaluator.constructed import find_attribute
from stepgraph.express.evaluator.scope import Local, Scope
from stepgraph.express.schema import Attribute
from stepgraph.part21.value_table import Array
from stepgraph.validation.bulk.column_access import ExpressionEvaluator
from stepgraph.validation.bulk.column_values import INSTANCE, NUMBER, Frame, Values
from stepgraph.validation.bulk.record_columns import RecordColumns, RecordGroup

DEEPEST_NESTING = 24
"""The limit on nesting derivations and calls.

Anything deeper is probably a cycle, which the evaluator has to report.
"""


class _Declarations(NamedTuple):
    """Which declaration of an attribute holds in each group of records."""

    distinct: list[Attribute | None]
    places: Array
    offsets: Array


class ColumnAttributes:
    def __init__(self, columns: RecordColumns, expressions: ExpressionEvaluator) -> None:
        self._columns = columns
        self._kind_ids = columns.table.kind_ids
        self._schema = columns.population.schema
        self._expressions = expressions
        self._access = expressions.access
        self._declarations = cache(self._find_declarations)
        self._is_a = cache(lambda entity: columns.by_group(lambda group: entity in group.type.names, np.bool_))
        self._is_known = columns.by_group(lambda group: bool(group.type.entities), np.bool_)
        self._depth = 0

    def narrowed(self, frame: Frame, values: Values, entity: str) -> Values:
        """Evaluates `value\\entity`."""
        kept = values.tags == INSTANCE
        places = np.flatnonzero(kept)
        groups = self._kind_ids[values.ids(places)]
        frame.give_up(places[~self._is_known[groups]])
        kept[places] = self._is_a(entity)[groups]
        return values.only(kept)

    def read(self, frame: Frame, values: Values, name: str, declared: Attribute | None) -> Values:
        """Evaluates `value.name`."""
        places = np.flatnonzero(values.tags == INSTANCE)
        rows = values.ids(places)
        if not (is_sound := self._columns.sound[rows]).all():
            frame.give_up(places[~is_sound])
            places, rows = places[is_sound], rows[is_sound]
        declarations = self._declarations(name, declared)
        holding = declarations.places[self._kind_ids[rows]]
        result = Values.repeated(len(frame))
        for place, count in enumerate(np.bincount(holding).tolist()):
            attribute = declarations.distinct[place]
            if attribute and count == len(frame):
                return self._read(frame, rows, attribute, declarations.offsets)
            if attribute and count:
                these = np.flatnonzero(holding == place)
                result[places[these]] = self._read(
                    frame.select(places[these]), rows[these], attribute, declarations.offsets
                )
        return result

    def _find_declarations(self, name: str, declared: Attribute | None) -> _Declarations:
        distinct: dict[Attribute | None, int] = {}

        def place(group: RecordGroup) -> int:
            origin = find_attribute(group.type, name, declared)
            return distinct.setdefault(origin and group.type.declarations[origin], len(distinct))

        def offset(group: RecordGroup) -> int:
            origin = find_attribute(group.type, name, declared)
            return group.offsets.get(origin, 0) if origin else 0

        places = self._columns.by_group(place, np.int64)
        return _Declarations(list(distinct), places, self._columns.by_group(offset, np.int64))

    def _read(self, frame: Frame, rows: Array, attribute: Attribute, offsets: Array) -> Values:
        if attribute.kind == attribute.origin.kind == "explicit":
            return self._access.written(frame, self._columns.nodes_in_any(rows, offsets), attribute.type)
        if attribute.kind == "derived" and attribute.expression and self._depth < DEEPEST_NESTING:
            inner = frame.select(np.arange(len(frame)))
            inner.variables["self"] = Values.of(INSTANCE, rows)
            scope = Scope(self._schema, attribute.entity).bind("self", Local("", tree.NamedType(attribute.entity.name)))
            self._depth += 1
            try:
                values = self._expressions.value(attribute.expression, scope, inner)
            finally:
                self._depth -= 1
            return self._access.assigned(frame, values, attribute.type)
        kind = attribute.type.kind if isinstance(attribute.type, tree.AggregateType) else None
        forward = attribute.inverse_of
        if attribute.kind == "inverse" and forward and forward.origin.kind == "explicit" and kind != "bag":
            entity = attribute.inverse_entity or forward.entity
            users = self._access.users(frame, Values.of(INSTANCE, rows), "set", entity, forward)
            if kind:
                return users
            first = self._access.member_at(frame, users, Values.repeated(len(frame), NUMBER, 1))
            return first.only(self._access.measure("sizeof", users).data == 1)
        frame.give_up()
        return Values.repeated(len(frame))

    def used_in(self, frame: Frame, values: Values, role: str) -> Values | None:
        entity, attribute = self._schema.role(role)
        if role and not (attribute and attribute.origin.kind == "explicit"):
            return None
        return self._access.users(frame, values, "bag", entity, attribute)
