"""Look-ups in a schema that the rule compiler needs often, each worked out once."""

from __future__ import annotations

from collections import Counter
from functools import cached_property
from itertools import product

from stepgraph.express import tree
from stepgraph.express.evaluator.typenames import select_members
from stepgraph.express.schema import Attribute, DefinedType, Entity, Rule, Schema
from stepgraph.mapping.combinable import family
from stepgraph.rdf.shacl.combinations import names_in as subtypes_in
from stepgraph.rdf.shacl.domains import types_within
from stepgraph.rdf.shacl.rules.rule_scope import names_in


class SchemaIndex:
    def __init__(self, schema: Schema) -> None:
        self.schema = schema
        self._excluded_by: dict[Entity, frozenset[str]] = {}
        self._same_named: dict[Attribute, list[Attribute]] = {}
        self._admitted: dict[tuple[str, str | None], list[str]] = {}
        self._inner: dict[str, frozenset[str]] = {}

    @cached_property
    def attributes(self) -> list[Attribute]:
        return [attribute for entity in self.schema.entities.values() for attribute in entity.attributes]

    @cached_property
    def named(self) -> dict[str, list[Attribute]]:
        """The declarations that bring in each attribute name."""
        found: dict[str, list[Attribute]] = {}
        for attribute in self.attributes:
            if attribute.introduces_name:
                found.setdefault(attribute.name, []).append(attribute)
        return found

    @cached_property
    def derivations(self) -> dict[Attribute, list[Attribute]]:
        """The DERIVE declarations of each origin."""
        found: dict[Attribute, list[Attribute]] = {}
        for attribute in self.attributes:
            if attribute.kind == "derived":
                found.setdefault(attribute.origin, []).append(attribute)
        return found

    @cached_property
    def redeclarations(self) -> dict[Attribute, list[Attribute]]:
        """The redeclarations of each origin."""
        found: dict[Attribute, list[Attribute]] = {}
        for attribute in self.attributes:
            if attribute.redeclares:
                found.setdefault(attribute.origin, []).append(attribute)
        return found

    @cached_property
    def repeated_calls(self) -> dict[Rule, tuple[Entity, str]]:
        """The WHERE rules that are one call with SELF and constants, where other entities make the same call.

        Each has the entity that the function takes, and the text of the call.
        """
        calls: dict[Rule, tuple[Entity, str]] = {}
        for entity in self.schema.entities.values():
            for rule in entity.rules:
                match rule.condition:
                    case tree.Call(name, (tree.Name("self"), *others)) if not names_in(tuple(others)):
                        parameters = self.schema.algorithms[name].parameters if name in self.schema.algorithms else ()
                        taken = self.entities_of(parameters[0].type) if parameters else None
                        if taken and len(taken) == 1 and taken[0] in entity.lineage:
                            calls[rule] = taken[0], repr(rule.condition)
        counts = Counter(calls.values())
        return {rule: call for rule, call in calls.items() if counts[call] > 1}

    @cached_property
    def items(self) -> set[str]:
        """The items of all the enumerations."""
        types = self.schema.types.values()
        return {i for t in types if isinstance(t.underlying, tree.EnumerationType) for i in t.underlying.items}

    @cached_property
    def _families(self) -> dict[Entity, Entity]:
        """For each entity, one that stands for all those that subtyping connects it with."""
        families: dict[Entity, Entity] = {}
        for first in self.schema.entities.values():
            if first not in families:
                families |= dict.fromkeys(family(first), first)
        return families

    def may_combine(self, one: Entity, other: Entity) -> bool:
        """Whether a well-formed instance may be of both."""
        if self._families[one] is not self._families[other]:
            return False
        if one in other.lineage or other in one.lineage:
            return True
        if one not in self._excluded_by:
            names = {ancestor.name for ancestor in one.lineage}
            expressions = (expression for ancestor in one.lineage for expression in ancestor.subtype_expressions)
            rivals = (_excluded(each, name) for each in expressions for name in names.intersection(subtypes_in(each)))
            self._excluded_by[one] = frozenset().union(*rivals) - names
        return not any(ancestor.name in self._excluded_by[one] for ancestor in other.lineage)

    def same_named(self, attribute: Attribute) -> list[Attribute]:
        """The other attributes that its name means in some entity that has it."""
        if attribute not in self._same_named:
            visible = {found.origin for e in attribute.entity.descendants if (found := e.attribute(attribute.name))}
            others = (a for a in self.named[attribute.name] if a.origin is not attribute.origin)
            self._same_named[attribute] = [other for other in others if other.origin in visible]
        return self._same_named[attribute]

    def entities_of(self, type_: tree.Type) -> tuple[Entity, ...] | None:
        """The entities that a value of this type may be of. `None` stands for any."""
        base = self.schema.base_type(type_)
        if isinstance(base, tree.NamedType):
            return (self.schema.entities[base.name],) if base.name in self.schema.entities else None
        if isinstance(base, tree.SelectType):
            choices = self.schema.choices(base)
            return None if choices.open else choices.entities
        return None if isinstance(base, tree.GenericType) else ()

    def may_be(self, type_: tree.Type, entity: Entity) -> bool:
        options = self.entities_of(type_)
        return options is None or any(self.may_combine(option, entity) for option in options)

    def typed_choices(self, type_: tree.Type) -> tuple[DefinedType, ...]:
        """The types that a value of a select may be written with."""
        base = self.schema.base_type(type_)
        return self.schema.choices(base).types if isinstance(base, tree.SelectType) else ()

    def admitted(self, name: str, avoiding: str | None = None) -> list[str]:
        """The entities and types, other than selects, that a name stands for. A select stands for its members."""
        if (name, avoiding) not in self._admitted:
            self._admitted[name, avoiding] = self._members_of(name, avoiding)
        return self._admitted[name, avoiding]

    def _members_of(self, name: str, avoiding: str | None) -> list[str]:
        names, seen, found = [name], {name, avoiding}, []
        for current in names:
            type_ = self.schema.types.get(current)
            if type_ is None or not isinstance(self.schema.base_type(type_.underlying), tree.SelectType):
                found.append(current)
                continue
            fresh = [member for member in dict.fromkeys(select_members(self.schema, type_)) if member not in seen]
            names += fresh
            seen.update(fresh)
        return found

    def types_within(self, type_: tree.Type) -> frozenset[str]:
        """The defined types that a value of this type may be of or hold, at any depth."""
        if isinstance(type_, tree.AggregateType):
            return self.types_within(type_.element)
        if not (isinstance(type_, tree.NamedType) and type_.name in self.schema.types):
            return frozenset()
        if type_.name not in self._inner:
            found = types_within(type_, self.schema, self.specialisations)
            self._inner[type_.name] = frozenset(inner.name for inner in found)
        return self._inner[type_.name]

    @cached_property
    def specialisations(self) -> dict[str, list[str]]:
        """The defined types that are declared as each defined type."""
        found: dict[str, list[str]] = {}
        for type_ in self.schema.types.values():
            if isinstance(type_.underlying, tree.NamedType):
                found.setdefault(type_.underlying.name, []).append(type_.name)
        return found

    @cached_property
    def narrowings(self) -> set[tuple[DefinedType, DefinedType]]:
        """Pairs of a defined type and another that a redeclaration gives the values of an attribute of the first."""

        def types(type_: tree.Type) -> list[DefinedType]:
            return types(type_.element) if isinstance(type_, tree.AggregateType) else self.schema.defined_types(type_)

        redeclarations = (attribute for attribute in self.attributes if attribute.redeclares)
        return {pair for each in redeclarations for pair in product(types(each.origin.type), types(each.type))}

    @cached_property
    def attributes_by_ruled_type(self) -> dict[str, list[Attribute]]:
        """For each defined type with rules, the explicit attributes that may hold a value of it."""
        ruled = {name for name, type_ in self.schema.types.items() if type_.rules}
        found: dict[str, list[Attribute]] = {}
        for attribute in self.attributes:
            if attribute.kind == "explicit":
                for name in self.types_within(attribute.type) & ruled:
                    found.setdefault(name, []).append(attribute)
        return found


def _excluded(expression: tree.SubtypeExpression | str, name: str) -> set[str]:
    """Subtypes that a ONEOF keeps apart from this one. `ONEOF(a, b, a AND b)` keeps none apart."""
    if isinstance(expression, str):
        return set()
    inner = {operand: _excluded(operand, name) for operand in expression.operands if not isinstance(operand, str)}
    found = set().union(*inner.values())
    if expression.operator == "oneof":
        if name in expression.operands:
            found.update(operand for operand in expression.operands if isinstance(operand, str))
        for operand, excluded in inner.items():
            if name in subtypes_in(operand):
                found -= set(subtypes_in(operand)) - excluded
    return found
