"""Gives drafts what the MIM demands and the ARM does not say, and finds those that cannot be completed."""

from __future__ import annotations

from stepgraph.express import tree
from stepgraph.express.schema import Attribute, InstanceType
from stepgraph.mapping.backward.drafts import Draft, DraftMembers, DraftStore
from stepgraph.mapping.backward.path_writing import PathWriter
from stepgraph.mapping.steps import Get, Steps, settle
from stepgraph.mapping.tables import Tables

_GENERATIONS = 8
"""A filler can make drafts that need fillers. This limit stops a table in which that never ends."""


def _mandatory(type_: InstanceType) -> list[Attribute]:
    declared = ((slot, type_.declarations[slot]) for slot in type_.slots)
    return [slot for slot, declaration in declared if declaration.kind == "explicit" and not declaration.optional]


class Filler:
    def __init__(self, tables: Tables, store: DraftStore, writer: PathWriter) -> None:
        self.tables = tables
        self.store = store
        self.writer = writer
        self._by_type: dict[InstanceType, tuple[list[tuple[Steps, Steps]], list[Attribute]]] = {}

    def _needs(self, type_: InstanceType) -> tuple[list[tuple[Steps, Steps]], list[Attribute]]:
        if type_ not in self._by_type:
            settled = ((settle(selector, type_.names), filler) for selector, filler in self.tables.fillers)
            fillers = [(selector, filler) for selector, filler in settled if selector is not None]
            self._by_type[type_] = fillers, _mandatory(type_)
        return self._by_type[type_]

    def fill_all(self) -> None:
        drafts, done = self.store.drafts, 0
        for _ in range(_GENERATIONS):
            generation, done = drafts[done:], len(drafts)
            for draft in generation:
                self._fill(draft)

    def _fill(self, draft: Draft) -> None:
        holds = self.writer.reader.holds
        for selector, filler in self._needs(draft.type)[0]:
            if holds(draft, selector) and not holds(draft, filler):
                self.writer.fill(draft, filler)
        for slot in self._needs(draft.type)[1]:
            if slot not in draft.values:
                self._fill_slot(draft, slot)

    def _fill_slot(self, draft: Draft, slot: Attribute) -> None:
        target = self.store.target(draft.type.declarations[slot])
        if target.aggregate and not target.fewest:
            draft.values[slot] = DraftMembers(None, is_set=True)
        elif target.simple == "string" and not target.aggregate:
            draft.values[slot] = ""
        elif isinstance(target.member, tree.NamedType) and target.member.name in self.tables.shared:
            self.writer.fill(draft, (Get(slot.entity.name, slot.name, None, 0 if target.aggregate else None),))

    def incomplete(self) -> dict[Draft, str]:
        """The drafts that lack a mandatory value, or would once those are left out, each with the reason."""
        found: dict[Draft, str] = {}
        for draft in self.store.drafts:
            if not draft.type.names:
                found[draft] = "no table says how to write it"
            elif slot := next((slot for slot in self._needs(draft.type)[1] if slot not in draft.values), None):
                found[draft] = f"the MIM demands {slot.id}, and there is no value for it"
        waiting = list(found)
        left: dict[DraftMembers, int] = {}
        for lost in waiting:
            for slot, users in lost.users.items():
                for user in (user for user in users if user not in found):
                    value = user.values[slot]
                    if isinstance(value, DraftMembers):
                        left[value] = (left[value] if value in left else len(set(value.items))) - 1
                    if not user.type.declarations[slot].optional and not (
                        isinstance(value, DraftMembers) and left[value]
                    ):
                        found[user] = f"the MIM demands {slot.id}, and its value cannot be written"
                        waiting.append(user)
        return found
