"""What pySHACL passes over in a user's shapes without a message. Importing this module imports rdflib."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import cache, cached_property
from typing import Any

from rdflib import OWL, RDF, SH, BNode, Graph, URIRef
from rdflib.paths import Path
from rdflib.plugins.sparql import prepareQuery
from rdflib.plugins.sparql.algebra import traverse
from rdflib.plugins.sparql.parserutils import CompValue
from rdflib.term import Node

from stepgraph.base import bundled
from stepgraph.rdf.namespaces import PREFIXES, SG
from stepgraph.rdf.vocabulary import Vocabulary
from stepgraph.schemas import Model
from stepgraph.validation.findings import NotChecked
from stepgraph.validation.lossless_store import properties_and_classes

_NAMING_TERMS = {
    **dict.fromkeys([SH.targetClass, SH.targetSubjectsOf, SH.targetObjectsOf], "target"),
    **dict.fromkeys([SH.path, SH.equals, SH.disjoint, SH.lessThan, SH.lessThanOrEquals], "path"),
    SH["class"]: "class",
}


def passed_over(
    shapes: Graph, prologue: str, data: Graph, model: Model, rule_of: Callable[[Node], str]
) -> Iterator[NotChecked]:
    """Mistyped terms, JavaScript, and shapes that were only imported. `prologue` declares the queries' prefixes."""
    terms = _KnownTerms(data, model)
    for shape, role, term in dict.fromkeys([*_named_terms(shapes), *_terms_in_queries(shapes, prologue)]):
        if fault := terms.fault(term):
            yield NotChecked(rule_of(shape), 1, f"its {role} {fault}")
    for predicate in shapes.predicates(unique=True):
        name = str(predicate).removeprefix(str(SH))
        if name != str(predicate) and name not in SH:
            for shape in shapes.subjects(predicate, unique=True):
                yield NotChecked(rule_of(shape), 1, f"sh:{name} is not a term of SHACL")
    for shape in shapes.subjects(SH.js, unique=True):
        yield NotChecked(rule_of(shape), 1, "JavaScript constraints (sh:js) are not run")
    for imported in shapes.objects(None, OWL.imports):
        if (imported, None, None) not in shapes:
            yield NotChecked(f"<{imported}>", 1, "owl:imports is not followed; give that file with --shapes too")


def _named_terms(shapes: Graph) -> Iterator[tuple[Node, str, URIRef]]:
    for predicate, role in _NAMING_TERMS.items():
        for shape, value in shapes.subject_objects(predicate):
            if (None, SH.parameter, shape) not in shapes:
                terms = shapes.cbd(value).objects() if isinstance(value, BNode) else [value]
                yield from ((shape, role, term) for term in terms if isinstance(term, URIRef))


def _terms_in_queries(shapes: Graph, prologue: str) -> list[tuple[Node, str, URIRef]]:
    """The properties and classes in their triple patterns."""
    found: list[tuple[Node, str, URIRef]] = []
    for holder, text in [pair for form in (SH.select, SH.ask) for pair in shapes.subject_objects(form)]:
        shape = next(shapes.subjects(None, holder), holder)
        for _, path, value in _patterns(prepareQuery(prologue + str(text), PREFIXES).algebra):
            properties = list(_properties_in(path))
            found += [(shape, "query's property", term) for term in properties]
            if properties[:1] == [RDF.type] and isinstance(value, URIRef):
                found.append((shape, "query's class", value))
    return found


def _patterns(algebra: CompValue) -> list[tuple[Any, ...]]:
    terms: list[Any] = []

    def visit(node: Any) -> None:
        # Inside EXISTS they are still as parsed, several to a list.
        if isinstance(node, CompValue) and node.name in ("BGP", "TriplesBlock"):
            terms.extend(term for triples in node.triples for term in triples)

    traverse(algebra, visitPost=visit)
    return list(zip(terms[::3], terms[1::3], terms[2::3], strict=True))


def _properties_in(path: Any) -> Iterator[URIRef]:
    if isinstance(path, URIRef):
        yield path
    elif isinstance(path, Path | list):
        for inner in path if isinstance(path, list) else vars(path).values():
            yield from _properties_in(inner)


class _KnownTerms:
    def __init__(self, data: Graph, model: Model) -> None:
        self._data, self._model = data, model
        self._vocabularies = {v.namespace: v for v in (model.arm, model.vocabulary) if v}
        self._terms_of = cache(self._declared_terms)

    def fault(self, term: URIRef) -> str | None:
        """Why the term can match nothing, if it looks like a mistake."""
        if (None, term, None) in self._data or (None, None, term) in self._data:
            return None
        namespace = _namespace(term)
        name = term.removeprefix(namespace)
        if vocabulary := self._vocabularies.get(namespace):
            return (
                None if str(term) in self._terms_of(vocabulary) else f"{vocabulary.prefix}:{name} is not in the schema"
            )
        if namespace == SG:
            return None if str(term) in _sg_terms() else f"sg:{name} is not a term of stepgraph"
        if namespace in PREFIXES.values() or namespace in self._namespaces:
            return None
        return f"<{term}> is from a namespace that the data does not use"

    @cached_property
    def _namespaces(self) -> set[str]:
        return set(map(_namespace, properties_and_classes(self._data)))

    def _declared_terms(self, vocabulary: Vocabulary) -> set[str]:
        schema = vocabulary.schema
        attributes = [attribute for entity in schema.entities.values() for attribute in entity.attributes]
        return {
            *map(vocabulary.entity, schema.entities),
            *map(vocabulary.type, schema.types),
            *map(vocabulary.declared_property, attributes),
            *map(vocabulary.value_type_property, attributes),
            *(vocabulary.extra(extra.name) for extra in (self._model.mappings.extras if self._model.arm else ())),
        }


@cache
def _sg_terms() -> set[str]:
    return set(map(str, Graph().parse(bundled.ONTOLOGY / "sg.ttl").subjects()))


def _namespace(iri: str) -> str:
    return re.sub(r"[^#/:]*$", "", str(iri))
