"""Finding a thing by the id that a person typed or pasted."""

from __future__ import annotations

import difflib
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Generic, TypeVar

from stepgraph.base.errors import InputError

T = TypeVar("T", bound=Hashable)

_LISTED = 30
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u2010\u2012\u2013\u2212", "-") | dict.fromkeys("\u00ad\u200b\u2060\ufeff", "")
)


def tidy(text: str) -> str:
    """Removes the differences that cannot be seen: spacing, Unicode form and look-alike hyphens."""
    if text.isascii() and text.isprintable() and " " not in text:
        return text
    plain = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)
    return "/".join(" ".join(piece.split()) for piece in plain.split("/"))


def _caseless(text: str) -> str:
    return tidy(text).casefold()


_STRICT_TO_LENIENT: tuple[Callable[[str], str], ...] = (str, tidy, _caseless)


class Names(Generic[T]):
    """Each thing has several names, the shortest first. The last one is unique.

    The `others` are found only by a name that none of the things has, and are not listed.
    """

    def __init__(
        self, kind: str, things: Mapping[T, Sequence[str]], others: Mapping[T, Sequence[str]] | None = None
    ) -> None:
        self._kind = kind
        self._things = things
        self._others = others or {}
        self._indexes: dict[Callable[[str], str], tuple[dict[str, list[T]], dict[str, list[T]]]] = {}

    def _matching(self, name: str, normalise: Callable[[str], str]) -> list[T]:
        if normalise not in self._indexes:
            self._indexes[normalise] = _index(self._things, normalise), _index(self._others, normalise)
        things, others = self._indexes[normalise]
        return things.get(normalise(name)) or others.get(normalise(name), [])

    def label(self, thing: T) -> str:
        """Its shortest name that finds nothing else."""
        names = self._things.get(thing) or self._others[thing]
        return next((name for name in names if self._matching(name, tidy) == [thing]), names[-1])

    def matches(self, typed: str) -> list[T]:
        """The things whose name matches, by the strictest comparison that finds any."""
        return next(filter(None, (self._matching(typed, normalise) for normalise in _STRICT_TO_LENIENT)), [])

    def find(self, typed: str) -> T:
        found = self.matches(typed)
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"'{typed}' names more than one {self._kind}; give one of {listed(map(self.label, found))}"
            )
        raise InputError(f"no {self._kind} has the id '{typed}'; {self._suggestions(typed)}")

    def _suggestions(self, typed: str) -> str:
        labels = sorted(map(self.label, self._things))
        if not labels:
            return "there are none"
        close = nearest(typed, labels)
        rest = [label for label in labels if label not in close]
        if not close:
            return f"the known ids are {listed(rest)}"
        return f"did you mean {listed(close)}?" + (f" The others are {listed(rest)}" if rest else "")


def nearest(typed: str, names: Iterable[str]) -> list[str]:
    """The names that may have been meant, the likeliest first."""
    by_caseless = _index({name: [name] for name in names}, _caseless)
    return [name for match in difflib.get_close_matches(_caseless(typed), by_caseless) for name in by_caseless[match]]


def _index(things: Mapping[T, Sequence[str]], normalise: Callable[[str], str]) -> dict[str, list[T]]:
    index: dict[str, list[T]] = defaultdict(list)
    for thing, names in things.items():
        for name in set(map(normalise, names)) - {""}:
            index[name].append(thing)
    return index


def listed(names: Iterable[str], most: int = _LISTED, total: int | None = None) -> str:
    """The first `most` names and a count of the rest. `total` is for a caller that gives only the first few."""
    names = list(names)
    more = (len(names) if total is None else total) - most
    return ", ".join(names[:most]) + (f" and {more:,} more" if more > 0 else "")
