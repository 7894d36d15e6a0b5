"""Everything that one side of a comparison says, by kind and key."""

from __future__ import annotations

from collections import defaultdict
from itertools import product
from typing import TypeAlias

from stepgraph.express.instances import Instance
from stepgraph.facts.quantities import quantity_text
from stepgraph.product.changes.descriptions import Wording, follow
from stepgraph.product.changes.sides import Side
from stepgraph.product.changes.subjects import COMPARED_APART, FIELD_NAMES, SUBJECTS, Subject, most_specific

Facts: TypeAlias = defaultdict[tuple[str, str], defaultdict[str, set[str]]]
"""(kind, key), then field, then its values."""

ENTITY_FIELD = "entity"
_ASSIGNED = "items"


def gather(side: Side) -> Facts:
    facts: Facts = defaultdict(lambda: defaultdict(set))
    for population, wording in zip(side.populations, side.wordings, strict=True):
        for instance in population:
            if any(entity.module.lower().removesuffix("_arm") in COMPARED_APART for entity in instance.type.entities):
                continue
            if subject := most_specific(SUBJECTS, instance):
                _add_subject(facts, instance, subject, wording)
            elif not population.uses(instance):
                _add_whole(facts, instance, wording)
    _add_quantities(facts, side)
    return facts


def _add_subject(facts: Facts, instance: Instance, subject: Subject, wording: Wording) -> None:
    left_out = {*subject.key, *subject.ignored, *(["quantity"] if subject.kind == "usage" else [])}
    fields = [(FIELD_NAMES.get(name, name), text) for name, text in wording.fields(instance) if name not in left_out]
    values = (follow(instance, path) for path in subject.key)
    for key in product(*(value if isinstance(value, tuple) and value else (value,) for value in values)):
        entry = facts[subject.kind, wording.key(instance, key)]
        if subject.kind != "usage":
            entry[ENTITY_FIELD].add(repr(instance.type))
        for name, text in fields:
            entry[name].add(text)


def _add_whole(facts: Facts, instance: Instance, wording: Wording) -> None:
    """An instance with no key, to which nothing refers, can only be added or removed."""
    kind = repr(instance.type).replace("_", " ").lower()
    text = ", ".join(f"{name}={text}" for name, text in wording.fields(instance) if name != _ASSIGNED)
    items = instance[_ASSIGNED]
    for item in items if isinstance(items, tuple) and items else (items,):
        facts[kind, " / ".join(filter(None, (wording.value(item), text)))][ENTITY_FIELD].add(repr(instance.type))


def _add_quantities(facts: Facts, side: Side) -> None:
    """Four usages of a bolt and one usage of four bolts are the same structure."""
    for part in side.structure.parts:
        for edge in part.components:
            subject = f"{side.name_of(part)} / {side.name_of(edge.node)}"
            facts["usage", subject]["quantity"].add(quantity_text(edge.quantity, edge.unit))
