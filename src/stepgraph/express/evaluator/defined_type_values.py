"""Finding the values of a defined type among an instance's explicit attributes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from typing import Any

from stepgraph.base.reaching import closure
from stepgraph.base.values import Typed
from stepgraph.express import tree
from stepgraph.express.evaluator.typenames import select_members
from stepgraph.express.instances import Instance
from stepgraph.express.schema import DefinedType, InstanceType, Schema


def _innermost_name(type_: tree.Type) -> str | None:
    _, element = tree.element_of(type_)
    return element.name if isinstance(element, tree.NamedType) else None


class DefinedTypeFinder:
    def __init__(self, schema: Schema) -> None:
        self._schema = schema
        self._containers = cache(self._find_containers)
        self._declared = cache(self._find_declared)
        self._admitted = cache(self._find_admitted)
        self._chain = cache(lambda name: schema.defined_types(tree.NamedType(name)))

    @cached_property
    def _mentioned_by(self) -> dict[str, list[str]]:
        mentions: dict[str, list[str]] = {}
        for type_ in self._schema.types.values():
            inner = _innermost_name(type_.underlying)
            for name in (inner,) if inner else select_members(self._schema, type_):
                mentions.setdefault(name, []).append(type_.name)
        return mentions

    def _find_containers(self, wanted: DefinedType) -> set[str]:
        """The types whose values may be or hold one of `wanted`. A select takes specialisations of its members."""
        general = {type_.name for type_ in self._chain(wanted.name)[1:]}
        if select_members(self._schema, wanted):
            general = set()
        selects = [s for name in general for s in self._mentioned_by.get(name, ()) if self._is_select(s)]
        return closure([wanted.name, *selects], lambda name: self._mentioned_by.get(name, ()))

    def _is_select(self, name: str) -> bool:
        return bool(select_members(self._schema, self._schema.types[name]))

    def _find_declared(self, type_: InstanceType) -> list[tuple[str, int, tree.Type]]:
        """Every declaration of each written attribute that names a defined type."""
        return [
            (name, type_.positions[attribute.origin], attribute.type)
            for entity in type_.entities
            for attribute in entity.attributes
            if attribute.origin in type_.positions
            and type_.declarations[attribute.origin].kind == "explicit"
            and (name := _innermost_name(attribute.type)) in self._schema.types
        ]

    def places(self, type_: InstanceType, wanted: DefinedType) -> list[tuple[int, tree.Type]]:
        """The positions, with their declared types, where such an instance may hold a value of `wanted`."""
        containers = self._containers(wanted)
        return [(position, declared) for name, position, declared in self._declared(type_) if name in containers]

    def ruled_types_in(self, declared: Iterable[tree.Type]) -> list[DefinedType]:
        """The types with rules that a value of any of these types may be of, or hold."""
        names = set(map(_innermost_name, declared))
        ruled = (type_ for type_ in self._schema.types.values() if type_.rules)
        return [type_ for type_ in ruled if not names.isdisjoint(self._containers(type_))]

    def values(self, value: Any, declared: tree.Type, wanted: DefinedType) -> Iterator[Any]:
        """The values of `wanted` in a written value."""
        if value is None:
            return
        if isinstance(declared, tree.NamedType) and (chain := self._chain(declared.name)):
            if wanted in chain:
                yield value
                return
            declared = chain[-1].underlying
            if isinstance(declared, tree.SelectType) and self._must_be(value, chain[-1], wanted):
                yield value
                return
        if isinstance(value, Typed):
            yield from self.values(value.value, tree.NamedType(value.type), wanted)
        elif isinstance(value, tuple) and isinstance(declared, tree.AggregateType):
            for member in value:
                yield from self.values(member, declared.element, wanted)

    def _must_be(self, value: Any, select: DefinedType, inner: DefinedType) -> bool:
        """Whether `select` admits the value through the nested select `inner`, and in no other way."""
        if isinstance(value, Instance):
            names: Iterable[str] = value.type.names
        elif isinstance(value, Typed):
            names = [type_.name for type_ in self._chain(value.type)]
        else:
            return False
        if not self._is_select(inner.name):
            return False
        return self._admitted(select, inner).isdisjoint(names) and not self._admitted(select, None).isdisjoint(names)

    def _find_admitted(self, select: DefinedType, avoided: DefinedType | None) -> set[str]:
        def members(name: str) -> tuple[str, ...]:
            type_ = self._schema.types.get(name)
            return select_members(self._schema, type_) if type_ and type_ is not avoided else ()

        return closure([select.name], members)
