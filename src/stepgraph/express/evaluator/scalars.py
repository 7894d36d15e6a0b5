"""Simple values that remember their defined type, and the values of LOGICAL.

A string or number of a defined type belongs to a subclass of `str`, `int` or `float` that has a `defined`
attribute, so it hashes, compares and adds at full speed. Other simple values are wrapped in `Tagged`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

from stepgraph.base.values import UNKNOWN, Binary, Enumeration, Marker
from stepgraph.express.schema import DefinedType

Logical: TypeAlias = bool | Marker


class Tagged:
    """A logical, binary or enumeration item of a defined type. It equals the bare value."""

    __slots__ = ("defined", "value")

    def __init__(self, value: Any, defined: DefinedType) -> None:
        self.value = value
        self.defined = defined

    def __eq__(self, other: object) -> bool:
        # To Python, TRUE equals 1.
        return type(other := bare(other)) is type(self.value) and bool(self.value == other)

    def __hash__(self) -> int:
        return hash(self.value)


def tagger(defined: DefinedType) -> Callable[[Any], Any]:
    """A function that gives this type to a simple value that has none."""
    makers: dict[type, Callable[[Any], Any]] = {
        base: type(base.__name__, (base,), {"defined": defined, "__slots__": ()}) for base in (str, int, float)
    }
    makers |= dict.fromkeys((bool, Marker, Binary, Enumeration), lambda value: Tagged(value, defined))

    def tag(value: Any) -> Any:
        make = makers.get(type(value))
        return make(value) if make else value

    return tag


def bare(value: Any) -> Any:
    return value.value if type(value) is Tagged else value


def untagged(value: Any) -> Any:
    """A simple value as a population holds it."""
    if isinstance(value, str):
        return str(value)
    if is_number(value):
        return int(value) if isinstance(value, int) else float(value)
    return bare(value)


def is_number(value: Any) -> bool:
    return isinstance(value, (int, float)) and type(value) is not bool


def whole(value: Any) -> int | None:
    """The value as an index or a count, if it can be one."""
    if type(value) is int:
        return value
    return int(value) if is_number(value) and value % 1 == 0 else None


def logical(value: Any) -> Logical:
    if type(value) is Tagged:
        value = value.value
    return value if type(value) is bool else UNKNOWN


def negate(value: Logical) -> Logical:
    return value if value is UNKNOWN else not value


def exclusive_or(left: Any, right: Any) -> Logical:
    left, right = logical(left), logical(right)
    return UNKNOWN if left is UNKNOWN or right is UNKNOWN else left is not right
