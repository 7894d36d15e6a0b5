"""Tells when a statement of an input and one of a STEP file are about the same thing."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Any

from stepgraph.base.naming import tidy
from stepgraph.base.values import Typed
from stepgraph.express.instances import Instance, Population, follow, instances_in

_FAMILY_LINKS = {
    "specification": ("class_specification_association", "associated_specification"),
    "specification_category": ("class_category_association", "associated_category"),
}
_PRODUCT_KINDS = ("requirement", "information_product", "part", "document", "product")
_OWNERS = {
    "product_version": "of_product",
    "product_view_definition": "defined_version",
    "product_version_relationship": "related_version",
    "class_category_association": "associated_product_class",
    "property_definition_representation": "definition",
    "activity_property_representation": "property",
}
_WRITTEN_BESIDE = {
    "assigned_property": "described_element",
    "view_definition_relationship": "related_view",
}


class Topics:
    def __init__(self, *populations: Population) -> None:
        self._families: dict[Instance, Instance] = {
            link[attribute]: link["associated_product_class"]
            for population in populations
            for entity, attribute in _FAMILY_LINKS.values()
            for link in population.extent(entity)
            if isinstance(link[attribute], Instance)
        }
        self._identities: dict[Instance, Hashable] = {}

    def identity(self, value: Any) -> Hashable:
        """Equal for two descriptions of one thing, whatever else has changed between them."""
        if isinstance(value, tuple):
            return frozenset(map(self.identity, value))
        if not isinstance(value, Instance):
            return value.value if isinstance(value, Typed) else value  # type: ignore[no-any-return]
        if value not in self._identities:
            self._identities[value] = value  # It ends a cycle.
            self._identities[value] = self._identity(value)
        return self._identities[value]

    def _identity(self, one: Instance) -> Hashable:
        def of(*attributes: str) -> tuple[Hashable, ...]:
            return tuple(self.identity(one[attribute]) or "" for attribute in attributes)

        if one.is_a("product"):
            return next(filter(one.is_a, _PRODUCT_KINDS)), one["id"] or one["name"]
        if one.is_a("product_version"):
            return "version", *of("of_product", "id")
        if one.is_a("product_occurrence") and one["occurrence_usage"]:
            return "occurrence", *of("occurrence_usage")
        if one.is_a("requirement_view_definition"):
            return "view", *of("defined_version")
        if one.is_a("product_view_definition"):
            return "view", *of("defined_version", "id")
        if one.is_a("assembly_component_relationship"):
            return "usage", *of("relating_view", "related_view", "id")
        if one.is_a("view_definition_relationship"):
            return "relationship", *of("relating_view", "related_view", "relation_type")
        if one.is_a("product_class"):
            return "family", _key(one["id"])
        if kind := next(filter(one.is_a, _FAMILY_LINKS), None):
            return kind, self.identity(self._families.get(one)), one["id"]
        values = zip(one.type.slots, one.values, strict=True)
        return one.type, frozenset(
            (slot, self.identity(value)) for slot, value in values if value not in (None, "", ())
        )

    def topic(self, one: Instance) -> Hashable:
        """What it speaks of. A later statement takes the place of all earlier ones on its topic."""
        identity = self.identity
        if one.is_a("classification_assignment"):
            return "classes", identity(one["items"]), one["role"] or ""
        if one.is_a("material_identification"):
            return "material", identity(one["items"])
        if one.is_a("assigned_property"):
            return "property", identity(one["described_element"]), _key(one["name"])
        if one.is_a("applied_activity_assignment") and (activity := _followed(one, "assigned_activity")):
            return "operation", identity(one["items"]), activity["id"] or activity["name"]
        if one.is_a("requirement_assignment"):
            return "assignment", identity(requirement_of(one)), identity(one["assigned_to"])
        if one.is_a("configuration"):
            family = _followed(one, "is_solution_for", "associated_product_class")
            return "condition", identity(one["configured_element"]), identity(family)
        if is_rule(one):
            formula = _followed(one, "associated_inclusion") or _followed(one, "associated_condition")
            name = one["description"] or (formula and (formula["description"] or formula["id"]))
            return "rule", identity(one["associated_product_class"]), name
        return identity(one)

    def claims(self, one: Instance) -> Iterator[Hashable]:
        """The topics on which a new statement has the last word."""
        yield self.topic(one)
        if one.is_a("material_identification"):
            yield from (("property", self.identity(item), "density") for item in instances_in(one["items"]))

    def owner(self, one: Instance) -> Instance | None:
        """The requirement, software or family that it is a part of, or the next part on the way there."""
        if one in self._families:
            return self._families[one]
        if one.is_a("class_specification_association") and one["association_type"] != "part usage":
            return _followed(one, "associated_product_class")
        return next((_followed(one, name) for entity, name in _OWNERS.items() if one.is_a(entity)), None)


def described(one: Instance) -> Instance | None:
    """What it describes, if it is the kind of statement that stands in the same row as that thing."""
    return next((_followed(one, name) for entity, name in _WRITTEN_BESIDE.items() if one.is_a(entity)), None)


def requirement_of(assignment: Instance) -> Instance | None:
    return _followed(assignment, "assigned_requirement", "defined_version", "of_product")


def is_rule(one: Instance) -> bool:
    is_condition = one.is_a("class_condition_association") and one["condition_type"] != "part usage"
    return is_condition or one.is_a("class_inclusion_association")


def _followed(start: Instance, *path: str) -> Instance | None:
    return value if isinstance(value := follow(start, ".".join(path)), Instance) else None


def _key(text: Any) -> str:
    return tidy(str(text or "")).casefold()
