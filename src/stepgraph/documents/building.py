"""A document whose ARM instances a reader makes one by one, as those of a sheet, of ReqIF and of UVL."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath
from typing import Any, NamedTuple

from stepgraph import schemas
from stepgraph.base.options import Options
from stepgraph.documents.document import Document
from stepgraph.documents.file_node import plain_file_triples
from stepgraph.documents.other_inputs import OtherInputs
from stepgraph.documents.sources import Source
from stepgraph.express.instances import Instance, Population
from stepgraph.express.schema import InstanceType
from stepgraph.express.tree import AggregateType
from stepgraph.rdf import terms
from stepgraph.rdf.namespaces import SG
from stepgraph.rdf.nodes import GraphInstance

_LONGEST_KEY = 60
"""A static site names a folder after it, and changes an IRI whose last part has over 64 bytes."""


class Place(NamedTuple):
    line: int | None = None
    """A sheet's row, or a text's line."""
    sheet: str = ""
    """The worksheet, or the member of an archive, where the file has several."""


class BuiltInstance(GraphInstance):
    __slots__ = ("sheet",)
    sheet: str


class BuiltDocument(Document):
    """A reader subclasses it, and calls `add` in its constructor or, if it `refers_to_others`, in `link_together`."""

    is_reference_data = True

    def __init__(self, source: Source, data: bytes, options: Options) -> None:
        super().__init__(source, options, hashlib.sha256(data).hexdigest())
        # The ARM is its whole schema, so its check is a full one.
        self.model = replace(schemas.select([], options, level="arm"), own_protocol=True)
        self.population = Population(self.model.vocabulary.schema)
        self._types: dict[str, InstanceType] = {}
        self._defaults: dict[str, list[tuple[()] | None]] = {}
        self._iris: set[str] = set()
        self._statements: list[str] = []

    def add(self, entity: str, key: str, place: Place = Place(), /, **values: Any) -> Instance:  # noqa: B008
        """A new instance of an entity, or of several joined by `+`. `key` is any text, best made of ids.

        An aggregate is a tuple, and by default empty unless it is optional. A name that is no attribute of the entity
        is taken as an extra.
        """
        type_ = self._type(entity)
        instance = BuiltInstance(self._free_iri(entity, key), None, type_, self.iri, place.line)
        instance.sheet = place.sheet
        slots = instance.values
        slots[:] = self._defaults[entity]
        for name, value in values.items():
            if attribute := type_.by_name.get(name):
                slots[type_.positions[attribute]] = value
            elif value is not None:
                instance.extras = (instance.extras or {}) | {name: value}
        if place.sheet:
            self.state(instance, SG + "sheet", terms.string(place.sheet))
        return self.population.add(instance)

    def state(self, instance: Instance, property_: str, term: str) -> None:
        """A triple that the ARM has no attribute for. It is in the graph, but no export carries it."""
        self._statements.append(f"<{instance.key}> <{property_}> {term} .\n")

    def outside(self, iri: str, others: OtherInputs) -> Instance:
        """A node of `others.graph`, to use as a value. An instance of a document linked with this one needs no such."""
        return others.instances(self.model.vocabulary)[f"<{iri}>"]

    def _type(self, entity: str) -> InstanceType:
        if entity not in self._types:
            self._types[entity] = self.population.schema.instance_type(*entity.lower().split("+"))
            assert not self._types[entity].unknown, entity
            self._defaults[entity] = [
                () if isinstance(slot.type, AggregateType) and not slot.optional else None
                for slot in self._types[entity].slots
            ]
        return self._types[entity]

    def _free_iri(self, entity: str, key: str) -> str:
        name = f"{entity.lower().partition('+')[0]}-{terms.segment(key)}".removesuffix("-")
        if len(name) > _LONGEST_KEY:
            name = f"{entity.lower().partition('+')[0]}-{hashlib.sha256(name.encode()).hexdigest()[:16]}"
        iri = f"{self.iri}/arm/{name}"
        if iri in self._iris:
            iri += f"!{len(self._iris)}"
        self._iris.add(iri)
        return iri

    @property
    def mim(self) -> None:
        return None

    @property
    def arm(self) -> Population:
        return self.population

    def sheet_of(self, instance: Instance) -> str:
        return instance.sheet if isinstance(instance, BuiltInstance) else ""

    def _triples(self, *, with_mim: bool, with_arm: bool, unknown_records: bool, whole_header: bool) -> Iterator[str]:
        return iter(self.stated_triples())

    def stated_triples(self) -> list[str]:
        """Chunks of N-Triples, without the facts that follow from them."""
        known = self._known_triples(self._arm_encoder())
        return [
            plain_file_triples(self.iri, PurePath(self.name).name),
            *known,
            "".join(self._statements),
            self._links(),
        ]
