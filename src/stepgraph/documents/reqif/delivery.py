"""The objects, hierarchies and relations of the documents in a ReqIF file, in ReqIF's own terms."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias
from xml.etree.ElementTree import Element

from stepgraph.base.errors import LimitError
from stepgraph.base.limits import Limits, limit_error
from stepgraph.documents.building import Place
from stepgraph.documents.reqif.xhtml import plain_text
from stepgraph.documents.reqif.xml_files import XmlFile

Value: TypeAlias = str | int | float


class SpecType(NamedTuple):
    name: str
    attributes: dict[str, str]
    """The kind of each attribute, such as `XHTML`, by its name."""
    defaults: dict[str, Value]


_NO_TYPE = SpecType("", {}, {})


@dataclass(eq=False, slots=True)
class SpecObject:
    identifier: str
    long_name: str
    description: str
    type: SpecType
    values: dict[str, Value]
    """The values that are not empty, by the names of their attributes."""
    place: Place
    parents: dict[SpecObject, None] = field(default_factory=dict)
    specifications: dict[str, None] = field(default_factory=dict)


class SpecRelation(NamedTuple):
    identifier: str
    source: SpecObject
    target: SpecObject
    type: str
    values: dict[str, Value]
    place: Place


def _name(element: Element) -> str:
    """Some tools name no attribute or type."""
    return element.get("LONG-NAME", "").strip() or element.get("IDENTIFIER", "")


class _XmlFile:
    """One XML file. Where identifiers repeat in an archive, a document means its own."""

    def __init__(self, file: XmlFile) -> None:
        self.file = file
        self.namespace = file.root.tag.removesuffix("REQ-IF")
        self.names: dict[str, str] = {}
        """The names of attribute definitions and of enumeration values."""
        self.types: dict[str, SpecType] = {}
        self.objects: dict[str, SpecObject] = {}

    def children(self, element: Element, tag: str) -> Sequence[Element]:
        holder = element.find(self.namespace + tag)
        return () if holder is None else holder[:]

    def section(self, tag: str) -> list[Element]:
        contents = self.children(self.file.root, "CORE-CONTENT")
        return [element for content in contents for element in self.children(content, tag)]

    def reference(self, element: Element, tag: str) -> str:
        found = self.children(element, tag)
        return (found[0].text or "").strip() if found else ""

    def place(self, element: Element) -> Place:
        lines = self.file.lines.get(element.get("IDENTIFIER", "").strip())
        return Place(lines.pop(0) if lines else None, self.file.member)


class Delivery:
    def __init__(self, files: Sequence[XmlFile], name: str, limits: Limits) -> None:
        self._name = name
        self._limits = limits
        self._documents = [_XmlFile(file) for file in files]
        self.objects: list[SpecObject] = []
        self.relations: list[SpecRelation] = []
        self.absent: dict[str, list[str]] = {"hierarchy": [], "relations": []}
        """The identifiers that these refer to, but that no object has."""
        self._names: dict[str, str] = {}
        self._types: dict[str, SpecType] = {}
        self._objects: dict[str, SpecObject] = {}
        for step in (self._read_names, self._read_types, self._read_objects, self._read_hierarchies):
            for document in self._documents:
                step(document)
        relations = (relation for document in self._documents for relation in self._read_relations(document))
        self.relations = list({relation[:4]: relation for relation in relations}.values())

    def _read_names(self, document: _XmlFile) -> None:
        for datatype in document.section("DATATYPES"):
            for value in document.children(datatype, "SPECIFIED-VALUES"):
                document.names[value.get("IDENTIFIER", "")] = _name(value)
        for type_ in document.section("SPEC-TYPES"):
            taken: Counter[str] = Counter()
            for definition in document.children(type_, "SPEC-ATTRIBUTES"):
                name = _name(definition)
                taken[name] += 1
                document.names[definition.get("IDENTIFIER", "")] = (
                    name if taken[name] == 1 else f"{name} ({taken[name]})"
                )
        self._names |= document.names

    def _read_types(self, document: _XmlFile) -> None:
        document.names = self._names | document.names
        for element in document.section("SPEC-TYPES"):
            type_ = document.types[element.get("IDENTIFIER", "")] = SpecType(element.get("LONG-NAME", ""), {}, {})
            for definition in document.children(element, "SPEC-ATTRIBUTES"):
                name = document.names[definition.get("IDENTIFIER", "")]
                type_.attributes[name] = definition.tag.rpartition("-")[2]
                for default in document.children(definition, "DEFAULT-VALUE"):
                    type_.defaults[name] = self._value(document, default, None)
        self._types |= document.types

    def _type(self, document: _XmlFile, element: Element) -> SpecType:
        identifier = document.reference(element, "TYPE")
        return document.types.get(identifier) or self._types.get(identifier, _NO_TYPE)

    def _values(self, document: _XmlFile, element: Element, type_: SpecType, line: int | None) -> dict[str, Value]:
        values = dict(type_.defaults)
        for value in document.children(element, "VALUES"):
            definition = document.reference(value, "DEFINITION")
            values[document.names.get(definition, definition)] = self._value(document, value, line)
        return {name: value for name, value in values.items() if value != ""}

    def _value(self, document: _XmlFile, element: Element, line: int | None) -> Value:
        kind = element.tag.rpartition("-")[2]
        if kind == "ENUMERATION":
            chosen = ((value.text or "").strip() for value in document.children(element, "VALUES"))
            return ", ".join(document.names.get(identifier, identifier) for identifier in chosen)
        if (formatted := element.find(document.namespace + "THE-VALUE")) is not None:
            try:
                return plain_text(formatted, self._limits)
            except LimitError as error:
                raise LimitError(error.cause, self._name, line) from None
        text = element.get("THE-VALUE", "").strip()
        with suppress(ValueError):
            if kind == "INTEGER" and len(text) < 16:
                return int(text)
            if kind == "REAL" and math.isfinite(float(text)):
                return float(text)
        return text

    def _read_objects(self, document: _XmlFile) -> None:
        for element in document.section("SPEC-OBJECTS"):
            identifier, type_ = element.get("IDENTIFIER", "").strip(), self._type(document, element)
            place = document.place(element)
            texts = element.get("LONG-NAME", "").strip(), element.get("DESC", "").strip()
            found = SpecObject(identifier, *texts, type_, self._values(document, element, type_, place.line), place)
            first = self._objects.setdefault(identifier, found)
            # The documents of an archive may each hold a copy of an object that they share.
            is_copy = first.place.sheet != place.sheet and (first.values, first.long_name) == (found.values, texts[0])
            document.objects.setdefault(identifier, first if is_copy else found)
            if not is_copy:
                self.objects.append(found)

    def _object(self, document: _XmlFile, element: Element, tag: str, user: str) -> SpecObject | None:
        identifier = document.reference(element, tag)
        found = document.objects.get(identifier) or self._objects.get(identifier)
        if found is None:
            self.absent[user].append(identifier)
        return found

    def _read_hierarchies(self, document: _XmlFile) -> None:
        for specification in document.section("SPECIFICATIONS"):
            title = specification.get("LONG-NAME", "").strip()
            pending: list[tuple[Element, SpecObject | None, int]] = [(specification, None, 0)]
            for element, parent, depth in pending:
                if depth > self._limits.nesting:
                    raise limit_error("nesting", "the depth of the hierarchy", self._limits.nesting, self._name)
                for node in document.children(element, "CHILDREN"):
                    child = self._object(document, node, "OBJECT", "hierarchy")
                    if child and title:
                        child.specifications[title] = None
                    if child and parent and parent is not child:
                        child.parents[parent] = None
                    pending.append((node, child or parent, depth + 1))

    def _read_relations(self, document: _XmlFile) -> Iterator[SpecRelation]:
        for element in document.section("SPEC-RELATIONS"):
            source, target = (self._object(document, element, end, "relations") for end in ("SOURCE", "TARGET"))
            if source and target:
                type_, place = self._type(document, element), document.place(element)
                values = self._values(document, element, type_, place.line)
                name = type_.name or element.get("LONG-NAME") or document.reference(element, "TYPE")
                yield SpecRelation(element.get("IDENTIFIER", ""), source, target, name, values, place)
