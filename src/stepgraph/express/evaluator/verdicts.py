"""Applying rules to a population."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeAlias

from stepgraph.base.limits import Limits
from stepgraph.base.values import UNKNOWN
from stepgraph.express import tree
from stepgraph.express.evaluator.access import OnRead
from stepgraph.express.evaluator.aggregates import Aggregate
from stepgraph.express.evaluator.budget import ExhaustedError, UndecidedError
from stepgraph.express.evaluator.comparison import is_determinate
from stepgraph.express.evaluator.machine import Machine
from stepgraph.express.evaluator.scalars import Logical
from stepgraph.express.instances import Instance, Population
from stepgraph.express.offenders import extent_query
from stepgraph.express.schema import Attribute, DefinedType, Entity, GlobalRule, InstanceType, Rule

_Verdict: TypeAlias = tuple[Instance | None, Logical | UndecidedError]

_INSTANCES_PER_ALLOWANCE = 10_000
# A rule that never ends on any instance must not cost the whole limit for each of them.
_FULL_ATTEMPTS = 3
_SHORT_ATTEMPT = 20_000


@dataclass(slots=True)
class RuleResult:
    """The outcome of one rule. In place of an instance, `None` stands for the file as a whole."""

    broken: list[Instance | None] = field(default_factory=list)
    """The instances for which the rule is FALSE."""
    undecided: list[tuple[Instance | None, str]] = field(default_factory=list)
    """The instances for which it could not be evaluated, each with the reason."""
    applied: int = 0
    """How many instances it applies to; 1 for a global rule."""


class Evaluator:
    """Evaluates rules and attributes on one population, which must not change meanwhile. Not for several threads."""

    def __init__(self, population: Population, limits: Limits | None = None, on_read: OnRead | None = None) -> None:
        self.population = population
        self.underived: dict[tuple[Instance, Attribute], str] = {}
        """Why `derive` gave `None`, for each derivation that could not be finished."""
        self._steps = (limits or Limits()).rule_steps
        self._machine = Machine(population, on_read)
        self._program = self._machine.program
        self._clauses: dict[GlobalRule, list[tuple[Any, Any]] | UndecidedError] = {}
        self._unique: dict[Rule, dict[Instance | None, Logical | UndecidedError]] = {}
        self._overruns: dict[Rule | Attribute, int] = {}

    def derive(self, instance: Instance, attribute: Attribute) -> Any:
        """The value of an explicit, derived or inverse attribute, as a population holds values."""
        holding = instance.type.declarations.get(attribute.origin)
        if holding is None:
            return None
        if holding.kind == "explicit":
            return instance.get(attribute)
        value = self._attempt(holding, self._plain_value, instance, holding, attribute.type)
        if isinstance(value, UndecidedError):
            self.underived[instance, attribute] = str(value)
            return None
        return value

    def _plain_value(self, instance: Instance, attribute: Attribute, type_: tree.Type) -> Any:
        return self._program.conversions.plain(self._machine.access.getter(attribute)(instance), type_)

    def integer(self, expression: tree.Expression) -> int | None:
        """The value of an expression that reads no instance, if it can be evaluated and is an integer."""
        type_ = tree.SimpleType("integer")
        try:
            unit = self._program.closed_expression("_value", expression, type_)
            value = self._program.conversions.plain(
                self._machine.meter.run(self._steps, self._machine.load(unit)), type_
            )
        except UndecidedError:
            return None
        return value if type(value) is int else None

    def check(self, rule: Rule, instances: Iterable[Instance] | None = None) -> RuleResult:
        """Apply a rule to the whole population, or to those of `instances` that it concerns."""
        result = RuleResult()
        for instance, verdict in self._verdicts(rule, None if instances is None else list(dict.fromkeys(instances))):
            result.applied += 1
            if verdict is False:
                result.broken.append(instance)
            elif isinstance(verdict, UndecidedError):
                result.undecided.append((instance, str(verdict)))
        if rule.kind == "global":
            result.applied = 1
        return result

    def truth(self, rule: Rule, instance: Instance | None = None) -> Logical:
        """The rule's value on one instance, or on all for `None`. TRUE where it does not apply.

        Raises `UndecidedError` if it cannot be evaluated.
        """
        verdicts = [verdict for _, verdict in self._verdicts(rule, None if instance is None else [instance])]
        for verdict in verdicts:
            if isinstance(verdict, UndecidedError) and False not in verdicts:
                raise verdict
        return _conjunction(verdicts)

    def _attempt(self, subject: Rule | Attribute, work: Callable[..., Any], *arguments: Any, scale: int = 1) -> Any:
        """The result of the work, or the `UndecidedError` that stopped it."""
        overruns = self._overruns.get(subject, 0)
        steps = self._steps * scale if overruns < _FULL_ATTEMPTS else min(self._steps, _SHORT_ATTEMPT)
        try:
            if isinstance(subject, Rule) and subject.fault:
                raise UndecidedError(subject.fault)
            return self._machine.meter.run(steps, work, *arguments)
        except UndecidedError as error:
            self._overruns[subject] = overruns + isinstance(error, ExhaustedError)
            # A new error, because the traceback of this one would keep every frame alive.
            return UndecidedError(str(error))

    def _verdicts(self, rule: Rule, instances: list[Instance] | None) -> Iterable[_Verdict]:
        owner = rule.owner
        if isinstance(owner, GlobalRule):
            return self._global_verdicts(rule, owner, instances)
        if isinstance(owner, DefinedType):
            return self._type_verdicts(rule, owner, instances)
        if instances is None:
            focus = self.population.extent(owner.name)
        else:
            focus = [instance for instance in instances if owner in instance.type.entities]
        if rule.kind == "unique":
            verdicts = self._unique_verdicts(rule, owner)
            return ((instance, verdicts.get(instance, True)) for instance in focus)
        return ((instance, self._attempt(rule, self._holds, rule, instance)) for instance in focus)

    def _holds(self, rule: Rule, value: Any) -> Any:
        return self._machine.load(self._program.domain_rule(rule))(value)

    def _type_verdicts(self, rule: Rule, owner: DefinedType, instances: list[Instance] | None) -> Iterator[_Verdict]:
        reach = self._program.reach
        convert = self._program.conversions.converter(tree.NamedType(owner.name))

        def all_hold(values: list[Any]) -> Logical:
            return _conjunction([self._holds(rule, convert(value)) for value in values])

        groups: Iterable[tuple[InstanceType, Sequence[Instance]]]
        if instances is None:
            groups = ((type_, self.population.of_type(type_)) for type_ in self.population.counts())
        else:
            groups = ((instance.type, (instance,)) for instance in instances)
        for type_, members in groups:
            places = reach.places(type_, owner)
            for instance in members if places else ():
                held = [v for at, declared in places for v in reach.values(instance.values[at], declared, owner)]
                if held:
                    yield instance, self._attempt(rule, all_hold, held)

    def _unique_verdicts(self, rule: Rule, owner: Entity) -> dict[Instance | None, Logical | UndecidedError]:
        if rule in self._unique:
            return self._unique[rule]
        reads = [self._machine.access.reader(a.name, a.origin, None) for a in rule.attributes]
        verdicts: dict[Instance | None, Logical | UndecidedError] = {}
        first_holder: dict[tuple[Any, ...], Instance] = {}

        def is_first_with_key(instance: Instance) -> Logical:
            key = tuple([read(instance) for read in reads])
            if not all(map(is_determinate, key)):
                return UNKNOWN
            holder = first_holder.setdefault(key, instance)
            verdicts[holder] = holder is instance
            return holder is instance

        for instance in self.population.extent(owner.name):
            verdicts[instance] = self._attempt(rule, is_first_with_key, instance)
        self._unique[rule] = verdicts
        return verdicts

    def _global_verdicts(self, rule: Rule, owner: GlobalRule, instances: list[Instance] | None) -> Iterator[_Verdict]:
        query = extent_query(rule)
        if query and not rule.fault and (instances == [] or not self.population.count(query[0])):
            return  # Most global rules of a long form are about entities that the file lacks, and need no compiling.
        size = sum(map(self.population.count, owner.declaration.entities))
        attempt = partial(self._attempt, rule, scale=1 + size // _INSTANCES_PER_ALLOWANCE)
        if rule.fault:
            yield None, UndecidedError(rule.fault)
            return
        if owner not in self._clauses:
            clauses = attempt(lambda: self._machine.load(self._program.global_rule(owner))())
            self._clauses[owner] = clauses or UndecidedError("it has a RETURN, which a rule may not have")
        clauses = self._clauses[owner]
        if isinstance(clauses, UndecidedError):
            yield None, clauses
            return
        evaluate, offends = clauses[owner.rules.index(rule)]
        outcome = attempt(evaluate)
        if not isinstance(outcome, Aggregate):
            yield None, UNKNOWN if outcome is None else outcome
            return
        for member in outcome.members if instances is None else filter(outcome.has, instances):
            verdict = self._attempt(rule, offends, member)
            yield member, verdict if isinstance(verdict, UndecidedError) else not verdict


def _conjunction(verdicts: Sequence[object]) -> Logical:
    return False not in verdicts and (UNKNOWN if UNKNOWN in verdicts else True)
