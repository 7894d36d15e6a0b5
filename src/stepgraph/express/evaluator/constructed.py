"""Entity values that an algorithm builds: constructors, `||`, and changed copies."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from stepgraph.express.instances import Instance
from stepgraph.express.schema import Attribute, Entity, InstanceType, Schema


class Constructed(Instance):
    """An entity value outside the population. It is never changed once built."""

    __slots__ = ()

    def __init__(self, type_: InstanceType, values: list[Any]) -> None:
        super().__init__(None, type_, values, key="constructed")


def constructor(schema: Schema, entity: Entity, count: int) -> Callable[..., Constructed] | None:
    """The constructor that takes `count` arguments: the entity's own explicit attributes, or else all of them."""
    type_ = schema.instance_type(entity.name)
    if count not in (len(entity.positional), len(type_.slots)):
        return None
    inherited = [None] * (len(type_.slots) - count)
    return lambda *values: Constructed(type_, [*inherited, *values])


class Combiner:
    """The `||` operator."""

    def __init__(self, schema: Schema) -> None:
        self._schema = schema
        self._plans: dict[tuple[InstanceType, InstanceType], tuple[InstanceType, list[int]]] = {}

    def combine(self, left: Any, right: Any) -> Constructed | None:
        if not isinstance(left, Instance) or not isinstance(right, Instance):
            return None
        pair = (left.type, right.type)
        if pair not in self._plans:
            joint = self._schema.instance_type(*left.type.names | right.type.names)
            self._plans[pair] = joint, [joint.positions.get(slot, -1) for part in pair for slot in part.slots]
        joint, positions = self._plans[pair]
        values: list[Any] = [None] * len(joint.slots)
        for position, value in zip(positions, left.values + right.values, strict=True):
            if value is not None and position >= 0:
                values[position] = value
        return Constructed(joint, values)

    def part(self, value: Any, entity: Entity) -> Constructed | None:
        """`value\\entity` as an operand of `||`: only the attributes that this entity declares."""
        if not isinstance(value, Instance) or entity not in value.type.entities:
            return None
        type_ = self._schema.instance_type(entity.name)
        return Constructed(type_, [value.get(slot) if slot.entity is entity else None for slot in type_.slots])


def find_attribute(type_: InstanceType, name: str, declared: Attribute | None) -> Attribute | None:
    """The origin of the attribute that the text declares, or failing that of the one with its name."""
    if declared is not None and declared.origin in type_.declarations:
        return declared.origin
    return type_.by_name.get(name)


def with_attribute(instance: Any, name: str, declared: Attribute | None, value: Any) -> Constructed | None:
    """The value of a variable after `variable.name := value`."""
    if not isinstance(instance, Instance):
        return None
    attribute = find_attribute(instance.type, name, declared)
    if attribute not in instance.type.positions:
        return None
    changed = Constructed(instance.type, list(instance.values))
    changed.set(attribute, value)
    return changed
