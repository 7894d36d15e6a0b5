"""Finds the instances that break a WHERE, UNIQUE or global rule, and words a message with the values found."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from stepgraph.base.limits import Limits
from stepgraph.base.wording import counted
from stepgraph.express.evaluator import Evaluator
from stepgraph.express.evaluator.program import program_for
from stepgraph.express.instances import Instance, Population
from stepgraph.express.offenders import offending_query
from stepgraph.express.schema import DefinedType, Entity, GlobalRule, Rule
from stepgraph.rdf.shacl.attribute_constraints import required_attributes
from stepgraph.validation.found_values import describe_path
from stepgraph.validation.read_values import Path, paths_read
from stepgraph.validation.screening import CandidateViolation, Screening
from stepgraph.validation.shortlist import Shortlist
from stepgraph.validation.value_text import FOUND, listed, name_of, shown

_PATHS_SHOWN = 6


class RuleScreen:
    def __init__(self, population: Population, limits: Limits, shortlist: Shortlist | None = None) -> None:
        self._shortlist = shortlist or Shortlist(population)
        self._population = population
        self._schema = population.schema
        self.evaluator = Evaluator(population, limits=limits)
        scopes = population.by_file()
        self._per_file = [Evaluator(scope, limits=limits) for scope in scopes] if len(scopes) > 1 else [self.evaluator]
        self._reach = program_for(self._schema).reach

    def rules_for(self, entities: Sequence[Entity]) -> Iterator[Rule]:
        """The rules that can apply where these entities occur. A global rule may also demand that one does."""
        declared = {
            attribute.type for entity in entities for attribute in entity.attributes if attribute.kind == "explicit"
        }
        for entity in entities:
            yield from entity.rules
        for type_ in self._reach.ruled_types_in(declared):
            yield from type_.rules
        for global_rule in self._schema.global_rules.values():
            yield from global_rule.rules

    def run(self, rule: Rule) -> Screening:
        screening = Screening(rule.id, rule.kind, rule)
        evaluators = [self.evaluator] if rule.kind == "where" else self._per_file
        if len(evaluators) > 1 and rule.kind == "global" and offending_query(rule) is None:
            # Its shape has one focus node for the whole graph, and so cannot tell the files apart.
            screening.source = None
        for evaluator in evaluators:
            result = evaluator.check(rule, self._shortlist.for_rule(rule))
            screening.undecided.update(result.undecided)
            if result.broken:
                for instance, message in zip(result.broken, self.explain(rule, result.broken), strict=True):
                    lacks_value = instance and instance.source and required_attributes(rule)
                    screening.add(instance, [CandidateViolation(message)], "warning" if lacks_value else "violation")
        return screening

    def explain(self, rule: Rule, broken: Sequence[Instance | None], demand: str = "") -> list[str]:
        """A message for each: what the rule demands, in the words of its remark, and the values found."""
        if rule.kind == "unique":
            return self._duplicate_messages(rule, [instance for instance in broken if instance])
        from stepgraph.rdf.shacl.rules import rule_message

        demand = demand or rule_message(rule, self._schema)
        paths = [] if isinstance(rule.owner, DefinedType) else paths_read(rule, self._schema)
        messages = []
        for instance in broken:
            found = self._values_found(rule, instance, paths) if instance else self._record_counts(rule)
            messages.append(f"{demand}{FOUND}{found}." if found else demand)
        return messages

    def _duplicate_messages(self, rule: Rule, broken: list[Instance]) -> list[str]:
        values = [tuple(self.evaluator.derive(instance, a) for a in rule.attributes) for instance in broken]
        groups: dict[tuple[Any, ...], list[Instance]] = {}
        for instance, key in zip(broken, values, strict=True):
            groups.setdefault(key, []).append(instance)
        messages = []
        for instance, key in zip(broken, values, strict=True):
            group = groups[key]
            others = listed([name_of(other) for other in group[:6] if other is not instance], len(group) - 1)
            held = " and ".join(f"{a.name} = {shown(value)}" for a, value in zip(rule.attributes, key, strict=True))
            messages.append(f"Only one {rule.owner.label} may have {held}; it is shared with {others or 'another'}.")
        return messages

    def _record_counts(self, rule: Rule) -> str:
        names = rule.owner.declaration.entities if isinstance(rule.owner, GlobalRule) else ()
        known = [self._schema.entities[name] for name in names if name in self._schema.entities]
        counts = [counted(len(self._population.extent(entity.name)), f"{entity.label} record") for entity in known]
        return f"the file has {listed(counts)}" if counts else ""

    def _values_found(self, rule: Rule, instance: Instance, paths: list[Path]) -> str:
        if isinstance(rule.owner, DefinedType):
            positions = dict.fromkeys(position for position, _ in self._reach.places(instance.type, rule.owner))
            holders = (instance.type.slots[position] for position in positions if instance.values[position] is not None)
            paths = [(instance.type.declarations[holder].name,) for holder in holders]
        facts = dict.fromkeys(describe_path(instance, path, self._population, self.evaluator) for path in paths)
        return "; ".join([fact for fact in facts if fact][:_PATHS_SHOWN]) or f"the record is a {instance.type!r}"
