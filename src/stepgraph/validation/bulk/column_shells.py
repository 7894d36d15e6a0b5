"""Clears the closed shells that use each edge as often forwards as backwards."""

from __future__ import annotations

import numpy as np

from stepgraph.part21.value_table import ITEM, LIST, REFERENCE, Array
from stepgraph.validation.bulk.record_columns import RecordColumns, RecordGroup


def uncleared_shells(columns: RecordColumns) -> Array:
    """Their rows. Whatever is not a plain face, bound, loop or edge leaves its shell uncleared."""
    shells = columns.rows_of("closed_shell")
    walk = _Walk(columns, shells)
    walk.follow("cfs_faces")
    walk.follow("bounds")
    walk.turn()
    walk.follow("bound")
    walk.keep(~columns.by_group(lambda group: "vertex_loop" in group.type.names, np.bool_)[walk.kinds])
    walk.follow("edge_list")
    walk.turn()
    walk.follow("edge_element")
    pairs, places = np.unique(walk.shells * len(columns.sound) + walk.rows, return_inverse=True)
    walk.uncleared[pairs[np.bincount(places, walk.senses, len(pairs)) != 0] // len(columns.sound)] = True
    found: Array = shells[walk.uncleared]
    return found


class _Walk:
    """The rows that have been reached, each with the place of its shell and the sense in which it is used."""

    def __init__(self, columns: RecordColumns, shells: Array) -> None:
        self._columns = columns
        self._table = columns.table
        self.rows = shells
        self.shells = np.arange(len(shells))
        self.senses = np.ones(len(shells), np.int8)
        self.uncleared = np.zeros(len(shells), np.bool_)

    @property
    def kinds(self) -> Array:
        kinds: Array = self._table.kind_ids[self.rows]
        return kinds

    def keep(self, which: Array) -> None:
        self.rows, self.shells, self.senses = self.rows[which], self.shells[which], self.senses[which]

    def _require(self, holds: Array) -> None:
        self.uncleared[self.shells[~holds]] = True
        self.keep(holds)

    def _nodes(self, name: str) -> Array:
        def offset(group: RecordGroup) -> int:
            attribute = group.type.by_name.get(name)
            return group.offsets.get(attribute.origin, -1) if attribute else -1

        offsets = self._columns.by_group(offset, np.int64)
        self._require((offsets[self.kinds] >= 0) & self._columns.sound[self.rows])
        return self._columns.nodes_in_any(self.rows, offsets)

    def follow(self, attribute: str) -> None:
        nodes = self._nodes(attribute)
        is_list = self._table.kinds[nodes] == LIST
        if is_list.any():
            self._require(is_list)
            nodes, holders = self._table.members(nodes[is_list])
            self.keep(holders)
        self.rows = self._table.payloads[nodes]
        self._require((self._table.kinds[nodes] == REFERENCE) & (self.rows >= 0))

    def turn(self) -> None:
        nodes = self._nodes("orientation")
        items = self._table.payloads[nodes]
        self.senses = np.where(items == ord("T"), self.senses, -self.senses)
        self._require((self._table.kinds[nodes] == ITEM) & np.isin(items, list(b"TF")))
