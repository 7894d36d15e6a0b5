"""The values of ISO 10303 that Python has no type for. Part 21 and EXPRESS share them.

The rest are plain: `None` is unset or indeterminate, then `bool`, `int`, `float`, `str`,
and `tuple` for any aggregate.
"""

from __future__ import annotations

import enum
from dataclasses import dataclass
from typing import Any, Final


class Marker(enum.Enum):
    DERIVED = "*"
    UNKNOWN = ".U."


DERIVED: Final = Marker.DERIVED
"""The `*` that stands where a subtype derives an inherited attribute."""
UNKNOWN: Final = Marker.UNKNOWN
"""The third value of LOGICAL."""


@dataclass(frozen=True, slots=True)
class Ref:
    """`#12`. In a population it remains only where no instance has that number."""

    number: int

    def __str__(self) -> str:
        return f"#{self.number}"


@dataclass(frozen=True, slots=True)
class Enumeration:
    """An enumeration item such as `.MILLI.`, in lower case.

    A record holds `.T.` this way too; a population holds `True`.
    """

    item: str


@dataclass(frozen=True, slots=True)
class Binary:
    """A string of `0` and `1`."""

    bits: str


@dataclass(frozen=True, slots=True)
class Typed:
    """A typed parameter such as `LENGTH_MEASURE(0.25)`, with the type's name in lower case."""

    type: str
    value: Any


LOGICALS = {"t": True, "f": False, "u": UNKNOWN}
"""What `.T.`, `.F.` and `.U.` mean where they are not the items of an enumeration."""
