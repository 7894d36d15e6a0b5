"""Finds the part that a record belongs to, along the paths of `part_paths.toml`."""

from __future__ import annotations

from functools import cache, cached_property
from pathlib import Path
from typing import Any

from stepgraph.documents import Document
from stepgraph.documents.binding import FilePopulation
from stepgraph.express.instances import Instance, Population, instances_in
from stepgraph.express.schema import InstanceType

_LONGEST_PATH = 100
_MOST_FOLLOWED = 50
"""The limit on how many of a record's referrers are followed.

They are taken evenly from the whole file, so a record that parts share shows as such.
"""


@cache
def _paths() -> dict[str, Any]:
    import tomllib

    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


class PartFinder:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._found: dict[Instance, frozenset[Instance]] = {}
        self._follows: dict[InstanceType, list[str]] = {}

    def part_of(self, instance: Instance) -> str | None:
        """The part's id. `None` if the record belongs to no part, or to several."""
        record = instance.source or instance
        # An earlier search may have passed through it, and so could not follow every path from it.
        self._found.pop(record, None)
        parts = self._search(record, _LONGEST_PATH) if self._has_parts else frozenset()
        if len(parts) != 1:
            return None
        (part,) = parts
        names = (part[attribute] for attribute in _paths()["names"])
        return next((name.strip() for name in names if isinstance(name, str) and name.strip()), None)

    @cached_property
    def _population(self) -> Population | None:
        return self._document.arm if self._document.mim is None else self._document.mim

    @cached_property
    def _has_parts(self) -> bool:
        return self._population is not None and any(_paths()["part"] in t.names for t in self._population.counts())

    def _search(self, record: Instance, steps: int) -> frozenset[Instance]:
        """It stops at the second part."""
        if record.is_a(_paths()["part"]):
            return frozenset([record])
        if record not in self._found and steps:
            parts: frozenset[Instance] = frozenset()
            self._found[record] = parts
            for neighbour in self._neighbours(record):
                parts |= self._search(neighbour, steps - 1)
                if len(parts) > 1:
                    break
            self._found[record] = parts
        return self._found.get(record, frozenset())

    def _neighbours(self, record: Instance) -> list[Instance]:
        if record.type not in self._follows:
            entries = (_paths()["follows"].get(entity.name) for entity in reversed(record.type.entities))
            self._follows[record.type] = next((entry for entry in entries if entry is not None), [])
        if attributes := self._follows[record.type]:
            return [held for attribute in attributes for held in instances_in(record[attribute])]
        referrers = self._referrers(record)
        return [r for r in referrers if not r.type.names.isdisjoint(_paths()["owners"])] or referrers

    def _referrers(self, record: Instance) -> list[Instance]:
        population = self._population
        if isinstance(population, FilePopulation) and record.number is not None:
            numbers = population.exchange.referrers(record.number)
            return list(filter(None, map(population.find, numbers[:: len(numbers) // _MOST_FOLLOWED + 1])))
        return [] if population is None else [user for user, _ in population.uses(record)]
