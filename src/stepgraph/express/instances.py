"""Entity instances and the populations that hold them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from stepgraph.base.values import Typed
from stepgraph.express.schema import Attribute, InstanceType, Schema

_PLAIN = frozenset({float, int, str, bool, type(None)})


@dataclass(frozen=True, slots=True)
class Flaw:
    """A fault in how an instance is written that its values alone cannot show, such as a missing parameter."""

    rule: str
    message: str


@dataclass(frozen=True, slots=True)
class Verbatim:
    """The parts of a record that are kept by position, because they are unknown or flawed."""

    parts: tuple[tuple[str, tuple[Any, ...]], ...]
    complex: bool


class Instance:
    """One entity instance.

    A value is one of `stepgraph.base.values`, with a reference replaced by the `Instance` itself and
    `.T.`, `.F.` and `.U.` by `True`, `False` and `UNKNOWN`. Values are as written, fitting their type or not.
    """

    __slots__ = ("_values", "extras", "flaws", "key", "number", "source", "type", "verbatim")

    def __init__(
        self,
        number: int | None,
        type_: InstanceType,
        values: list[Any] | None = None,
        *,
        key: str | None = None,
        source: Instance | None = None,
    ) -> None:
        self.number = number
        """Its `#number`; for a mapped instance, that of its source; `None` if it was never in a Part 21 file."""
        self.type = type_
        self.key = key or str(number)
        """Unique in the population. It ends the instance's IRI, or is the whole of it when read from RDF."""
        self.source = source
        """The MIM instance that this one was mapped from."""
        self.extras: dict[str, Any] | None = None
        """Values that a mapping carries beside the schema's attributes, by name; several are a tuple."""
        self.flaws: tuple[Flaw, ...] = ()
        """Complete once `values` has been read."""
        self.verbatim: Verbatim | None = None
        """This too is complete once `values` has been read."""
        self._values = values

    @property
    def values(self) -> list[Any]:
        """One value for each of `type.slots`."""
        if self._values is None:
            self._values = self._load()
        return self._values

    def _load(self) -> list[Any]:
        return [None] * len(self.type.slots)

    @property
    def line(self) -> int | None:
        return self.source.line if self.source else None

    @property
    def file(self) -> str | None:
        """The IRI of the file that it came from, if it was read from a graph that says so."""
        return self.source.file if self.source else None

    @property
    def is_unknown(self) -> bool:
        """Whether the schema has none of its entities."""
        return not self.type.entities

    def is_a(self, entity: str) -> bool:
        return entity in self.type.names

    def get(self, attribute: Attribute) -> Any:
        """The written value, or `None` if it has no such explicit attribute."""
        position = self.type.positions.get(attribute.origin)
        return None if position is None else self.values[position]

    def set(self, attribute: Attribute, value: Any) -> None:
        self.values[self.type.positions[attribute.origin]] = value

    def __getitem__(self, name: str) -> Any:
        """The written value of an attribute or an extra by its name, or `None`."""
        attribute = self.type.by_name.get(name)
        if attribute is not None:
            return self.get(attribute)
        return self.extras.get(name) if self.extras else None

    def __repr__(self) -> str:
        return f"#{self.key}={self.type!r}"


def follow(value: Any, path: str) -> Any:
    """The value at the end of a path such as `of_product.id`, or `None` if it leads through something else."""
    for name in path.split("."):
        value = value[name] if isinstance(value, Instance) else None
    return value


def instances_in(value: Any) -> Iterator[Instance]:
    """Every instance that a value is or holds, at any depth."""
    return iter(_held_instances(value))


def _held_instances(value: Any) -> Sequence[Instance]:
    if isinstance(value, Instance):
        return (value,)
    if not isinstance(value, tuple):
        return _held_instances(value.value) if isinstance(value, Typed) else ()
    found: list[Instance] = []
    for member in value:
        if type(member) in _PLAIN:
            continue
        if isinstance(member, Instance):
            found.append(member)
        else:
            found += _held_instances(member)
    return found


def _distinct_instances(value: Any) -> Iterable[Instance]:
    found = _held_instances(value)
    return dict.fromkeys(found) if len(found) > 1 else found


class Population:
    """The instances of one file under one schema. Finish setting values before asking who uses an instance."""

    def __init__(self, schema: Schema, instances: Iterable[Instance] = ()) -> None:
        self.schema = schema
        self.spans_files = False
        self._by_type: dict[InstanceType, list[Instance]] = {}
        self._extents: dict[str, list[Instance]] = {}
        self._users: dict[Attribute, dict[Instance, list[Instance]]] = {}
        self._uses: dict[Instance, list[tuple[Instance, Attribute]]] | None = None
        for instance in instances:
            self.add(instance)

    def add(self, instance: Instance) -> Instance:
        self._by_type.setdefault(instance.type, []).append(instance)
        self._extents.clear()
        self._users.clear()
        self._uses = None
        return instance

    def counts(self) -> dict[InstanceType, int]:
        """How many instances each type has, the unknown ones too."""
        return {type_: len(instances) for type_, instances in self._by_type.items()}

    def count(self, entity: str) -> int:
        """The size of an entity's extent."""
        return sum(count for type_, count in self.counts().items() if entity in type_.names)

    def of_type(self, type_: InstanceType) -> Sequence[Instance]:
        return self._by_type.get(type_, ())

    def __iter__(self) -> Iterator[Instance]:
        """Every instance that the schema knows, type by type."""
        for type_ in self.counts():
            if type_.entities:
                yield from self.of_type(type_)

    def unknown(self) -> Iterator[Instance]:
        for type_ in self.counts():
            if not type_.entities:
                yield from self.of_type(type_)

    def extent(self, entity: str) -> Sequence[Instance]:
        """The instances of an entity and its subtypes."""
        if entity not in self._extents:
            types = [type_ for type_ in self.counts() if entity in type_.names]
            self._extents[entity] = [instance for type_ in types for instance in self.of_type(type_)]
        return self._extents[entity]

    def users(self, instance: Instance, attribute: Attribute) -> Sequence[Instance]:
        """The instances whose explicit `attribute` is or holds `instance`, each once.

        A redeclared attribute counts as its origin, so the caller narrows the result by entity.
        """
        index = self._users.get(attribute.origin)
        if index is None:
            index = self._users[attribute.origin] = self._index(attribute.origin)
        return index.get(instance, ())

    def _index(self, attribute: Attribute) -> dict[Instance, list[Instance]]:
        index: dict[Instance, list[Instance]] = {}
        for user in self.extent(attribute.entity.name):
            for used in _distinct_instances(user.get(attribute)):
                index.setdefault(used, []).append(user)
        return index

    def uses(self, instance: Instance) -> Sequence[tuple[Instance, Attribute]]:
        """Every (user, attribute) that refers to `instance`."""
        if self._uses is None:
            self._uses = {}
            for user in self:
                for attribute, value in zip(user.type.slots, user.values, strict=True):
                    for used in () if type(value) in _PLAIN else _distinct_instances(value):
                        self._uses.setdefault(used, []).append((user, attribute))
        return self._uses.get(instance, ())

    def used_by_unknown(self, instance: Instance) -> bool:
        """Whether an entity that the schema lacks refers to `instance`, so that its users are not all known."""
        return False

    def by_file(self) -> list[Population]:
        """The scopes of UNIQUE and global rules. Only a graph can hold the data of several files."""
        groups: dict[str | None, list[Instance]] = {}
        if self.spans_files:
            for instance in self:
                groups.setdefault(instance.file, []).append(instance)
        return [Population(self.schema, group) for group in groups.values()] if len(groups) > 1 else [self]
