"""The types that each step of a path can reach, so that a path whose steps do not connect is refused."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from stepgraph.base.values import Enumeration
from stepgraph.express import tree
from stepgraph.express.schema import Schema
from stepgraph.mapping.syntax import SERIAL

VALUE = "a value"
"""Stands among the `roots` of every type whose values need not be instances."""


class StaticType(NamedTuple):
    """What the schema alone tells of the values that a step reaches."""

    name: str
    roots: frozenset[str] | None
    """The root entities that it or its members can be of, and VALUE; `None` for anything."""
    entities: frozenset[str]
    """The entities that it is sure to be of."""
    may_be_number: bool = False

    def overlaps(self, other: StaticType) -> bool:
        return self.roots is None or other.roots is None or not self.roots.isdisjoint(other.roots)

    def narrowed(self, other: StaticType) -> StaticType:
        roots = self.roots if other.roots is None else other.roots
        return StaticType(other.name, roots, self.entities | other.entities, self.may_be_number and other.may_be_number)

    def widened(self) -> StaticType:
        """The same type, without the certainty that its values are of particular entities."""
        return self._replace(entities=frozenset())

    @staticmethod
    def any_of(options: Sequence[StaticType]) -> StaticType:
        known = [option.roots for option in options if option.roots is not None]
        roots = frozenset().union(*known) if len(known) == len(options) else None
        name = " or ".join(dict.fromkeys(option.name for option in options))
        entities = frozenset.intersection(*(option.entities for option in options))
        return StaticType(name, roots, entities, any(option.may_be_number for option in options))


ANY_TYPE = StaticType("anything", None, frozenset(), may_be_number=True)


_NUMBERS = ("integer", "real", "number")


def _is_number(type_: tree.Type) -> bool:
    return isinstance(type_, tree.SimpleType) and type_.name in _NUMBERS


class StaticTypes:
    def __init__(self, schema: Schema) -> None:
        self.schema = schema
        self._named: dict[str, StaticType] = {}

    def named(self, name: str) -> StaticType:
        if name not in self._named:
            self._named[name] = ANY_TYPE  # A select may hold an aggregate of itself.
            self._named[name] = self._resolve(name)
        return self._named[name]

    def _resolve(self, name: str) -> StaticType:
        if entity := self.schema.entities.get(name):
            roots = {a.name for below in entity.descendants for a in below.lineage if not a.supertypes}
            return StaticType(name, frozenset(roots), frozenset(a.name for a in entity.lineage))
        base = self.schema.base_type(tree.NamedType(name))
        if isinstance(base, tree.NamedType) and base.name in self.schema.entities:
            return self.named(base.name)
        if isinstance(base, tree.AggregateType):
            member = self.of(base.element)
            return StaticType(name, frozenset([VALUE, *(member.roots or ())]), frozenset(), member.may_be_number)
        if not isinstance(base, tree.SelectType):
            return StaticType(name, frozenset([VALUE]), frozenset(), _is_number(base))
        choices = self.schema.choices(base)
        members = [entity.name for entity in choices.entities] + [type_.name for type_ in choices.types]
        roots = {root for member in members for root in self.named(member).roots or ()}
        may_be_number = any(self.named(type_.name).may_be_number for type_ in choices.types)
        return StaticType(name, None if choices.open else frozenset(roots), frozenset(), may_be_number)

    def of(self, type_: tree.Type) -> StaticType:
        if isinstance(type_, tree.NamedType):
            return self.named(type_.name)
        name = type_.name if isinstance(type_, tree.SimpleType) else VALUE
        return StaticType(name, frozenset([VALUE]), frozenset(), _is_number(type_))

    def of_members(self, type_: tree.Type) -> StaticType:
        base = self.schema.base_type(type_)
        return self.of(base.element if isinstance(base, tree.AggregateType) else type_)

    def is_select(self, name: str) -> bool:
        return isinstance(self.schema.base_type(tree.NamedType(name)), tree.SelectType)

    def extends(self, extension: str, base: str) -> bool:
        name: str | None = extension
        for _ in self.schema.types:
            underlying = self.schema.types[name].underlying if name in self.schema.types else None
            if not isinstance(underlying, tree.SelectType | tree.EnumerationType):
                break
            name = underlying.based_on
            if name == base:
                return True
        return False

    def accepts(self, reached: StaticType, value: Any) -> bool:
        """Whether the constant is of the type that the path has reached."""
        if reached.roots is not None and VALUE not in reached.roots:
            return False
        base = self.schema.base_type(tree.NamedType(reached.name))
        if isinstance(base, tree.EnumerationType):
            return isinstance(value, Enumeration) and value.item in base.items
        simple = base.name if isinstance(base, tree.SimpleType | tree.NamedType) else None
        if simple == "string":
            return isinstance(value, str) or value is SERIAL
        if simple in _NUMBERS:
            return isinstance(value, int | float) and not isinstance(value, bool)
        return isinstance(value, bool) or simple not in ("boolean", "logical")
