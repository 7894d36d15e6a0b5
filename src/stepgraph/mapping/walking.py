"""Runs checked paths on a population of any MIM schema. What the schema lacks matches nothing."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

from stepgraph.base.values import Enumeration, Ref, Typed
from stepgraph.express.instances import Instance, Population, instances_in
from stepgraph.express.schema import Attribute, InstanceType
from stepgraph.mapping.steps import (
    Back,
    Either,
    Equal,
    Every,
    Get,
    Has,
    Is,
    Join,
    Repeat,
    Sole,
    Step,
    Steps,
    Tolerant,
    settle,
    tests_only_type,
)
from stepgraph.mapping.syntax import LooseText

if TYPE_CHECKING:
    from stepgraph.express.evaluator import Evaluator

Walk: TypeAlias = Callable[[Any, Any], bool]
"""Takes the place reached and the list of ends so far, or `None` in a test. True stops the search."""

_ABSENT, _DERIVED = -1, -2


def _collect(node: Any, ends: Any) -> bool:
    ends.append(node)
    return False


def _found(node: Any, ends: Any) -> bool:
    return True


def _nowhere(node: Any, ends: Any) -> bool:
    return False


def text_of(value: Any) -> Any:
    """A string for a string, typed or not, an enumeration item or a truth value. Anything else is left alone."""
    while isinstance(value, Typed):
        value = value.value
    if isinstance(value, bool):
        return str(value).lower()
    return value.item if isinstance(value, Enumeration) else value


class Walker:
    """Each step becomes a function that calls the next, and a test that looks backwards remembers its answers."""

    def __init__(self, population: Population, evaluator: Evaluator | None) -> None:
        self.population = population
        self._evaluator = evaluator
        self._tests: dict[Steps, Walk] = {}
        self._finders: dict[Steps, Walk] = {}
        self._indexes: dict[tuple[str, Attribute], dict[Instance, list[Instance]]] = {}
        self._present = {name for type_ in population.counts() for name in (*type_.names, *type_.unknown)}

    def test(self, path: Steps) -> Walk:
        if path not in self._tests:
            self._tests[path] = self._step(path[0], self.test(path[1:]), testing=True) if path else _found
        return self._tests[path]

    def finder(self, path: Steps) -> Walk:
        if path not in self._finders:
            self._finders[path] = self._chain(path, _collect, testing=False)
        return self._finders[path]

    def ends(self, path: Steps, node: Any) -> list[Any]:
        ends: list[Any] = []
        self.finder(path)(node, ends)
        return ends

    def attribute(self, entity: str, name: str) -> Attribute | None:
        known = self.population.schema.entities.get(entity)
        attribute = known.attribute(name) if known else None
        return attribute.origin if attribute else None

    def derive(self, instance: Instance, attribute: Attribute) -> Any:
        if self._evaluator is None:
            from stepgraph.express.evaluator import Evaluator

            self._evaluator = Evaluator(self.population)
        return self._evaluator.derive(instance, attribute)

    def _chain(self, path: Steps, then: Walk, testing: bool) -> Walk:
        for step in reversed(path):
            then = self._step(step, then, testing)
        return then

    def _step(self, step: Step, then: Walk, testing: bool) -> Walk:
        match step:
            case Is():
                return self._is(step.entity, then)
            case Has() | Either() if tests_only_type(step):
                return _by_type(step, then)
            case Equal():
                return self._equal(step.value, then)
            case Get():
                return self._get(step, then)
            case Back():
                return _remembered(self._back(step, then)) if testing else self._back(step, then)
            case Has():
                return self._has(self.test(step.path), step.wanted, then)
            case Either():
                return self._either([self._chain(branch, then, testing) for branch in step.branches])
            case Tolerant():
                return self._tolerant(self.test(step.path), then)
            case Sole():
                return self._sole(step, then)
            case Every():
                return _through(lambda node: self._every(step, node), then)
            case Repeat():
                return _through(lambda node: self._closure(step.path, node), then)
            case Join():
                return _through(lambda node: self._joined(step, node), then)

    def _is(self, entity: str, then: Walk) -> Walk:
        if then is _nowhere:
            return _nowhere

        def walk(node: Any, ends: Any) -> bool:
            if not isinstance(node, Instance):
                return False
            return (entity in node.type.names or entity in node.type.unknown) and then(node, ends)

        return walk

    def _equal(self, value: Any, then: Walk) -> Walk:
        if isinstance(value, LooseText):
            return lambda node, ends: value.matches(node) and then(node, ends)

        def walk(node: Any, ends: Any) -> bool:
            return bool(node == value or (type(node) is Typed and node.value == value)) and then(node, ends)

        return walk

    def _get(self, step: Get, then: Walk) -> Walk:
        attribute = self.attribute(step.entity, step.attribute)
        if attribute is None or then is _nowhere:
            return _nowhere
        if step.member is not None:
            then = _members(step.member, then)
        if step.typed is not None:
            then = _unwrapped(step.typed, then, is_aggregate=step.member is not None)
        positions: dict[InstanceType, int] = {}

        def walk(node: Any, ends: Any) -> bool:
            if not isinstance(node, Instance):
                return False
            position = positions.get(node.type)
            if position is None:
                position = positions[node.type] = _position(node.type, step.entity, attribute)
            if position == _ABSENT:
                return False
            value = self.derive(node, attribute) if position == _DERIVED else node.values[position]
            return value is not None and then(value, ends)

        return walk

    def _back(self, step: Back, then: Walk) -> Walk:
        attribute = self.attribute(step.entity, step.attribute)
        if attribute is None or step.entity not in self._present or then is _nowhere:
            return _nowhere
        users: dict[Instance, list[Instance]] | None = None

        def walk(node: Any, ends: Any) -> bool:
            nonlocal users
            if users is None:
                users = self._users(step.entity, attribute)
            for user in users.get(node, ()):  # noqa: SIM110 - a generator costs more than the rest of the step
                if then(user, ends):
                    return True
            return False

        return walk

    def _users(self, entity: str, attribute: Attribute) -> dict[Instance, list[Instance]]:
        """Only this entity's instances are parsed; the supertype that declares the attribute may have far more."""
        if (entity, attribute) not in self._indexes:
            index = self._indexes[entity, attribute] = {}
            for user in self.population.extent(entity):
                value = user.get(attribute)
                for used in (value,) if isinstance(value, Instance) else dict.fromkeys(instances_in(value)):
                    index.setdefault(used, []).append(user)
        return self._indexes[entity, attribute]

    def _has(self, test: Walk, wanted: bool, then: Walk) -> Walk:
        if test is _nowhere or then is _nowhere:
            return _nowhere if wanted else then
        if wanted and then is _found:
            return test
        return lambda node, ends: test(node, None) is wanted and then(node, ends)

    def _tolerant(self, test: Walk, then: Walk) -> Walk:
        def walk(node: Any, ends: Any) -> bool:
            unjudged = isinstance(node, Ref) or (isinstance(node, Instance) and node.is_unknown)
            return (unjudged or test(node, None)) and then(node, ends)

        return walk

    def _either(self, branches: list[Walk]) -> Walk:
        branches = [branch for branch in branches if branch is not _nowhere]
        if len(branches) < 2:
            return branches[0] if branches else _nowhere

        def walk(node: Any, ends: Any) -> bool:
            for branch in branches:  # noqa: SIM110 - a generator costs more than the rest of the step
                if branch(node, ends):
                    return True
            return False

        return walk

    def _sole(self, step: Sole, then: Walk) -> Walk:
        find = self.finder(step.path)
        if find is _nowhere:
            return _nowhere

        def walk(node: Any, ends: Any) -> bool:
            found: list[Any] = []
            find(node, found)
            return len(found) == 1 and then(found[0], ends)

        return walk

    def _every(self, step: Every, node: Any) -> list[Any]:
        found = [self.ends(branch, node) for branch in step.branches]
        if not all(found):
            return []
        if step.meet:
            common = set(found[0]).intersection(*found[1:])
            return [end for end in found[0] if end in common]
        return [end for ends in found for end in ends]

    def _closure(self, path: Steps, node: Any) -> list[Any]:
        reached, seen = [node], {node}
        for current in reached:
            for end in self.ends(path, current):
                if end not in seen:
                    seen.add(end)
                    reached.append(end)
        return reached

    def _joined(self, step: Join, node: Any) -> list[Any]:
        parts = [str(text_of(end)) for part in step.parts for end in self.ends((part,), node)]
        return ["".join(parts)] if parts else []


def _by_type(step: Step, then: Walk) -> Walk:
    """Decides a filter once for each type. What is no instance has no entities."""
    verdicts: dict[InstanceType | None, bool] = {}

    def walk(node: Any, ends: Any) -> bool:
        type_ = node.type if isinstance(node, Instance) else None
        holds = verdicts.get(type_)
        if holds is None:
            names = type_.names.union(type_.unknown) if type_ else frozenset()
            holds = verdicts[type_] = settle((step,), names) is not None
        return holds and then(node, ends)

    return walk


def _position(type_: InstanceType, entity: str, attribute: Attribute) -> int:
    if entity not in type_.names:
        return _ABSENT
    return type_.positions[attribute] if type_.declarations[attribute].kind == "explicit" else _DERIVED


def _members(member: int, then: Walk) -> Walk:
    def walk(value: Any, ends: Any) -> bool:
        members = value if isinstance(value, tuple) else (value,)
        for item in members[member - 1 : member] if member else members:
            if item is not None and then(item, ends):
                return True
        return False

    return walk


def _unwrapped(type_: str, then: Walk, *, is_aggregate: bool) -> Walk:
    """Some exporters leave out the type around a list, so a bare list passes for any type of aggregate."""

    def walk(value: Any, ends: Any) -> bool:
        if isinstance(value, Typed):
            return value.type == type_ and then(value.value, ends)
        return is_aggregate and isinstance(value, tuple) and then(value, ends)

    return walk


def _through(reach: Callable[[Any], list[Any]], then: Walk) -> Walk:
    return lambda node, ends: any(then(end, ends) for end in reach(node))


def _remembered(test: Walk) -> Walk:
    """Many instances may lead to one with many users. Asking it once keeps the time linear."""
    if test is _nowhere:
        return test
    answers: dict[Any, bool] = {}

    def walk(node: Any, ends: Any) -> bool:
        answer = answers.get(node)
        if answer is None:
            answer = answers[node] = test(node, None)
        return answer

    return walk
