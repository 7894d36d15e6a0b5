"""The records of a file as columns: for each attribute, the node that holds its value in each row."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from stepgraph.documents.binding import FilePopulation
from stepgraph.express.instances import Instance
from stepgraph.express.schema import Attribute, Entity, InstanceType
from stepgraph.part21.value_table import Array


@dataclass(frozen=True, eq=False)
class RecordGroup:
    """The records that have the same keywords."""

    type: InstanceType
    rows: Array
    offsets: dict[Attribute, int]
    """The place of each attribute among the parameters, which the parts of a complex record number through."""


@dataclass(frozen=True, eq=False)
class UserIndex:
    """The users of each row in one role: `users[i]` uses `used[i]`, and `used` is sorted."""

    used: Array
    users: Array
    incomplete: Array
    """The rows that an unsound record refers to, which may therefore have more users."""

    def runs(self, rows: Array) -> tuple[Array, Array]:
        """Where the users of each row start, and how many they are."""
        starts = np.searchsorted(self.used, rows)
        return starts, np.searchsorted(self.used, rows, "right") - starts


class RecordColumns:
    def __init__(self, population: FilePopulation) -> None:
        self.population = population
        self.table = table = population.exchange.value_table
        self.sound = np.zeros(len(table.numbers), np.bool_)
        """The rows that have the right parameters for their entities. Only these may be read from the table."""
        self.groups: list[RecordGroup] = []
        """There is one group for each of the index's kinds of record."""
        self.user_index = cache(self._user_index)
        self._first_parameters = np.zeros(len(table.numbers), np.int64)
        kinds = population.exchange.kinds
        ids = table.kind_ids.astype(np.uint16) if len(kinds) <= 1 << 16 else table.kind_ids
        bounds = np.cumsum(np.bincount(ids, minlength=len(kinds)))[:-1]
        runs = np.split(np.argsort(ids, kind="stable"), bounds)
        for kind, type_, rows in zip(kinds, population.kind_types, runs, strict=True):
            parts = population.written_attributes(type_, kind.keywords, kind.complex)
            attributes = [attribute for part in parts or () for attribute in part]
            self.groups.append(RecordGroup(type_, rows, {attribute: at for at, attribute in enumerate(attributes)}))
            if parts is not None:
                self._find_parameters(rows[table.records[rows] >= 0], list(map(len, parts)), kind.complex)

    def _find_parameters(self, rows: Array, counts: list[int], is_complex: bool) -> None:
        table = self.table
        records = table.records[rows]
        fits = np.ones(len(rows), np.bool_)
        for place, count in reversed(list(enumerate(counts))):
            parts = table.payloads[records] + place if is_complex else records
            fits &= table.sizes[parts] == count
            if count:
                self._first_parameters[rows] = table.payloads[parts]
        self.sound[rows] = fits

    def nodes(self, group: RecordGroup, rows: Array, attribute: Attribute) -> Array:
        """An explicit attribute's values in sound rows of one group."""
        nodes: Array = self._first_parameters[rows] + group.offsets[attribute.origin]
        return nodes

    def nodes_in_any(self, rows: Array, offsets: Array) -> Array:
        """The nodes that `nodes` would give, for rows of any group.

        `offsets` has the attribute's offset in each group.
        """
        nodes: Array = self._first_parameters[rows] + offsets[self.table.kind_ids[rows]]
        return nodes

    def by_group(self, function: Callable[[RecordGroup], Any], type_: type) -> Array:
        """A function's value for each group, to be indexed by `table.kind_ids`."""
        return np.array([function(group) for group in self.groups], type_)

    def groups_of(self, entity: str) -> Iterator[RecordGroup]:
        return (group for group in self.groups if entity in group.type.names and len(group.rows))

    def rows_of(self, entity: str) -> Array:
        return np.concatenate([np.zeros(0, np.int64), *(group.rows for group in self.groups_of(entity))])

    def instances(self, rows: Array) -> list[Instance]:
        """The instances of these rows, in the order of the population's extents."""
        numbers = self.table.numbers[rows[self._extent_order(rows)]].tolist()
        return [instance for instance in map(self.population.find, numbers) if instance]

    def _extent_order(self, rows: Array) -> Array:
        return np.lexsort((self.table.numbers[rows], self._type_ranks[self.table.kind_ids[rows]]))

    @cached_property
    def _type_ranks(self) -> Array:
        ranks = {type_: rank for rank, type_ in enumerate(self.population.counts())}
        return self.by_group(lambda group: ranks.get(group.type, -1), np.int32)

    def _user_index(self, entity: Entity | None, attribute: Attribute | None) -> UserIndex:
        """The instances of `entity` that use each row by `attribute`. Without these, every use of any kind."""
        table, nothing = self.table, np.zeros(0, np.int64)
        used, users, unsound = [nothing], [nothing], np.zeros(len(self.sound), np.bool_)
        for group in self.groups_of(entity.name) if entity else (g for g in self.groups if g.type.entities):
            rows = group.rows[self.sound[group.rows]]
            unsound[group.rows] = ~self.sound[group.rows]
            for role in () if not len(rows) else (attribute,) if attribute else group.offsets:
                targets, holders = table.references_within(self.nodes(group, rows, role))
                # A user counts once for each attribute, however often that holds the instance.
                pairs = np.unique(holders * len(self.sound) + targets)
                used.append(pairs % len(self.sound))
                users.append(rows[pairs // len(self.sound)])
        all_used, all_users = np.concatenate(used), np.concatenate(users)
        order = self._extent_order(all_users)
        order = order[np.argsort(all_used[order], kind="stable")]
        incomplete = table.referred_rows[unsound[table.referring_rows]] if unsound.any() else nothing
        return UserIndex(all_used[order], all_users[order], incomplete)
