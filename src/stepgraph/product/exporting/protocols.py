"""Chooses the application protocol that a file declares once records have been added to it."""

from __future__ import annotations

from collections.abc import Iterable

from stepgraph.part21 import Header, Record
from stepgraph.schemas.schema_names import SchemaName

AP242 = "AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF { 1 0 10303 442 1 1 4 }"

_SUCCEEDED_BY_AP242 = frozenset({"ap203e1", "ap203_mim", "ap214_mim"})
_WITH_PROPERTIES = frozenset({"ap203_mim", "ap214_mim"})
OF_PROPERTIES = frozenset({
    "conversion_based_unit", "derived_unit", "derived_unit_element", "descriptive_representation_item",
    "dimensional_exponents", "length_measure_with_unit", "length_unit", "mass_measure_with_unit", "mass_unit",
    "material_designation", "measure_representation_item", "measure_with_unit", "name_attribute", "named_unit",
    "property_definition", "property_definition_representation", "representation", "representation_context",
    "representation_item", "si_unit",
})  # fmt: skip
"""What materials and plain properties are written with. AP214 and the second edition of AP203 have it all."""


def _families(header: Header) -> set[str]:
    return {SchemaName.read(name).family for name in header.schemas}


def is_ap242(header: Header) -> bool:
    return "ap242_mim" in _families(header)


def can_become_ap242(header: Header) -> bool:
    """AP242 took over AP203 and AP214, but not the protocols of other fields, such as AP209 and AP238."""
    return not is_ap242(header) and (not header.schemas or not _families(header).isdisjoint(_SUCCEEDED_BY_AP242))


def needs_ap242(header: Header, added: Iterable[Record]) -> bool:
    keywords = {keyword for record in added for keyword, _ in record.parts}
    has_them = keywords <= OF_PROPERTIES and not _families(header).isdisjoint(_WITH_PROPERTIES)
    return bool(keywords) and can_become_ap242(header) and not has_them
