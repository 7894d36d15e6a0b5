"""SHACL Core for the values of a domain."""

from __future__ import annotations

from collections.abc import Iterable

from stepgraph.express.schema import Attribute, Entity
from stepgraph.rdf.shacl.domains import (
    WHOLE_NUMBER,
    AggregateDomain,
    AnyDomain,
    Domain,
    EnumerationDomain,
    PlainSelectDomain,
    SelectDomain,
    SimpleDomain,
)
from stepgraph.rdf.shacl.helper_shapes import GENERIC_ENTITY, LOGICAL, NUMBER, UNKNOWN, is_helper
from stepgraph.rdf.shacl.shape import any_of, as_constraints, at_least, instance_of, negated, short
from stepgraph.rdf.shacl.turtle import Node, Statements, string
from stepgraph.rdf.vocabulary import Vocabulary

_CELLS: Node = [("sh:zeroOrMorePath", "rdf:rest")]
_LATER_MEMBERS: Node = ([("sh:oneOrMorePath", "rdf:rest")], "rdf:first")
_DATATYPES = {"string": "xsd:string", "integer": "xsd:integer", "boolean": "xsd:boolean", "binary": "sg:bits"}
_NO_FRACTION = r"^[+-]?[0-9]+([.]0*)?([eE][0-9]+)?$|[eE][+][0-9]+$"


class ValueShapes:
    """Collects the shapes that several attributes share. Each file holds its own, so that it stands alone."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self.shared: dict[str, Statements] = {}

    def _share(self, name: str, statements: Statements) -> str:
        numbered, count = name, 1
        while is_helper(numbered) or self.shared.setdefault(numbered, statements) != statements:
            count += 1
            numbered = f"{name}-{count}"
        return f":{numbered}"

    def class_of(self, entity: Entity | str) -> str:
        return short(self._vocabulary, self._vocabulary.entity(entity))

    def instance_of(self, entities: Iterable[Entity | str]) -> list[Node]:
        return instance_of(list(map(self.class_of, entities)))

    def constraints(self, domain: Domain) -> Statements:
        match domain:
            case SimpleDomain():
                return self._simple(domain)
            case EnumerationDomain(items, iris, name, also_literals):
                literals = [f"{string(item)}^^sg:enumeration" for item in items if also_literals]
                return self._named(name, [("sh:in", (*(short(self._vocabulary, iri) for iri in iris), *literals))])
            case PlainSelectDomain(options, name):
                return self._named(name, any_of(map(self.constraints, options)))
            case SelectDomain(entities=(only,), name=name) if name == only.label:
                return self._choice(domain)
            case SelectDomain(name=name):
                return self._named(name, self._choice(domain))
            case AggregateDomain():
                # Under sh:node, a result names the instance and not a cell of its list.
                return [("sh:node", self._list(domain))]
        return []

    def _named(self, name: str, statements: Statements) -> Statements:
        return [("sh:node", self._share(name, statements))] if name else statements

    def _simple(self, domain: SimpleDomain) -> Statements:
        if domain.type in ("real", "number"):
            return [("sh:node", NUMBER)]
        if domain.type == WHOLE_NUMBER:
            return [*self._simple(SimpleDomain("number")), ("sh:pattern", string(_NO_FRACTION))]
        if domain.type == "logical":
            return [("sh:node", LOGICAL)]
        statements: Statements = [("sh:datatype", _DATATYPES[domain.type])]
        if domain.fixed:
            statements.append(("sh:minLength", str(domain.width)))
        if domain.width is not None:
            statements.append(("sh:maxLength", str(domain.width)))
        return statements

    def _choice(self, domain: SelectDomain) -> Statements:
        options: list[Node] = []
        if domain.any_entity:
            options.append(GENERIC_ENTITY)
        elif domain.entities:
            options += [*self.instance_of(domain.entities), UNKNOWN]
        types: list[Node] = [[("sh:class", short(self._vocabulary, self._vocabulary.type(t)))] for t, _ in domain.typed]
        for inner in dict.fromkeys(inner for _, inner in domain.typed):
            alike = [type_ for type_, (_, other) in zip(types, domain.typed, strict=True) if other == inner]
            options.append([*any_of(alike), ("sh:property", at_least(1, "rdf:value") + self.constraints(inner))])
        if domain.other_types:
            options.append([("sh:property", at_least(1, "rdf:value")), *negated(any_of(types))])
        return any_of(options)

    def refused_by(self, attribute: Attribute, domain: Domain) -> str | None:
        """The values that an attribute's own declaration does not allow, if there are any."""
        allowed = self.constraints(domain)
        comment = f"A value that already breaks {attribute.id}. It is reported there, and not again for a subtype."
        name = f"NOT_VALID_FOR_{attribute.id}"
        return self._share(name, [("rdfs:comment", string(comment)), *negated(allowed)]) if allowed else None

    def _list(self, domain: AggregateDomain) -> Statements:
        # The cells of a list include rdf:nil, so there is one more of them than there are members.
        cells: Statements = [("sh:path", _CELLS), ("sh:hasValue", "rdf:nil")]
        if domain.low:
            cells.append(("sh:minCount", str(domain.low + 1)))
        if domain.high is not None:
            cells.append(("sh:maxCount", str(domain.high + 1)))
        if domain.unique and not domain.sparse:
            cells += as_constraints([("sh:path", _LATER_MEMBERS), ("sh:disjoint", "rdf:first")])
        if isinstance(domain.member, AnyDomain):
            return [("sh:property", cells)]
        member = self.constraints(domain.member)
        if domain.sparse:
            member = any_of([member, [("sh:hasValue", "sg:unset")]])
        return [("sh:property", cells), ("sh:property", [("sh:path", (_CELLS, "rdf:first")), *member])]
