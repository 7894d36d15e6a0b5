"""The value of `x.name`: which attribute the name means, and whether it is written, derived or inverse there."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import Final

from stepgraph.express import tree
from stepgraph.express.schema import Attribute, Entity
from stepgraph.rdf.shacl.rules.chains import routes
from stepgraph.rdf.shacl.rules.errors import UntranslatableError
from stepgraph.rdf.shacl.rules.formulas import (
    FALSE,
    TRUE,
    Formula,
    Hop,
    Path,
    Step,
    Term,
    Variable,
    Yield,
    all_of,
    any_of,
    any_path,
    negate,
    same,
    step,
)
from stepgraph.rdf.shacl.rules.graph_patterns import GraphPatterns, given
from stepgraph.rdf.shacl.rules.graph_values import (
    NOTHING,
    Atom,
    Conditional,
    ConstructedEntity,
    Lazy,
    TermValue,
    Then,
    Value,
    choose_among,
    later,
    one_of,
)
from stepgraph.rdf.shacl.rules.recursive_derivations import delegate_of
from stepgraph.rdf.shacl.rules.work_limit import spend

_SHORT: Final = 2
"""A formula of up to this size is shorter repeated than shared."""


@dataclass(frozen=True, slots=True)
class Attributes:
    graph: GraphPatterns
    derive: Callable[[Attribute, Atom], Value]
    """Works out a DERIVE declaration for an instance."""

    def named(self, owner: Atom, name: str, likely: Iterable[Entity] = ()) -> Value:
        """`owner.name`. The value matters only where the owner is of the `likely` entities."""
        if isinstance(owner, ConstructedEntity):
            found = next(filter(None, (entity.attribute(name) for entity in reversed(owner.entities))), None)
            return self.of(owner, found) if found else NOTHING
        if not isinstance(owner, TermValue):
            return NOTHING
        entities = self.graph.schema_index.entities_of(owner.type)
        if entities and len(entities) == 1 and (visible := entities[0].attribute(name)):
            return self.of(owner, visible)
        for entity in (*likely, *owner.tested):
            if visible := entity.attribute(name):
                return self.of(owner, visible, entity)
        candidates = [
            a
            for a in self.graph.schema_index.named.get(name, ())
            if self.graph.schema_index.may_be(owner.type, a.entity)
        ]
        if len(candidates) == 1 and candidates[0].redeclares is None:
            return self.of(owner, candidates[0])
        return self._by_class(owner, candidates)

    def in_group(self, owner: Atom, entity: Entity, name: str) -> Value:
        """The value of `owner\\entity.name`."""
        attribute = entity.attribute(name)
        if attribute is None or not isinstance(owner, TermValue):
            return self.group(owner, entity).map(lambda atom: self.named(atom, name))
        value = self.of(owner, attribute, entity)
        own = (self.graph.vocabulary.property(attribute),)
        tells_class = not self.graph.is_arm and attribute.origin.entity is entity
        guard = self.graph.is_a(owner, entity)
        return given(guard, value, owner.term, lambda path: tells_class and path[0].properties == own)

    def group(self, owner: Atom, entity: Entity) -> Value:
        """The value of `owner\\entity`."""
        if isinstance(owner, ConstructedEntity):
            return owner if any(entity in part.lineage for part in owner.entities) else NOTHING
        if not isinstance(owner, TermValue):
            return NOTHING
        narrowed = TermValue(owner.term, tree.NamedType(entity.name), owner.checked)
        return narrowed.only_if(any_of(self.graph.is_a(owner, entity), self.graph.is_opaque(owner)))

    def _by_class(self, owner: TermValue, candidates: list[Attribute]) -> Value:
        """The value of a name that has several meanings, among which the instance's classes decide."""
        graph = self.graph
        spend(10 * len(candidates))
        alternatives = {
            one: [other for other in graph.schema_index.same_named(one) if other in candidates] for one in candidates
        }
        plain = [one for one in candidates if not alternatives[one] and self._is_plain(one)]
        type_ = graph.common_type([graph.written_type(attribute) for attribute in plain]) if plain else None
        values = [] if type_ is None else [graph.any_explicit(owner, plain, type_)]
        for group in _alike([one for one in candidates if type_ is None or one not in plain], self._is_final):
            hidden_in = [other.entity for one in group for other in alternatives[one]]
            if len(group) > 1 and not hidden_in:
                values.append(later(partial(self.derive, group[0], owner)).only_if(self._is_of(owner, group)))
                continue
            for one in group:
                holds = all_of(self._is_of(owner, [one]), negate(self._is_of(owner, alternatives[one])))
                values.append(self.of(graph.instance(owner.term, one.entity), one).only_if(holds))
        return self._reached_once(owner, one_of(values), candidates[0].name) if values else NOTHING

    def _is_of(self, owner: TermValue, declarations: list[Attribute]) -> Formula:
        return self.graph.is_a(owner, *(declaration.entity for declaration in declarations))

    def _is_final(self, attribute: Attribute) -> bool:
        return self.graph.schema_index.derivations.get(attribute.origin) == [attribute]

    def _reached_once(self, owner: TermValue, value: Value, hint: str) -> Value:
        """Bind a value that has several sources to one variable, so that what is asked of it is written only once."""

        def is_shared(atom: Atom) -> bool:
            return isinstance(atom, TermValue) and isinstance(atom.term, Variable) and atom.type_beside is None

        @cache
        def plan() -> tuple[Path, tree.Type] | None:
            nodes: list[TermValue] = []

            def note(atom: Atom) -> Formula:
                if not (isinstance(atom, TermValue) and is_shared(atom)):
                    return FALSE
                nodes.append(atom)
                return Yield((atom.term,))

            paths = routes(value.bind(note), owner.term)
            type_ = self.graph.common_type([node.type for node in nodes]) if len(nodes) > 1 else None
            return (any_path(paths), type_) if paths and any(paths) and type_ else None

        def bind(then: Then) -> Formula:
            if (found := plan()) is None:
                return value.bind(then)
            variable = Variable(hint)
            body = then(TermValue(variable, found[1]))
            if body.size <= _SHORT:
                return value.bind(then)
            is_it = value.bind(lambda a: same(a.term, variable) if isinstance(a, TermValue) and is_shared(a) else FALSE)
            others = value.bind(lambda atom: FALSE if is_shared(atom) else then(atom))
            return any_of(Step(owner.term, found[0], variable, all_of(is_it, body)), others)

        return Lazy(bind)

    def _is_plain(self, attribute: Attribute) -> bool:
        """Whether its one value is always written, and is told apart from the others of its name by its property."""
        vocabulary, is_derived = self.graph.vocabulary, attribute.origin in self.graph.schema_index.derivations
        is_single = attribute.kind == "explicit" and vocabulary.form(attribute).layout == "single"
        return is_single and not (is_derived or attribute.redeclares or vocabulary.is_plain_select(attribute.type))

    def of(self, owner: Atom, attribute: Attribute, seen_as: Entity | None = None) -> Value:
        """The value of an attribute. `attribute` is the declaration that the rule's text sees."""
        if isinstance(owner, ConstructedEntity):
            held = self.graph.schema.instance_type(*(e.name for e in owner.entities)).declarations.get(attribute.origin)
            if held is not None and held.kind == "derived":
                return self.derive(held, owner)
            if attribute.kind == "inverse":
                raise UntranslatableError("it reads an inverse attribute of an entity that it has constructed")
            return owner.attributes.get(attribute.origin, NOTHING)
        assert isinstance(owner, TermValue)
        schema_index = self.graph.schema_index
        if attribute.origin not in schema_index.derivations:
            return self._stated(owner, attribute)
        derivations = [
            derivation
            for derivation in schema_index.derivations.get(attribute.origin, ())
            if schema_index.may_be(owner.type, derivation.entity)
            and schema_index.may_combine(seen_as or attribute.entity, derivation.entity)
        ]
        if any(delegate_of(self.graph, derivation) for derivation in derivations):
            return self._delegated(owner, attribute.origin)
        return self._explicit_or_derived(owner, attribute, derivations)

    def _delegated(self, owner: TermValue, origin: Attribute) -> Value:
        """Follow the instances that take the value from another, to the first that has its own."""
        delegates = {d: delegate_of(self.graph, d) for d in self.graph.schema_index.derivations[origin]}
        path = (Hop(tuple(self.graph.vocabulary.property(a) for a in delegates.values() if a), repeat="*"),)

        def at_end(then: Then, term: Term) -> Formula:
            last = TermValue(term, tree.NamedType(origin.entity.name))
            value = self._explicit_or_derived(last, origin, [d for d, delegate in delegates.items() if not delegate])
            return all_of(
                negate(self._is_of(last, [d for d, delegate in delegates.items() if delegate])), value.bind(then)
            )

        return Lazy(lambda then: step(owner.term, path, "holder", partial(at_end, then)))

    def _explicit_or_derived(self, owner: TermValue, attribute: Attribute, derivations: list[Attribute]) -> Value:
        spend(5 * len(derivations))
        arms = self._derived_arms(owner, derivations)
        value = choose_among(arms, NOTHING if attribute.kind == "derived" else self._stated(owner, attribute))
        return self._reached_once(owner, value, attribute.name) if isinstance(value, Conditional) else value

    def _derived_arms(self, owner: TermValue, derivations: list[Attribute]) -> list[tuple[Formula, Value]]:
        """Each derivation with the condition under which it is the most specific one."""
        arms = []
        below = {d: [o for o in derivations if o is not d and d.entity in o.entity.lineage] for d in derivations}
        for group in _alike(derivations, lambda derivation: not below[derivation]):
            holds = all_of(self._is_of(owner, group), negate(self._is_of(owner, below[group[0]])))
            node = self.graph.instance(owner.term, group[0].entity) if len(group) == 1 else owner
            arms.append((holds, later(partial(self.derive, group[0], node))))
        return arms

    def _stated(self, owner: TermValue, attribute: Attribute) -> Value:
        if attribute.kind != "inverse":
            return self.graph.explicit(owner, attribute, self.graph.written_type(attribute))
        others = (
            other
            for other in self.graph.schema_index.redeclarations.get(attribute.origin, ())
            if other is not attribute
        )
        redeclarations = [other for other in others if attribute.entity in other.entity.lineage]
        if all(_finds_alike(attribute, other) for other in redeclarations):
            return self._inverse(owner, attribute)
        arms = []
        for one in redeclarations:
            below = [other for other in redeclarations if other is not one and one.entity in other.entity.lineage]
            holds = all_of(self._is_of(owner, [one]), negate(self._is_of(owner, below)))
            arms.append((holds, self._inverse(owner, one)))
        return choose_among(arms, self._inverse(owner, attribute))

    def _inverse(self, owner: TermValue, attribute: Attribute) -> Value:
        if attribute.inverse_of is None or attribute.inverse_entity is None:
            return NOTHING
        base = self.graph.schema.base_type(attribute.type)
        kind = base.kind if isinstance(base, tree.AggregateType) else "set"
        if kind == "bag" and len(self.graph.path_to_instances(attribute.inverse_of.origin)) > 1:
            raise UntranslatableError("it reads an inverse BAG, which repeats a user for each place in its list")
        users = self.graph.users(owner, attribute.inverse_entity, attribute.inverse_of, kind)
        value: Value = users
        if not isinstance(base, tree.AggregateType):
            value = users.sole().only_if(negate(users.at_least(2)))
        guard = self.graph.is_a(owner, attribute.entity)
        return value if guard is TRUE else value.only_if(guard)


def _finds_alike(one: Attribute, other: Attribute) -> bool:
    """Whether two declarations of an inverse attribute give the same value."""
    kinds = {each.type.kind if isinstance(each.type, tree.AggregateType) else None for each in (one, other)}
    return one.inverse_entity is other.inverse_entity and len(kinds) == 1


def _alike(declarations: list[Attribute], may_share: Callable[[Attribute], bool]) -> list[list[Attribute]]:
    """Group the derivations that have one expression, in which no attribute of their entity is named."""
    groups: dict[object, list[Attribute]] = {}
    for one in declarations:
        groups.setdefault(_likeness(one) if may_share(one) else one, []).append(one)
    return list(groups.values())


@lru_cache(maxsize=4096)
def _likeness(derivation: Attribute) -> object:
    parts = tree.walk(derivation.expression)
    if any(isinstance(part, tree.Dot | tree.Name) and derivation.entity.attribute(part.name) for part in parts):
        return derivation
    # By its text, for 1 = TRUE in Python.
    return repr((derivation.expression, isinstance(derivation.type, tree.AggregateType) and derivation.type))
