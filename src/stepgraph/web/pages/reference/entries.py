"""An entity, a type or a global rule, as its entry in the reference."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

from pyoxigraph import NamedNode

from stepgraph.express import tree
from stepgraph.express.printer import show
from stepgraph.express.schema import Attribute, DefinedType, Entity, GlobalRule, Note, Rule
from stepgraph.rdf.shacl.domains import types_within
from stepgraph.web.pages.content import Link, Table
from stepgraph.web.pages.reference import chapters
from stepgraph.web.pages.view import View

_ANY_ENTITY = "*"
"""An extensible select accepts any entity."""


@dataclass(frozen=True)
class AttributeDescription:
    link: Link
    type: list[Link | str]
    note: Note
    derivation: str


@dataclass(frozen=True)
class RuleEntry:
    id: str
    origin: Sequence[object]
    """Where it is declared, if that is not on the entity shown."""
    note: Note
    express: str
    shacl: str


@dataclass(frozen=True)
class Declared:
    kind: str
    link: Link
    note: Note
    facts: list[tuple[str, object]] = field(default_factory=list)
    attributes: list[AttributeDescription] = field(default_factory=list)
    rules: list[RuleEntry] = field(default_factory=list)
    mapping: str = ""


def bounds(aggregate: tree.AggregateType) -> str:
    return f"[{show(aggregate.low)}:{show(aggregate.high)}]" if aggregate.low and aggregate.high else "[0:?]"


def _aggregate_text(aggregate: tree.AggregateType) -> str:
    marks = [word for word, holds in (("OPTIONAL", aggregate.optional), ("UNIQUE", aggregate.unique)) if holds]
    return " ".join([aggregate.kind.upper(), bounds(aggregate), "OF", *marks])


class Describer:
    def __init__(self, view: View, level: str) -> None:
        self._view = view
        self.level = level
        self.terms = chapters.vocabulary(level)
        self.schema = self.terms.schema

    def term(self, iri: str | None, text: str) -> Link:
        """A derived or inverse attribute of the MIM is no term, and so has no page."""
        is_term = iri is not None and NamedNode(iri) in chapters.ontology(self.level).statements
        return Link(text, self._view.href_of(iri) if iri and is_term else None)

    def link(self, declaration: Entity | DefinedType) -> Link:
        return self.term(chapters.iri_of(self.terms, declaration), declaration.label)

    def named(self, name: str) -> Link:
        declaration = self.schema.entities.get(name) or self.schema.types.get(name)
        return self.link(declaration) if declaration else Link(name, None)

    def entity(self, entity: Entity, *, inherited: bool = False) -> Declared:
        owners = entity.lineage if inherited else (entity,)
        attributes = {(a.origin, a.name): a for owner in owners for a in owner.attributes}.values()
        names = Counter(attribute.name for attribute in attributes)
        facts: list[tuple[str, object]] = [
            ("Subtype of", [self.link(supertype) for supertype in entity.supertypes]),
            ("Subtypes", [self.link(subtype) for subtype in entity.subtypes]),
        ]
        return Declared(
            "abstract entity" if entity.abstract else "entity",
            self.link(entity),
            self.schema.note(entity.name),
            facts,
            [self._attribute(attribute, qualified=names[attribute.name] > 1) for attribute in attributes],
            self._rules_of(entity) if inherited else self._rules(entity.rules),
            chapters.mapping_text(entity) if self.level == "arm" else "",
        )

    def referrers(self, entity: Entity) -> Table:
        """The attributes whose value can be such an instance, also by way of a supertype or a defined type."""
        rows: dict[tuple[Link, Link], tuple[object, ...]] = {}
        for target_name in (*(ancestor.name for ancestor in reversed(entity.lineage)), _ANY_ENTITY):
            is_open = target_name == _ANY_ENTITY
            for owner, attribute in _attributes_by_target(self.level).get(target_name, ()):
                link = self.link(owner)
                if link.href or self._view.site_data.reference.is_whole:
                    name = self.term(self.terms.declared_property(attribute), attribute.name)
                    target = tree.element_of(attribute.type)[1]
                    assert isinstance(target, tree.NamedType)
                    way = "" if target.name == entity.name else self.named(target.name)
                    rows.setdefault((link, name), (link, name, way, "accepts any entity" if is_open else ""))
        return Table(("Entity", "Attribute", "As a", "Note"), list(rows.values()))

    def type(self, type_: DefinedType) -> Declared:
        underlying = type_.underlying
        fact: tuple[str, object]
        if isinstance(underlying, tree.SelectType):
            kind, fact = "select", ("One of", [self.named(member) for member in underlying.members])
        elif isinstance(underlying, tree.EnumerationType):
            items = [self.term(self.terms.item(tree.NamedType(type_.name), item), item) for item in underlying.items]
            kind, fact = "enumeration", ("Items", items)
        else:
            kind, fact = "type", ("Is", [self._type(underlying)])
        return Declared(kind, self.link(type_), self.schema.note(type_.name), [fact], rules=self._rules(type_.rules))

    def global_rule(self, rule: GlobalRule) -> Declared:
        link, note = Link(rule.label, None), self.schema.note(rule.name)
        return Declared("global rule", link, note, rules=self._rules(rule.rules))

    def _attribute(self, attribute: Attribute, *, qualified: bool) -> AttributeDescription:
        """`qualified` tells apart the attributes of one name that an entity inherits from two supertypes."""
        words = [] if attribute.kind == "explicit" else [attribute.kind.upper()]
        if attribute.optional:
            words.append("OPTIONAL")
        words_after = ["FOR", attribute.inverse_of.name] if attribute.inverse_of else []
        # An inverse attribute has no property, though another entity's attribute of its name may.
        iri = None if attribute.kind == "inverse" else self.terms.declared_property(attribute)
        link = self.term(iri, f"{attribute.origin.entity.label}.{attribute.name}" if qualified else attribute.name)
        derivation = show(attribute.expression) if attribute.expression else ""
        note = self.schema.notes.get(attribute.id.lower()) or self.schema.note(attribute.origin.id)
        return AttributeDescription(link, [*words, *self._type(attribute.type), *words_after], note, derivation)

    def _type(self, type_: tree.Type) -> list[Link | str]:
        aggregates, element = tree.element_of(type_)
        return [
            *map(_aggregate_text, aggregates),
            self.named(element.name) if isinstance(element, tree.NamedType) else show(element),
        ]

    def _rules_of(self, entity: Entity) -> list[RuleEntry]:
        """Its own, those of its supertypes, and the global rules that range over it."""
        entries = self._rules(entity.rules)
        for ancestor in reversed(entity.lineage):
            if ancestor is not entity:
                entries += self._rules(ancestor.rules, ["inherited from", self.link(ancestor)])
        lineage = {ancestor.name: ancestor for ancestor in entity.lineage}
        for rule in self.schema.global_rules.values():
            if ranged := [lineage[name] for name in rule.declaration.entities if name in lineage]:
                entries += self._rules(rule.rules, ["a global rule over every", self.link(ranged[0])])
        return entries

    def _rules(self, rules: Sequence[Rule], origin: Sequence[object] = ()) -> list[RuleEntry]:
        return [
            RuleEntry(
                rule.id,
                origin,
                self.schema.note(rule.id),
                _express(rule),
                chapters.shapes_by_rule(rule.owner.module, self.level).get(rule.id.lower(), ""),
            )
            for rule in rules
        ]


@cache
def _attributes_by_target(level: str) -> dict[str, list[tuple[Entity, Attribute]]]:
    schema = chapters.vocabulary(level).schema

    def named_by(type_: tree.Type) -> list[str]:
        base = schema.base_type(tree.element_of(type_)[1])
        if isinstance(base, tree.SelectType):
            choices = schema.choices(base)
            return [entity.name for entity in choices.entities] + ([_ANY_ENTITY] if choices.open else [])
        return [base.name] if isinstance(base, tree.NamedType) else []

    def meant(target: tree.NamedType) -> set[str]:
        inner = (type_.underlying for type_ in types_within(target, schema))
        aggregates: list[tree.Type] = [type_ for type_ in inner if isinstance(type_, tree.AggregateType)]
        return {name for type_ in [target, *aggregates] for name in named_by(type_)}

    found: dict[str, list[tuple[Entity, Attribute]]] = {}
    for _, entity in sorted(schema.entities.items()):
        for attribute in entity.attributes:
            if attribute.kind == "explicit" and isinstance(
                target := tree.element_of(attribute.type)[1], tree.NamedType
            ):
                for name in meant(target):
                    found.setdefault(name, []).append((entity, attribute))
    return found


def _express(rule: Rule) -> str:
    if isinstance(rule.owner, GlobalRule):
        return show(rule.owner.declaration)
    return show(rule.condition) if rule.condition else "UNIQUE " + ", ".join(a.name for a in rule.attributes)
