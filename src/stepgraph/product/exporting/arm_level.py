"""Makes an ARM population fit for an ARM-level file, which holds nothing but the ARM's own attributes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container
from typing import Any

from stepgraph.base.errors import Diagnostic
from stepgraph.base.reaching import closure
from stepgraph.base.values import Ref, Typed
from stepgraph.express.instances import Instance, Population, instances_in
from stepgraph.express.schema import Schema
from stepgraph.mapping.backward.losses import UNUSED, Losses
from stepgraph.mapping.tables import Tables
from stepgraph.mapping.targets import Target, catch_all
from stepgraph.product.exporting.made_instances import put


def self_contained(arm: Population, tables: Tables) -> tuple[Population, list[Diagnostic]]:
    """A copy without extras and without references that lead outside, and what that loses."""
    losses = Losses()
    kept = _needed(arm, _complete(arm, losses), tables, losses)
    copies = {instance: Instance(instance.number, instance.type, key=instance.key) for instance in kept}
    targets = {slot: Target(arm.schema, slot.type) for type_ in arm.counts() for slot in type_.slots}
    # Mandatory text that no MIM gives, such as the name of a derived unit.
    texts = (slot for slot, target in targets.items() if target.simple == "string" and not target.aggregate)
    blank = {slot for slot in texts if arm.schema.note(slot.id).fields.get("mapped") == "optional"}
    placed = _occurrences_to_place(kept)
    for instance, copy in copies.items():
        for name in (*(instance.extras or ()), *instance.type.unknown):
            if not (name == "occurrence_usage" and instance in placed):
                losses.add(instance, name, "an ARM-level file has no place for it")
        copy.type = arm.schema.instance_type(*instance.type.names) if instance.type.unknown else instance.type
        for slot, value in zip(instance.type.slots, instance.values, strict=True):
            if _leads_outside(value, copies):
                losses.add(instance, slot.name, "it refers to geometry, or to something else that is not carried")
            copy.set(slot, "" if value is None and slot in blank else _copied(value, copies, targets[slot], tables))
    for occurrence, usage in placed.items():
        put(copies[usage], "related_view", copies[occurrence])
    for unknown in arm.unknown():
        losses.add(unknown, None, "the ARM has no such entity")
    return Population(arm.schema, copies.values()), losses.diagnostics()


def _occurrences_to_place(kept: list[Instance]) -> dict[Instance, Instance]:
    """Each becomes the component of its usage. Otherwise nothing would say which usage its condition is for.

    The occurrence of a part that has only one usage needs no such link.
    """
    usages = {one: one["related_view"] for one in kept if one.is_a("assembly_component_relationship")}
    uses = Counter(usages.values())
    tied = {one: one["occurrence_usage"] for one in kept if one.is_a("definition_based_product_occurrence")}
    occurrences = Counter(tied.values())
    return {
        occurrence: usage
        for occurrence, usage in tied.items()
        if usage in usages
        and usages[usage] is occurrence["derived_from"]
        and uses[usages[usage]] > 1
        and occurrences[usage] == 1
    }


def _is_outside(value: Any, inside: Container[Instance]) -> bool:
    return isinstance(value, Ref) or (isinstance(value, Instance) and value not in inside)


def _leads_outside(value: Any, inside: Container[Instance]) -> bool:
    return any(_is_outside(member, inside) for member in (value if isinstance(value, tuple) else (value,)))


def _complete(arm: Population, losses: Losses) -> dict[Instance, None]:
    """The instances that keep a value for each mandatory attribute that has one."""
    kept = dict.fromkeys(arm)
    waiting = list(kept)
    while waiting:
        lost = []
        for instance in waiting:
            for slot, value in zip(instance.type.slots, instance.values, strict=True):
                members = value if isinstance(value, tuple) else (value,)
                is_emptied = members and all(_is_outside(member, kept) for member in members)
                if is_emptied and not instance.type.declarations[slot].optional and instance in kept:
                    losses.leave_out(instance, f"its {slot.name} has no ARM form, or is not carried")
                    del kept[instance]
                    lost.append(instance)
        waiting = list(dict.fromkeys(user for gone in lost for user, _ in arm.uses(gone) if user in kept))
    return kept


def _needed(arm: Population, complete: dict[Instance, None], tables: Tables, losses: Losses) -> list[Instance]:
    """Leaves out the values, units and contexts whose only users are gone."""
    dependent = {type_ for type_ in arm.counts() if any(mapping.when_referred for mapping in tables.of_type(type_))}
    independent = (instance for instance in complete if instance.type not in dependent or not arm.uses(instance))
    seen = closure(independent, lambda user: (used for used in instances_in(tuple(user.values)) if used in complete))
    for instance in complete.keys() - seen:
        losses.leave_out(instance, UNUSED)
    return [instance for instance in complete if instance in seen]


def _copied(value: Any, copies: dict[Instance, Instance], target: Target, tables: Tables) -> Any:
    if isinstance(value, tuple):
        members = tuple(_copied(member, copies, target, tables) for member in value if not _is_outside(member, copies))
        return members if members or not value else None
    if isinstance(value, Instance | Ref):
        return copies.get(value) if isinstance(value, Instance) else None
    if not target.types:
        return target.plain(value) if target.simple == "real" else value
    name = catch_all(tables, target.types, value) if isinstance(value, str | int | float) else None
    return Typed(name, value) if name else value


def schema_names(population: Population) -> tuple[str, ...]:
    """The fewest modules that have all its entities between them."""
    schema = population.schema
    used = {entity.module.lower() for type_ in population.counts() for entity in type_.entities}
    names = sorted(used)
    for name in sorted(used):
        if any(name in _imported(schema, other) for other in names if other != name):
            names.remove(name)
    return tuple(name.upper() for name in names)


def _imported(schema: Schema, module: str) -> set[str]:
    return closure([module], lambda name: schema.modules[name].imports if name in schema.modules else ())
