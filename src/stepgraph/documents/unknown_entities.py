"""The entities that a document uses and its schema lacks, each with the name that may have been meant."""

from __future__ import annotations

import difflib
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from stepgraph.documents.document import Document
from stepgraph.express.schema import InstanceType, Schema

_LEAST_LIKENESS = 0.6
_LETTERS_PER_SLIP = 12
"""A longer name may hold a second slip and still be taken for a misspelling."""
_SHORTEST_MISSPELLING = 5


@dataclass(frozen=True)
class UnknownEntity:
    name: str
    """The entity's name, in lower case."""
    count: int
    """How many records have it."""
    types: Sequence[InstanceType]
    """The instance types of those records."""
    schema: Schema

    @cached_property
    def misspelling_of(self) -> str | None:
        """The schema's entity whose name differs by no more than a slip of the keyboard."""
        return misspelling_of(self.name, self.schema.entities)

    @cached_property
    def nearest(self) -> str | None:
        """The schema's entity with the most similar name, if any is similar at all."""
        if self.misspelling_of:
            return self.misspelling_of
        return next(iter(difflib.get_close_matches(self.name, self.schema.entities, 1, _LEAST_LIKENESS)), None)


def unknown_entities(document: Document) -> list[UnknownEntity]:
    """The most frequent first. No record is parsed. User-defined entities, which begin with `!`, are left out."""
    vocabulary = document.model.vocabulary
    population = document.mim if vocabulary.level == "mim" else document.arm
    counts: Counter[str] = Counter()
    types: dict[str, list[InstanceType]] = {}
    for type_, count in population.counts().items() if population is not None else ():
        for name in type_.unknown:
            if not name.startswith("!"):
                counts[name] += count
                types.setdefault(name, []).append(type_)
    ranked = sorted(counts, key=lambda name: (-counts[name], name))
    return [UnknownEntity(name, counts[name], types[name], vocabulary.schema) for name in ranked]


def misspelling_of(name: str, known: Collection[str]) -> str | None:
    if len(name) < _SHORTEST_MISSPELLING:
        return None
    allowed = 1 if len(name) < _LETTERS_PER_SLIP else 2
    letters = set(name)
    candidates = [
        (slips, other)
        for other in known
        if abs(len(other) - len(name)) <= allowed
        and len(letters.symmetric_difference(other)) <= 2
        and (slips := 1 if _differ_in_one_letter(name, other) else _slips(name, other, allowed)) <= allowed
        and not _differ_in_digits_only(name, other)
    ]
    return min(candidates)[1] if candidates else None


def _differ_in_one_letter(name: str, other: str) -> bool:
    return len(name) == len(other) and sum(a != b for a, b in zip(name, other, strict=True)) == 1


def _differ_in_digits_only(name: str, other: str) -> bool:
    """Schemas are full of such pairs, as `_2d` and `_3d`."""
    return re.sub(r"\d", "0", name) == re.sub(r"\d", "0", other)


def _slips(first: str, second: str, allowed: int) -> int:
    """How many letters were added, dropped or swapped; some number above `allowed` if it is more."""
    start = next((n for n, (a, b) in enumerate(zip(first, second, strict=False)) if a != b), None)
    if start is None:
        return abs(len(first) - len(second))
    if not allowed:
        return 1
    first, second = first[start:], second[start:]
    rests = [(first[1:], second), (first, second[1:])]
    if first[:2] == second[1::-1]:
        rests.append((first[2:], second[2:]))
    return 1 + min(_slips(*rest, allowed - 1) for rest in rests)
