"""Finds the parts that an exporter wrote as separate products, one for each time that the same part is used."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence

from stepgraph.facts.identifiers import is_generic_id, without_copy_number
from stepgraph.facts.structure import Part, total_key


def alike_keys(parts: Sequence[Part]) -> dict[Hashable, Hashable]:
    """For each part's `total_key`, a key that is equal for alike parts.

    They have the same id, name, version and description, apart from a copy number and from an id or name that the CAD
    system made up. Shapes are not compared.
    """
    names = {text for part in parts for text in (part.id, part.name, part.description)}

    def plain(text: str) -> str:
        text = without_copy_number(text, names)
        return "" if is_generic_id(text) else text

    keys: dict[Hashable, Hashable] = {}
    for part in parts:
        id_, name = plain(part.id), plain(part.name)
        alike = id_, name, part.version, plain(part.description), bool(part.components)
        keys[total_key(part)] = alike if (id_ or name) and not part.fault else total_key(part)
    return keys


def copies_among(parts: Sequence[Part], keys: dict[Hashable, Hashable]) -> dict[Hashable, list[Part]]:
    """The groups of several alike products, by their key."""
    groups: dict[Hashable, dict[Hashable, Part]] = defaultdict(dict)
    for part in parts:
        groups[keys[total_key(part)]].setdefault(total_key(part), part)
    return {key: list(group.values()) for key, group in groups.items() if len(group) > 1}
