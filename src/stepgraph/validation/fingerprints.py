"""Identifies a finding by what its instance holds, so that it is recognised after the file is renumbered."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from stepgraph.base.values import Ref, Typed
from stepgraph.documents import Document
from stepgraph.express import tree
from stepgraph.express.instances import Instance
from stepgraph.express.schema import Attribute, Schema
from stepgraph.schemas.library import bundled_with
from stepgraph.validation.value_text import FOUND

_DEPTH = 2
_PLACES = re.compile(r"#\d+|<[^<>\s]*>|(?<=\bline )\d+")


def _digest(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode(errors="replace")).hexdigest()[:20]


class Fingerprints:
    def __init__(self, schema: Schema) -> None:
        """`schema` is the one that the file is written in."""
        self._schema = schema
        self._known: dict[tuple[Instance, int], str] = {}

    def of(self, rule: str, level: str, severity: str, instance: Instance | None, message: str) -> str:
        """The message counts only where there is no instance, since it may list neighbours in the file's order."""
        if instance is None:
            return _digest(rule, level, severity, _PLACES.sub("#", message.partition(FOUND)[0]))
        source = instance.source if instance.source and self._schema.has(instance.source.type) else instance
        return _digest(rule, level, severity, self._instance(source, _DEPTH))

    def _instance(self, instance: Instance, depth: int) -> str:
        name, slots = self._layout(instance)
        if depth < 0 or not slots:
            return name
        if (instance, depth) not in self._known:
            held = (self._value(instance.get(slot), depth - 1, self._is_unordered(slot.type)) for slot in slots)
            self._known[instance, depth] = _digest(name, *held)
        return self._known[instance, depth]

    def _layout(self, instance: Instance) -> tuple[str, Sequence[Attribute]]:
        """The name of its type, and the attributes that count."""
        return repr(instance.type), instance.type.slots

    def _is_unordered(self, type_: tree.Type) -> bool:
        base = self._schema.base_type(type_)
        return isinstance(base, tree.AggregateType) and base.kind in ("set", "bag")

    def _value(self, value: Any, depth: int, unordered: bool = False) -> str:
        if isinstance(value, Instance):
            return self._instance(value, depth)
        if isinstance(value, tuple):
            members = [self._value(member, depth) for member in value]
            return _digest(*(sorted(members) if unordered else members))
        if isinstance(value, Typed):
            return f"{value.type}({self._value(value.value, depth)})"
        return "#" if isinstance(value, Ref) else repr(value)


@cache
def _first_entities(level: str) -> frozenset[str]:
    import tomllib

    text = Path(__file__).with_name("first_entities.toml").read_text(encoding="utf-8")
    return frozenset(tomllib.loads(text)[level].split())


class FirstFingerprints(Fingerprints):
    """Fingerprints as stepgraph 0.1 made them, when a record of an entity not yet bundled counted only by its name."""

    def __init__(self, document: Document) -> None:
        vocabulary = document.model.vocabulary
        super().__init__(vocabulary.schema)
        self._keywords = document.keywords
        bundled = bundled_with((), vocabulary.level, document.options).schema.entities
        self._added = bundled.keys() - _first_entities(vocabulary.level)
        self._layouts: dict[tuple[str, ...], tuple[str, Sequence[Attribute]]] = {}

    def _layout(self, instance: Instance) -> tuple[str, Sequence[Attribute]]:
        type_ = instance.type
        if not self._schema.has(type_) or self._added.isdisjoint(type_.names):
            return super()._layout(instance)
        keywords = self._keywords(instance)
        if keywords not in self._layouts:
            names = [self._schema.short_names.get(keyword, keyword) for keyword in keywords]
            known = self._schema.instance_type(*(name for name in names if name not in self._added))
            unknown = sorted([*known.unknown, *(name for name in names if name in self._added)])
            self._layouts[keywords] = "+".join([*(entity.label for entity in known.leaves), *unknown]), known.slots
        return self._layouts[keywords]
