"""What a page is made of, before it is HTML."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Generic, TypeVar

from pyoxigraph import Triple

T = TypeVar("T")
_PLACEHOLDERS = {"", "none", "unknown", "unspecified", "not specified", "n/a"}


@lru_cache(maxsize=1 << 14)
def escaped(text: str) -> str:
    return html.escape(text)


def is_informative(description: str, *known: str) -> bool:
    """Exporters fill a description with the name, or with a word that stands for none."""
    return description not in known and description.strip(" -./").lower() not in _PLACEHOLDERS


@dataclass(slots=True, unsafe_hash=True)
class Link:
    text: str
    href: str | None
    """The address is None where there is no page to go to."""

    def __html__(self) -> str:
        return escaped(self.text) if self.href is None else f'<a href="{escaped(self.href)}">{escaped(self.text)}</a>'


@dataclass(frozen=True)
class Badge:
    text: str
    tone: str = "plain"
    """plain, good, warn or bad."""

    def __html__(self) -> str:
        return f'<span class="badge {self.tone}">{escaped(self.text)}</span>'


@dataclass(frozen=True)
class InlineNode:
    """A list or another blank node, shown in its place."""

    members: Sequence[object]
    brackets: str


@dataclass(slots=True)
class Table:
    """A cell is text, a link, a badge or a list of those."""

    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    numeric: Sequence[str] = ()
    picks: Sequence[str] = ()
    """For each row, the HTML attributes that tell the 3D view what to light when the row is chosen."""

    def __bool__(self) -> bool:
        return bool(self.rows)

    @property
    def filled(self) -> list[int]:
        """The columns that say anything."""
        return [index for index in range(len(self.columns)) if any(row[index] for row in self.rows)]


@dataclass(slots=True)
class Paged(Generic[T]):
    """One page of a long list."""

    items: Sequence[T]
    total: int
    number: int
    last: int
    previous: str | None
    next: str | None


@dataclass(slots=True)
class Page:
    """Its two forms are made on demand, as a request wants only one."""

    template: str
    title: str
    context: Callable[[], dict[str, Any]]
    triples: Callable[[], Iterable[Triple]]
    kind: str = ""
    iri: str | None = None
    """The node or term that it is about."""
    schema_org: Callable[[], dict[str, Any]] = dict
    length: Callable[[], int] = field(default=lambda: 1)
    """How many pages its long list takes."""


@dataclass(frozen=True)
class Html:
    """Markup that is already escaped."""

    text: str

    def __html__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Attachment:
    """A file that is made from the data, such as a model or a workbook."""

    media_type: str
    content: bytes
    file_name: str = ""
    """What a browser saves it as; empty for one that a page shows."""
