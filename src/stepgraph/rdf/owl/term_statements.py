"""Collects what one file says about each term, and gives terms their prefixed names."""

from __future__ import annotations

from stepgraph.express.schema import DefinedType, Entity
from stepgraph.rdf.shacl.turtle import Node, Statements
from stepgraph.rdf.vocabulary import Vocabulary

SECTIONS = ("Entities", "Types", "Properties", "Individuals", "Terms of other modules")
ENTITIES, TYPES, PROPERTIES, INDIVIDUALS, FOREIGN = SECTIONS


class TermStatements:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self.statements: dict[str, Statements] = {}
        self.sections: dict[str, str] = {}
        self.general: list[Statements] = []
        """The axioms that have no subject of their own."""
        self.mentioned: dict[str, str] = {}
        """The module of each class that was named."""
        self.restricted: dict[str, tuple[str, str]] = {}
        """The kind and the module of each property that a class restricts."""

    def short(self, iri: str) -> str:
        return f"{self.vocabulary.prefix}:{iri.removeprefix(self.vocabulary.namespace)}"

    def class_(self, declared: Entity | DefinedType | str) -> str:
        schema = self.vocabulary.schema
        if isinstance(declared, str):
            declared = schema.entities.get(declared) or schema.types[declared]
        iri = self.vocabulary.entity(declared) if isinstance(declared, Entity) else self.vocabulary.type(declared)
        self.mentioned[self.short(iri)] = declared.module
        return self.short(iri)

    def define(self, section: str, subject: str, statements: Statements) -> None:
        self.sections[subject] = section
        self.add(subject, statements)

    def add(self, subject: str, statements: Statements) -> None:
        self.statements.setdefault(subject, []).extend(statements)

    def distinct(self, subject: str) -> Statements:
        return list({repr(statement): statement for statement in self.statements[subject]}.values())


def union(members: list[str], kind: str = "owl:Class") -> Node:
    distinct = tuple(dict.fromkeys(members))
    return distinct[0] if len(distinct) == 1 else [("a", kind), ("owl:unionOf", distinct)]
