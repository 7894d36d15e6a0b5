"""One difference between two exports."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

Fields: TypeAlias = Mapping[str, str]


@dataclass(frozen=True, slots=True)
class Change:
    """One thing that was added, removed or changed."""

    action: Literal["added", "removed", "changed"]
    kind: str
    """Such as `part`, `version`, `usage`, `shape`, `placement`, `tolerance`, `material` or `property`."""
    subject: str
    """Which one, by ids and names."""
    old: Mapping[str, str]
    """Its fields before. Of a changed thing, only those that differ."""
    new: Mapping[str, str]
    """The same fields afterwards."""


def subject_of(*names: str) -> str:
    return " / ".join(filter(None, names))


def change_between(kind: str, subject: str, old: Fields | None, new: Fields | None) -> Change | None:
    """The change, or None if nothing differs. A side that lacks the thing is given as None."""
    if old is None or new is None:
        return Change("added" if old is None else "removed", kind, subject, old or {}, new or {})
    before, after = (
        {k: text for k, text in one.items() if other.get(k) != text} for one, other in ((old, new), (new, old))
    )
    return Change("changed", kind, subject, before, after) if before or after else None
