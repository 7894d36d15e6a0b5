"""ARM instances that no input states, and that an export needs in order to write those that are stated."""

from __future__ import annotations

from typing import Any

from stepgraph.express.instances import Instance
from stepgraph.express.schema import Schema
from stepgraph.rdf.nodes import GraphInstance


class MadeInstances:
    def __init__(self, schema: Schema) -> None:
        self._schema = schema
        self._contexts: dict[str, Instance] = {}
        self.all: list[Instance] = []

    def add(self, beside: Instance, entity: str, **values: Any) -> Instance:
        """It counts as coming from the same input as `beside`."""
        type_ = self._schema.instance_type(entity)
        made = GraphInstance(f"{beside.key}-{entity}", None, type_, beside.file, beside.line)
        made.values[:] = [values.get(slot.name) for slot in type_.slots]
        self.all.append(made)
        return made

    def context(self, beside: Instance, name: str, domain: str) -> Instance:
        if name not in self._contexts:
            values = {"application_domain": domain or "mechanical design", "life_cycle_stage": "design"}
            self._contexts[name] = self.add(beside, "view_definition_context", **values)
            self._contexts[name].extras = {"context_name": name}
        return self._contexts[name]


def put(instance: Instance, attribute: str, value: Instance) -> None:
    instance.set(instance.type.by_name[attribute], value)
