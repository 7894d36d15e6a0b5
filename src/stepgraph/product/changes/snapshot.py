"""Everything that one side of a comparison says, by kind and key."""

from __future__ import annotations

from collections import defaultdict
from itertools import product
from typing import TypeAlias

from stepgraph.facts.quantities import quantity_text
from stepgraph.product.changes.attribute_values import AttributeValues, Value, nodes_in
from stepgraph.product.changes.descriptions import Wording, in_a_phrase
from stepgraph.product.changes.sides import Side
from stepgraph.product.changes.subjects import COMPARED_APART, FIELD_NAMES, SUBJECTS, Subject, most_specific

Facts: TypeAlias = defaultdict[tuple[str, str], defaultdict[str, set[str]]]
"""(kind, key), then field, then its values."""

ENTITY_FIELD = "entity"
_ASSIGNED = "items"
_REPRESENTATION = "rep"
_ENTITY_OF_CATEGORY = {"requirement": "requirement", "information": "information_product", "software": "software"}
"""The categories by which a STEP file tells what kind of product it has."""
_FILLER_EFFECTIVITY = "configuration validity"


def gather(side: Side) -> Facts:
    facts: Facts = defaultdict(lambda: defaultdict(set))
    values = side.values
    nodes = values.nodes()
    referred_to = {used for node in nodes for used in nodes_in(tuple(values.of(node).values()))}
    for node in nodes:
        type_ = values.type_of(node)
        if any(entity.module.lower().removesuffix("_arm") in COMPARED_APART for entity in type_.entities):
            continue
        if _only_serves_part_21(node, values):
            continue
        if subject := most_specific(SUBJECTS, type_):
            _add_subject(facts, node, subject, side.wording)
        elif node not in referred_to:
            _add_whole(facts, node, side.wording)
    _add_quantities(facts, side)
    return facts


def _only_serves_part_21(node: str, values: AttributeValues) -> bool:
    """Whether it says nothing that the sheet which it was exported from does not."""
    if values.is_a(node, "product_category_assignment"):
        entity = _ENTITY_OF_CATEGORY.get(values.text(node, "category.name"))
        return bool(entity and all(values.is_a(one, entity) for one in nodes_in(values.at(node, "products"))))
    if values.is_a(node, "effectivity"):
        return values.text(node, "id") == _FILLER_EFFECTIVITY
    return node in values.stand_ins


def _members(value: Value) -> tuple[Value, ...]:
    return tuple(value) if isinstance(value, tuple | frozenset) and value else (value,)


def _add_subject(facts: Facts, node: str, subject: Subject, wording: Wording) -> None:
    left_out = {_REPRESENTATION, *subject.key, *subject.ignored, *(["quantity"] if subject.kind == "usage" else [])}
    fields = [(FIELD_NAMES.get(name, name), text) for name, text in wording.fields(node) if name not in left_out]
    fields += [("value", text) for text in wording.items(wording.values.at(node, _REPRESENTATION))]
    further = ((path.rpartition(".")[2], wording.value(wording.values.at(node, path))) for path in subject.also)
    fields += [(name, text) for name, text in further if text]
    for key in product(*(_members(wording.values.at(node, path)) for path in subject.key)):
        entry = facts[subject.kind, wording.key(node, key)]
        if subject.kind != "usage":
            entry[ENTITY_FIELD].add(repr(wording.values.type_of(node)))
        for name, text in fields:
            entry[name].add(text)


def _add_whole(facts: Facts, node: str, wording: Wording) -> None:
    """An instance with no key, to which nothing refers, can only be added or removed."""
    text = in_a_phrase(field for field in wording.fields(node) if field[0] != _ASSIGNED)
    for item in _members(wording.values.at(node, _ASSIGNED)):
        key = " / ".join(filter(None, (wording.value(item), text)))
        facts[wording.kind(node), key][ENTITY_FIELD].add(repr(wording.values.type_of(node)))


def _add_quantities(facts: Facts, side: Side) -> None:
    """Four usages of a bolt and one usage of four bolts are the same structure."""
    for part in side.structure.parts:
        for edge in part.components:
            subject = f"{side.name_of(part)} / {side.name_of(edge.node)}"
            facts["usage", subject]["quantity"].add(quantity_text(edge.quantity, edge.unit))
