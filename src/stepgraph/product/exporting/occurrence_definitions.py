"""Adds the views that AP242 demands of what a condition applies to. They are empty, and stand for the view in use."""

from __future__ import annotations

from collections.abc import Iterable

from stepgraph.express.instances import Instance, Population, instances_in
from stepgraph.facts.structure_reading import STAND_IN
from stepgraph.product.exporting.made_instances import MadeInstances, put

_PART_DEFINITION, _FUNCTIONAL_DEFINITION = "part definition", "functional definition"
_PART_CATEGORIES = ("part", "raw material", "tool")


def with_occurrence_definitions(arm: Population, categories: Iterable[Instance] = ()) -> Population:
    """It changes `arm`'s instances. `categories` are the category assignments of the file that is added to."""
    if not (arm.count("definition_based_part_occurrence") or arm.count("configuration")):
        return arm
    definitions = _Definitions(arm)
    definitions.define_part_occurrences()
    definitions.categorise_parts(categories)
    definitions.define_other_components()
    return Population(arm.schema, [*arm, *arm.unknown(), *definitions.made.all])


class _Definitions:
    def __init__(self, arm: Population) -> None:
        self._arm = arm
        self._occurrences = [one for one in arm.extent("definition_based_part_occurrence") if one["occurrence_usage"]]
        self.made = MadeInstances(arm.schema)

    def define_part_occurrences(self) -> None:
        """An occurrence derives from a view in the context 'part definition', which many CAD files name otherwise."""
        views: dict[Instance, Instance] = {}
        for occurrence in self._occurrences:
            for view in instances_in(occurrence["derived_from"]):
                names = (context["context_name"] for context in instances_in(view["initial_context"]))
                if any(name not in (None, _PART_DEFINITION) for name in names):
                    views[view] = views.get(view) or self._view(occurrence, view, _PART_DEFINITION, "")
                    put(occurrence, "derived_from", views[view])
        for link in self._arm.extent("view_definition_usage") if views else ():
            definition = views.get(link["relating_view"])
            is_of_it = any(one["derived_from"] is definition for one in instances_in(link["related_view"]))
            if definition and is_of_it and link["relation_type"] == "definition usage":
                put(link, "relating_view", definition)

    def categorise_parts(self, categories: Iterable[Instance]) -> None:
        """Only a product in a category of parts has occurrences. One that is written from the ARM gets it anyway."""
        known = set(self._arm.extent("product"))
        for assignment in categories:
            if any(category["name"] in _PART_CATEGORIES for category in instances_in(assignment["category"])):
                known.update(instances_in(assignment["products"]))
        versions = (version for one in self._occurrences for version in instances_in(one["defined_version"]))
        products = dict.fromkeys(product for one in versions for product in instances_in(one["of_product"]))
        if lacking := tuple(product for product in products if product not in known):
            category = self.made.add(self._occurrences[0], "product_category", name="part")
            self.made.add(self._occurrences[0], "product_category_assignment", category=category, products=lacking)

    def define_other_components(self) -> None:
        """Software is no part, so it has no occurrence, and a usage cannot be configured. A view for that usage can."""
        own = set(self._arm.extent("assembly_component_relationship"))
        for configuration in self._arm.extent("configuration"):
            for usage in instances_in(configuration["configured_element"]):
                view = usage["related_view"]
                if usage in own and isinstance(view, Instance) and view["name"] != STAND_IN:
                    put(usage, "related_view", view := self._view(usage, view, _FUNCTIONAL_DEFINITION, usage["id"]))
                if isinstance(view, Instance) and view["name"] == STAND_IN:
                    put(configuration, "configured_element", view)

    def _view(self, beside: Instance, like: Instance, context_name: str, id_: str | None) -> Instance:
        domain = next((one["application_domain"] for one in instances_in(like["initial_context"])), "")
        context, version = self.made.context(beside, context_name, domain), like["defined_version"]
        values = {"id": id_ or "", "name": STAND_IN, "initial_context": context, "defined_version": version}
        return self.made.add(beside, like.type.leaves[0].name, **values)
