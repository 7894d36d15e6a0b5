"""Names what the ARM nodes of a graph say and its MIM nodes, from which it is exported, do not."""

from __future__ import annotations

from collections import Counter
from typing import Any

from stepgraph.base.errors import Diagnostic
from stepgraph.base.values import Ref, Typed
from stepgraph.documents import Document
from stepgraph.express.instances import Instance
from stepgraph.mapping.backward.losses import Losses

_WHY = "a graph that has MIM nodes is exported from those alone"


def arm_edits(document: Document) -> list[Diagnostic]:
    mapped = document.arm_of_its_records()
    if mapped is None or document.arm is None:
        return []

    def plain(value: Any) -> Any:
        if isinstance(value, tuple):
            return plain(value[0]) if len(value) == 1 else frozenset(Counter(map(plain, value)).items()) or None
        if isinstance(value, Instance | Ref):
            return document.nodes.iri(value)
        return plain(value.value) if isinstance(value, Typed) else value

    losses = Losses()
    originals = {document.iri_of(instance): instance for instance in mapped}
    for instance in document.arm:
        original = originals.pop(document.iri_of(instance), None)
        if original is None:
            losses.add(instance, None, f"{_WHY}, so give what is added as an input of its own")
        elif original.type.names != instance.type.names:
            losses.add(instance, "class", f"its MIM nodes make it a {original.type!r}, and {_WHY}")
        else:
            values = zip(instance.type.slots, instance.values, original.values, strict=True)
            changed = [slot.name for slot, stated, read in values if plain(stated) != plain(read)]
            extras = {**(instance.extras or {}), **(original.extras or {})}
            changed += [name for name in extras if plain(instance[name]) != plain(original[name])]
            for name in changed:
                losses.add(instance, name, f"it differs from the MIM nodes, and {_WHY}")
    # A graph may hold the ARM nodes of only some of its files.
    files = {instance.file for instance in document.arm if instance.source}
    for original in originals.values():
        if original.file in files:
            losses.add(original, "removal", _WHY)
    return [Diagnostic(_worded(loss.message)) for loss in losses.diagnostics()]


def _worded(message: str) -> str:
    subject, _, rest = message.partition(" is not carried")
    entity, _, attribute = subject.rpartition(".")
    return f"the {attribute} of {entity} is not carried{rest}" if attribute in ("class", "removal") else message
