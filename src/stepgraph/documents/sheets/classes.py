"""Sheets of classes (ISO/TS 10303-1114), which may be those of an OWL or SKOS library among the inputs."""

from __future__ import annotations

import re
from collections import defaultdict
from functools import cached_property

from pyoxigraph import Literal, NamedNode

from stepgraph.base.errors import InputError
from stepgraph.base.naming import listed, tidy
from stepgraph.documents.building import BuiltDocument
from stepgraph.documents.sheets.headings import CLASSES
from stepgraph.documents.sheets.linking import Sheets
from stepgraph.documents.sheets.lookup import Lookup
from stepgraph.documents.sheets.parts import NamedPart
from stepgraph.documents.sheets.tables import Row
from stepgraph.express.instances import Instance
from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.rdf.namespaces import RDFS

_SKOS = "http://www.w3.org/2004/02/skos/core#"
_CLASS_TYPES = ("http://www.w3.org/2002/07/owl#Class", RDFS + "Class", _SKOS + "Concept")
_HIERARCHIES = (RDFS + "subClassOf", _SKOS + "broader", _SKOS + "narrower")
_LABELS = (_SKOS + "prefLabel", RDFS + "label")
_IRI = re.compile(r"<?((?:https?://|urn:)[^<>]+)>?", re.IGNORECASE)


class ClassLibrary:
    """The classes and concepts of all inputs."""

    def __init__(self, graph: ArmGraph) -> None:
        self._graph = graph

    @cached_property
    def classes(self) -> list[str]:
        graph = self._graph
        found = {node for type_ in _CLASS_TYPES for node in graph.nodes(type_)}
        for hierarchy in _HIERARCHIES:
            found.update(node for below, above in graph.values(hierarchy).items() for node in (below, *above))
        return sorted(node for node in found if not node.startswith(("_:", "http://www.w3.org/")))

    def label(self, iri: str) -> str:
        """In English or in no language, if it has such a one."""
        labels = [term for name in _LABELS for term in self._graph.terms(iri, name) if isinstance(term, Literal)]
        labels.sort(key=lambda label: ((label.language or "en")[:2] != "en", label.value))
        return labels[0].value if labels else _split(iri)[1]

    @cached_property
    def lookup(self) -> Lookup[list[str]]:
        """A preferred label comes before an id, and that before an alternative label."""
        graph = self._graph
        alternatives, ids, labels = (defaultdict[str, list[str]](list) for _ in range(3))
        for iri in self.classes:
            for index, names in (
                (alternatives, graph.all(iri, _SKOS + "altLabel")),
                (ids, [_split(iri)[1], *graph.all(iri, _SKOS + "notation")]),
                (labels, [label for name in _LABELS for label in graph.all(iri, name)]),
            ):
                for name in set(map(str.strip, names)):
                    index[name].append(iri)
        return Lookup("class", {**alternatives, **ids, **labels})

    def unique_names(self) -> list[str]:
        """For each class, its label if that finds it alone, and otherwise its IRI."""
        labels = {iri: self.label(iri) for iri in self.classes}
        return [label if self.lookup.things.get(label) == [iri] else iri for iri, label in labels.items()]

    def iri_of(self, typed: str) -> str | None:
        if written := _IRI.fullmatch(typed):
            try:
                return NamedNode(written[1]).value
            except ValueError as error:
                raise InputError(f"the class '{typed}' is not a valid IRI: {error}") from None
        found = sorted({iri for name in self.lookup.matches(typed) for iri in self.lookup.things[name]})
        if len(found) > 1:
            raise InputError(f"'{typed}' names more than one class; give one of {listed(found)}")
        return found[0] if found else None


def _split(iri: str) -> tuple[str, str]:
    """Into the library's IRI and the class's name in it."""
    at = max(iri.rstrip("#/:").rfind(separator) for separator in "#/:") + 1
    return iri[:at], iri[at:].rstrip("#/:")


def read_classes(sheets: Sheets) -> None:
    if sheets.has(CLASSES):
        sheets.read(CLASSES, _ClassReader(sheets).read)


class _ClassReader:
    def __init__(self, sheets: Sheets) -> None:
        self._sheets = sheets
        self._library = ClassLibrary(sheets.others.graph)
        self._classes: dict[tuple[BuiltDocument, str], Instance] = {}
        self._libraries: dict[tuple[BuiltDocument, str], Instance] = {}
        self._assigned: set[tuple[NamedPart, str]] = set()

    def read(self, row: Row) -> None:
        typed = row.text("class")
        if (part := self._sheets.parts.find(row)) is None:
            return
        self._sheets.properties.keep_others(row, CLASSES, part.views, part.id)
        if not typed:
            return
        document, iri = row.table.document, self._library.iri_of(typed)
        name = iri or tidy(typed).casefold()
        if (document, name) not in self._classes:
            self._classes[document, name] = self._external_class(row, iri) if iri else self._plain_class(row, typed)
        if (part, name) not in self._assigned:
            self._assigned.add((part, name))
            class_, items = self._classes[document, name], tuple(part.products)
            key = f"{part.id}-{class_['id']}"
            document.add("Classification_assignment", key, row.place, assigned_class=class_, items=items)

    def _plain_class(self, row: Row, name: str) -> Instance:
        if self._library.classes:
            cause = f"no library has the class '{name}', so it is a class of its own{self._library.lookup.hint(name)}"
            row.table.warn(cause, row.number)
        return row.table.document.add("Class", name, row.place, id=name, name=name)

    def _external_class(self, row: Row, iri: str) -> Instance:
        document, (namespace, id_) = row.table.document, _split(iri)
        if (document, namespace) not in self._libraries:
            library = document.add("External_class_library", namespace, row.place, id=namespace)
            self._libraries[document, namespace] = library
        library, name = self._libraries[document, namespace], self._library.label(iri)
        return document.add("External_class", id_, row.place, id=id_, name=name, external_source=library, item_id=iri)
