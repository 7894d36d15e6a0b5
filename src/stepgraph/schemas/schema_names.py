"""What the name of a schema says: its application protocol, its level and its edition."""

from __future__ import annotations

import re
from collections.abc import Container
from dataclasses import dataclass

from stepgraph.rdf.vocabulary import Level

_FAMILIES = {
    r"automotive_design(_.*)?|ap214(_.*)?(?<!_arm)": "ap214_mim",
    r"config_control_design(_.*)?|ccd_.*": "ap203e1",
    r"configuration_control(led)?_3d_design.*(?<!_arm)": "ap203_mim",
    r"structural_analysis_design": "ap209_mim",
    r"electronic_assembly_interconnect_and_packaging_design": "ap210_mim",
    r"integrated_cnc_schema|model_based_integrated_manufacturing_schema": "ap238_mim",
    r"product_life_cycle_support(_arm)?": "ap239_arm",
    r"ifc2x3(_.*)?": "ifc2x3",
    r"ifc4(_.*)?": "ifc4",
    r"ifc4x3(_.*)?": "ifc4x3",
}
"""Old and variant names, by the protocol that they mean."""
_ARM = re.compile(r"(^|_)arm(_|$)|^ap23[39](?!.*_mim)")
"""AP233 and AP239 are exchanged at ARM level unless the name says otherwise."""
_STEP = re.compile(
    r"^ap\d{3}|(^|_)[am]im(_|$)|draughting|^pdm_schema|^ship_|^plant_spatial|^electrotechnical_design|^cast_parts"
)
_OBJECT_IDENTIFIER = re.compile(r"10303\)? +(?:part ?\()?(\d{1,5})\)? +(?:version ?\()?(\d{1,3})\b")
_AP203_EDITION_2, _AP242 = 403, 442
_AP242_EDITIONS = {0: 1, 1: 1, 2: 2, 3: 2, 4: 3, 5: 4, 6: 4, 7: 4}
"""The edition of AP242 for each version in its object identifier, which also counts drafts.

A higher one is of an edition after these.
"""
_MIM_ENTITIES = ("application_context", "product_definition_formation")
_ARM_ENTITIES = ("product_version", "product_view_definition")


@dataclass(frozen=True, slots=True)
class SchemaName:
    """One entry of FILE_SCHEMA, or the name of a SCHEMA."""

    name: str
    """The name is in lower case, without its object identifier."""
    edition: int | None = None
    numbered_as_step: bool = False

    @classmethod
    def read(cls, text: str) -> SchemaName:
        name = re.match(r"\s*([^\s{]*)", text)
        return cls(name[1].lower() if name else "", edition_in(text), "10303" in text)

    @property
    def family(self) -> str:
        """Equal for the editions and aliases of one schema."""
        name = self.name.removesuffix("_lf")
        for pattern, family in _FAMILIES.items():
            if re.fullmatch(pattern, name):
                return family
        protocol = re.match(r"ap\d{3}(?!\d)", name)
        return protocol[0] + ("_arm" if _ARM.search(name) else "_mim") if protocol else name

    @property
    def level(self) -> Level | None:
        """The level that the name suggests, or `None` if it does not look like STEP."""
        if _ARM.search(self.family):
            return "arm"
        return "mim" if self.numbered_as_step or _STEP.search(self.family) else None

    def __str__(self) -> str:
        return self.name.upper()


def edition_in(text: str) -> int | None:
    """The edition that the first object identifier in `text` gives."""
    found = _OBJECT_IDENTIFIER.search(text)
    if found is None:
        return None
    part, version = int(found[1]), int(found[2])
    if part == _AP242:
        return _AP242_EDITIONS.get(version, max(_AP242_EDITIONS.values()) + 1)
    return 2 if part == _AP203_EDITION_2 else version


def level_by_content(entities: Container[str]) -> Level | None:
    """The level that entities of these names belong to, if they are STEP's."""
    if all(name in entities for name in _MIM_ENTITIES):
        return "mim"
    return "arm" if all(name in entities for name in _ARM_ENTITIES) else None
