"""Writes the shapes of a schema, or of a part of one, as Turtle."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal
from weakref import WeakKeyDictionary

from stepgraph.express.schema import Entity, Rule
from stepgraph.rdf.shacl.attribute_constraints import required_attributes
from stepgraph.rdf.shacl.express_source import rule_text
from stepgraph.rdf.shacl.helper_shapes import MAPPED, NOT_MAPPED
from stepgraph.rdf.shacl.reading_notes import reading_notes
from stepgraph.rdf.shacl.rules import Constraint, CoreConstraint, NotPortable, compile_rule, rule_message
from stepgraph.rdf.shacl.rules.formulas import Formula
from stepgraph.rdf.shacl.shape import Shape, any_of
from stepgraph.rdf.shacl.shape_files import as_turtle
from stepgraph.rdf.shacl.structure_shapes import StructureShapes
from stepgraph.rdf.shacl.turtle import Statements, string
from stepgraph.rdf.vocabulary import Vocabulary

_FLAWS = """\
sg:FlawShape
    a sh:PropertyShape ;
    sg:kind "structure" ;
    sh:targetSubjectsOf sg:flaw ;
    rdfs:comment "A flaw is a node and never a literal, so every sg:flaw gives a result, with the flaw as its value." ;
    sh:message "The record is badly written. The flaw names the rule and the cause." ;
    sh:path sg:flaw ;
    sh:nodeKind sh:Literal .
"""
"""Every file repeats this shape. It has no blank node, so the copies merge into one."""

_compiled: WeakKeyDictionary[Vocabulary, dict[Rule, list[Constraint] | NotPortable]] = WeakKeyDictionary()


@dataclass(frozen=True, slots=True)
class CompiledRule:
    """How one WHERE, UNIQUE or global rule is checked."""

    id: str
    status: Literal["portable", "evaluator", "faulty"]
    reason: str
    is_core: bool
    """Whether it is portable and needs no SPARQL."""
    shapes: list[Shape]


def _constraints_of(rule: Rule, vocabulary: Vocabulary) -> list[Constraint] | NotPortable:
    known = _compiled.setdefault(vocabulary, {})
    if rule not in known:
        known[rule] = NotPortable(rule.fault) if rule.fault else compile_rule(rule, vocabulary)
    return known[rule]


def compiled_rule(rule: Rule, vocabulary: Vocabulary) -> CompiledRule:
    compiled, shapes = _constraints_of(rule, vocabulary), list(rule_shapes(rule, vocabulary))
    if isinstance(compiled, NotPortable):
        return CompiledRule(rule.id, "faulty" if rule.fault else "evaluator", compiled.reason, False, shapes)
    return CompiledRule(rule.id, "portable", "", all(isinstance(each, CoreConstraint) for each in compiled), shapes)


def violations_of(rule: Rule, vocabulary: Vocabulary) -> list[Formula]:
    """For each of the rule's shapes, the formula that holds of a node that breaks it."""
    compiled = _constraints_of(rule, vocabulary)
    return [] if isinstance(compiled, NotPortable) else [constraint.violation for constraint in compiled]


def rule_shapes(rule: Rule, vocabulary: Vocabulary, *, terse: bool = False) -> Iterator[Shape]:
    """A rule that SHACL cannot express still has its shape, which says so and constrains nothing.

    A `terse` shape finds the same nodes, but does not fetch the values for its message.
    """
    compiled = _constraints_of(rule, vocabulary)
    express: Statements = [("sg:express", string(rule_text(rule)))]
    own_class = vocabulary.entity(rule.owner) if isinstance(rule.owner, Entity) else None
    if isinstance(compiled, NotPortable):
        mark = ("sg:cannotRun" if rule.fault else "sg:needsStepgraph", "true")
        yield Shape(rule.id, rule.kind, own_class, [*express, mark, ("rdfs:comment", string(compiled.reason))])
        return
    if not compiled:
        yield Shape(rule.id, rule.kind, own_class, [*express, ("rdfs:comment", '"No data can break this rule."')])
    for number, constraint in enumerate(compiled, 1):
        message: Statements = []
        if isinstance(constraint, CoreConstraint):
            message, demand = [("sh:message", string(constraint.message))], constraint.shape
        else:
            select = constraint.screen if terse else constraint.select
            demand = [("sh:sparql", [("sh:message", string(constraint.message)), ("sh:select", string(select))])]
        suffix = f"-{number}" if number > 1 else ""
        shape = Shape(rule.id, rule.kind, constraint.target_class, express + message + demand, suffix)
        if vocabulary.level == "arm" and required_attributes(rule):
            # A rule that demands a value only warns on a mapped node, as a mandatory attribute does.
            stated = [*express, ("sh:message", string(rule_message(rule, vocabulary.schema)))]
            yield replace(shape, body=stated + any_of([demand, MAPPED]))
            when_mapped = stated + any_of([demand, NOT_MAPPED])
            yield replace(shape, body=when_mapped, suffix=suffix + "-mapped", severity="warning")
        else:
            yield shape


def shapes_turtle(
    vocabulary: Vocabulary, module: str | None = None, *, compiled: Mapping[Rule, CompiledRule] | None = None
) -> str:
    """A file with the shapes of the schema or of one of its modules; empty if there are none.

    `compiled` holds its rules, if the caller has compiled them already.
    """

    def shapes_of(rules: Iterable[Rule]) -> Iterator[Shape]:
        for rule in rules:
            yield from compiled[rule].shapes if compiled else rule_shapes(rule, vocabulary)

    schema, structure = vocabulary.schema, StructureShapes(vocabulary)
    shapes: list[Shape] = []
    for entity in schema.entities.values():
        if module in (None, entity.module):
            shapes += [*structure.of(entity), *shapes_of(entity.rules)]
    others = (rule for rule in schema.rules() if not isinstance(rule.owner, Entity))
    shapes += shapes_of(rule for rule in others if module in (None, rule.owner.module))
    if not shapes:
        return ""
    name = module or schema.name
    heading = f"# The shapes of {name}. Generated by stepgraph from its EXPRESS; do not edit.\n"
    turtle = as_turtle(shapes, structure, vocabulary, name)
    return f"{heading}{reading_notes(turtle)}{turtle}\n{_FLAWS}\n"
