"""Checks one level of one document against its schema."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator

from stepgraph.base.limits import Limits
from stepgraph.documents.binding import FilePopulation
from stepgraph.express.instances import Instance, Population
from stepgraph.express.schema import Entity, InstanceType
from stepgraph.rdf.vocabulary import Vocabulary
from stepgraph.validation.closed_shells import SHELL_RULES, check_shells
from stepgraph.validation.confirming import Confirmation
from stepgraph.validation.findings import NotChecked
from stepgraph.validation.graphs import LevelGraph
from stepgraph.validation.rule_screen import RuleScreen
from stepgraph.validation.screening import CandidateViolation, Engine, Screening, Wanted
from stepgraph.validation.shortlist import Shortlist
from stepgraph.validation.structure_screen import StructureScreen
from stepgraph.validation.unread_values import unread_values


def check_level(graph: LevelGraph, engine: Engine, wanted: Wanted) -> list[Screening]:
    """The rules that apply, each with the instances that break it."""
    population, options = graph.population, graph.document.options
    types: dict[Entity, list[InstanceType]] = {}
    for type_ in population.counts():
        for entity in type_.entities:
            types.setdefault(entity, []).append(type_)
    if not types:
        return []
    shortlist = _shortlist_for(population, graph.vocabulary, options.limits)
    evaluation = RuleScreen(population, options.limits, shortlist)
    structure = StructureScreen(population, graph.vocabulary, evaluation, shortlist)
    rules = [rule for rule in evaluation.rules_for(list(types)) if wanted(rule.id)]
    task, total = f"Checking {graph.document.name} ({graph.vocabulary.level.upper()})", len(types) + len(rules)
    screenings: list[Screening] = []
    for done, (entity, its_types) in enumerate(types.items(), 1):
        screenings += structure.run(entity, its_types, wanted)
        options.on_progress(task, done, total)
    for done, rule in enumerate(rules, len(types) + 1):
        screenings.append(evaluation.run(rule))
        options.on_progress(task, done, total)
    unread = unread_values(graph)
    if unread:
        unread.excuse(screenings)
    Confirmation(graph, evaluation.explain).run(screenings, engine)
    shortlisted = (i for type_ in population.counts() if type_.entities for i in shortlist.for_structure(type_))
    flaws = list(_flaws(shortlisted, {screening.rule: screening for screening in screenings}, wanted))
    if unread:
        unread.excuse(flaws)
    screenings[:0] = flaws
    if any(entity.name == "closed_shell" for entity in types) and (shell_rules := list(filter(wanted, SHELL_RULES))):
        screenings += (found for found in check_shells(shortlist.for_closed_shells()) if found.rule in shell_rules)
    for screening in screenings:
        reasons = Counter(screening.undecided.values())
        screening.gaps += [NotChecked(screening.rule, count, why, undecided=True) for why, count in reasons.items()]
    return screenings


def _flaws(instances: Iterable[Instance], screenings: dict[str, Screening], wanted: Wanted) -> Iterator[Screening]:
    """Faults in how records are written, such as a missing parameter. Each replaces its attribute's other finding."""
    found: dict[str, Screening] = {}
    for instance in instances:
        _ = instance.values
        for rule in dict.fromkeys(flaw.rule for flaw in instance.flaws) if instance.flaws else ():
            candidates = [CandidateViolation(flaw.message) for flaw in instance.flaws if flaw.rule == rule]
            other = screenings[rule].candidates.pop((instance, "violation"), None) if rule in screenings else None
            if other and other.faulty_values and other.faulty_values != (instance[rule.partition(".")[2]],):
                candidates.append(other)
            if rule not in found:
                found[rule] = Screening(rule, "structure", None)
                found[rule].of_references = rule in screenings and screenings[rule].of_references
            found[rule].add(instance, candidates)
    return (screening for rule, screening in found.items() if wanted(rule))


def _shortlist_for(population: Population, vocabulary: Vocabulary, limits: Limits) -> Shortlist:
    if isinstance(population, FilePopulation) and population.exchange.is_large and vocabulary.level == "mim":
        from stepgraph.validation.bulk import BulkShortlist

        return BulkShortlist(population, vocabulary, limits)
    return Shortlist(population)
