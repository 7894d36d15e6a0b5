"""Reads a population back from a graph. Whatever is there is kept, fitting its type or not, so a check can find it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from stepgraph.base.errors import InputError
from stepgraph.base.limits import Limits, limit_error
from stepgraph.base.values import DERIVED, LOGICALS, UNKNOWN, Binary, Enumeration, Typed
from stepgraph.express import tree
from stepgraph.express.instances import Flaw, Instance, Population, Verbatim
from stepgraph.express.schema import InstanceType
from stepgraph.rdf import terms
from stepgraph.rdf.encoder import Layout, Slot, layout_of
from stepgraph.rdf.namespaces import XSD
from stepgraph.rdf.nodes import GraphInstance, MissingNode
from stepgraph.rdf.rdf_reading import Description, Subjects
from stepgraph.rdf.vocabulary import Vocabulary

_INTEGER_NAMES = """integer int long short byte nonNegativeInteger positiveInteger nonPositiveInteger negativeInteger
    unsignedLong unsignedInt unsignedShort unsignedByte"""
_INTEGERS = {f"<{XSD}{name}>" for name in _INTEGER_NAMES.split()}
_REALS = {f"<{XSD}{name}>" for name in ("double", "decimal", "float")}
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_INTEGER = re.compile(r"[+-]?[0-9]{1,4000}")
_REAL = re.compile(r"[+-]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?|INF)|NaN")
_RECORD_NUMBER = re.compile(r"/(?:mim|arm)/([0-9]{1,20})>$")
_CONSTANTS = {terms.NIL: (), terms.UNSET: None, terms.STAR: DERIVED}
_NOTHING: Description = {}


def standard_form(term: str) -> str:
    """An integer or a Boolean as the encoding writes it, whichever datatype or spelling it came with."""
    if term[0] != '"' or term[-1] == '"':
        return term
    text, datatype = terms.split_literal(term)
    if datatype in _INTEGERS and _INTEGER.fullmatch(text):
        return terms.integer(int(text))
    return terms.literal(_BOOLEANS[text]) if datatype == terms.BOOLEAN and text in _BOOLEANS else term


class GraphPopulation(Population):
    def __init__(self, vocabulary: Vocabulary) -> None:
        super().__init__(vocabulary.schema)
        self.spans_files = True
        self.marked_used: set[Instance] = set()

    def used_by_unknown(self, instance: Instance) -> bool:
        return instance in self.marked_used


class Decoder:
    """Decodes the nodes of one vocabulary. `below` holds the MIM instances that ARM nodes may refer to."""

    def __init__(
        self,
        subjects: Subjects,
        vocabulary: Vocabulary,
        name: str,
        limits: Limits,
        below: Mapping[str, Instance] | None = None,
    ) -> None:
        self.vocabulary = vocabulary
        self.population = GraphPopulation(vocabulary)
        self.instances: dict[str, Instance] = {}
        self.outsiders: dict[str, Instance | MissingNode] = {}
        self.unexpected_properties: dict[str, int] = {}
        """How often each property of the namespace stands on a node whose entities have no such attribute."""
        self.newly_named: set[str] = set()
        """The nodes whose parameters the graph holds only by position, though this schema has names for them."""
        self._subjects = subjects
        self._name = name
        self._limits = limits
        self._below = {} if below is None else below
        self._start = "<" + vocabulary.namespace
        self._types: dict[tuple[str, ...], InstanceType | None] = {}
        self._layouts: dict[InstanceType, tuple[Layout, set[str]]] = {}
        self._open: set[str] = set()

    def decode(self) -> Population:
        for subject, description in self._subjects.items():
            type_ = self.instance_type(description)
            if type_ is not None and not (terms.VALUE in description and subject[0] == "_"):
                self.instances[subject] = self.population.add(self._new_instance(subject, type_))
        for subject, instance in self.instances.items():
            self._fill(instance, self._subjects[subject])
            if instance.verbatim and not instance.flaws and self._name_parameters(instance, self._subjects[subject]):
                self.newly_named.add(subject)
        return self.population

    def instance_type(self, description: Description) -> InstanceType | None:
        classes = tuple(description.get(terms.TYPE, ()))
        if classes not in self._types:
            schema = self.vocabulary.schema
            names = [self._class_name(class_) for class_ in classes if class_.startswith(self._start)]
            names = [name for name in names if name not in schema.types]
            self._types[classes] = schema.instance_type(*names) if names else None
        return self._types[classes]

    def _class_name(self, class_: str) -> str:
        """A class in the wrong case keeps its spelling, and so is unknown here as it is to the shapes."""
        local = class_[len(self._start) : -1]
        name = local.lower()
        if name in self.vocabulary.schema.entities and f"<{self.vocabulary.entity(name)}>" != class_:
            return f"{self.vocabulary.prefix}:{local}"
        return name

    def _new_instance(self, subject: str, type_: InstanceType) -> GraphInstance:
        description = self._subjects.get(subject, _NOTHING)
        file = description.get(terms.DERIVED_FROM)
        number, line = (self._whole_number(description.get(p)) for p in (terms.INSTANCE, terms.LINE))
        return GraphInstance(subject[1:-1], number, type_, file[0][1:-1] if file else None, line)

    def _whole_number(self, objects: list[str] | None) -> int | None:
        value = self._literal(objects[0], None) if objects and objects[0][0] == '"' else None
        return value if type(value) is int and value >= 0 else None

    def _layout(self, type_: InstanceType) -> tuple[Layout, set[str]]:
        if type_ not in self._layouts:
            layout = layout_of(type_, self.vocabulary)
            slots = (*layout.explicit, *layout.derived)
            known = {p for slot in slots for p in (*slot.properties, slot.type_property) if p}
            self._layouts[type_] = layout, known
        return self._layouts[type_]

    def _fill(self, instance: Instance, description: Description) -> None:
        layout, known = self._layout(instance.type)
        derived = {slot.attribute for slot in layout.derived}
        instance.values[:] = [
            None if slot.attribute in derived else self._attribute(slot, description) for slot in layout.explicit
        ]
        if not instance.type.unknown:
            for property_ in description:
                if property_ not in known and property_.startswith(self._start):
                    self._add_extra(instance, property_, description[property_])
        if source := description.get(terms.MAPPED_FROM):
            instance.source = self._below.get(source[0]) or self._stub(source[0])
        if terms.USED_BY_UNKNOWN in description:
            self.population.marked_used.add(instance)
        instance.verbatim = self._verbatim(instance.type, description)
        instance.flaws = tuple(
            Flaw(self._text(node, terms.RULE), self._text(node, terms.COMMENT))
            for node in description.get(terms.FLAW, ())
        )

    def _name_parameters(self, instance: Instance, description: Description) -> bool:
        """Read what the schema that made the graph lacked, and say whether there was any."""
        type_, entities = instance.type, self.vocabulary.schema.entities
        if parts := description.get(terms.PART):
            named = [(entities.get(self._text(part, terms.KEYWORD)), self._subjects.get(part, {})) for part in parts]
            records = [
                (entity, entity.positional, part) for entity, part in named if entity in type_.entities and entity
            ]
        elif type_.leaves and terms.UNKNOWN_CLASS in description[terms.TYPE]:
            records = [(type_.leaves[0], type_.slots, description)]
        else:
            return False
        for entity, slots, record in records:
            if (count := len(self._parameters(record))) != len(slots):
                message = f"{entity.label} has {count} parameters, but takes {len(slots)}."
                instance.flaws += (Flaw(f"{entity.label}.PARAMETERS", message),)
            for position, slot in enumerate(slots[:count], 1):
                value = self._value(record[f"{terms.POSITION}{position}>"][0], type_.declarations[slot].read_type)
                instance.values[type_.positions[slot]] = None if value is DERIVED else value
        return bool(records)

    def _text(self, node: str, property_: str) -> str:
        objects = self._subjects.get(node, _NOTHING).get(property_)
        return terms.split_literal(objects[0])[0] if objects and objects[0][0] == '"' else ""

    def _add_extra(self, instance: Instance, property_: str, objects: list[str]) -> None:
        name = property_[len(self._start) : -1]
        values = tuple(self._value(term, None) for term in objects)
        instance.extras = (instance.extras or {}) | {name: values[0] if len(values) == 1 else values}
        self.unexpected_properties[name] = self.unexpected_properties.get(name, 0) + 1

    def _attribute(self, slot: Slot, description: Description) -> Any:
        if len(slot.properties) == 1:
            objects = description.get(slot.properties[0], [])
        else:
            objects = list(dict.fromkeys(term for p in slot.properties for term in description.get(p, ())))
        if slot.is_set:
            if objects:
                return tuple([self._value(term, slot.read_type) for term in objects])
            marked = slot.properties[0] in description.get(
                terms.EMPTY_SET if slot.attribute.optional else terms.UNSET_SET, ()
            )
            return () if marked == slot.attribute.optional else None
        if len(objects) != 1:
            return tuple([self._value(term, slot.read_type) for term in objects]) or None
        value = self._value(objects[0], slot.read_type)
        stated = description.get(slot.type_property) if slot.type_property else None
        if stated and stated[0].startswith(self._start) and isinstance(value, str | int | float):
            return Typed(stated[0][len(self._start) : -1].lower(), value)
        return value

    def _verbatim(self, type_: InstanceType, description: Description) -> Verbatim | None:
        if parts := description.get(terms.PART):
            named = ((self._text(part, terms.KEYWORD), self._subjects.get(part, _NOTHING)) for part in parts)
            return Verbatim(tuple((keyword, self._parameters(part)) for keyword, part in named), True)
        names = type_.unknown or [leaf.name for leaf in type_.leaves]
        if len(names) == 1 and (
            f"{terms.POSITION}1>" in description or terms.UNKNOWN_CLASS in description.get(terms.TYPE, ())
        ):
            return Verbatim(((names[0], self._parameters(description)),), False)
        return None

    def _parameters(self, description: Description) -> tuple[Any, ...]:
        parameters: list[Any] = []
        while objects := description.get(f"{terms.POSITION}{len(parameters) + 1}>"):
            parameters.append(self._value(objects[0], None))
        return tuple(parameters)

    def _value(self, term: str, type_: tree.Type | None) -> Any:
        if term[0] == '"':
            return self._literal(term, type_)
        if instance := self.instances.get(term):
            return instance
        if term in _CONSTANTS:
            return _CONSTANTS[term]
        if term.startswith(self._start) and "." in term[len(self._start) :]:
            item = term[:-1].rpartition(".")[2]
            fits = type_ is None or f"<{self.vocabulary.item(type_, item)}>" == term
            return Enumeration(item if fits else term[len(self._start) : -1])
        description = self._subjects.get(term, _NOTHING)
        if terms.FIRST in description or terms.VALUE in description:
            return self._nested(term, description, type_)
        return self._below.get(term) or self._outsider(term, description)

    def _nested(self, node: str, description: Description, type_: tree.Type | None) -> Any:
        if node in self._open:
            raise InputError("an RDF list or typed value contains itself", self._name)
        if len(self._open) >= self._limits.nesting:
            raise limit_error("nesting", "the nesting of RDF lists", self._limits.nesting, self._name)
        self._open.add(node)
        value = self._list(node, type_) if terms.FIRST in description else self._typed(description, type_)
        self._open.remove(node)
        return value

    def _list(self, cell: str, type_: tree.Type | None) -> tuple[Any, ...]:
        base = self.vocabulary.schema.base_type(type_) if type_ else None
        member_type = base.element if isinstance(base, tree.AggregateType) else None
        members: dict[str, Any] = {}
        while cell != terms.NIL:
            description = self._subjects.get(cell, _NOTHING)
            first, rest = description.get(terms.FIRST, ()), description.get(terms.REST, ())
            if len(first) != 1 or len(rest) != 1 or cell in members:
                raise InputError("an RDF list is ill-formed: it forks, loops or does not end in rdf:nil", self._name)
            members[cell] = self._value(first[0], member_type)
            cell = rest[0]
        return tuple(members.values())

    def _typed(self, description: Description, expected: tree.Type | None) -> Typed:
        schema = self.vocabulary.schema
        classes = [c for c in description.get(terms.TYPE, ()) if c.startswith(self._start)]
        names = [class_[len(self._start) : -1].lower() for class_ in classes] or ["no type"]
        name = max(names, key=lambda name: len(schema.defined_types(tree.NamedType(name))))
        return Typed(name, self._value(description[terms.VALUE][0], expected and tree.NamedType(name)))

    def _stub(self, term: str) -> GraphInstance:
        return self._new_instance(term, self.vocabulary.schema.instance_type("(outside the graph)"))

    def _outsider(self, term: str, description: Description) -> Instance | MissingNode:
        if term not in self.outsiders:
            if description and terms.MISSING_CLASS not in description.get(terms.TYPE, ()):
                self.outsiders[term] = self._stub(term)
            else:
                number = _RECORD_NUMBER.search(term)
                self.outsiders[term] = MissingNode(int(number[1]) if number else 0, term[1:-1])
        return self.outsiders[term]

    def _literal(self, term: str, type_: tree.Type | None) -> Any:
        text, datatype = terms.split_literal(term)
        if not datatype:
            is_logical = text == "unknown" and type_ and self.vocabulary.schema.base_type(type_) == _LOGICAL
            return UNKNOWN if is_logical else text
        if datatype in _REALS and _REAL.fullmatch(text):
            return float(text)
        if datatype in _INTEGERS and _INTEGER.fullmatch(text):
            return int(text)
        if datatype == terms.BOOLEAN and text in _BOOLEANS:
            return _BOOLEANS[text]
        if datatype == terms.ENUMERATION:
            is_item = not type_ or isinstance(self.vocabulary.schema.base_type(type_), tree.EnumerationType)
            return Enumeration(text) if is_item else LOGICALS.get(text, Enumeration(text))
        if datatype == terms.BITS and not text.strip("01"):
            return Binary(text)
        return Typed(datatype, text)


_LOGICAL = tree.SimpleType("logical")
