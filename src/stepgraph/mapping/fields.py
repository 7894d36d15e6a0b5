"""How each attribute of one kind of ARM instance is read from its MIM instance."""

from __future__ import annotations

from typing import Any

from stepgraph.express import tree
from stepgraph.express.schema import Attribute, InstanceType
from stepgraph.mapping.classifying import Counterpart, Decision
from stepgraph.mapping.steps import Either, Every, Get, Is, Steps, Tolerant, moves, split_end, stays
from stepgraph.mapping.tables import AttributeMapping, KeptType, Tables
from stepgraph.mapping.targets import Target
from stepgraph.mapping.walking import Walker


class Field:
    """One attribute or extra. `targets` are its declared types, the narrowest first."""

    def __init__(
        self, name: str, attribute_mapping: AttributeMapping, targets: list[Target], walker: Walker, *, optional: bool
    ) -> None:
        self.name = name
        self.attribute_mapping = attribute_mapping
        self.targets = targets
        self.target = targets[0]
        self.optional = optional
        self.position: int | None = None
        """The attribute's position among the instance's values; `None` for an extra."""
        self.kept_type: KeptType | None = None
        self.cases = [(value, walker.test(condition)) for value, condition in attribute_mapping.cases]
        path = attribute_mapping.read or ()
        self.refers = bool(self.target.entities or self.target.open)
        self.find = walker.finder(_relaxed(path, strip=False) if self.refers else path)
        self.fall_back = walker.finder(_relaxed(path, strip=True)) if self.refers and not optional else None
        self.is_self = attribute_mapping.read is not None and stays(path)
        may_split = not (self.target.aggregate or attribute_mapping.counts or attribute_mapping.takes_first)
        self.splits = may_split and any(isinstance(step, Get) and step.member == 0 for step in moves(path))
        self.chosen: dict[Decision, list[Counterpart]] = {}

    def ends(self, source: Any) -> list[Any]:
        ends: list[Any] = []
        self.find(source, ends)
        if not ends and self.fall_back:
            self.fall_back(source, ends)
        return ends

    def fitting(self, counterparts: tuple[Counterpart, ...]) -> list[Counterpart]:
        for target in self.targets:
            listed = [counterpart for counterpart in counterparts if target.lists(counterpart.type)]
            if listed or target.open:
                return listed or list(counterparts)
        return []


def _relaxed(path: Steps, *, strip: bool) -> Steps:
    """The path, with its last conditions passing unknown instances too or, with `strip`, removed.

    Conditions that pick among the members of an aggregate stay as they are.
    """
    head, end = split_end(path)
    last = head[-1] if head else None
    if isinstance(last, Either | Every) and not end:
        branches = tuple(_relaxed(branch, strip=strip) for branch in last.branches)
        return (*head[:-1], Either(branches) if isinstance(last, Either) else Every(branches, last.meet))
    if not end or not isinstance(last, Get):
        return path
    if last.member is None:
        return head if strip else (*head, Tolerant(end))
    return (*head, Tolerant(end)) if all(isinstance(step, Is) for step in end) else path


def fields_of(type_: InstanceType, tables: Tables, walker: Walker) -> list[Field]:
    fields, kept_types = [], tables.kept_types(type_)
    for origin, attribute_mapping in tables.attribute_mappings(type_).items():
        declared = type_.declarations[origin]
        if declared.kind == "explicit" and (attribute_mapping.cases or attribute_mapping.read is not None):
            field = Field(
                declared.name, attribute_mapping, _targets(declared, tables), walker, optional=declared.optional
            )
            field.position, field.kept_type = type_.positions[origin], kept_types.get(origin)
            fields.append(field)
    for extra, attribute_mapping in tables.extras(type_).items():
        declared_type = tree.NamedType(extra.target.name) if extra.target else tree.SimpleType("string")
        fields.append(Field(extra.name, attribute_mapping, [Target(tables.arm, declared_type)], walker, optional=True))
        fields[-1].splits = False
    return fields


def _targets(attribute: Attribute, tables: Tables) -> list[Target]:
    return [Target(tables.arm, declaration.type) for declaration in dict.fromkeys([attribute, attribute.origin])]
