"""Attributes as properties, with their types and bounds as restrictions on the entity that declares them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from stepgraph.express import tree
from stepgraph.express.schema import Attribute, Entity
from stepgraph.rdf.owl.annotations import description, source, texts, words
from stepgraph.rdf.owl.property_domains import properties_with_domain
from stepgraph.rdf.owl.term_statements import PROPERTIES, TermStatements, union
from stepgraph.rdf.shacl.attribute_constraints import deriving_entities
from stepgraph.rdf.shacl.domains import sizes, variables_of
from stepgraph.rdf.shacl.turtle import Node, Statements

if TYPE_CHECKING:
    from stepgraph.mapping import Extra

# A number written without a point is an xsd:integer, which xsd:decimal includes and xsd:double does not.
_NUMBERS = ["xsd:double", "xsd:decimal", "xsd:float"]
_DATATYPES = {
    "string": ["xsd:string"],
    "integer": ["xsd:integer"],
    "real": _NUMBERS,
    "number": _NUMBERS,
    "boolean": ["xsd:boolean"],
    "logical": ["xsd:boolean", "xsd:string"],
}


def _restriction(property_: Node, *demands: tuple[str, Node]) -> Statements:
    return [("a", "owl:Restriction"), ("owl:onProperty", property_), *demands]


def _cardinalities(low: int, high: int | None, qualified: str = "") -> Iterator[tuple[str, Node]]:
    kinds = {"": low} if low == high else {"min": low or None, "max": high}
    for kind, count in kinds.items():
        if count is not None:
            name = f"{kind}{qualified}Cardinality"
            yield f"owl:{name[0].lower()}{name[1:]}", f'"{count}"^^xsd:nonNegativeInteger'


class AttributeAxioms:
    def __init__(self, terms: TermStatements, extras: Sequence[Extra]) -> None:
        self._extras = extras
        self._terms = terms
        self._vocabulary = terms.vocabulary
        self._schema = terms.vocabulary.schema
        self._is_arm = terms.vocabulary.level == "arm"

    def add(self, attribute: Attribute) -> None:
        if attribute.kind == "inverse":
            restrictions = list(self._inverse(attribute))
        elif self._is_written(attribute):
            self._define(attribute)
            restrictions = list(self._restrictions(attribute))
        else:
            return
        self._terms.add(self._terms.class_(attribute.entity), [("rdfs:subClassOf", r) for r in restrictions])
        restricted = (attribute.inverse_of or attribute).origin
        if restrictions:
            self._terms.restricted[self._property(restricted)] = self._kind(restricted), restricted.entity.module

    def _kind(self, attribute: Attribute) -> str:
        return "owl:DatatypeProperty" if self._vocabulary.holds_literals(attribute) else "owl:ObjectProperty"

    def _is_written(self, attribute: Attribute) -> bool:
        return attribute.origin.kind == "explicit" or (self._is_arm and attribute.origin.kind == "derived")

    def _property(self, attribute: Attribute) -> str:
        name = self._vocabulary.declared_property if self._is_arm else self._vocabulary.property
        return self._terms.short(name(attribute))

    def _define(self, attribute: Attribute) -> None:
        if attribute.redeclares and not self._is_arm:
            return
        entity, property_ = attribute.entity, self._property(attribute)
        note = self._schema.note(f"{entity.name}.{attribute.name}")
        owner = entity.label if self._is_arm else ""
        statements: Statements = [("a", self._kind(attribute)), *description(attribute.name, note, owner)]
        if not attribute.introduces_name:
            # What one subtype calls it is no label for the property as a whole.
            statements = [statement for statement in statements if statement[0] != "rdfs:label"]
        statements += source(self._schema, entity.module, note)
        if attribute.introduces_name:
            statements += self._domain_and_range(property_, entity, self._range(attribute))
        if self._is_arm:
            statements.append(("dcam:domainIncludes", self._terms.class_(entity)))
        if parent := self._renamings.get(property_):
            statements.append(("rdfs:subPropertyOf", parent))
        self._terms.define(PROPERTIES, property_, statements)
        self._define_type_property(attribute)

    def _domain_and_range(self, property_: str, entity: Entity, range_: Node | None) -> Statements:
        if not self._is_arm or property_ in self._with_domain:
            return [("rdfs:domain", self._terms.class_(entity)), *([("rdfs:range", range_)] if range_ else [])]
        # Unrelated entities share the property, or may come to, and a reasoner would take them all for this one.
        statements: Statements = [("schema:domainIncludes", self._terms.class_(entity))]
        return [*statements, ("schema:rangeIncludes", range_)] if isinstance(range_, str) else statements

    @cached_property
    def _with_domain(self) -> set[str]:
        attributes = (a for entity in self._schema.entities.values() for a in entity.attributes)
        declared = [(self._property(a), a.entity) for a in attributes if self._is_written(a) and a.introduces_name]
        added = [(self._terms.short(self._vocabulary.extra(extra.name)), extra.entity) for extra in self._extras]
        return properties_with_domain(declared + added)

    @cached_property
    def _renamings(self) -> dict[str, str | None]:
        """For each property that everywhere renames one and the same other, that other."""
        parents: dict[str, str | None] = {}
        for attribute in (a for entity in self._schema.entities.values() for a in entity.attributes):
            own = self._property(attribute)
            parent = self._property(attribute.redeclares) if attribute.redeclares else None
            if own != parent:
                parents[own] = parent if parents.get(own, parent) == parent else None
        return parents

    def _define_type_property(self, attribute: Attribute) -> None:
        """Its values are classes, so in OWL 2 DL it can only be an annotation."""
        form = self._vocabulary.form(attribute)
        if attribute.redeclares is None and form.layout == "single" and self._vocabulary.is_plain_select(form.member):
            statements: Statements = [
                ("a", "owl:AnnotationProperty"),
                *texts("rdfs:label", f"type of {words(attribute.name)}"),
                *texts("rdfs:comment", f"The defined type of the plain value in {self._property(attribute)}."),
            ]
            self._terms.define(
                PROPERTIES, self._terms.short(self._vocabulary.value_type_property(attribute)), statements
            )

    def add_extra(self, extra: Extra) -> None:
        property_, entity = self._terms.short(self._vocabulary.extra(extra.name)), self._terms.class_(extra.entity)
        datatypes = ["xsd:string", *_NUMBERS] if extra.may_be_number else ["xsd:string"]
        range_ = self._terms.class_(extra.target) if extra.target else union(datatypes, "rdfs:Datatype")
        statements: Statements = [
            ("a", "owl:ObjectProperty" if extra.target else "owl:DatatypeProperty"),
            *texts("rdfs:label", words(extra.name)),
            *texts("rdfs:comment", f"{extra.entity.label}: {extra.definition}"),
            *self._domain_and_range(property_, extra.entity, range_),
            ("dcam:domainIncludes", entity),
            ("sg:addition", "true"),
        ]
        self._terms.define(PROPERTIES, property_, statements)
        self._terms.add(entity, [("rdfs:subClassOf", _restriction(property_, ("owl:allValuesFrom", range_)))])

    def _restrictions(self, attribute: Attribute) -> Iterator[Statements]:
        range_ = self._range(attribute) if self._is_arm or attribute.redeclares else None
        bounds = self._bounds(attribute)
        for property_ in dict.fromkeys([self._property(attribute.origin), self._property(attribute)]):
            if range_:
                yield _restriction(property_, ("owl:allValuesFrom", range_))
            inherited = attribute.redeclares and self._property(attribute.redeclares) == property_
            if not (attribute.redeclares and inherited and self._bounds(attribute.redeclares) == bounds):
                yield from (_restriction(property_, demand) for demand in _cardinalities(*bounds))

    def _bounds(self, attribute: Attribute) -> tuple[int, int | None]:
        """The least and the most triples that an instance has for the attribute. A derivation may give no value."""
        required = attribute.kind == "explicit" and not attribute.optional
        base = self._schema.base_type(attribute.type)
        if self._vocabulary.form(attribute).layout != "set":
            return int(required), 1
        if not isinstance(base, tree.AggregateType):
            return 0, None
        low, high = sizes(base, self._schema, variables_of(attribute))
        return low if required else 0, high

    def _range(self, attribute: Attribute) -> Node | None:
        type_ = attribute.type
        if self._vocabulary.form(attribute).layout == "set":
            base = self._schema.base_type(type_)
            if not isinstance(base, tree.AggregateType):
                return None
            type_ = base.element
        origin = self._vocabulary.form(attribute)
        if self._vocabulary.holds_literals(attribute):
            # A NUMBER that is redeclared as an INTEGER is still written with a point.
            written = self._schema.base_type(origin.member)
            is_number = isinstance(written, tree.SimpleType) and written.name in ("real", "number")
            if attribute.kind == "derived" and self._schema.base_type(type_) == tree.SimpleType("boolean"):
                # A comparison with an unset value gives UNKNOWN, whatever type the derivation declares.
                return self._data_range(tree.SimpleType("logical"))
            return self._data_range(written if is_number else type_)
        if origin.layout == "list" or isinstance(self._schema.base_type(origin.member), tree.AggregateType):
            return self._list_range(type_)
        return self._terms.class_(type_.name) if isinstance(type_, tree.NamedType) else None

    def _data_range(self, type_: tree.Type) -> Node | None:
        base = self._schema.base_type(type_)
        members = (
            [t.underlying for t in self._schema.choices(base).types] if isinstance(base, tree.SelectType) else [base]
        )
        bases = [self._schema.base_type(member) for member in members]
        names = [_DATATYPES.get(b.name) if isinstance(b, tree.SimpleType) else None for b in bases]
        if not names or None in names:
            return None
        return union([name for group in names for name in group or ()], "rdfs:Datatype")

    def _list_range(self, type_: tree.Type) -> Node | None:
        """OWL 2 DL reserves `rdf:first`, so the members of a list are spoken of by `sg:listMember`."""
        while isinstance(base := self._schema.base_type(type_), tree.AggregateType):
            type_ = base.element
        if not isinstance(type_, tree.NamedType) or isinstance(base, tree.SimpleType):
            return None
        return _restriction("sg:listMember", ("owl:allValuesFrom", self._terms.class_(type_.name)))

    def _inverse(self, attribute: Attribute) -> Iterator[Statements]:
        forward, user = attribute.inverse_of, attribute.inverse_entity
        if not (forward and user and self._is_written(forward)):
            return
        form, base = self._vocabulary.form(forward), attribute.type
        member = self._schema.base_type(form.member)
        direct = isinstance(member, tree.NamedType) or (
            isinstance(member, tree.SelectType) and not self._schema.choices(member).types
        )
        # Through a list or a typed parameter, the user is not one triple away.
        if form.layout == "list" or not direct:
            return
        low, high = (
            sizes(base, self._schema, variables_of(attribute)) if isinstance(base, tree.AggregateType) else (1, 1)
        )
        if self._is_arm and deriving_entities(forward):
            # The graph also holds the derived values, which an inverse attribute does not count.
            high = None
        backwards: Statements = [("owl:inverseOf", self._property(forward.origin))]
        for demand in _cardinalities(low, high, "Qualified"):
            yield _restriction(backwards, demand, ("owl:onClass", self._terms.class_(user)))
