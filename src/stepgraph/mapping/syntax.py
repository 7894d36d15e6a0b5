"""A mapping table as it is written. Names are in lower case, except those of templates."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from stepgraph.base.values import Typed


class Term(NamedTuple):
    """A name in a path: `entity`, `type` or `entity.attribute`, perhaps with `[i]` (index 0) or `[n]`."""

    name: str
    attribute: str | None
    member: int | None
    line: int


class Symbol(NamedTuple):
    text: str
    line: int


class Constant(NamedTuple):
    value: Any
    line: int


class Bracketed(NamedTuple):
    """A path in brackets. `bracket` is the opening one."""

    bracket: str
    path: Path
    line: int


class Use(NamedTuple):
    """A use of a template: `/TEMPLATE(arguments)/`."""

    name: str
    arguments: tuple[Term | Constant, ...]
    line: int


Item: TypeAlias = Term | Symbol | Constant | Bracketed | Use
Path: TypeAlias = tuple[Item, ...]


class Clause(NamedTuple):
    """A path and the keyword before it. The standard's own path has the keyword `:`."""

    keyword: str
    path: Path
    file: str
    line: int


class AttributeEntry(NamedTuple):
    """An attribute's line: `name: path`, or `name = case: path`. One that is UNMAPPED has no clauses."""

    name: str
    case: Term | Constant | None
    clauses: tuple[Clause, ...]
    file: str
    line: int
    counts: bool = False
    read_only: bool = False
    takes_first: bool = False


class ExtraEntry(NamedTuple):
    """It has a path, or names the attribute whose MIM type it keeps."""

    name: str
    target: str | None
    definition: str
    clauses: tuple[Clause, ...]
    type_of: str | None
    file: str
    line: int
    read_only: bool = False


class EntityEntry(NamedTuple):
    name: str
    clauses: tuple[Clause, ...]
    when_referred: bool
    read_only: bool
    attributes: tuple[AttributeEntry, ...]
    extras: tuple[ExtraEntry, ...]
    text: str
    file: str
    line: int


class Directive(NamedTuple):
    """TEMPLATE, DERIVED, TYPE, OUTSIDE, SHARED or FOR. Each uses the fields that it needs."""

    keyword: str
    subject: Term
    parameters: tuple[str, ...]
    paths: tuple[Path, ...]
    file: str


Entry: TypeAlias = EntityEntry | Directive


class Serial:
    """The constant `SERIAL`: a filler that differs from instance to instance."""


SERIAL = Serial()


class LooseText(str):
    """A text such as `~'lower limit'`.

    It also matches in another case, or with underscores or more blanks between its words.
    """

    @cached_property
    def _own_words(self) -> list[str]:
        return _words(self)

    def matches(self, value: Any) -> bool:
        text = value.value if type(value) is Typed else value
        return isinstance(text, str) and _words(text) == self._own_words


def _words(text: str) -> list[str]:
    return text.replace("_", " ").casefold().split()
