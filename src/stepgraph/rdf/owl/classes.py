"""Entities and defined types as classes."""

from __future__ import annotations

from collections.abc import Container

from stepgraph.express import tree
from stepgraph.express.printer import show
from stepgraph.express.schema import DefinedType, Entity
from stepgraph.rdf.owl.annotations import description, source
from stepgraph.rdf.owl.disjointness import disjoint_groups
from stepgraph.rdf.owl.term_statements import ENTITIES, INDIVIDUALS, TYPES, TermStatements, union
from stepgraph.rdf.shacl.turtle import Statements
from stepgraph.rdf.terms import string


def _heading(declared: Entity | DefinedType, terms: TermStatements) -> Statements:
    schema = terms.vocabulary.schema
    note = schema.note(declared.name)
    return [("a", "owl:Class"), *description(declared.label, note), *source(schema, declared.module, note)]


def add_entity(entity: Entity, terms: TermStatements) -> None:
    statements = _heading(entity, terms)
    # Other schemas add subtypes in the same namespace, so ABSTRACT cannot mean "one of these".
    statements += [("sg:abstract", "true")] if entity.abstract else []
    statements += [("rdfs:subClassOf", terms.class_(supertype)) for supertype in entity.supertypes]
    statements += [("rdfs:subClassOf", union([terms.class_(name) for name in names])) for names in entity.total_over]
    terms.define(ENTITIES, terms.class_(entity), statements)
    for group in disjoint_groups(entity, terms.vocabulary.schema):
        terms.general.append([("a", "owl:AllDisjointClasses"), ("owl:members", tuple(map(terms.class_, group)))])


def add_type(type_: DefinedType, terms: TermStatements, imported: Container[str]) -> None:
    """`imported` holds the modules that the type's own can see."""
    subject, underlying = terms.class_(type_), type_.underlying
    terms.define(TYPES, subject, _heading(type_, terms))
    if isinstance(underlying, tree.SelectType | tree.EnumerationType) and underlying.based_on:
        terms.add(subject, [("rdfs:subClassOf", terms.class_(underlying.based_on))])
    if isinstance(underlying, tree.SelectType):
        _add_select(subject, underlying, terms, imported)
    elif isinstance(underlying, tree.EnumerationType):
        _add_enumeration(type_, underlying, terms)
    elif isinstance(underlying, tree.NamedType):
        terms.add(subject, [("rdfs:subClassOf", terms.class_(underlying.name))])
    else:
        terms.add(subject, [("sg:express", string(show(underlying)))])


def _add_select(subject: str, select: tree.SelectType, terms: TermStatements, imported: Container[str]) -> None:
    schema = terms.vocabulary.schema
    if not select.extensible and not select.based_on:
        terms.add(subject, [("owl:equivalentClass", union([terms.class_(name) for name in select.members]))])
        return
    for member in (schema.entities.get(name) or schema.types[name] for name in select.members):
        if member.module in imported:
            terms.add(terms.class_(member), [("rdfs:subClassOf", subject)])


def _add_enumeration(type_: DefinedType, enumeration: tree.EnumerationType, terms: TermStatements) -> None:
    vocabulary, subject = terms.vocabulary, terms.class_(type_)
    items = {item: terms.short(vocabulary.item(tree.NamedType(type_.name), item) or "") for item in enumeration.items}
    for item, individual in items.items():
        note = vocabulary.schema.note(f"{type_.name}.{item}")
        statements: Statements = [("a", "owl:NamedIndividual"), ("a", subject), *description(item, note)]
        terms.define(INDIVIDUALS, individual, statements + source(vocabulary.schema, type_.module, note))
    if items and not enumeration.extensible:
        terms.add(subject, [("owl:equivalentClass", [("a", "owl:Class"), ("owl:oneOf", tuple(items.values()))])])
    if len(items) > 1:
        terms.general.append([("a", "owl:AllDifferent"), ("owl:distinctMembers", tuple(items.values()))])
