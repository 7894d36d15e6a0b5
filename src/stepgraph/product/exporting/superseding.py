"""Finds what a file says that the inputs now say again, so that an export can be repeated."""

from __future__ import annotations

from collections.abc import Collection, Hashable
from functools import cache

from stepgraph.base.reaching import closure
from stepgraph.express.instances import Instance, Population, instances_in
from stepgraph.mapping.tables import Tables
from stepgraph.product.exporting.earlier_additions import EarlierAdditions
from stepgraph.product.exporting.topics import Topics, described, is_rule, requirement_of

_ONE_FOR_EACH_ID = ("requirement", "software", "product_class")
"""These take the place even of records that no export added, since two of one id would contradict each other."""
_SERVING = ("activity", "activity_method", "class", "specification_expression", "specification_inclusion")
"""These stay for as long as something uses them. Equal ones may serve different statements."""


class Superseded:
    """`statements` are ARM instances of the file. Some have a `successor` among the new ones."""

    def __init__(
        self,
        old: Population,
        new: Population,
        earlier: EarlierAdditions,
        given_again: Collection[Instance],
        tables: Tables,
    ) -> None:
        """`given_again` are those from an input that is among the present ones, whatever it says now."""
        self._earlier = earlier
        self._topics = topics = Topics(old, new)
        self._is_value = cache(lambda type_: any(mapping.when_referred for mapping in tables.of_type(type_)))
        self._shared = frozenset(tables.shared)
        self._newly_assigned = {topics.identity(requirement_of(one)) for one in new.extent("requirement_assignment")}
        self._with_new_rules = {topics.identity(one["associated_product_class"]) for one in new if is_rule(one)}
        has_such = earlier.intact or any(old.count(entity) for entity in _ONE_FOR_EACH_ID)
        stated = [one for one in new if self._is_statement(one)] if has_such else []
        self._claims: set[Hashable] = {claim for one in stated for claim in topics.claims(one)}
        self._known: dict[Instance, bool] = dict.fromkeys(given_again, True)
        own = set(new)
        self.in_use = closure(
            (used for one in new for used in values_of(one) if used not in own),
            lambda one: filter(None, [topics.owner(one)]),
        )
        """The file's instances that the new ones need."""
        self.statements = [one for one in old if has_such and self._is_statement(one) and self._is_superseded(one)]
        again = {topics.identity(one): one for one in stated}
        self.successor = {one: again[id_] for one in self.statements if (id_ := topics.identity(one)) in again}

    def _is_statement(self, one: Instance) -> bool:
        if one.is_a("product_category_assignment") and one.source:
            # One record lists a category's products from all inputs, and loses each as that goes.
            return all(self._earlier.input_of(product.number) is None for product in instances_in(one["products"]))
        is_shared = one.is_a("view_definition_context") or (
            one.source and not self._shared.isdisjoint(one.source.type.names)
        )
        return not (self._is_value(one.type) or is_shared)

    def _is_superseded(self, one: Instance) -> bool:
        if one not in self._known:
            self._known[one] = False  # It ends a cycle.
            self._known[one] = one not in self.in_use and (self._is_restated(one) or self._goes_with_another(one))
        return self._known[one]

    def _is_restated(self, one: Instance) -> bool:
        is_added = self._earlier.input_of(one.number) is not None and not any(map(one.is_a, _SERVING))
        return (is_added or any(map(one.is_a, _ONE_FOR_EACH_ID))) and self._topics.topic(one) in self._claims

    def _goes_with_another(self, one: Instance) -> bool:
        if owner := self._topics.owner(one):
            return self._is_superseded(owner)
        other = described(one)
        if one.is_a("requirement_assignment") and self._newly_assigned:
            other = requirement_of(one)
            if other and self._topics.identity(other) in self._newly_assigned:
                return self._is_superseded(other)
        elif is_rule(one) and self._topics.identity(one["associated_product_class"]) in self._with_new_rules:
            other = one["associated_product_class"]
        if not isinstance(other, Instance) or self._earlier.input_of(other.number) != self._earlier.input_of(
            one.number
        ):
            return False
        return self._is_superseded(other)


def values_of(instance: Instance) -> list[Instance]:
    return list(instances_in((*instance.values, *(instance.extras or {}).values())))
