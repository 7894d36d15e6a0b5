"""What makes an ARM instance the same thing in two files, and how a value reads."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Final, TypeVar

from stepgraph.express.schema import InstanceType

T = TypeVar("T")


@dataclass(frozen=True)
class Subject:
    """A kind of thing that is matched by the attribute paths in `key`. A SET there gives one subject a member."""

    kind: str
    key: tuple[str, ...] = ("id",)
    ignored: tuple[str, ...] = ()
    """Attributes that an exporter makes up afresh each time."""
    also: tuple[str, ...] = ()
    """Paths to further fields, where the words of its key leave them out."""


_RELATED = ("relating_view", "related_view")

# The order is that of the report. Subjects of one kind and key merge, so a property is shown with its value.
SUBJECTS: Final = {
    "part": Subject("part"),
    "requirement": Subject("requirement"),
    "software": Subject("software"),
    "information_product": Subject("information product"),
    "document": Subject("document"),
    "product": Subject("product"),
    "product_version": Subject("version", ("of_product",)),
    "product_version_relationship": Subject("version relationship", ("relating_version", "related_version")),
    "product_view_definition": Subject("view", ("defined_version",)),
    "product_occurrence": Subject("occurrence", ("defined_version", "id")),
    "next_assembly_usage": Subject("usage", _RELATED, ("id", "relation_type", "description")),
    "view_definition_relationship": Subject("view relationship", _RELATED, ("id",)),
    "assigned_property": Subject("property", ("described_element", "name")),
    "property_definition_representation": Subject("property", ("definition",)),
    "activity_property": Subject("property", ("described_element", "name")),
    "activity_property_representation": Subject("property", ("property",)),
    "independent_property": Subject("independent property"),
    # An activity that is assigned to a part has that part before its id, since steps are numbered part by part.
    "activity": Subject("activity"),
    "activity_method": Subject("activity method", ("name",)),
    "requirement_assignment": Subject("requirement assignment", ("assigned_requirement", "assigned_to")),
    "class": Subject("class"),
    "classification_assignment": Subject("classification", ("items", "assigned_class")),
    "product_category_assignment": Subject("category", ("products", "category.name")),
    "identification_assignment": Subject("identifier", ("items", "role")),
    "product_concept": Subject("product class"),
    "specification_category": Subject("specification category"),
    "specification": Subject("specification", ("category", "id")),
    "class_specification_association": Subject(
        "class specification", ("associated_product_class", "associated_specification")
    ),
    "class_condition_association": Subject("class condition", ("associated_product_class", "associated_condition")),
    "class_inclusion_association": Subject(
        "class inclusion",
        ("associated_product_class", "associated_inclusion"),
        also=("associated_inclusion.description",),
    ),
    "class_category_association": Subject("class category", ("associated_product_class", "associated_category")),
    "configuration": Subject(
        "configuration", ("configured_element", "is_solution_for.associated_product_class", "configuration_type")
    ),
    "effectivity_assignment": Subject("effectivity", ("items", "role")),
    "approval_assignment": Subject("approval", ("items",)),
    "security_classification_assignment": Subject("security classification", ("items",)),
    "date_or_date_time_assignment": Subject("date", ("items", "role")),
    "organization_or_person_in_organization_assignment": Subject("responsibility", ("items", "role")),
    "file": Subject("file"),
}

COMPARED_APART: Final = frozenset(
    {
        "appearance_assignment",
        "colour",
        "contextual_shape_positioning",
        "datum_and_datum_systems",
        "dimension_tolerance",
        "elemental_geometric_shape",
        "generic_material_aspects",
        "geometric_tolerance",
        "layer_assignment",
        "shape_property_assignment",
    }
)
"""The modules whose instances are compared by what they mean, in `engineering_changes`."""

FIELD_NAMES: Final = {"is_solution_for": "condition"}

# Any other instance reads as its kind and all its attributes.
WORDINGS: Final = {
    "value_with_unit": "{value_component} {unit}",
    "numerical_item_with_unit": "{name}: {value_component} {unit}",
    "numerical_item_with_global_unit": "{name}: {value_component}",
    "string_representation_item": "{name}: {string_value}",
    "representation": "{items}",
    "unit": "{name}",
    "conversion_based_unit": "{name} ({conversion_factor})",
    "derived_unit": "{elements}",
    "derived_unit_element": "{base_unit}^{exponent}",
    "calendar_date": "{year_component}-{month_component:0>2}-{day_component:0>2}",
    "date_time": "{date_component} {time_component}",
    "local_time": "{hour_component:0>2}:{minute_component:0>2}:{second_component:0>2} {zone}",
    "time_offset": "({hour_offset}:{minute_offset:0>2} {sense} of UTC)",
    "product_category": "{name} ({id}) ({description})",
    "value_limit": "{limit_qualifier} {limit}",
    "integer_item": "{name}: {value_component}",
    "real_item": "{name}: {value_component}",
    "organization": "{name} ({id})",
    "person_in_organization": "{concerned_person} in {containing_organization} ({role})",
    "material_identification": "{material_name}",
    "cartesian_point": "{name}: ({coordinates})",
    "direction": "({coordinates})",
    "dated_effectivity": "{start_bound}..{end_bound}",
    "approval_status": "{status_name}",
    "specification_expression": "{operation}({operand})",
    "specification_inclusion": "if {if_condition} then {included_specification}",
    "view_definition_context": "{application_domain}, {life_cycle_stage}",
}
# Where one of these stands as a value, its key would hide the very thing that changed.
REFERENCE_WORDINGS: Final = {
    "class_specification_association": "{associated_specification}",
    "class_condition_association": "{associated_condition}",
    # These are compared apart, so their names are enough.
    "shape_element": "{associated_definition} / {kind} {element_name}",
    "datum": "{associated_definition} / {identification}",
    "datum_target": "{of_datum}{target_id}",
    "geometric_tolerance": "{applied_to} / {kind} {name}",
    "geometric_dimension": "{kind} {name}",
    "body": "body {name}",
}


def most_specific(table: Mapping[str, T], type_: InstanceType) -> T | None:
    return next((table[entity.name] for entity in reversed(type_.entities) if entity.name in table), None)
