"""Reading a population: attributes of every kind, extents, USEDIN and ROLESOF."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, lru_cache
from typing import Any, TypeAlias

from stepgraph.base.values import Ref, Typed
from stepgraph.express import tree
from stepgraph.express.evaluator.aggregates import BAG, SET, Aggregate
from stepgraph.express.evaluator.constructed import Constructed, find_attribute
from stepgraph.express.evaluator.conversion import Conversions
from stepgraph.express.evaluator.memos import ABSENT, Memo, recall
from stepgraph.express.evaluator.symbolic_instances import SymbolicInstance
from stepgraph.express.evaluator.typenames import TypeNames
from stepgraph.express.instances import Instance, Population
from stepgraph.express.schema import Attribute, Entity, InstanceType

Reader: TypeAlias = Callable[[Any], Any]
OnRead: TypeAlias = Callable[[Instance, Attribute, Any], Any]
"""A callback for each explicit value that a rule reads. It returns the value to use or raises `UndecidedError`."""

_NO_USERS = Aggregate(BAG, ())


def _indeterminate(_instance: Any) -> None:
    return None


class Access:
    """`derivation` and `bounds` give an attribute's compiled expression and computed bounds."""

    def __init__(
        self,
        population: Population,
        names: TypeNames,
        conversions: Conversions,
        derivation: Callable[[Attribute], Reader],
        bounds: Callable[[Attribute], Reader],
        on_read: OnRead | None = None,
    ) -> None:
        self._on_read = on_read
        self._population = population
        self._schema = population.schema
        self._names = names
        self._conversions = conversions
        self._derivation = derivation
        self._bounds = bounds
        self.reader = cache(self._reader)
        self.group = cache(self._group)
        self.extent = cache(self._extent)
        self.role = cache(self._role)
        self.getter = cache(self._getter)
        self.explicit_values = lru_cache(maxsize=1 << 16)(self._explicit_values)

    def _extent(self, entity: str) -> Aggregate:
        return Aggregate(SET, tuple(self._population.extent(entity)))

    def _group(self, entity: Entity) -> Reader:
        """`value\\entity`. An instance of an unknown entity, or a missing one, is returned unchanged."""

        def narrow(value: Any) -> Any:
            if self._names.knows(value):
                return value if entity.name in value.type.names else None
            if type(value) is SymbolicInstance:
                return value.then(narrow)
            return value if isinstance(value, Instance | Ref) else None

        return narrow

    def _reader(self, name: str, declared: Attribute | None, group: Entity | None) -> Reader:
        """A function that evaluates `value.name` or `value\\group.name`."""
        values: dict[Instance, Any] = {}
        getters: dict[InstanceType, Reader] = {}

        def choose(instance: Instance) -> Reader:
            type_ = instance.type
            if not self._names.knows(instance) or (group and group.name not in type_.names):
                return _indeterminate
            origin = find_attribute(type_, name, declared)
            return self.getter(type_.declarations[origin]) if origin else _indeterminate

        def read(instance: Any) -> Any:
            if not isinstance(instance, Instance):
                return instance.then(read) if type(instance) is SymbolicInstance else None
            value = values.get(instance, ABSENT)
            if value is ABSENT:
                if instance.type not in getters:
                    getters[instance.type] = choose(instance)
                value = getters[instance.type](instance)
                if type(instance) is not Constructed:
                    values[instance] = value
            return value

        return read

    def _getter(self, attribute: Attribute) -> Reader:
        """Reads an attribute of an instance whose most specific declaration of it is this one."""
        convert = self._conversions.converter(attribute.type)
        bounds = self._bounds(attribute) if self._conversions.computed_bounds(attribute.type) else None
        origin, on_read = attribute.origin, self._on_read

        def written(instance: Instance) -> Any:
            value = instance.values[instance.type.positions[origin]]
            if on_read:
                value = on_read(instance, attribute, value)
            return convert(value, bounds(instance)) if bounds else convert(value)

        if attribute.kind == "explicit":
            return written
        compute = self._derivation(attribute) if attribute.kind == "derived" else self._inverse(attribute)
        memo: Memo = {}
        return lambda instance: recall(
            memo, (instance,), lambda: convert(compute(instance), bounds(instance) if bounds else ())
        )

    def _explicit_values(self, instance: Instance) -> list[Any]:
        """The values that `=` compares between two instances."""
        holding = [instance.type.declarations[slot] for slot in instance.type.slots]
        return [self.getter(attribute)(instance) for attribute in holding if attribute.kind == "explicit"]

    def _inverse(self, attribute: Attribute) -> Reader:
        forward = attribute.inverse_of
        if forward is None:
            return _indeterminate
        entity = attribute.inverse_entity or forward.entity
        kind = attribute.type.kind if isinstance(attribute.type, tree.AggregateType) else None

        def read(instance: Instance) -> Any:
            users = self._users(instance, entity, forward)
            if kind == "bag":
                return tuple(user for user in users for used in _references(user.get(forward)) if used is instance)
            if kind:
                return users
            return users[0] if len(users) == 1 else None

        return read

    def _users(self, target: Instance | Ref, entity: Entity, attribute: Attribute) -> tuple[Instance, ...]:
        if isinstance(target, Ref):
            users: Sequence[Instance] = [user for user, role in self._uses(target) if role is attribute.origin]
        else:
            users = self._population.users(target, attribute)
        if entity is attribute.origin.entity:
            return tuple(users)
        return tuple(user for user in users if entity.name in user.type.names)

    def _uses(self, target: Instance | Ref) -> Sequence[tuple[Instance, Attribute]]:
        return self._dangling.get(target, ()) if isinstance(target, Ref) else self._population.uses(target)

    @cached_property
    def _dangling(self) -> dict[Ref, list[tuple[Instance, Attribute]]]:
        uses: dict[Ref, list[tuple[Instance, Attribute]]] = {}
        for user in self._population:
            for attribute, value in zip(user.type.slots, user.values, strict=True):
                for target in {target for target in _references(value) if isinstance(target, Ref)}:
                    uses.setdefault(target, []).append((user, attribute))
        return uses

    def _role(self, role: str) -> Reader:
        """USEDIN for one role."""
        entity, attribute = self._schema.role(role)
        found: dict[Instance | Ref, Aggregate] = {}

        def used_in(target: Any) -> Aggregate:
            if not isinstance(target, (Instance, Ref)):
                return _NO_USERS
            if (known := found.get(target)) is not None:
                return known
            if entity and attribute:
                users = self._users(target, entity, attribute)
            else:
                users = () if role else tuple([user for user, _ in self._uses(target)])
            known = Aggregate(BAG, users) if users else _NO_USERS
            if type(target) is not Constructed:
                found[target] = known
            return known

        return used_in

    def used_in(self, target: Any, role: Any) -> Any:
        return self.role(role)(target) if isinstance(role, str) else _NO_USERS

    def roles_of(self, target: Any) -> Aggregate:
        if not isinstance(target, Instance | Ref):
            return self._names.name_set(())
        return self._names.name_set(f"{role.entity.name}.{role.name}" for _, role in self._uses(target))


def _references(value: Any) -> Iterator[Instance | Ref]:
    if isinstance(value, Instance | Ref):
        yield value
    elif isinstance(value, Typed):
        yield from _references(value.value)
    elif isinstance(value, tuple):
        for member in value:
            yield from _references(member)
