"""Joins what the inputs beside the STEP files say into one ARM population."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from stepgraph.base.values import Ref, Typed
from stepgraph.documents import Document
from stepgraph.express.instances import Instance, Population
from stepgraph.express.schema import Schema
from stepgraph.mapping.backward.losses import Losses
from stepgraph.mapping.backward.other_arms import in_bundled_arm
from stepgraph.rdf.nodes import GraphInstance, MissingNode


def joined(
    documents: Sequence[Document], schema: Schema, elsewhere: Callable[[str], Instance | None], losses: Losses
) -> Population:
    """Copies of their instances, each with its input's name as its `file`.

    Where one stands in for a node of another input, the copy has that input's instance, or what `elsewhere` gives.
    """
    copies: dict[Instance, Instance] = {}
    by_iri: dict[str, Instance] = {}
    unknown: list[Instance] = []
    for document in sorted(documents, key=lambda document: document.name):
        arm = document.arm or Population(schema)
        iris = {instance.key: document.iri_of(instance) for instance in arm}
        arm = arm if arm.schema is schema else in_bundled_arm(arm, schema, losses)
        unknown += arm.unknown()
        for instance in arm:
            iri = iris[instance.key]
            copy = GraphInstance(iri, instance.number, instance.type, document.name, instance.line)
            copies[instance] = copy
            by_iri.setdefault(iri, copy)

    def resolved(value: Any) -> Any:
        if value in copies:
            return copies[value]
        iri = value.iri if isinstance(value, MissingNode) else value.key if isinstance(value, Instance) else ""
        return by_iri.get(iri) or elsewhere(iri) or value

    fill_copies(copies, resolved)
    return Population(schema, [*copies.values(), *unknown])


def fill_copies(copies: Mapping[Instance, Instance], resolved: Callable[[Any], Any]) -> None:
    """Gives each copy its original's values. A member of an aggregate that is resolved to `None` is left out."""

    def copied(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(member for member in map(copied, value) if member is not None)
        if isinstance(value, Typed):
            return Typed(value.type, copied(value.value))
        return resolved(value) if isinstance(value, Instance | Ref) else value

    for original, copy in copies.items():
        copy.values[:] = map(copied, original.values)
        copy.extras = {name: copied(value) for name, value in original.extras.items()} if original.extras else None
