"""An entity instance as the file states it, before any schema is applied."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

from stepgraph.base.values import Ref, Typed

Parameter: TypeAlias = Any
"""A parameter is None, DERIVED, int, float, str, Ref, Enumeration, Binary, Typed, or a tuple of these."""
Part: TypeAlias = tuple[str, tuple[Parameter, ...]]
"""A keyword in lower case, and its parameters."""


class Record(NamedTuple):
    """`#1=A(...)` has one part. The complex `#1=(A(...)B(...))` has one for each entity, in the file's order."""

    number: int
    parts: tuple[Part, ...]
    complex: bool = False


class LinkSections(NamedTuple):
    """The instance number for each name of the ANCHOR section, and the URI for each number of the REFERENCE section."""

    anchors: Mapping[str, int]
    references: Mapping[int, str]


def references_in(value: Parameter) -> list[int]:
    """The numbers that a parameter, or a tuple of parts, refers to."""
    if isinstance(value, Typed):
        return references_in(value.value)
    if isinstance(value, tuple):
        return [number for member in value for number in references_in(member)]
    return [value.number] if isinstance(value, Ref) else []


def without_references(value: Parameter) -> Parameter:
    """A parameter, or a tuple of parts, in which every reference is to #0."""
    if isinstance(value, Typed):
        return Typed(value.type, without_references(value.value))
    if isinstance(value, tuple):
        return tuple(map(without_references, value))
    return Ref(0) if isinstance(value, Ref) else value
