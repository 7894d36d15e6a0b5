"""Turns drafts into a population, writing equal contexts, roles and the like once."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from stepgraph.base.values import Typed
from stepgraph.express.instances import Instance, Population
from stepgraph.express.schema import Attribute, InstanceType
from stepgraph.mapping.backward.drafts import Draft, DraftMembers, DraftStore

_OWNER = object()


class PopulationBuilder:
    def __init__(self, store: DraftStore, shared: Mapping[str, str | None], left_out: Collection[Draft]) -> None:
        self.store = store
        self.shared = shared
        self.left_out = left_out
        self.instances: dict[Draft, Instance] = {}
        self.numbers: dict[str, range] = {}
        """The instance numbers of each group."""
        self._existing_reached: set[Draft] = set()
        self._pools: dict[InstanceType, list[Attribute | None]] = {}
        self._by_content: dict[Any, Draft] = {}
        self._representatives: dict[Draft, Draft] = {}

    def finish(self, groups: Mapping[str, Sequence[Draft]], first_number: int = 1) -> Population:
        """Everything that each group's roots lead to, numbered in the order in which it is reached."""
        kept = [draft for draft in self.store.drafts if draft not in self.left_out]
        for draft in sorted(kept, key=lambda draft: not draft.principal):
            self.representative(draft)
        later = {root for roots in groups.values() for root in roots}
        for name, roots in groups.items():
            later.difference_update(roots)
            start = first_number + len(self.instances)
            for root in roots:
                self._number(root, later, first_number)
            self.numbers[name] = range(start, first_number + len(self.instances))
        for draft, instance in self.instances.items():
            instance.values[:] = [self._value(draft.values.get(slot)) for slot in draft.type.slots]
        return Population(self.store.schema, self.instances.values())

    def representative(self, draft: Draft) -> Draft:
        """The draft that is written for this one: itself, or an equal one of a SHARED entity."""
        pools = self._pools_of(draft.type)
        if not pools or draft.record:
            return draft
        if draft not in self._representatives:
            self._representatives[draft] = draft
            content = self._content(draft, None, pools)
            first = self._by_content.setdefault(content, draft)
            if draft.principal:
                # A filler without a name or description may be replaced by an equal instance that has them.
                self._by_content.setdefault((*content[:-1], frozenset()), draft)
            if first is not draft and not draft.principal:
                self._representatives[draft] = first
                for pool in filter(None, pools):
                    for item in draft.values[pool].items:
                        first.values[pool].add(item)
        return self._representatives[draft]

    def _pools_of(self, type_: InstanceType) -> list[Attribute | None]:
        if type_ not in self._pools:
            pools = ((entity, name) for entity, name in self.shared.items() if entity in type_.names)
            self._pools[type_] = [self.store.attribute(entity, name) if name else None for entity, name in pools]
        return self._pools[type_]

    def _content(self, draft: Draft, owner: Draft | None, pools: Collection[Attribute | None] = ()) -> Any:
        values = tuple(self._part(draft.values.get(slot), owner) for slot in draft.type.slots if slot not in pools)
        attached = frozenset(self._content(one, draft) for one in draft.attached if one not in self.left_out)
        return draft.type, values, attached

    def _part(self, value: Any, owner: Draft | None) -> Any:
        if isinstance(value, DraftMembers):
            return value.typed, tuple(self._part(item, owner) for item in value.items)
        if isinstance(value, Draft):
            return _OWNER if value is owner else self.representative(value)
        return value

    def _number(self, root: Draft, later: Collection[Draft], first_number: int) -> None:
        waiting = [root]
        while waiting:
            draft = waiting.pop()
            if draft.record:
                if draft not in self._existing_reached:
                    self._existing_reached.add(draft)
                    waiting += reversed(draft.attached)
            elif draft in self.left_out or (draft := self.representative(draft)) in later:
                continue
            elif draft not in self.instances:
                self.instances[draft] = Instance(first_number + len(self.instances), draft.type)
                waiting += reversed([*draft.referred(), *draft.attached])

    def _value(self, value: Any) -> Any:
        if isinstance(value, DraftMembers):
            members = [member for member in map(self._value, value.items) if member is not None]
            if value.items and not members:
                return None
            aggregate = tuple(members if value.seen is None else dict.fromkeys(members))
            return Typed(value.typed, aggregate) if value.typed else aggregate
        if isinstance(value, Draft):
            return None if value in self.left_out else value.record or self.instances[self.representative(value)]
        return value
