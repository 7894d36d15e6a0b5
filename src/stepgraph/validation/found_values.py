"""Says in words what a rule found at the end of a path from an instance."""

from __future__ import annotations

from collections import Counter
from typing import Any

from stepgraph.base.values import Typed
from stepgraph.express.evaluator import Evaluator
from stepgraph.express.instances import Instance, Population
from stepgraph.validation.read_values import Path, Users
from stepgraph.validation.value_text import name_of, shown

_MEMBERS_FOLLOWED = 500
_HOLDERS_SHOWN = 3


def describe_path(instance: Instance, path: Path, population: Population, evaluator: Evaluator) -> str:
    """The value at the end of `path`, or where the path breaks off. Empty if that would say nothing."""
    reached: list[tuple[Instance, Any]] = [(instance, instance)]
    """Each value with the instance that holds it."""
    users, attributes, aggregate = "", "", ""
    for step in path:
        holders = [holder for holder in _instances([value for _, value in reached]) if _has(holder, step)]
        if not holders:
            break
        if len(holders) > 1 and not aggregate:
            aggregate = _fact(instance, reached, users, attributes)
        reached = [(holder, _follow(holder, step, population, evaluator)) for holder in holders]
        if isinstance(step, Users):
            target = _named(users, attributes) or "this record"
            if not any(value for _, value in reached):
                return f"no {step.entity.label} has {target} in its {step.attribute.name}" if step.is_only_way else ""
            users, attributes = f"the {step.entity.label} that refers to {target}", ""
        else:
            attributes = f"{attributes}.{step}" if attributes else step
    # What each member of a list refers to would only be a longer list of numbers.
    if aggregate and _instances([value for _, value in reached]):
        return aggregate
    return _fact(instance, reached, users, attributes)


def _fact(instance: Instance, reached: list[tuple[Instance, Any]], users: str, attributes: str) -> str:
    name, (holder, value) = _named(users, attributes), reached[0]
    if not attributes:
        return name and f"{name} is {shown(tuple(user for _, found in reached for user in found))[1:-1]}"
    if len(reached) == 1:
        where = "" if holder is instance else _in(holder)
        return f"{name} is unset{where}" if value is None else f"{name} = {shown(value)}{where}"
    # The member that differs from the rest is the likeliest to be at fault, so it is named first.
    frequency = Counter(_likeness(value) for _, value in reached)
    ranked = sorted(reached, key=lambda pair: frequency[_likeness(pair[1])])
    more = f" and {len(ranked) - _HOLDERS_SHOWN:,} more" if len(ranked) > _HOLDERS_SHOWN else ""
    return f"{name} = {', '.join(shown(value) + _in(holder) for holder, value in ranked[:_HOLDERS_SHOWN])}{more}"


def _in(holder: Instance) -> str:
    return "" if holder.key == "constructed" else f" in {name_of(holder)}"


def _likeness(value: Any) -> object:
    return len(value) if isinstance(value, tuple) else shown(value)


def _named(users: str, attributes: str) -> str:
    return f"{attributes} of {users}" if users and attributes else users or attributes


def _follow(instance: Instance, step: str | Users, population: Population, evaluator: Evaluator) -> Any:
    if isinstance(step, str):
        return evaluator.derive(instance, instance.type.by_name[step])
    return tuple(user for user in population.users(instance, step.attribute) if user.is_a(step.entity.name))


def _instances(values: list[Any]) -> list[Instance]:
    found: dict[Instance, None] = {}
    for value in values:
        inner = value.value if isinstance(value, Typed) else value
        members = inner[:_MEMBERS_FOLLOWED] if isinstance(inner, tuple) else (inner,)
        found.update((member, None) for member in members if isinstance(member, Instance))
        if len(found) >= _MEMBERS_FOLLOWED:
            break
    return list(found)


def _has(instance: Instance, step: str | Users) -> bool:
    return isinstance(step, Users) or step in instance.type.by_name
