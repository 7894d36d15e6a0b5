"""Finds the records of one file that a variant lacks."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator

from stepgraph.documents.binding import FilePopulation
from stepgraph.express.instances import Instance, instances_in

_PROPERTY_VALUE = "property_definition_representation"
_OF_THE_WHOLE = re.compile(
    r"validation.property|number of children|bounding box|(?<![a-z])(mass|weight|volume|area|centroid|inertia)(?![a-z])"
    r"|cent(er|re).of.(mass|gravity)",
    re.IGNORECASE,
)
"""The names of what an assembly states of all its components together."""


class VariantRecords:
    def __init__(self, population: FilePopulation) -> None:
        self._population = population

    def _users(self, instances: Iterable[Instance], entity: str, attribute: str) -> list[Instance]:
        return [
            user
            for instance in instances
            for user in map(self._population.find, self._population.exchange.referrers(instance.number or 0))
            if user and user.is_a(entity) and instance in instances_in(user[attribute])
        ]

    def _shapes(self, owners: Iterable[Instance]) -> list[Instance]:
        return self._users(owners, "product_definition_shape", "definition")

    def _representations(self, properties: Iterable[Instance]) -> list[Instance]:
        links = self._users(properties, _PROPERTY_VALUE, "definition")
        return _values(links, "used_representation")

    def of_usage(self, usage: Instance, gone: Collection[Instance]) -> Iterator[Instance]:
        """The records of a usage, and those that place its component, which would otherwise still be drawn."""
        yield usage
        shapes = self._shapes([usage])
        placings = self._users(shapes, "context_dependent_shape_representation", "represented_product_relation")
        for relation in _values(placings, "representation_relation"):
            yield relation
            yield from self._own_axes(relation)
        yield from (item for item in _values(self._representations(shapes), "items") if item.is_a("mapped_item"))
        assembly = _values([usage], "relating_product_definition")
        component = _values([usage], "related_product_definition")
        maps = self._users(
            self._representations(self._shapes(component)), "representation_map", "mapped_representation"
        )
        if copies := self._users(maps, "mapped_item", "mapping_source"):
            uses = self._users(component, "assembly_component_usage", "related_product_definition")
            if all(use in gone for use in uses if use["relating_product_definition"] in assembly):
                held = set(_values(self._representations(self._shapes(assembly)), "items"))
                yield from (copy for copy in copies if copy in held)

    def _own_axes(self, relation: Instance) -> Iterator[Instance]:
        """The axes that a shape lists only in order to place this one component. Its first item always stays."""
        referrers = self._population.exchange.referrers
        for transformation in _values([relation], "transformation_operator"):
            for axes in _values([transformation], "transform_item_1") + _values([transformation], "transform_item_2"):
                is_own = len(referrers(axes.number or 0)) == 2 and len(referrers(transformation.number or 0)) == 1
                holders = self._users([axes], "representation", "items") if is_own else ()
                if any(holder["items"][0] is not axes for holder in holders):
                    yield axes

    def of_views(self, views: Collection[Instance]) -> Iterator[Instance]:
        """With their occurrences, and the versions, products and external files that have no other view."""
        links = self._users(views, "product_definition_relationship", "relating_product_definition")
        definitions = (link for link in links if link["name"] == "definition usage")
        gone = {*views, *_values(definitions, "related_product_definition")}
        for entity, attribute in (("product_definition", "formation"), ("product_definition_formation", "of_product")):
            owners = set(_values(gone, attribute))
            gone.update([owner for owner in owners if gone.issuperset(self._users([owner], entity, attribute))])
        for file in _values(self._users(gone, "applied_document_reference", "items"), "assigned_document"):
            references = self._users([file], "applied_document_reference", "assigned_document")
            if file.is_a("document_file") and gone.issuperset(_values(references, "items")):
                gone.add(file)
        return iter({*gone, *self._copies_in_saved_views(views)})

    def _copies_in_saved_views(self, views: Collection[Instance]) -> Iterator[Instance]:
        """A saved view of a part shows a copy of its shape, which would keep the solids in the file."""
        exchange, shapes = self._population.exchange, set(self._shapes(views))
        own = [
            shape
            for shape in self._representations(shapes)
            if shapes.issuperset(_values(self._users([shape], _PROPERTY_VALUE, "used_representation"), "definition"))
        ]
        links = [link for end in ("rep_1", "rep_2") for link in self._users(own, "representation_relationship", end)]
        plain = [link for link in links if not link["transformation_operator"]]
        ends = (*_values(plain, "rep_1"), *_values(plain, "rep_2"))
        own += [end for end in ends if not self._users([end], _PROPERTY_VALUE, "used_representation")]
        maps = self._users(own, "representation_map", "mapped_representation")
        for copy in self._users(maps, "mapped_item", "mapping_source"):
            if any("draughting_model" in exchange.keywords(user) for user in exchange.referrers(copy.number or 0)):
                yield copy

    def totals_of(self, owners: Collection[Instance]) -> Iterator[Instance]:
        """The properties of these views and usages that depend on what they hold."""
        shapes = self._shapes(owners)
        described = [*owners, *shapes, *self._users(shapes, "shape_aspect", "of_shape")]
        for property_ in self._users(described, "property_definition", "definition"):
            if not property_.is_a("product_definition_shape"):
                values = self._representations([property_])
                names = [str(one["name"]) for one in (property_, *values, *_values(values, "items"))]
                if any(_OF_THE_WHOLE.search(name) and "density" not in name.lower() for name in names):
                    yield property_


def _values(instances: Iterable[Instance], attribute: str) -> list[Instance]:
    return [value for instance in instances for value in instances_in(instance[attribute])]
