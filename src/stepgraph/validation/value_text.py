"""Values as a message shows them: in the manner of Part 21, and never very long."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from stepgraph.base import naming
from stepgraph.base.values import UNKNOWN, Binary, Enumeration, Ref, Typed
from stepgraph.express.instances import Instance
from stepgraph.rdf.namespaces import XSD

FOUND = " Found: "
"""Separates what a rule demands from the values that break it."""
NOT_IN_FILE = "(not in the file)"
_MEMBERS = 5
_CHARACTERS = 60


def shortened(text: str, length: int = _CHARACTERS) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."


def name_of(target: Instance | Ref) -> str:
    if isinstance(target, Ref):
        return f"#{target.number}" if target.number else str(target)
    return f"<{target.key}>" if target.number is None else f"#{target.number}"


def listed(texts: Sequence[str], total: int | None = None) -> str:
    """The first few of `total` things."""
    return naming.listed(texts, _MEMBERS, total)


def names_of(instances: Sequence[Instance]) -> str:
    return listed([name_of(instance) for instance in instances[:_MEMBERS]], len(instances))


def is_foreign_literal(value: Typed) -> bool:
    """Whether it came from a graph, with a language or a datatype that EXPRESS has no type for."""
    return value.type.startswith(("@", "<"))


def shown(value: Any) -> str:
    if isinstance(value, Instance):
        return (
            f"a constructed {value.type!r}"
            if value.key == "constructed"
            else f"{name_of(value)} ({shortened(repr(value.type))})"
        )
    if isinstance(value, Ref):
        return f"{name_of(value)} {NOT_IN_FILE}"
    if isinstance(value, str):
        return "'" + shortened(value).replace("\n", "\\n").replace("\r", "\\r") + "'"
    if isinstance(value, tuple):
        return f"({listed([shown(member) for member in value[:_MEMBERS]], len(value))})"
    if isinstance(value, Typed) and is_foreign_literal(value):
        datatype = value.type.replace(f"<{XSD}", "xsd:").removesuffix(">") if XSD in value.type else value.type
        return shown(value.value) + (f"^^{datatype}" if value.type.startswith("<") else datatype)
    if isinstance(value, Typed):
        return f"{value.type.upper()}({shown(value.value)})"
    if isinstance(value, Enumeration):
        return f".{value.item.upper()}."
    if isinstance(value, Binary):
        return "%" + shortened(value.bits)
    if isinstance(value, bool):
        return ".T." if value else ".F."
    return ".U." if value is UNKNOWN else "unset" if value is None else shortened(repr(value))
