"""A UVL feature model as a product class: each feature is a specification, and each group a category."""

from __future__ import annotations

from collections import Counter
from functools import cached_property

from stepgraph.base.limits import limit_error
from stepgraph.base.options import Options
from stepgraph.base.values import Typed
from stepgraph.documents.building import BuiltDocument, Place
from stepgraph.documents.families import FEATURE_MODEL
from stepgraph.documents.families.class_writing import ClassWriter, Offer
from stepgraph.documents.families.uvl_imports import JoinedFeature, JoinedModel
from stepgraph.documents.families.uvl_syntax import FeatureGroup
from stepgraph.documents.sources import Source
from stepgraph.express.instances import Instance

_DESCRIPTIONS = ("description", "featureDescription__")
"""The second is FeatureIDE's."""


class UvlDocument(BuiltDocument):
    def __init__(self, source: Source, data: bytes, options: Options) -> None:
        model = JoinedModel(source, data, options)
        super().__init__(source, model.data, options)
        for warning in model.warnings:
            self.warn(warning)
        root = next(iter(model.features.values()))
        family = self.add("Product_class", root.id, root.place, id=root.id, name=root.id, level_type=FEATURE_MODEL)
        self._options: dict[str, Instance] = {}
        self._writer = ClassWriter(self, family, self._options.__getitem__)
        self._option(root, self._writer.category(f"{root.id} (root)", root.place)[0], "non replaceable standard")
        for feature in model.features.values():
            self._groups(feature)
        for formula, place in model.constraints():
            self._writer.rule(formula, place)

    def _option(self, feature: JoinedFeature, category: Instance, offer: Offer = "option") -> Instance:
        attributes = dict(feature.attributes)
        described = next((key for key in _DESCRIPTIONS if isinstance(attributes.get(key), str)), None)
        description = str(attributes.pop(described)) if described else None
        option = self._writer.option(feature.id, category, offer, feature.place, description=description)
        self._options[feature.id] = option
        for name, value in attributes.items():
            self._property(option, name, value, feature.place)
        return option

    def _groups(self, feature: JoinedFeature) -> None:
        writer, parent = self._writer, self._options[feature.id]
        kinds: Counter[str] = Counter()
        for group, place, features in feature.groups:
            kinds[group.kind] += 1
            kind = group.kind if kinds[group.kind] == 1 else f"{group.kind} {kinds[group.kind]}"
            id_ = feature.id if len(feature.groups) == 1 else f"{feature.id} ({kind})"
            category, _ = writer.category(id_, place, exclusive=group.bounds[1] == 1 and group.kind != "mandatory")
            levels = {"super_category": parent["category"], "sub_category": category}
            self.add("Specification_category_hierarchy", id_, place, **levels)
            members = [self._option(member, category) for member in features]
            writer.inclusion(writer.joined("or", members, place), parent, place)
            self._bounds(group, id_, parent, members, place)

    def _bounds(self, group: FeatureGroup, id_: str, parent: Instance, members: list[Instance], place: Place) -> None:
        writer, (fewest, most), every = self._writer, group.bounds, len(members)
        if fewest > every:
            name = f"the group {group.kind} has only {every} features"
            writer.validity(writer.joined("not", (parent,), place), place, name)
            return
        if fewest in (1, every):
            writer.inclusion(parent, writer.joined("and" if fewest == every else "or", members, place), place)
        # An upper bound of one is the category's own.
        has_upper_bound = most < every and most != 1
        counted = max(fewest if 1 < fewest < every else 0, most + 1 if has_upper_bound else 0)
        if every * counted > (limit := self.options.limits.tree_rows):
            raise limit_error("tree_rows", "the group's size times its bound", limit, self.name, place.line)
        at_least = self._at_least(members, counted, place) if counted else []
        if 1 < fewest < every:
            writer.inclusion(parent, at_least[fewest - 1], place, f"choose at least {fewest} of {id_}")
        if has_upper_bound:
            writer.validity(writer.joined("not", (at_least[most],), place), place, f"choose at most {most} of {id_}")

    def _at_least(self, members: list[Instance], most: int, place: Place) -> list[Instance]:
        """That at least 1, 2, ... `most` of the members hold. The ARM has no operator that counts."""
        if len(members) == 1:
            return members
        half, joined = len(members) // 2, self._writer.joined
        left, right = self._at_least(members[:half], most, place), self._at_least(members[half:], most, place)
        formulas = []
        for count in range(1, min(most, len(members)) + 1):
            ways = [side[count - 1] for side in (left, right) if count <= len(side)]
            shares = range(max(1, count - len(right)), min(count - 1, len(left)) + 1)
            ways += [joined("and", (left[share - 1], right[count - share - 1]), place) for share in shares]
            id_ = f"at least {count} of {members[0]['id']} to {members[-1]['id']}"
            formulas.append(joined("or", ways, place, id_))
        return formulas

    @cached_property
    def _attribute_context(self) -> Instance:
        return self.add("Representation_context", "attributes", id="attributes", kind="feature attributes")

    def _property(self, option: Instance, name: str, value: str | float | bool, place: Place) -> None:
        key = f"{option['id']}-{name}"
        if isinstance(value, str | bool):
            written = value if isinstance(value, str) else str(value).lower()
            item = self.add("String_representation_item", key, place, name=name, string_value=written)
        else:
            entity = "Integer_item" if isinstance(value, int) else "Real_item"
            item = self.add(entity, key, place, name=name, value_component=Typed("any_number_value", value))
        values = {"name": name, "context_of_items": self._attribute_context, "items": (item,)}
        representation = self.add("Representation", key, place, **values)
        assigned = self.add("Assigned_property", key, place, name=name, described_element=option)
        self.add("Property_representation", key, place, property=assigned, rep=representation)
