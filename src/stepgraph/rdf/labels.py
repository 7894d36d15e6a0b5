"""The rdfs:label of an ARM node, made of the attribute paths in its entity's `@label` remark."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

from stepgraph.base.values import Enumeration, Typed
from stepgraph.express.instances import Instance
from stepgraph.express.schema import Attribute, InstanceType, Schema

_DEFAULT_PATHS = "id name"
_MEMBERS_SHOWN = 3
_DEPTH = 3


class Labels:
    def __init__(self, schema: Schema, derive: Callable[[Instance, Attribute], Any]) -> None:
        self._schema = schema
        self._derive = derive
        self._paths_of = cache(self._stated_paths)

    def of(self, instance: Instance) -> str:
        return self._words(instance, _DEPTH) or fallback_label(instance)

    def _stated_paths(self, type_: InstanceType) -> list[tuple[int | None, list[str]]]:
        """A path that begins with an explicit attribute is given as that attribute's position and the rest."""
        if not self._schema.has(type_):
            return []
        stated = (self._schema.note(entity.name).fields.get("label") for entity in reversed(type_.entities))
        paths: list[tuple[int | None, list[str]]] = []
        for path in next(filter(None, stated), _DEFAULT_PATHS).split():
            names = path.split(".")
            first = type_.by_name.get(names[0])
            is_explicit = first is not None and type_.declarations[first].kind == "explicit"
            paths.append((type_.positions[first], names[1:]) if first and is_explicit else (None, names))
        return paths

    def _follow(self, value: Any, path: list[str]) -> Any:
        for index, name in enumerate(path):
            if not isinstance(value, Instance):
                return self._follow_each(value, path[index:]) if isinstance(value, tuple) else None
            type_ = value.type
            attribute = type_.by_name.get(name)
            if attribute is None:
                value = value[name]
            elif (kind := type_.declarations[attribute].kind) == "explicit":
                value = value.values[type_.positions[attribute]]
            else:
                # An instance without an ARM form would be derived by functions that this schema lacks.
                value = self._derive(value, attribute) if kind == "derived" and self._schema.has(type_) else None
        return value

    def _follow_each(self, members: tuple[Any, ...], path: list[str]) -> tuple[Any, ...]:
        return tuple(self._follow(member, path) for member in members[: _MEMBERS_SHOWN + 1])

    def _words(self, instance: Instance, depth: int) -> str:
        # CAD systems often repeat the id as the name; two equal numbers, as in a date, both count.
        words: list[str] = []
        strings = {""}
        for position, path in self._paths_of(instance.type):
            value = instance if position is None else instance.values[position]
            if path and value is not None:
                value = self._follow(value, path)
            if isinstance(value, str):
                if (word := value.strip()) not in strings:
                    strings.add(word)
                    words.append(word)
            elif value is not None and (word := self._text(value, depth - 1)):
                words.append(word)
        return " ".join(words)

    def _text(self, value: Any, depth: int) -> str:
        if isinstance(value, str):
            return value.strip()
        if isinstance(value, float):
            return f"{value:.10g}"
        if isinstance(value, Instance):
            return self._words(value, depth) if depth else ""
        if isinstance(value, tuple):
            shown = ", ".join(filter(None, [self._text(member, depth) for member in value[:_MEMBERS_SHOWN]]))
            return shown + ", …" if shown and len(value) > _MEMBERS_SHOWN else shown
        if isinstance(value, Typed):
            return self._text(value.value, depth)
        if isinstance(value, Enumeration):
            return value.item
        return str(value).lower() if isinstance(value, int) else ""


def fallback_label(instance: Instance) -> str:
    return repr(instance.type) if instance.number is None else f"{instance.type!r} #{instance.number}"
