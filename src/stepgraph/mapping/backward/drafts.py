"""MIM instances under construction. Every change can be taken back, so that a path can be tried."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from stepgraph.express.instances import Instance
from stepgraph.express.schema import Attribute, InstanceType, Schema
from stepgraph.mapping.combinable import breaks_oneof
from stepgraph.mapping.targets import Target


class PathConflictError(Exception):
    """A path cannot be made to hold. The text says why, for the user."""


class DraftMembers:
    """The value of an aggregate attribute."""

    __slots__ = ("items", "seen", "typed")

    def __init__(self, typed: str | None, *, is_set: bool) -> None:
        self.typed = typed
        self.items: list[Any] = []
        self.seen: set[Any] | None = set() if is_set else None

    def add(self, item: Any) -> bool:
        """False if a set has it already."""
        if self.seen is not None:
            if item in self.seen:
                return False
            self.seen.add(item)
        self.items.append(item)
        return True

    def remove_last(self) -> None:
        item = self.items.pop()
        if self.seen is not None:
            self.seen.discard(item)


class Draft:
    """A principal draft stands for an ARM instance. The others exist because a path leads through them."""

    __slots__ = ("attached", "copies", "principal", "type", "users", "values")
    record: Instance | None = None
    """The record that it stands for, if the file has that already. Such a draft cannot change."""

    def __init__(self, type_: InstanceType, *, principal: bool) -> None:
        self.type = type_
        self.principal = principal
        self.values: dict[Attribute, Any] = {}
        self.users: dict[Attribute, dict[Draft, None]] = {}
        self.attached: list[Draft] = []
        """The drafts that were made in order to refer to this one."""
        self.copies: list[Draft] = []
        """Variants that some of its users got in its place."""

    def users_by(self, attribute: Attribute) -> Iterable[Draft]:
        return self.users.get(attribute, ())

    def referred(self) -> Iterator[Draft]:
        for value in self.values.values():
            for item in value.items if isinstance(value, DraftMembers) else (value,):
                if isinstance(item, Draft):
                    yield item


def _refuse_existing(draft: Draft) -> None:
    if draft.record:
        raise PathConflictError(f"it would change #{draft.record.number}, which is one of the file's own records")


class DraftStore:
    """All the drafts of one file."""

    def __init__(self, schema: Schema) -> None:
        self.schema = schema
        self.drafts: list[Draft] = []
        self._untyped = schema.instance_type()
        self._undo: list[Callable[[], object]] = []
        self._trials = 0
        self._widened: dict[tuple[InstanceType, str], InstanceType | None] = {}
        self._targets: dict[Attribute, Target] = {}

    @contextmanager
    def trial(self) -> Iterator[None]:
        """A `PathConflictError` undoes what the block did, and is passed on."""
        mark = len(self._undo)
        self._trials += 1
        try:
            yield
        except PathConflictError:
            while len(self._undo) > mark:
                self._undo.pop()()
            raise
        finally:
            self._trials -= 1
            if not self._trials:
                self._undo.clear()

    def attribute(self, entity: str, name: str) -> Attribute | None:
        known = self.schema.entities.get(entity)
        attribute = known.attribute(name) if known else None
        return attribute.origin if attribute else None

    def target(self, attribute: Attribute) -> Target:
        if attribute not in self._targets:
            self._targets[attribute] = Target(self.schema, attribute.type)
        return self._targets[attribute]

    def new(self, *, principal: bool = False) -> Draft:
        draft = Draft(self._untyped, principal=principal)
        self.append(self.drafts, draft)
        return draft

    def append(self, drafts: list[Draft], draft: Draft) -> None:
        drafts.append(draft)
        self._undo.append(drafts.pop)

    def widen(self, draft: Draft, entity: str) -> None:
        """Make it an instance of `entity` too."""
        _refuse_existing(draft)
        before = draft.type
        if (before, entity) not in self._widened:
            type_ = self.schema.instance_type(*before.names, entity)
            self._widened[before, entity] = None if type_.unknown or breaks_oneof(type_.leaves) else type_
        after = self._widened[before, entity]
        if after is None:
            known = entity in self.schema.entities
            raise PathConflictError(
                f"a {before!r} cannot also be a {entity}" if known else f"the schema has no {entity}"
            )
        draft.type = after
        self._undo.append(lambda: setattr(draft, "type", before))

    def set(self, draft: Draft, attribute: Attribute, value: Any) -> None:
        """The attribute must be unset."""
        _refuse_existing(draft)
        draft.values[attribute] = value
        self._undo.append(lambda: draft.values.pop(attribute))
        self._link(draft, attribute, value)

    def unset(self, draft: Draft, attribute: Attribute) -> None:
        """Unsets an attribute that holds one value."""
        _refuse_existing(draft)
        value = draft.values.pop(attribute)
        self._undo.append(lambda: draft.values.update({attribute: value}))
        if isinstance(value, Draft):
            users = value.users[attribute]
            del users[draft]
            self._undo.append(lambda: users.update({draft: None}))

    def add(self, draft: Draft, attribute: Attribute, item: Any) -> None:
        members = draft.values[attribute]
        if draft.record is None or item not in members.items:
            _refuse_existing(draft)
        if members.add(item):
            self._undo.append(members.remove_last)
            self._link(draft, attribute, item)

    def copy(self, original: Draft) -> Draft:
        copy = self.new()
        copy.type = original.type
        for attribute, value in original.values.items():
            if isinstance(value, DraftMembers):
                self.set(copy, attribute, DraftMembers(value.typed, is_set=value.seen is not None))
                for item in value.items:
                    self.add(copy, attribute, item)
            else:
                self.set(copy, attribute, value)
        self.append(original.copies, copy)
        return copy

    def _link(self, user: Draft, attribute: Attribute, value: Any) -> None:
        if isinstance(value, Draft) and user not in (users := value.users.setdefault(attribute, {})):
            users[user] = None
            self._undo.append(lambda: users.pop(user))
