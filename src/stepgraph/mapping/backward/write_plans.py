"""What has to be written for one type of ARM instance, and in which round."""

from __future__ import annotations

from dataclasses import dataclass

from stepgraph.express import tree
from stepgraph.express.schema import Attribute, InstanceType
from stepgraph.mapping.steps import Is, demanded, looks_back, stays
from stepgraph.mapping.tables import AttributeMapping, EntityMapping, KeptType, Tables
from stepgraph.mapping.targets import Target


@dataclass(frozen=True, slots=True)
class PlannedAttribute:
    """An attribute of an ARM instance, or without `attribute`, an extra."""

    name: str
    attribute: Attribute | None
    attribute_mapping: AttributeMapping
    target: Target
    kept_type: KeptType | None = None

    @property
    def is_self(self) -> bool:
        return self.attribute_mapping.written is not None and stays(self.attribute_mapping.written)


def _written_mappings(tables: Tables, type_: InstanceType) -> list[EntityMapping]:
    """Subtypes come first. A supertype's mapping is skipped if a subtype maps to an unrelated MIM entity."""
    entities = {m: tables.mim.instance_type(*demanded(m.written)).names for m in reversed(tables.of_type(type_))}
    return [
        mapping
        for mapping, own in entities.items()
        if not any(
            own and theirs and own.isdisjoint(theirs) and mapping.entity in below.entity.lineage
            for below, theirs in entities.items()
        )
    ]


class WritePlan:
    """How one type of ARM instance is written."""

    def __init__(self, tables: Tables, type_: InstanceType) -> None:
        self.mappings = _written_mappings(tables, type_)
        self.when_referred = all(mapping.when_referred for mapping in self.mappings)
        self.entities = tuple(Is(entity) for mapping in self.mappings for entity in demanded(mapping.written))
        kept = tables.kept_types(type_)
        attributes = [
            PlannedAttribute(extra.name, None, attribute_mapping, Target(tables.arm, tree.SimpleType("string")))
            for extra, attribute_mapping in tables.extras(type_).items()
        ]
        self.extras = {*(one.extra.name for one in kept.values()), *(planned.name for planned in attributes)}
        for origin, attribute_mapping in tables.attribute_mappings(type_).items():
            declared = type_.declarations[origin]
            attributes.append(
                PlannedAttribute(
                    declared.name, origin, attribute_mapping, Target(tables.arm, origin.type), kept.get(origin)
                )
            )
        attributes = [planned for planned in attributes if not planned.attribute_mapping.read_only]
        # A case may choose the MIM entity, on which the paths of other attributes depend.
        attributes.sort(key=lambda planned: not planned.attribute_mapping.cases or bool(planned.target.aggregate))
        self.same_record = [planned for planned in attributes if planned.is_self]
        self.indirect = [planned for planned in attributes if looks_back(planned.attribute_mapping.written or ())]
        self.direct = [
            planned for planned in attributes if planned not in self.same_record and planned not in self.indirect
        ]
