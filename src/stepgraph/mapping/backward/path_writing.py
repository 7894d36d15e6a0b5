"""Makes a path hold: creates what it leads through, and puts a given value at its end."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

from stepgraph.base.values import Enumeration, Typed
from stepgraph.express import tree
from stepgraph.express.schema import Attribute
from stepgraph.mapping.backward.drafts import Draft, DraftMembers, DraftStore, PathConflictError
from stepgraph.mapping.backward.path_reading import PathReader
from stepgraph.mapping.steps import (
    Back,
    Either,
    Equal,
    Every,
    Get,
    Has,
    Is,
    Join,
    Sole,
    Steps,
    demanded,
    is_filter,
    split_end,
    stays,
)
from stepgraph.mapping.syntax import SERIAL
from stepgraph.mapping.tables import Tables
from stepgraph.mapping.targets import Target

_RECENT = 8
"""How many of the last drafts are tried before a new one is made. Trying all would take quadratic time."""


def _sets_one_value(path: Steps) -> bool:
    """Only such a condition is written onto another ARM instance; its own entry must meet any larger one."""
    return len(path) == 2 and isinstance(path[0], Get) and isinstance(path[1], Equal)


class PathWriter:
    """A `goal` is the value that a path must end at, or `None` if it only has to hold."""

    def __init__(self, store: DraftStore, tables: Tables) -> None:
        self.store = store
        self.reader = PathReader(store)
        self.shared = frozenset(tables.shared)
        self._mapped = {entity for mapping in tables.entities.values() for entity in demanded(mapping.written)}
        self._serial = itertools.count(1)
        self._subject: Draft | None = None
        self._is_filler = False
        self._is_condition = False
        self._keep_types = False
        """This is set while looking for an alternative that fits the principal drafts as they are."""

    def write(
        self, subject: Draft, path: Steps, goal: Any = None, *, is_filler: bool = False, is_case: bool = False
    ) -> None:
        """Writes the whole path, or raises `PathConflictError` and changes nothing."""
        self._subject, self._is_filler, self._keep_types = subject, is_filler, False
        self._is_condition = goal is None and not (is_filler or is_case)
        with self.store.trial():
            self._make(subject, path, goal)

    def fill(self, subject: Draft, path: Steps) -> bool:
        """Write a filler, unless the data says otherwise."""
        try:
            self.write(subject, path, is_filler=True)
        except PathConflictError:
            return False
        return True

    def _make(self, node: Any, path: Steps, goal: Any) -> None:
        if not path:
            if goal is not None and node != goal:
                raise PathConflictError("the MIM already has another value there")
            return
        step, rest = path[0], path[1:]
        if is_filter(step) and self.reader.holds(node, (step,)):
            self._make(node, rest, goal)
        elif isinstance(step, Either):
            self._choose(node, [(*branch, *rest) for branch in step.branches], goal)
        elif not isinstance(node, Draft) or isinstance(step, Equal) or (isinstance(step, Has) and not step.wanted):
            raise PathConflictError("the MIM allows no such value there")
        elif isinstance(step, Is):
            self._become(node, step.entity)
            self._make(node, rest, goal)
        elif isinstance(step, Has):
            if not node.principal or node is self._subject or _sets_one_value(step.path):
                self._make(node, step.path, None)
            self._make(node, rest, goal)
        elif isinstance(step, Get):
            self._get(node, step, rest, goal)
        elif isinstance(step, Back):
            self._back(node, step, rest, goal)
        elif isinstance(step, Every):
            for branch in step.branches:
                self._make(node, (*branch, *rest), goal)
        elif isinstance(step, Sole):
            existing = next(self.reader.ends(node, step.path), None)
            if existing is None:
                self._make(node, (*step.path, *rest), goal)
            else:
                self._make(existing, rest, goal)
        elif isinstance(step, Join):
            self._split(node, step, goal)
        else:
            self._make(node, rest, goal)

    def _choose(self, node: Any, paths: Sequence[Steps], goal: Any) -> None:
        """The first alternative that changes no principal draft's entities, or else the first that can be made."""
        outer, conflicts = self._keep_types, []
        try:
            for self._keep_types, path in itertools.product((True,) if outer else (True, False), paths):
                try:
                    with self.store.trial():
                        return self._make(node, path, goal)
                except PathConflictError as conflict:
                    conflicts.append(conflict)
        finally:
            self._keep_types = outer
        raise conflicts[-len(paths)]

    def _become(self, draft: Draft, entity: str) -> None:
        if entity in draft.type.names:
            return
        if draft.principal:
            known = self.store.schema.entities.get(entity)
            related = known is not None and any(above.name in draft.type.names for above in known.lineage)
            if self._keep_types or not (related or draft is self._subject or not draft.type.names):
                raise PathConflictError(f"the MIM needs a {entity} there")
        self.store.widen(draft, entity)

    def _slot(self, draft: Draft, step: Get | Back) -> Attribute:
        self._become(draft, step.entity)
        attribute = self.store.attribute(step.entity, step.attribute)
        if attribute is None or draft.type.declarations[attribute].kind != "explicit":
            raise PathConflictError(f"the schema has no explicit attribute {step.entity}.{step.attribute}")
        return attribute

    def _get(self, draft: Draft, step: Get, rest: Steps, goal: Any) -> None:
        ahead = next((position for position, later in enumerate(rest) if not is_filter(later)), None)
        if ahead is not None and isinstance(choice := rest[ahead], Either):
            # Whether the value is the goal or something on the way to it depends on the alternative.
            before, after = (step, *rest[:ahead]), rest[ahead + 1 :]
            self._choose(draft, [(*before, *branch, *after) for branch in choice.branches], goal)
            return
        attribute = self._slot(draft, step)
        value = self._required_value(rest, goal)
        if value is not None:
            self._make(value, rest, goal)
            self._put(draft, attribute, step.typed, value)
            return
        current = draft.values.get(attribute)
        if isinstance(current, DraftMembers):
            if any(self._succeeds(member, rest, goal) for member in self._reusable(current, rest)):
                return
        elif current is not None:
            self._make(self._own(draft, attribute, current, rest), rest, goal)
            return
        self._make(self._new_value(draft, attribute, step.typed), rest, goal)

    def _reusable(self, members: DraftMembers, rest: Steps) -> list[Draft]:
        """The member that the previous attribute went through, and recent ones that `rest` picks out by a value."""
        recent = [member for member in members.items[-_RECENT:] if isinstance(member, Draft)]
        conditions = tuple(itertools.takewhile(is_filter, rest))
        picks = any(isinstance(step, Has) and step.wanted and _sets_one_value(step.path) for step in conditions)
        picked = [member for member in recent if picks and member.principal and self.reader.holds(member, conditions)]
        return picked + [member for member in recent[-1:] if member is members.items[-1] and not member.principal]

    def _required_value(self, rest: Steps, goal: Any) -> Any:
        """The value that an attribute must have for `rest` to lead from it to the goal, if that is already clear."""
        head, end = split_end(rest)
        if not head:
            constant = next((step.value for step in end if isinstance(step, Equal)), None)
            constant = str(constant) if isinstance(constant, str) else constant
            return goal if goal is not None else f"auto-{next(self._serial)}" if constant is SERIAL else constant
        back = head[-1]
        if isinstance(back, Back) and stays(head[:-1]) and isinstance(goal, Draft):
            return next(self.reader.ends(goal, (Get(back.entity, back.attribute, None, None),)), None)
        return None

    def _new_value(self, draft: Draft, attribute: Attribute, typed: str | None) -> Draft:
        target = self._target(draft, attribute, typed)
        # A condition may bring a role or a context, but not something that the ARM would have had to name.
        invents = self._is_condition and not self._mapped.isdisjoint(target.entities - self.shared)
        if invents or not (target.entities or target.open):
            raise PathConflictError(f"nothing gives a value for {attribute.id}")
        value = self.store.new()
        if isinstance(target.member, tree.NamedType):
            self.store.widen(value, target.member.name)
        self._put(draft, attribute, typed, value)
        return value

    def _own(self, draft: Draft, attribute: Attribute, current: Any, rest: Steps) -> Any:
        """Gives `current`, or a copy for this draft alone if it is a shared instance that `rest` would have
        to change.
        """
        if not (isinstance(current, Draft) and current.principal and not self.shared.isdisjoint(current.type.names)):
            return current
        if self.reader.holds(current, rest):
            return current
        copy = self.store.copy(current)
        for step in () if self._is_filler else rest:
            if isinstance(step, Has) and step.wanted and isinstance(get := step.path[0], Get):
                stated = self.store.attribute(get.entity, get.attribute)
                if stated and isinstance(copy.values.get(stated), str):
                    self.store.unset(copy, stated)
        self.store.unset(draft, attribute)
        self.store.set(draft, attribute, copy)
        return copy

    def _succeeds(self, node: Draft, path: Steps, goal: Any) -> bool:
        try:
            with self.store.trial():
                self._make(node, path, goal)
        except PathConflictError:
            return False
        return True

    def _back(self, draft: Draft, step: Back, rest: Steps, goal: Any) -> None:
        if isinstance(goal, Draft) and stays(rest):
            user = goal
        else:
            previous = next((a for a in reversed(draft.attached[-_RECENT:]) if step.entity in a.type.names), None)
            attribute = self.store.attribute(step.entity, step.attribute)
            refers = attribute is not None and previous in draft.users.get(attribute, ())
            if previous and refers and self._succeeds(previous, rest, goal):
                return
            user = self.store.new()
            self.store.append(draft.attached, user)
        self._put(user, self._slot(user, step), None, draft)
        self._make(user, rest, goal)

    def _target(self, draft: Draft, attribute: Attribute, typed: str | None) -> Target:
        if typed:
            return Target(self.store.schema, tree.NamedType(typed))
        return self.store.target(draft.type.declarations[attribute])

    def _put(self, draft: Draft, attribute: Attribute, typed: str | None, value: Any) -> None:
        target = self._target(draft, attribute, typed)
        value = self._fitted(value, target, attribute)
        current = draft.values.get(attribute)
        if not target.aggregate:
            value = Typed(typed, value) if typed else value
            if current is None:
                self.store.set(draft, attribute, value)
            elif current != value:
                raise PathConflictError(f"{attribute.id} already has another value")
            return
        if current is None:
            self.store.set(draft, attribute, DraftMembers(typed, is_set=target.aggregate == "set"))
        elif current.typed != typed:
            raise PathConflictError(f"{attribute.id} already has another value")
        self.store.add(draft, attribute, value)
        if target.most is not None and len(draft.values[attribute].items) > target.most:
            raise PathConflictError(f"{attribute.id} holds no more than {target.most}")

    def _fitted(self, value: Any, target: Target, attribute: Attribute) -> Any:
        if isinstance(value, Draft):
            if not (target.open or not value.type.names or target.lists(value.type)):
                raise PathConflictError(f"{attribute.id} cannot refer to a {value.type!r}")
            return value
        if not (target.types or target.entities or target.open):
            if isinstance(value, Enumeration) and target.lacks(value):
                raise PathConflictError(f"{attribute.id} has no item '{value.item}'")
            return target.plain(value)
        if isinstance(value, Enumeration):
            value = Typed(target.type_with(value) or "", value)
        if not (isinstance(value, Typed) and value.type in target.types):
            raise PathConflictError(f"{attribute.id} cannot hold such a value")
        return Typed(value.type, Target(self.store.schema, tree.NamedType(value.type)).plain(value.value))

    def _split(self, draft: Draft, step: Join, goal: Any) -> None:
        """Finds the enumeration items whose names, run together, give the goal."""
        attributes = [self._slot(draft, part) for part in step.parts]
        choices = []
        for attribute in attributes:
            member = self.store.target(attribute).member
            items = member.items if isinstance(member, tree.EnumerationType) else ()
            choices.append(("", *items) if attribute.optional else items)
        found = next((items for items in itertools.product(*choices) if "".join(items) == goal), None)
        if found is None:
            raise PathConflictError(f"it is not made of {' and '.join(attribute.id for attribute in attributes)}")
        for attribute, item in zip(attributes, found, strict=True):
            if item:
                self._put(draft, attribute, None, Enumeration(item))
