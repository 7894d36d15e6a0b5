"""A ReqIF file or archive as a document."""

from __future__ import annotations

from functools import cached_property

from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.options import Options
from stepgraph.base.values import Typed
from stepgraph.base.wording import counted, first_few
from stepgraph.documents.building import BuiltDocument, Place
from stepgraph.documents.reqif.conventions import Conventions, Reading
from stepgraph.documents.reqif.delivery import Delivery, SpecObject, SpecRelation, Value
from stepgraph.documents.reqif.xml_files import xml_files
from stepgraph.documents.sources import Source
from stepgraph.express.instances import Instance
from stepgraph.facts.requirements import DECOMPOSITION

_ATTRIBUTES = "attributes"
"""The name of the one property that holds an object's attributes, each as an item."""


class ReqifDocument(BuiltDocument):
    def __init__(self, source: Source, data: bytes, options: Options) -> None:
        super().__init__(source, data, options)
        delivery = Delivery(xml_files(data, self.name, options.limits), self.name, options.limits)
        try:
            conventions = Conventions(delivery.objects, options, lambda cause: self.warn(Diagnostic(cause)))
        except InputError as error:
            raise InputError(error.cause, self.name) from None
        self._items: dict[tuple[str, Value], Instance] = {}
        self._views: dict[SpecObject, Instance] = {}
        self._ids: dict[SpecObject, str] = {}
        for each in delivery.objects:
            self._write_object(each, conventions.read(each))
        for each in delivery.objects:
            for parent in each.parents:
                self._relate(parent, each, each.place, relation_type=DECOMPOSITION)
        for relation in delivery.relations:
            self._write_relation(relation)
        self._warn_of_gaps(delivery)

    @cached_property
    def _view_context(self) -> Instance:
        return self.add("View_definition_context", "", application_domain="requirements", life_cycle_stage="design")

    @cached_property
    def _item_context(self) -> Instance:
        return self.add("Representation_context", "", id="", kind="properties")

    def _write_object(self, each: SpecObject, reading: Reading) -> None:
        key, place = reading.id, each.place
        product = self.add("Requirement", key, place, id=key, name=reading.name or None)
        text = reading.text or None
        version = self.add("Requirement_version", key, place, id=reading.version, description=text, of_product=product)
        self._ids[each] = key
        self._views[each] = view = self.add(
            "Requirement_view_definition",
            key,
            place,
            id=each.identifier,
            additional_characterization=reading.mark or None,
            initial_context=self._view_context,
            defined_version=version,
        )
        if items := tuple(self._item(name, value, place) for name, value in reading.attributes.items()):
            property_ = self.add("Assigned_property", key, place, name=_ATTRIBUTES, described_element=view)
            rep = self.add("Representation", key, place, name="", context_of_items=self._item_context, items=items)
            self.add("Property_representation", key, place, property=property_, rep=rep)

    def _item(self, name: str, value: Value, place: Place) -> Instance:
        """Objects with the same value for an attribute share it."""
        if (name, value) not in self._items:
            key = str(len(self._items) + 1)
            if isinstance(value, str):
                item = self.add("String_representation_item", key, place, name=name, string_value=value)
            else:
                entity = "Integer_item" if isinstance(value, int) else "Real_item"
                item = self.add(entity, key, place, name=name, value_component=Typed("any_number_value", value))
            self._items[name, value] = item
        return self._items[name, value]

    def _relate(self, start: SpecObject, end: SpecObject, place: Place, **values: str | None) -> None:
        key = f"{self._ids[start]}-{self._ids[end]}"
        ends = {"relating_view": self._views[start], "related_view": self._views[end]}
        self.add("View_definition_relationship", key, place, **ends, **values)

    def _write_relation(self, relation: SpecRelation) -> None:
        self._relate(
            relation.source,
            relation.target,
            relation.place,
            id=relation.identifier,
            relation_type=relation.type,
            description="; ".join(f"{name}: {value}" for name, value in relation.values.items()) or None,
        )

    def _warn_of_gaps(self, delivery: Delivery) -> None:
        """Tools export a part of a project with the links that lead out of it, so these are no faults."""
        if not delivery.objects:
            self.warn(Diagnostic("it holds no objects"))
        for user, identifiers in delivery.absent.items():
            if absent := list(dict.fromkeys(identifiers)):
                names = ", ".join(first_few(absent, 3))
                cause = f"it lacks {counted(len(absent), 'object')} named in its {user}, so those entries are left out"
                self.warn(Diagnostic(f"{cause}: {names}"))
