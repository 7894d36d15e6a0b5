"""Lists as not checked the rules that read a value which the file does not give, and withdraws their findings.

Such a value is in a record with a syntax fault, which is a violation of its own. Or it is a constant, a value of
another file, or a part of an instance that the REFERENCE section supplies, and those are no fault at all. To learn
whether a rule reads one, it is evaluated again by an evaluator that stops there.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NoReturn

from stepgraph.base.reaching import closure
from stepgraph.base.values import Typed
from stepgraph.documents.binding import FilePopulation
from stepgraph.express.evaluator import Evaluator
from stepgraph.express.evaluator.budget import give_up
from stepgraph.express.evaluator.program import program_for
from stepgraph.express.instances import Instance, Population, instances_in
from stepgraph.express.schema import Attribute, DefinedType, Rule
from stepgraph.part21 import ExchangeFile
from stepgraph.validation.findings import NotChecked
from stepgraph.validation.graphs import LevelGraph
from stepgraph.validation.screening import Screening

_FAULTY = "it depends on a record that has a syntax fault"
OUTSIDE = "it depends on a constant or on something in another file"


def unread_values(graph: LevelGraph) -> UnreadValues | None:
    """The values that could not be read, or `None` if the file gives every value."""
    file = graph.document.exchange
    if file is not None and (file.faulty_numbers() or file.numbers_with_outside_values() or file.external_references):
        return UnreadValues(graph, file)
    return None


class _InOtherFile(Instance):
    """Stands for an instance of another file. A rule may count it and compare its identity, but not look inside."""

    __slots__ = ()

    def __init__(self) -> None:
        pass

    def __getattr__(self, name: str) -> NoReturn:
        give_up(OUTSIDE)


class UnreadValues:
    def __init__(self, graph: LevelGraph, exchange: ExchangeFile) -> None:
        self._exchange = exchange
        self._population: Population = graph.population
        self._faulty = exchange.faulty_numbers()
        self._with_outside_values = exchange.numbers_with_outside_values()
        outside = self._with_outside_values.union(exchange.external_references)
        self._dependants = {
            _FAULTY: closure(self._faulty, exchange.referrers),
            OUTSIDE: closure(outside, exchange.referrers),
        }
        self._stand_ins = {number: _InOtherFile() for number in exchange.external_references}
        self._outside_attributes = cache(self._find_outside_attributes)
        self._evaluator = Evaluator(graph.population, graph.document.options.limits, on_read=self._guarded)
        # A rule on a record also reads the records that use it.
        dependants = [i for i in graph.population if i.number in self._dependants[OUTSIDE]]
        self._near_outside = [*dependants, *(used for i in dependants for used in instances_in(tuple(i.values)))]

    def excuse(self, screenings: Sequence[Screening]) -> None:
        for screening in screenings:
            reasons = self._read_by(screening)
            screening.excused.update(reasons)
            screening.candidates = {at: found for at, found in screening.candidates.items() if at[0] not in reasons}
            screening.undecided = {at: why for at, why in screening.undecided.items() if at not in reasons}
            screening.gaps += [NotChecked(screening.rule, n, why) for why, n in Counter(reasons.values()).items()]

    def _read_by(self, screening: Screening) -> dict[Instance | None, str]:
        """The instances on which the rule reads such a value, each with the reason."""
        broken = dict.fromkeys([*(instance for instance, _ in screening.candidates), *screening.undecided])
        instances, source = [instance for instance in broken if instance], screening.source
        if isinstance(source, Rule):
            reasons = self._read_by_rule(source, instances)
            return {focus: why for focus, why in reasons if why == OUTSIDE or (why == _FAULTY and focus in broken)}
        found: dict[Instance | None, str] = {i: _FAULTY for i in instances if i.number in self._faulty}
        if isinstance(source, Attribute):
            partly_given = (instance for instance in instances if instance.number in self._with_outside_values)
            found |= {instance: why for instance in partly_given if (why := self._why_unread(instance, source))}
        return found

    def _read_by_rule(self, rule: Rule, broken: list[Instance]) -> Iterator[tuple[Instance | None, str]]:
        suspects = [*broken, *self._near_outside]
        yield from self._evaluator.check(rule, suspects).undecided
        if isinstance(rule.owner, DefinedType):
            # The evaluator takes these values straight from the instance.
            reach = program_for(self._population.schema).reach
            for instance in suspects:
                for position, _ in reach.places(instance.type, rule.owner):
                    if why := self._why_unread(instance, instance.type.slots[position]):
                        yield instance, why

    def _guarded(self, instance: Instance, attribute: Attribute, value: Any) -> Any:
        if why := self._why_unread(instance, attribute):
            give_up(why)
        return self._with_stand_ins(value) if self._stand_ins else value

    def _with_stand_ins(self, value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(self._with_stand_ins, value))
        if isinstance(value, Typed):
            return Typed(value.type, self._with_stand_ins(value.value))
        if isinstance(value, Instance) and value.number is not None:
            return self._stand_ins.get(value.number, value)
        return value

    def _why_unread(self, instance: Instance, attribute: Attribute) -> str | None:
        if instance.number in self._faulty:
            return _FAULTY
        if instance.source is None:
            is_outside = instance.number in self._with_outside_values
            return OUTSIDE if is_outside and attribute.origin in self._outside_attributes(instance) else None
        # A mapped attribute does not tell which records it was read from, but one that missed a value is unset.
        if _has_unset(instance.get(attribute)):
            return next((why for why, numbers in self._dependants.items() if instance.number in numbers), None)
        return None

    def _find_outside_attributes(self, instance: Instance) -> set[Attribute]:
        assert instance.number is not None and isinstance(self._population, FilePopulation)
        keywords, is_complex = self._exchange.keywords(instance.number), self._exchange.is_complex(instance.number)
        written = self._population.written_attributes(instance.type, keywords, is_complex)
        if written is None:
            return {slot for slot in instance.type.slots if _has_unset(instance.get(slot))}
        places = self._exchange.outside_parameters(instance.number)
        return {slot for part, slots in enumerate(written) for n, slot in enumerate(slots) if (part, n) in places}


def _has_unset(value: Any) -> bool:
    if isinstance(value, Typed):
        return _has_unset(value.value)
    return any(map(_has_unset, value)) if isinstance(value, tuple) else value is None
