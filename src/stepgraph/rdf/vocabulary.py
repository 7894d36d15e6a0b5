"""The IRI of every term of a schema, and the form that each type's values take in a graph."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

from stepgraph.express import tree
from stepgraph.express.schema import Attribute, DefinedType, Entity, Schema
from stepgraph.rdf.namespaces import ARM, MIM, schema_namespace

Level: TypeAlias = Literal["arm", "mim"]

_TAKEN_PREFIXES = ("dcam", "dcterms", "owl", "rdf", "rdfs", "sg", "sh", "vann", "xsd")
"""The prefixes that the generated OWL and SHACL use for other vocabularies."""


@dataclass(frozen=True, slots=True)
class Form:
    """How an attribute's value is written: one object, a repeated property, or an RDF list."""

    layout: Literal["single", "set", "list"]
    member: tree.Type
    """The type of the one value, or of each member."""


class Vocabulary:
    """Names the terms of one schema.

    `published` is the bundled ARM's vocabulary. Any other ARM follows it, so that a term has one IRI everywhere.
    """

    def __init__(self, schema: Schema, level: Level, *, step: bool = True, published: Vocabulary | None = None) -> None:
        self.schema = schema
        self.level = level
        self.namespace = (ARM if level == "arm" else MIM) if step else schema_namespace(schema.name)
        own_prefix = schema.name.lower()
        if own_prefix in _TAKEN_PREFIXES:
            own_prefix += "_schema"
        self.prefix = level if step else own_prefix
        self._published = published
        self._forms: dict[Attribute, Form] = {}
        self._items: dict[tuple[tree.Type, str], str | None] = {}

    def entity(self, entity: Entity | str) -> str:
        """The IRI of an entity, even of one that the schema lacks."""
        name = entity if isinstance(entity, str) else entity.name
        return self.namespace + self._entity_name(name)

    def _entity_name(self, name: str) -> str:
        if self.level == "arm":
            return name.capitalize()
        known = self.schema.entities.get(name)
        return known.label if known and self.namespace != MIM else name

    def type(self, type_: DefinedType | str) -> str:
        name = type_ if isinstance(type_, str) else type_.name
        known = self.schema.types.get(name)
        return self.namespace + (known.label if known and self.namespace not in (ARM, MIM) else name)

    def item(self, type_: tree.Type, item: str) -> str | None:
        """The individual for an item of an enumeration type, or `None` if `type_` has no such item."""
        if (type_, item) not in self._items:
            self._items[type_, item] = self._item(type_, item)
        return self._items[type_, item]

    def _item(self, type_: tree.Type, item: str) -> str | None:
        chain = self.schema.defined_types(type_)
        owner = chain[-1] if chain else None
        if not (owner and isinstance(owner.underlying, tree.EnumerationType) and item in owner.underlying.items):
            return None
        # A type and those BASED_ON it share their individuals.
        while isinstance(owner.underlying, tree.EnumerationType) and owner.underlying.based_on in self.schema.types:
            owner = self.schema.types[owner.underlying.based_on]
        return f"{self.type(owner)}.{item}"

    def property(self, attribute: Attribute) -> str:
        """The property that always holds an attribute's value: that of its first declaration."""
        return self.declared_property(attribute.origin)

    def declared_property(self, attribute: Attribute) -> str:
        """The IRI of `property`, except that a RENAMED attribute gives its new name, which only ARM nodes carry."""
        while attribute.redeclares and attribute.redeclares.name == attribute.name:
            attribute = attribute.redeclares
        if self.level == "arm" and attribute not in self._qualified:
            return self.namespace + attribute.name
        return f"{self.entity(attribute.entity)}.{attribute.name}"

    def extra(self, name: str) -> str:
        """The property for a value that a mapping carries beside the schema's attributes."""
        return self.namespace + name

    def value_type_property(self, attribute: Attribute) -> str:
        """Where an ARM node names the type of a plain measure."""
        return self.property(attribute) + "-type"

    def form(self, attribute: Attribute) -> Form:
        """The first declaration decides, so a redeclaration never changes how a value is written."""
        origin = attribute.origin
        if origin not in self._forms:
            base = self.schema.base_type(origin.type)
            if isinstance(base, tree.AggregateType):
                self._forms[origin] = Form("set" if base.kind == "set" else "list", base.element)
            else:
                self._forms[origin] = Form("single", origin.type)
        return self._forms[origin]

    def is_plain_select(self, type_: tree.Type) -> bool:
        """Whether this is an ARM select of simple types alone, whose values are bare literals."""
        base = self.schema.base_type(type_)
        if self.level != "arm" or not isinstance(base, tree.SelectType):
            return False
        choices = self.schema.choices(base)
        simple = all(isinstance(self.schema.base_type(t.underlying), tree.SimpleType) for t in choices.types)
        return bool(choices.types) and simple and not choices.entities and not choices.open

    def holds_literals(self, attribute: Attribute) -> bool:
        """Whether its property is a datatype property."""
        form = self.form(attribute)
        simple = isinstance(self.schema.base_type(form.member), tree.SimpleType)
        return form.layout != "list" and (simple or self.is_plain_select(form.member))

    @cached_property
    def _named(self) -> list[Attribute]:
        """The declarations that bring in a name: first declarations and RENAMED ones."""
        every = (attribute for entity in self.schema.entities.values() for attribute in entity.attributes)
        return [a for a in every if a.introduces_name]

    @cached_property
    def _bare_names(self) -> dict[str, bool]:
        """For each attribute name, whether its unqualified property holds literals."""
        uses = Counter((attribute.name, self.holds_literals(attribute)) for attribute in self._named)
        own = {name: uses[name, True] > uses[name, False] for name, _ in uses}
        return own | (self._published._bare_names if self._published else {})

    @cached_property
    def _qualified(self) -> set[Attribute]:
        """The ARM attributes whose bare name would clash with another's, or with a type's."""
        taken = self._published._bare_names if self._published else {}
        found = {
            attribute
            for attribute in self._named
            if self.holds_literals(attribute) != self._bare_names[attribute.name]
            or (attribute.name in self.schema.types and attribute.name not in taken)
        }
        named = set(self._named)
        for entity in self.schema.entities.values():
            first: dict[str, Attribute] = {}
            for attribute in (a for ancestor in entity.lineage for a in ancestor.attributes):
                if attribute in named and attribute not in found:
                    earlier = first.setdefault(attribute.name, attribute)
                    if earlier.origin is not attribute.origin:
                        found.add(attribute)
        return self._published_choices(found) if self._published else found

    def _published_choices(self, qualified: set[Attribute]) -> set[Attribute]:
        """The `qualified` attributes, corrected so that one that the published ARM has keeps its IRI."""
        assert self._published
        published = {(a.entity.name, a.name): a for a in self._published._named}
        for attribute in self._named:
            twin = published.get((attribute.entity.name, attribute.name))
            if twin and self._published.holds_literals(twin) == self.holds_literals(attribute):
                (qualified.add if twin in self._published._qualified else qualified.discard)(attribute)
        return qualified
