"""The kinds of sheet, and the headings by which each is known."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from stepgraph.base.naming import tidy

HEADING_SEARCH_ROWS = 100
"""How far down the headings may stand."""


class SheetKind(NamedTuple):
    name: str
    keys: tuple[str, ...]
    further: tuple[str, ...] = ()
    one_of: tuple[str, ...] = ()
    """A sheet of this kind has at least one of these beside its keys."""

    @property
    def headings(self) -> tuple[str, ...]:
        return *self.keys, *self.one_of, *self.further

    def fits(self, names: Collection[str]) -> bool:
        return all(key in names for key in self.keys) and (not self.one_of or any(key in names for key in self.one_of))


LIMIT_HEADINGS = ("property", "min", "max", "unit")
OPERATIONS = SheetKind("operations", ("operation", "part"), ("step", "tool", "unit"))
REQUIREMENTS = SheetKind("requirements", ("requirement", "text"), ("version", "name", "parent", *LIMIT_HEADINGS))
SOFTWARE = SheetKind("software", ("software", "version"), ("name", "part"))
OPTIONS = SheetKind("options", ("family", "option"), ("name", "category", "choose", "standard"))
ASSIGNMENTS = SheetKind("assignments", ("requirement", "part"), ("version", *LIMIT_HEADINGS))
RULES = SheetKind("rules", ("family", "rule"), ("name",))
CONDITIONS = SheetKind("conditions", ("part", "condition"), ("family", "assembly", "from", "until"))
MATERIALS = SheetKind("materials", ("part",), ("density", "unit"), one_of=("material", "mass"))
CLASSES = SheetKind("classes", ("part", "class"))
KINDS = (OPERATIONS, REQUIREMENTS, SOFTWARE, OPTIONS, ASSIGNMENTS, RULES, CONDITIONS, MATERIALS, CLASSES)
"""In a sheet of several kinds, the other columns are properties of what the first of them describes."""

KNOWN_HEADINGS = frozenset(heading for kind in KINDS for heading in kind.headings)
CAD_NAME = "name in the CAD file"
"""The heading of a column that the template fills for the eye alone."""
LISTS_TITLE = "The lists that the other sheets choose from"
"""The first cell of the template's one sheet that is of no kind."""
_ALSO_WRITTEN = {"minimum": "min", "maximum": "max", "units": "unit"}
_WITH_UNIT = re.compile(r"(.*?\S)\s*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))", re.DOTALL)
_LONGEST_HEADING = 300


class Heading(NamedTuple):
    text: str
    """The heading as it was typed."""
    label: str
    """The heading without what stands in brackets."""
    unit: str
    name: str
    """The label as it is compared: in lower case, and without a closing colon, full stop or asterisk."""


def heading_of(typed: str) -> Heading:
    text = " ".join(typed.split())
    bracketed = _WITH_UNIT.fullmatch(text) if len(text) <= _LONGEST_HEADING else None
    label, unit = (bracketed[1], bracketed[2] or bracketed[3] or "") if bracketed else (text, "")
    name = tidy(label).casefold().strip(" :*.")
    return Heading(text, label, unit.strip(), _ALSO_WRITTEN.get(name, name))


def known_names(cells: Iterable[object]) -> set[str]:
    return {heading_of(cell).name for cell in cells if isinstance(cell, str) and cell} & KNOWN_HEADINGS


def count_known(cells: Iterable[object]) -> int:
    return len(known_names(cells))


def kinds_of(names: Collection[str]) -> tuple[SheetKind, ...]:
    return tuple(kind for kind in KINDS if kind.fits(names))
