"""Keeps requirements and families in the top file of a split assembly, though they speak of the parts of other files.

The top file gets an empty view under the part's id and version, which the product structure takes for the real one.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from stepgraph.express.instances import Instance, Population, instances_in
from stepgraph.facts.structure_reading import STAND_IN, usage_label
from stepgraph.product.exporting.made_instances import MadeInstances, put

_TARGETS = {
    "requirement_assignment": "assigned_to",
    "requirement_satisfied_by": "satisfied_by",
    "configuration": "configured_element",
}


def with_stand_ins(new: Population, file_of: Callable[[Instance], Population | None]) -> Population:
    """It changes `new`'s instances. `file_of` gives the ARM of an instance's file, unless that is the top."""
    stand_ins = _StandIns(new, file_of)
    replaced: set[Instance] = set()
    for entity, attribute in _TARGETS.items():
        for statement in new.extent(entity):
            for target in instances_in(statement[attribute]):
                if view := stand_ins.of(target, statement):
                    put(statement, attribute, view)
                    replaced.add(target)
    occurrences = {one for one in replaced if one.is_a("product_occurrence")}
    needless = occurrences.union(
        link for link in new.extent("view_definition_usage") if link["related_view"] in occurrences
    )
    contexts = {one["initial_context"] for one in occurrences}
    needless |= contexts - {
        view["initial_context"] for view in new.extent("product_view_definition") if view not in needless
    }
    return Population(new.schema, [*(one for one in new if one not in needless), *new.unknown(), *stand_ins.made.all])


class _StandIns:
    def __init__(self, new: Population, file_of: Callable[[Instance], Population | None]) -> None:
        self._file_of = file_of
        self.made = MadeInstances(new.schema)
        self._copies: dict[Any, Instance] = {}

    def of(self, target: Instance, beside: Instance) -> Instance | None:
        usage = target["occurrence_usage"] or target
        view = usage["related_view"] if isinstance(usage, Instance) else None
        if isinstance(view, Instance):
            assembly = usage["relating_view"]
            product = _product(assembly["defined_version"]) if isinstance(assembly, Instance) else None
            if not (product and self._file_of(assembly)):
                return None
            return self._view(
                view["defined_version"], beside, target["id"], usage_label(usage["id"] or "", product["id"] or "")
            )
        if (file := self._file_of(target)) is None or beside.is_a("configuration"):
            return None
        versions = file.users(target, file.schema.instance_type("product_version").by_name["of_product"])
        return self._view(versions[0] if versions else target["defined_version"] or target, beside, "", None)

    def _view(self, version: Any, beside: Instance, id_: str | None, usage: str | None) -> Instance | None:
        if (product := _product(version)) is None or not product.is_a("part"):
            return None
        key = (product["id"], product["name"])
        part = self._once(key, beside, "part", id=product["id"], name=product["name"])
        own = self._once((*key, version["id"]), beside, "part_version", id=version["id"], of_product=part)
        values = {"id": id_ or "", "name": STAND_IN, "additional_characterization": usage, "defined_version": own}
        context = self.made.context(beside, "functional definition", "")
        return self._once((own, usage), beside, "part_view_definition", initial_context=context, **values)

    def _once(self, key: Any, beside: Instance, entity: str, **values: Any) -> Instance:
        if (entity, key) not in self._copies:
            self._copies[entity, key] = self.made.add(beside, entity, **values)
        return self._copies[entity, key]


def _product(version: Any) -> Instance | None:
    return next(instances_in(version["of_product"]), None) if isinstance(version, Instance) else None
