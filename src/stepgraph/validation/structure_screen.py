"""Checks attribute types, required values, inverse attributes and subtype constraints directly on the instances."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from stepgraph.base.values import DERIVED, Ref, Typed
from stepgraph.express.instances import Instance, Population
from stepgraph.express.printer import show
from stepgraph.express.schema import Attribute, Entity, InstanceType, Rule
from stepgraph.rdf.shacl import combinations
from stepgraph.rdf.shacl.attribute_constraints import (
    AttributeConstraints,
    ExplicitConstraint,
    InverseConstraint,
    is_written_either_way,
)
from stepgraph.rdf.shacl.bounds import computed_bounds
from stepgraph.rdf.shacl.combinations import ALWAYS
from stepgraph.rdf.shacl.domains import SelectDomain, count_in_words, either
from stepgraph.rdf.shacl.mapped_values import is_optional_when_mapped
from stepgraph.rdf.shacl.shape import Severity
from stepgraph.rdf.vocabulary import Vocabulary
from stepgraph.validation.attribute_types import DomainTests, SchemaMismatch, Test, has_unknown_part, wrong_size
from stepgraph.validation.rule_screen import RuleScreen
from stepgraph.validation.screening import CandidateViolation, Screening, Wanted
from stepgraph.validation.shortlist import Shortlist
from stepgraph.validation.value_text import NOT_IN_FILE, listed, name_of, names_of

_MOST_VALUES_CONFIRMED = 200
_MISMATCHES_NAMED = 3


class StructureScreen:
    def __init__(self, population: Population, vocabulary: Vocabulary, rules: RuleScreen, shortlist: Shortlist) -> None:
        self._shortlist = shortlist
        self._population = population
        self._vocabulary = vocabulary
        self._rules = rules
        self._constraints = AttributeConstraints(vocabulary)
        self._domain_tests = DomainTests(vocabulary.schema)

    def run(self, entity: Entity, types: Sequence[InstanceType], wanted: Wanted) -> Iterator[Screening]:
        """The structure rules that `entity` declares, on its instances, which have these types."""
        for screening in self._screenings(entity, types, wanted):
            # Every warning here is of something that a mapped instance lacks.
            if is_optional_when_mapped(screening.rule, self._vocabulary.schema):
                screening.candidates = {
                    focus: found for focus, found in screening.candidates.items() if focus[1] != "warning"
                }
            yield screening

    def _screenings(self, entity: Entity, types: Sequence[InstanceType], wanted: Wanted) -> Iterator[Screening]:
        if (coverage := combinations.coverage(entity)) != ALWAYS and wanted(f"{entity.label}.ABSTRACT"):
            yield self._abstract(entity, [t for t in types if not combinations.holds(coverage, t.names)])
        if (exclusions := combinations.exclusions(entity)) != ALWAYS and wanted(f"{entity.label}.ONEOF"):
            yield self._oneof(entity, [t for t in types if not combinations.holds(exclusions, t.names)])
        for attribute in entity.attributes:
            constraint = self._constraints.of(attribute)
            if constraint and wanted(attribute.id):
                screening = (
                    self._explicit(constraint, types)
                    if isinstance(constraint, ExplicitConstraint)
                    else self._inverse(constraint)
                )
                if rule := computed_bounds(attribute, self._vocabulary.schema):
                    self._add_computed_bounds(screening, attribute, rule)
                yield screening

    def _severity_when_missing(self, instance: Instance) -> Severity:
        return "warning" if self._vocabulary.level == "arm" and instance.source is not None else "violation"

    def _abstract(self, entity: Entity, types: list[InstanceType]) -> Screening:
        screening = Screening(f"{entity.label}.ABSTRACT", "structure", entity)
        named = combinations.names_in(combinations.coverage(entity))
        subtypes = either([e.label for e in entity.descendants if e.name in named]) or "none is declared"
        unstated = CandidateViolation(
            f"{entity.label} is abstract, and the file does not say that this is a subtype ({subtypes})."
        )
        for type_ in types:
            plain = CandidateViolation(
                f"It is a plain {type_!r}, but must be of a subtype of {entity.label} ({subtypes})."
            )
            for instance in self._population.of_type(type_):
                if not has_unknown_part(instance):
                    severity = self._severity_when_missing(instance)
                    screening.add(instance, [unstated if severity == "warning" else plain], severity)
        return screening

    def _oneof(self, entity: Entity, types: list[InstanceType]) -> Screening:
        screening = Screening(f"{entity.label}.ONEOF", "structure", entity)
        named = combinations.names_in(combinations.exclusions(entity))
        for type_ in types:
            chosen = [e.label for e in type_.entities if e.name in named]
            how = " and ".join(chosen) + (" alone" if len(chosen) == 1 else " at once")
            candidate = CandidateViolation(f"It is {how}, which the SUPERTYPE clause of {entity.label} does not allow.")
            for instance in self._population.of_type(type_):
                screening.add(instance, [candidate])
        return screening

    def _explicit(self, constraint: ExplicitConstraint, types: Sequence[InstanceType]) -> Screening:
        attribute = constraint.attribute
        screening = Screening(attribute.id, "structure", attribute)
        screening.of_references = isinstance(constraint.domain, SelectDomain)
        test = self._narrowing_test(constraint)
        is_single, may_be_starred = not constraint.is_set, is_written_either_way(attribute, self._vocabulary.schema)
        for type_ in types:
            position = type_.positions[attribute.origin]
            is_derived = type_.declarations[attribute.origin].kind == "derived"
            in_graph = is_derived and self._vocabulary.level == "arm"
            for instance in self._shortlist.for_structure(type_):
                value = self._derived(screening, instance, attribute) if in_graph else instance.values[position]
                if not (is_single and value is not None and test(value) is None):
                    self._check_value(
                        screening, constraint, test, instance, value, needed=not (is_derived or may_be_starred)
                    )
        return screening

    def _derived(self, screening: Screening, instance: Instance, attribute: Attribute) -> Any:
        evaluator = self._rules.evaluator
        value = evaluator.derive(instance, attribute)
        if value is None and (why := evaluator.underived.get((instance, attribute))):
            screening.undecided[instance] = why
        return value

    def _add_computed_bounds(self, screening: Screening, attribute: Attribute, rule: Rule) -> None:
        result = self._rules.evaluator.check(rule, self._shortlist.for_rule(rule))
        screening.undecided.update(result.undecided)
        opening = f"{attribute.name} has the wrong size for {show(attribute.type)}."
        for instance, message in zip(result.broken, self._rules.explain(rule, result.broken, opening), strict=True):
            screening.candidates.setdefault((instance, "violation"), CandidateViolation(message, certain=True))

    def _narrowing_test(self, constraint: ExplicitConstraint) -> Test:
        """A test that passes a value which the redeclared attribute already refuses, so that it is reported once."""
        test = self._domain_tests.test_for(constraint.domain)
        if constraint.refines is None:
            return test
        earlier = self._domain_tests.test_for(constraint.refines.domain)
        return lambda value: mismatch if (mismatch := test(value)) and not earlier(value) else None

    def _check_value(
        self,
        screening: Screening,
        constraint: ExplicitConstraint,
        test: Test,
        instance: Instance,
        value: Any,
        *,
        needed: bool,
    ) -> None:
        members = _values_with_triples(value, is_set=constraint.is_set)
        mismatches = [mismatch for member in members if (mismatch := test(member))]
        needed = needed and not _is_starred(instance, constraint.attribute)
        lacking = (
            needed
            and _has_too_few(constraint, value, members)
            and not (constraint.refines and _has_too_few(constraint.refines, value, members))
        )
        too_many = constraint.narrows_high and constraint.high is not None and len(members) > constraint.high
        if not (mismatches or lacking or too_many):
            return
        name, bulky = constraint.attribute.name, isinstance(value, tuple) and _size(value) > _MOST_VALUES_CONFIRMED
        found = _violations_for(mismatches, name, is_set=constraint.is_set, bulky=bulky)
        size = CandidateViolation(f"{name} {wrong_size(len(members), constraint.low, constraint.high)}.", bulky=bulky)
        if too_many:
            found.append(size)
        if lacking and self._severity_when_missing(instance) == "warning":
            lack = size if members else CandidateViolation(f"The file gives no {name} for this {instance.type!r}.")
            screening.add(instance, [lack], "warning")
        elif lacking:
            found.append(CandidateViolation(f"{name} has no value, but is required.") if value is None else size)
        screening.add(instance, found)

    def _inverse(self, constraint: InverseConstraint) -> Screening:
        attribute, population = constraint.attribute, self._population
        screening = Screening(attribute.id, "structure", attribute)
        for instance in self._shortlist.for_users(constraint):
            users = [
                user for user in population.users(instance, constraint.through) if user.is_a(constraint.entity.name)
            ]
            too_few = len(users) < constraint.low and not population.used_by_unknown(instance)
            if too_few or (constraint.high is not None and len(users) > constraint.high):
                found = (
                    f"{len(users):,} {'does' if len(users) == 1 else 'do'}: {names_of(users)}" if users else "none does"
                )
                wanted = count_in_words(constraint.low, constraint.high).capitalize()
                message = (
                    f"{wanted} {constraint.entity.label} must refer to it by {constraint.through.name}, but {found}."
                )
                severity = self._severity_when_missing(instance) if too_few else "violation"
                screening.add(
                    instance, [CandidateViolation(message, bulky=len(users) > _MOST_VALUES_CONFIRMED)], severity
                )
        return screening


def _values_with_triples(value: Any, *, is_set: bool) -> Sequence[Any]:
    """The values that each get a triple. A SET's repeated member gets one, unless it is a blank node."""
    if not (is_set and isinstance(value, tuple)):
        return () if value is None else (value,)
    if len(value) < 2 or len(set(value)) == len(value):
        return value
    return list({n if isinstance(m, tuple | Typed) else (type(m), m): m for n, m in enumerate(value)}.values())


def _is_starred(instance: Instance, attribute: Attribute) -> bool:
    """Whether a part of a complex record has `*` in the attribute's place."""
    if not (instance.verbatim and instance.verbatim.complex):
        return False
    position = attribute.origin.entity.positional.index(attribute.origin)
    return any(parameters[position : position + 1] == (DERIVED,) for _, parameters in instance.verbatim.parts)


def _has_too_few(constraint: ExplicitConstraint, value: Any, members: Sequence[Any]) -> bool:
    return not constraint.attribute.optional if value is None else len(members) < constraint.low


def _size(value: tuple[Any, ...]) -> int:
    return sum(_size(member) if isinstance(member, tuple) else 1 for member in value)


def _violations_for(
    mismatches: list[SchemaMismatch], name: str, *, is_set: bool, bulky: bool
) -> list[CandidateViolation]:
    """The missing records of a set are named together, and of its other faulty members the first few."""
    missing = [each for each in mismatches if is_set and isinstance(each.value, Ref)]
    others = [each for each in mismatches if not (is_set and isinstance(each.value, Ref))]
    subject = f"A member of {name}" if is_set else name
    found = [
        CandidateViolation(f"{subject}{each.position} {each.complaint}.", not each.visible, bulky, (each.value,))
        for each in others[:_MISMATCHES_NAMED]
    ]
    if len(others) > len(found):
        found.append(CandidateViolation(f"In all, {len(others):,} members have such a fault."))
    if missing:
        references = tuple(each.value for each in missing)
        message = f"{name} refers to {listed(list(map(name_of, references)))} {NOT_IN_FILE}."
        found.insert(0, CandidateViolation(message, not all(each.visible for each in missing), bulky, references))
    return found
