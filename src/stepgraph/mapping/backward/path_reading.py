"""Follows a path through drafts. Unlike a finished population they still change, so nothing is remembered."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from stepgraph.base.values import Typed
from stepgraph.mapping.backward.drafts import Draft, DraftMembers, DraftStore
from stepgraph.mapping.steps import Back, Either, Equal, Every, Get, Has, Is, Join, Repeat, Sole, Step, Steps
from stepgraph.mapping.syntax import SERIAL, LooseText
from stepgraph.mapping.walking import text_of


class PathReader:
    def __init__(self, store: DraftStore) -> None:
        self.store = store

    def holds(self, node: Any, path: Steps) -> bool:
        if not path:
            return True
        rest = path[1:]
        return any(self.holds(reached, rest) for reached in self._step(node, path[0]))

    def ends(self, node: Any, path: Steps) -> Iterator[Any]:
        if not path:
            yield node
            return
        for reached in self._step(node, path[0]):
            yield from self.ends(reached, path[1:])

    def _step(self, node: Any, step: Step) -> Iterable[Any]:
        match step:
            case Is():
                return (node,) if isinstance(node, Draft) and step.entity in node.type.names else ()
            case Get():
                return self._get(node, step) if isinstance(node, Draft) and step.entity in node.type.names else ()
            case Equal(LooseText() as text):
                return (node,) if text.matches(node) else ()
            case Equal():
                return (node,) if step.value is SERIAL or node == step.value else ()
            case Has():
                return (node,) if self.holds(node, step.path) is step.wanted else ()
            case Back():
                attribute = self.store.attribute(step.entity, step.attribute)
                users = node.users_by(attribute) if isinstance(node, Draft) and attribute else ()
                return (user for user in users if step.entity in user.type.names)
            case Either():
                return (end for branch in step.branches for end in self.ends(node, branch))
            case Sole():
                found = list(self.ends(node, step.path))
                return found if len(found) == 1 else ()
            case Every():
                return self._every(node, step)
            case Repeat():
                reached = [node]
                for current in reached:
                    reached += [end for end in self.ends(current, step.path) if end not in reached]
                return reached
            case Join():
                parts = [str(text_of(end)) for part in step.parts for end in self._step(node, part)]
                return ["".join(parts)] if parts else ()
        return self.ends(node, step.path)

    def _get(self, draft: Draft, step: Get) -> Iterable[Any]:
        attribute = self.store.attribute(step.entity, step.attribute)
        value = draft.values.get(attribute) if attribute else None
        if isinstance(value, DraftMembers):
            if step.typed not in (None, value.typed):
                return ()
            return value.items[step.member - 1 : step.member] if step.member else value.items
        if step.typed:
            return (value.value,) if isinstance(value, Typed) and value.type == step.typed else ()
        return () if value is None else (value,)

    def _every(self, node: Any, step: Every) -> list[Any]:
        found = [list(self.ends(node, branch)) for branch in step.branches]
        if step.meet:
            return [end for end in found[0] if all(end in ends for ends in found[1:])]
        return [end for ends in found for end in ends] if all(found) else []
