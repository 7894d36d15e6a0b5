"""The checked content of a set of mapping tables."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from threading import RLock
from typing import Any, NamedTuple

from stepgraph.express.schema import Attribute, Entity, InstanceType, Schema
from stepgraph.mapping.steps import Steps, looks_back, one_demanded, settle


@dataclass(frozen=True, slots=True)
class Extra:
    """A value that a table carries beside the ARM's attributes."""

    name: str
    entity: Entity
    target: Entity | None
    """The ARM entity that it refers to; `None` for a text or a number."""
    definition: str
    module: str
    may_be_number: bool = False


class KeptType(NamedTuple):
    """The extra that holds the MIM's type of a value, and what must hold for that type to be written back."""

    extra: Extra
    condition: Steps


@dataclass(eq=False, slots=True)
class AttributeMapping:
    """How one ARM attribute or extra is found in the MIM. An UNMAPPED one has no path and no cases."""

    read: Steps | None = None
    written: Steps | None = None
    cases: list[tuple[Any, Steps]] = field(default_factory=list)
    """Each value, with the condition under which it is the value, or a member of the set."""
    flatten: Steps | None = None
    order: Steps | None = None
    """Leads from each end to the number that it is sorted by."""
    counts: bool = False
    """The value is the number of distinct ends."""
    read_only: bool = False
    takes_first: bool = False
    """Several ends never give several ARM instances."""
    may_end_at_number: bool = False


@dataclass(eq=False)
class EntityMapping:
    entity: Entity
    read: Steps
    """What a MIM instance must satisfy, with the additions."""
    written: Steps
    when_referred: bool
    """Whether instances are mapped only when referred to. Subtypes inherit this."""
    read_only: bool
    """Whether instances are never written back. Subtypes inherit this too."""
    text: str
    attribute_mappings: dict[Attribute, AttributeMapping] = field(default_factory=dict)
    """How each attribute that this entity maps, or maps anew, is found; the key is the attribute's origin."""
    extras: dict[Extra, AttributeMapping] = field(default_factory=dict)
    kept_types: dict[Attribute, KeptType] = field(default_factory=dict)
    fillers: list[Steps] = field(default_factory=list)

    @cached_property
    def looks_back(self) -> bool:
        return looks_back(self.written)


@dataclass(eq=False)
class Tables:
    arm: Schema
    mim: Schema
    entities: dict[str, EntityMapping] = field(default_factory=dict)
    value_types: dict[str, str] = field(default_factory=dict)
    """For an ARM type that takes in the MIM types which the ARM lacks, the one that it is written as."""
    shared: dict[str, str | None] = field(default_factory=dict)
    """The MIM entities whose equal instances are written once, each with the set attribute that pools, if any."""
    fillers: list[tuple[Steps, Steps]] = field(default_factory=list)
    """Which MIM instances, and what they are filled with."""
    unchecked: dict[EntityMapping, Callable[[EntityMapping], None]] = field(default_factory=dict)
    """The mappings whose attributes, extras and fillers are not there yet, each with the function that adds them."""
    _lock: RLock = field(default_factory=RLock)
    _candidates: dict[frozenset[str], list[tuple[EntityMapping, Steps]]] = field(default_factory=dict)

    @cached_property
    def _by_mim_entity(self) -> dict[str | None, list[EntityMapping]]:
        index: dict[str | None, list[EntityMapping]] = {}
        for mapping in self.entities.values():
            for entity in one_demanded(mapping.read) or [None]:
                index.setdefault(entity, []).append(mapping)
        return index

    def candidates(self, names: frozenset[str]) -> list[tuple[EntityMapping, Steps]]:
        """The mappings that a MIM instance of exactly these entities may match, with what is left to test of each."""
        if names not in self._candidates:
            possible = {mapping for name in (None, *names) for mapping in self._by_mim_entity.get(name, ())}
            left = ((m, settle(m.read, names)) for m in sorted(possible, key=lambda m: m.entity.name))
            self._candidates[names] = [(mapping, rest) for mapping, rest in left if rest is not None]
        return self._candidates[names]

    def of_type(self, type_: InstanceType) -> list[EntityMapping]:
        """The mappings of an ARM instance's entities, supertypes first."""
        return self._checked([self.entities[entity.name] for entity in type_.entities if entity.name in self.entities])

    def all_mappings(self) -> list[EntityMapping]:
        return self._checked(sorted(self.entities.values(), key=lambda mapping: len(mapping.entity.lineage)))

    def _checked(self, supertypes_first: list[EntityMapping]) -> list[EntityMapping]:
        with self._lock:
            for mapping in supertypes_first:
                if check_body := self.unchecked.pop(mapping, None):
                    check_body(mapping)
        return supertypes_first

    def attribute_mappings(self, type_: InstanceType) -> dict[Attribute, AttributeMapping]:
        """The mapping of each attribute. A subtype's replaces its supertype's."""
        return {
            origin: attribute_mapping
            for mapping in self.of_type(type_)
            for origin, attribute_mapping in mapping.attribute_mappings.items()
        }

    def extras(self, type_: InstanceType) -> dict[Extra, AttributeMapping]:
        return {
            extra: attribute_mapping
            for mapping in self.of_type(type_)
            for extra, attribute_mapping in mapping.extras.items()
        }

    def kept_types(self, type_: InstanceType) -> dict[Attribute, KeptType]:
        return {origin: kept for mapping in self.of_type(type_) for origin, kept in mapping.kept_types.items()}
