"""The file that the backward mapping adds to. Paths lead to its records and through them, but change none."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

from stepgraph.base.values import Typed
from stepgraph.express.instances import Instance, Population
from stepgraph.express.schema import Attribute, InstanceType
from stepgraph.mapping.backward.drafts import Draft, DraftMembers


class ExistingFile:
    def __init__(
        self, population: Population, record_of: Callable[[Instance], Instance | None], first_free_number: int
    ) -> None:
        """`record_of` gives the record of an ARM instance that is the file's own."""
        self.population = population
        self.record_of = record_of
        self.first_free_number = first_free_number
        self._drafts: dict[Instance, Draft] = {}

    def draft_of(self, arm_instance: Instance) -> Draft | None:
        record = self.record_of(arm_instance)
        return self.draft(record) if record else None

    def draft(self, record: Instance) -> Draft:
        if record not in self._drafts:
            self._drafts[record] = _ExistingDraft(record, self)
        return self._drafts[record]

    def extended_by(self, added: Population) -> Population:
        return _Extended(self.population, added)


class _ExistingDraft(Draft):
    record: Instance

    def __init__(self, record: Instance, file: ExistingFile) -> None:
        self.type, self.principal, self.record, self._file = record.type, True, record, file
        self.users, self.attached, self.copies = {}, [], []

    @cached_property
    def values(self) -> dict[Attribute, Any]:  # type: ignore[override]
        """Read on demand, or one reference to a shape would parse all its geometry."""
        pairs = zip(self.type.slots, self.record.values, strict=True)
        return {slot: self._value(value) for slot, value in pairs if value is not None}

    def _value(self, value: Any) -> Any:
        typed, items = (value.type, value.value) if isinstance(value, Typed) else (None, value)
        if not isinstance(items, tuple):
            return self._file.draft(value) if isinstance(value, Instance) else value
        members = DraftMembers(typed, is_set=True)
        for item in items:
            members.add(self._value(item))
        return members

    def users_by(self, attribute: Attribute) -> Iterator[Draft]:
        yield from super().users_by(attribute)
        yield from map(self._file.draft, self._file.population.users(self.record, attribute))


class _Extended(Population):
    def __init__(self, base: Population, added: Population) -> None:
        super().__init__(base.schema, added)
        self._base = base

    def counts(self) -> dict[InstanceType, int]:
        own, base = super().counts(), self._base.counts()
        return {type_: base.get(type_, 0) + own.get(type_, 0) for type_ in (*base, *own)}

    def of_type(self, type_: InstanceType) -> Sequence[Instance]:
        return [*self._base.of_type(type_), *super().of_type(type_)]
