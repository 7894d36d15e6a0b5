"""For each kind of rule, the formula that holds of an instance that breaks it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Final

from stepgraph.express import tree
from stepgraph.express.offenders import offending_query, queried_entity
from stepgraph.express.schema import Attribute, DefinedType, Entity, GlobalRule, Rule
from stepgraph.rdf.namespaces import PROV, RDF
from stepgraph.rdf.shacl.rules.aggregate_members import SymbolicAggregate, reached
from stepgraph.rdf.shacl.rules.chains import routes
from stepgraph.rdf.shacl.rules.defined_type_values import DefinedTypeValues
from stepgraph.rdf.shacl.rules.errors import UntranslatableError
from stepgraph.rdf.shacl.rules.expression_values import Translator
from stepgraph.rdf.shacl.rules.formulas import (
    FALSE,
    THIS,
    TRUE,
    Connected,
    Formula,
    Iri,
    Term,
    Variable,
    Yield,
    all_of,
    any_of,
    has,
    join,
    negate,
    path_of,
    reverse,
    same,
    step,
)
from stepgraph.rdf.shacl.rules.graph_patterns import TYPE
from stepgraph.rdf.shacl.rules.graph_values import Atom, Lazy, TermValue, Value
from stepgraph.rdf.shacl.rules.rule_messages import AnyOfSeveral, read_by
from stepgraph.rdf.shacl.rules.rule_scope import RuleScope
from stepgraph.rdf.shacl.rules.work_limit import work_limit

FROM_FILE: Final = path_of(PROV + "wasDerivedFrom")
FILE: Final = Variable("file")
"""The file that a global rule is about, when the rule names no instance."""
NO_FILE: Final = Iri(RDF + "nil")


@dataclass(frozen=True, slots=True)
class Violation:
    entity: Entity | None
    """The entity of `THIS`, the instance that breaks the rule. With none, the formula is about `FILE`."""
    formula: Formula
    readings: Callable[[], Iterator[tuple[str, Value]]] = field(default=lambda: iter(()))
    """The values that a message may show, each with its name."""
    needed_entities: tuple[Entity, ...] = ()
    """A file with no instance of these keeps the rule. Empty if any file may break it."""


def violations(translator: Translator, rule: Rule) -> list[Violation]:
    owner = rule.owner
    if isinstance(owner, DefinedType):
        return _type_violations(translator, rule, owner)
    if isinstance(owner, GlobalRule):
        return [_global_violation(translator, rule, owner)]
    if rule.kind == "unique":
        return [_unique_violation(translator, rule, owner)]
    assert rule.condition is not None
    if call := translator.graph.schema_index.repeated_calls.get(rule):
        return [Violation(owner, _of_repeated_call(translator, rule, call))]
    scope = RuleScope({"self": translator.graph.instance(THIS, owner)}, entity=owner, active=(rule.id,))
    readings = partial(read_by, translator, rule.condition, scope)
    return [Violation(owner, translator.truth(rule.condition, scope).false(), readings)]


def _of_repeated_call(translator: Translator, rule: Rule, call: tuple[Entity, str]) -> Formula:
    """The formula of a call that many rules make. It is worked out once, for the entity that the function takes."""
    assert rule.condition is not None
    if call not in translator.calls_made:
        scope = RuleScope({"self": translator.graph.instance(THIS, call[0])}, active=(rule.id,))
        try:
            with work_limit():
                translator.calls_made[call] = translator.truth(rule.condition, scope).false()
        except UntranslatableError as error:
            translator.calls_made[call] = str(error)
    if isinstance(made := translator.calls_made[call], str):
        raise UntranslatableError(made)
    return made


def _type_violations(translator: Translator, rule: Rule, type_: DefinedType) -> list[Violation]:
    condition, held = rule.condition, DefinedTypeValues(translator, type_)
    assert condition is not None

    def breaks(value: Atom) -> Formula:
        return translator.truth(condition, RuleScope({"self": value}, active=(rule.id,))).false()

    def violation(attribute: Attribute) -> Violation:
        bad_values = Lazy(lambda then: held.some(attribute, lambda value: all_of(breaks(value), then(value))))
        return Violation(
            attribute.entity, held.some(attribute, breaks), lambda: iter([(attribute.name, AnyOfSeveral(bad_values))])
        )

    return [
        violation(attribute) for attribute in translator.graph.schema_index.attributes_by_ruled_type.get(type_.name, ())
    ]


def _in_file_of_focus(node: Term) -> Formula:
    """Whether a node is in one population with the focus."""
    shared = step(THIS, FROM_FILE, "source", lambda file: Connected(node, FROM_FILE, file))
    return any_of(shared, all_of(negate(has(THIS, FROM_FILE, "source")), negate(has(node, FROM_FILE, "source"))))


def _in_file(node: Term) -> Formula:
    return any_of(Connected(node, FROM_FILE, FILE), all_of(same(FILE, NO_FILE), negate(has(node, FROM_FILE, "source"))))


def _extent(translator: Translator, within: Callable[[Term], Formula], entity: Entity) -> SymbolicAggregate:
    class_ = Iri(translator.graph.vocabulary.entity(entity))
    return reached("set", class_, reverse(path_of(TYPE)), lambda t: translator.graph.instance(t, entity), within)


def _global_violation(translator: Translator, rule: Rule, owner: GlobalRule) -> Violation:
    def scope_with(within: Callable[[Term], Formula], empty: Sequence[str] = ()) -> RuleScope:
        def extent(entity: Entity) -> SymbolicAggregate:
            is_empty = any(ancestor.name in empty for ancestor in entity.lineage)
            return _extent(translator, (lambda _: FALSE) if is_empty else within, entity)

        start = RuleScope(extent=extent, extents=owner.declaration.entities, active=(owner.name,))
        flow = translator.interpreter.enter(owner.declaration, start)
        if flow.returned is not FALSE:
            raise UntranslatableError("it has a RETURN, which a rule may not have")
        return flow.scope

    assert rule.condition is not None
    query = offending_query(rule)
    if query is None:
        formula = translator.truth(rule.condition, scope_with(_in_file)).false()
        without_entities = scope_with(_in_file, empty=owner.declaration.entities)
        holds_if_empty = translator.truth(rule.condition, without_entities).false() is FALSE
        entities = [translator.schema.entities.get(name) for name in owner.declaration.entities]
        return Violation(None, formula, needed_entities=tuple(filter(None, entities)) if holds_if_empty else ())
    entity = translator.schema.entities[queried_entity(query) or ""]
    scope, focus = scope_with(_in_file_of_focus), translator.graph.instance(THIS, entity)
    queries = [query]
    while isinstance(source := queries[-1].source, tree.Query):
        queries.append(source)
    formula = join(True, (translator.is_selected(each, scope, focus) for each in reversed(queries)))
    readings = partial(read_by, translator, query.condition, scope.binding(query.variable, focus), query.variable)
    return Violation(entity, formula, readings)


def _unique_violation(translator: Translator, rule: Rule, entity: Entity) -> Violation:
    graph, attributes = translator.graph, translator.attributes(RuleScope(active=(rule.id,)))

    def read(node: Term, attribute: Attribute) -> Value:
        return attributes.of(graph.instance(node, entity), attribute)

    def clashes(other: Term) -> Formula:
        alike = (translator.comparisons.compare(":=:", read(THIS, a), read(other, a)).true() for a in rule.attributes)
        is_same_entity = graph.is_a(TermValue(other, tree.NamedType(entity.name)), entity)
        return all_of(negate(same(other, THIS)), is_same_entity, *alike, _in_file_of_focus(other))

    def readings() -> Iterator[tuple[str, Value]]:
        yield from ((attribute.name, read(THIS, attribute)) for attribute in rule.attributes)

    def once_set(needed: Sequence[Attribute], then: Formula) -> Formula:
        """Search only from a focus that has all its values."""
        return read(THIS, needed[0]).bind(lambda _: once_set(needed[1:], then)) if needed else then

    def read_bare(attribute: Attribute, node: Term) -> Value:
        """Equal strings are one node, but the typed parameters that hold them are not."""
        is_text = translator.families.of_type(attribute.origin.type) == ["string"]
        value = read(node, attribute)
        return value.map(lambda atom: translator.families.as_(atom, "string")) if is_text else value

    for attribute in _most_selective(translator, rule.attributes):
        formula = _sharing(partial(read_bare, attribute), clashes)
        if formula is not None:
            often_unset = [a for a in rule.attributes if a is not attribute and (a.optional or a.kind == "derived")]
            return Violation(entity, once_set(often_unset, formula), readings)
    everyone = _extent(translator, lambda _: TRUE, entity)
    return Violation(entity, everyone.some(lambda _, key: clashes(key[0]), "other"), readings)


def _most_selective(translator: Translator, attributes: Sequence[Attribute]) -> list[Attribute]:
    """The attributes by which a duplicate can be looked up, beginning with the one that fewest are likely to share.

    A single reference is usually to an owner with few members. Several are usually the ends of a relationship, and
    many relationships may share one end.
    """
    references, names = (
        [attribute for attribute in attributes if translator.families.of_type(attribute.origin.type) == [family]]
        for family in ("instance", "string")
    )
    return references + names if len(references) == 1 else names + references


def _sharing(read: Callable[[Term], Value], then: Callable[[Term], Formula]) -> Formula | None:
    """`then` holds of some node that may have the same value as the focus. `None` if no paths lead back to those."""
    start = Variable("other")
    paths = routes(
        read(start).bind(lambda atom: Yield((atom.term if isinstance(atom, TermValue) else NO_FILE,))), start
    )
    if paths is None:
        return None

    def from_value(atom: Atom) -> Formula:
        assert isinstance(atom, TermValue)
        return join(False, (step(atom.term, reverse(p), "other", then) if p else then(atom.term) for p in paths))

    return read(THIS).bind(from_value)
