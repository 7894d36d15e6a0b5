"""Reads written values, aggregates and users from the columns, as `express.evaluator.access` does from instances."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import Protocol

import numpy as np

from stepgraph.express import tree
from stepgraph.express.evaluator.analysis import constant_value
from stepgraph.express.evaluator.scope import Scope
from stepgraph.express.schema import Attribute, Entity
from stepgraph.part21 import value_table
from stepgraph.part21.value_table import Array, spread
from stepgraph.validation.bulk.column_values import (
    FALSE,
    FIRST_AGGREGATE,
    INSTANCE,
    ITEM,
    LOGICAL,
    NUMBER,
    STRING,
    TRUE,
    UNKNOWN,
    AggregateSource,
    Frame,
    Values,
)
from stepgraph.validation.bulk.record_columns import RecordColumns

LARGEST_EXACT = float(2**53)
"""Below this, floats and Python's integers give the same results."""
_MOST_MEMBERS_AT_ONCE = 3_000_000
_TRUTH_VALUES = {"t": TRUE, "f": FALSE, "u": UNKNOWN}
_TAGS = np.zeros(value_table.TYPED + 1, np.int32)
_TAGS[[value_table.STRING, value_table.NUMBER, value_table.REFERENCE]] = STRING, NUMBER, INSTANCE


class TooCostlyError(Exception):
    """The evaluation needs more time or memory than it is likely to save."""


class ColumnAccess:
    def __init__(self, columns: RecordColumns) -> None:
        self._columns = columns
        self._table = table = columns.table
        self._schema = columns.population.schema
        self._item_ids: dict[str, int] = {}
        self._items = Values(
            np.array([LOGICAL if name in _TRUTH_VALUES else ITEM for name in table.names], np.int32),
            np.array([_TRUTH_VALUES.get(name, self.item_id(name)) for name in table.names], np.float64),
        )
        self._sources: list[AggregateSource] = []
        self._written_tag = cache(self._add_written_source)

    def forget_aggregates(self) -> None:
        """Free the aggregates computed so far. No earlier value may be used afterwards."""
        self._sources.clear()
        self._written_tag.cache_clear()

    def item_id(self, item: str) -> int:
        return self._item_ids.setdefault(item, len(self._item_ids))

    def written(self, frame: Frame, nodes: Array, type_: tree.Type) -> Values:
        """The values at nodes of sound rows, whose declared type is `type_`."""
        table = self._table
        kinds = table.kinds[nodes]
        if (typed := kinds == value_table.TYPED).any():
            nodes = np.where(typed, table.payloads[nodes], nodes)
            kinds = table.kinds[nodes]
            frame.give_up(typed & (kinds >= value_table.LIST))
        values = Values(_TAGS[kinds], table.payloads[nodes].astype(np.float64))
        if (numbers := kinds == value_table.NUMBER).any():
            values.data[numbers] = table.values(nodes[numbers])
            frame.give_up(~(np.abs(values.data) < LARGEST_EXACT))
        if (items := kinds == value_table.ITEM).any():
            values[items] = self._items[table.payloads[nodes[items]]]
        if (lists := kinds == value_table.LIST).any():
            if tag := self._written_tag(type_):
                values[lists] = Values.of(tag, nodes[lists])
            else:
                frame.give_up(lists)
        return values

    def _add_written_source(self, type_: tree.Type) -> int | None:
        base, table = self._schema.base_type(type_), self._table
        if not isinstance(base, tree.AggregateType):
            return None
        first = 1 if base.kind != "array" else base.low and constant_value(base.low)
        if type(first) is not int:
            return None
        return self._add(
            AggregateSource(
                base.kind,
                first,
                lambda lists: (table.payloads[lists], table.sizes[lists]),
                lambda frame, nodes: self.written(frame, nodes, base.element),
            )
        )

    def _add(self, source: AggregateSource) -> int:
        self._sources.append(source)
        return FIRST_AGGREGATE + len(self._sources) - 1

    def computed(self, kind: str, starts: Array, sizes: Array, members: Values) -> Values:
        """An aggregate for each of the given runs of `members`."""
        source = AggregateSource(kind, 1, lambda ids: (starts[ids], sizes[ids]), lambda _, places: members[places])
        return Values.of(self._add(source), np.arange(len(sizes)))

    def aggregates(self, values: Values) -> Iterator[tuple[AggregateSource, Array, Array, Array]]:
        """For each source among the values: the places of its aggregates, and the starts and sizes of their runs."""
        for tag in np.flatnonzero(np.bincount(values.tags)[FIRST_AGGREGATE:]).tolist():
            source, places = self._sources[tag], np.flatnonzero(values.tags == tag + FIRST_AGGREGATE)
            yield source, places, *source.runs(values.ids(places))

    def members(self, frame: Frame, values: Values) -> Iterator[tuple[AggregateSource, Array, Values, Array]]:
        """For each source: the places of its aggregates, all their members, and which of those places each is from."""
        for source, places, starts, sizes in self.aggregates(values):
            if sizes.sum() > _MOST_MEMBERS_AT_ONCE:
                raise TooCostlyError
            positions, owners = spread(starts, sizes)
            yield source, places, source.read(frame.select(places[owners]), positions), owners

    def member_at(self, frame: Frame, base: Values, index: Values) -> Values:
        frame.give_up(base.tags == STRING)
        result = Values.repeated(len(frame))
        for source, places, starts, sizes in self.aggregates(base):
            offsets = index.data[places] - source.first_index
            inside = (
                (index.tags[places] == NUMBER) & (offsets >= 0) & (offsets < sizes) & (offsets == np.floor(offsets))
            )
            positions = starts[inside] + offsets[inside].astype(np.int64)
            result[places[inside]] = source.read(frame.select(places[inside]), positions)
        return result

    def measure(self, function: str, values: Values) -> Values:
        """SIZEOF, LOINDEX or HIINDEX."""
        result = Values.repeated(len(values))
        for source, places, _, sizes in self.aggregates(values):
            result.tags[places] = NUMBER
            last = sizes + (source.first_index - 1)
            result.data[places] = (
                sizes if function == "sizeof" else last if function == "hiindex" else source.first_index
            )
        return result

    def users(
        self, frame: Frame, values: Values, kind: str, entity: Entity | None, attribute: Attribute | None
    ) -> Values:
        """The users of each value, as an aggregate of the given kind. A value that is no instance has none."""
        index = self._columns.user_index(entity, attribute)
        rows = np.where(values.tags == INSTANCE, values.data, -2).astype(np.int64)
        if len(index.incomplete):
            frame.give_up(np.isin(rows, index.incomplete))
        starts, sizes = index.runs(rows)
        source = AggregateSource(
            kind, 1, lambda ids: (starts[ids], sizes[ids]), lambda _, places: Values.of(INSTANCE, index.users[places])
        )
        return Values.of(self._add(source), np.arange(len(rows)))

    def assigned(self, frame: Frame, values: Values, type_: tree.Type | None) -> Values:
        """Values as they are assigned to a type. Gives up where that would change an aggregate's members or indexes."""
        base = type_ and self._schema.base_type(type_)
        if not isinstance(base, tree.AggregateType) or base.kind == "aggregate":
            return values
        is_flat = not isinstance(self._schema.base_type(base.element), tree.AggregateType)
        for source, places, _, sizes in self.aggregates(values):
            if "array" in (base.kind, source.kind) or not (is_flat or (source.kind == base.kind and base is type_)):
                frame.give_up(places)
            elif base.kind == "set" != source.kind:
                frame.give_up(places[sizes > 1])
        return values


class ExpressionEvaluator(Protocol):
    """Derivations and statements contain expressions, which in turn read attributes and call functions."""

    access: ColumnAccess

    def spend(self, evaluations: int) -> None: ...

    def value(self, node: tree.Expression, scope: Scope, frame: Frame) -> Values: ...

    def truth(self, node: tree.Expression, scope: Scope, frame: Frame) -> Array: ...
