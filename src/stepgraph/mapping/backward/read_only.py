"""The ARM instances that an export leaves out because their table is READ ONLY."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator

from stepgraph.base.errors import Diagnostic
from stepgraph.base.reaching import closure
from stepgraph.express.instances import Instance, Population, instances_in
from stepgraph.mapping.tables import Tables


def read_only_instances(arm: Population, tables: Tables) -> set[Instance]:
    """The instances of READ ONLY entities, and the values, units and contexts that nothing else uses."""
    mappings = {type_: tables.of_type(type_) for type_ in arm.counts()}
    read_only = {instance for instance in arm if any(mapping.read_only for mapping in mappings[instance.type])}
    dependent = {type_ for type_ in mappings if any(mapping.when_referred for mapping in mappings[type_])}
    used = closure(read_only, lambda user: (one for one in _used_by(user) if one.type in dependent))
    others = (instance for instance in arm if instance not in used) if read_only else ()
    return used - closure(others, lambda user: (one for one in _used_by(user) if one in used and one not in read_only))


def _used_by(user: Instance) -> Iterator[Instance]:
    return instances_in((*user.values, *(user.extras or {}).values()))


def omissions(omitted: Iterable[Instance], tables: Tables) -> list[Diagnostic]:
    """One warning, with counts in place of instance numbers, since a file may have thousands."""
    counts = Counter(instance.type for instance in omitted)
    types = (type_ for type_ in counts if any(mapping.read_only for mapping in tables.of_type(type_)))
    listed = ", ".join(f"{type_!r} ({counts[type_]:,})" for type_ in sorted(types, key=repr))
    cause = "the ARM holds too little to write them back"
    return [Diagnostic(f"these are not carried, because {cause}: {listed}")] if listed else []
