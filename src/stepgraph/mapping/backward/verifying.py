"""Maps the written population forward again, to report every value that would not read back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Set
from functools import cache
from typing import Any

from stepgraph.base.values import Typed
from stepgraph.express.instances import Instance, Population
from stepgraph.express.schema import Attribute, InstanceType
from stepgraph.mapping.backward.existing import ExistingFile
from stepgraph.mapping.backward.losses import Losses
from stepgraph.mapping.forward import Forward
from stepgraph.mapping.tables import Tables


def verify(
    tables: Tables,
    mim: Population,
    written: Mapping[Instance, Sequence[Instance]],
    omitted: Set[Instance],
    losses: Losses,
    existing: ExistingFile | None = None,
) -> None:
    """`written` gives the MIM instances of each ARM instance that has any. Aggregates may lack what is `omitted`."""
    forward = Forward(tables, existing.extended_by(mim) if existing else mim, None, lambda warning: None)
    if not existing:
        forward.run()

    def records_of(value: Instance) -> Sequence[Instance]:
        record = existing.record_of(value) if existing else None
        return [record] if record else written.get(value, ())

    @cache
    def unwritten(type_: InstanceType) -> set[Attribute]:
        return {
            attribute
            for attribute, attribute_mapping in tables.attribute_mappings(type_).items()
            if attribute_mapping.read_only
        }

    @cache
    def read_only_extras(type_: InstanceType) -> set[str]:
        """Some follow from what is written. The others are lost."""
        return {extra.name for extra, extra_mapping in tables.extras(type_).items() if extra_mapping.read_only}

    def same(value: Any, found: Any) -> bool:
        if isinstance(value, Instance):
            return isinstance(found, Instance) and (found.source or found) in records_of(value)
        return bool(_plain(value) == _plain(found))

    def kept(value: Any, found: Any) -> bool:
        if not isinstance(value, tuple):
            return any(same(value, one) for one in members_of(found))
        sources = {one.source or one if isinstance(one, Instance) else _plain(one) for one in members_of(found)}
        members = (one for one in value if one not in omitted)
        wanted = (records_of(one) if isinstance(one, Instance) else [_plain(one)] for one in members)
        return all(not sources.isdisjoint(choices) for choices in wanted)

    for instance, records in written.items():
        again = forward.counterparts(records[0])
        reread = [one for one in again if instance.type.names <= one.type.names]
        if not reread:
            read_as = " and ".join(repr(one.type) for one in again) or "nothing"
            losses.add(instance, None, f"it is written as a {records[0].type!r}, which reads back as {read_as}")
            continue
        for slot, value in zip(instance.type.slots, instance.values, strict=True):
            is_written = reread[0].type.declarations[slot].kind == "explicit" and slot not in unwritten(instance.type)
            if value is not None and is_written and not any(kept(value, one.get(slot)) for one in reread):
                losses.add(instance, instance.type.declarations[slot].name, "it would not read back as it is")
        for name in instance.extras.keys() & read_only_extras(instance.type) if instance.extras else ():
            if not any(kept(instance[name], one[name]) for one in reread):
                losses.add(instance, name, "the ARM holds too little to write it back")


def members_of(value: Any) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else (value,)


def _plain(value: Any) -> Any:
    return value.value if isinstance(value, Typed) else value
