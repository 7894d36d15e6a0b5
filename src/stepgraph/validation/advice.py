"""Runs shapes/advice.ttl: warnings about data that breaks no formal rule, yet cannot be what was meant."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, cast

from stepgraph.base.bundled import SHAPES
from stepgraph.base.limits import Limits
from stepgraph.documents.si_values import si_triples
from stepgraph.express.instances import Instance, Population, instances_in
from stepgraph.rdf import terms
from stepgraph.rdf.namespaces import ARM, DEFAULT_BASE, SG, SH
from stepgraph.rdf.rdf_reading import Description, parse_triples, tabulate
from stepgraph.rdf.shacl.shape import Kind, Severity
from stepgraph.rdf.writing import oxigraph_format
from stepgraph.validation.advice_screens import SCREENS, Paths, Screen, screened
from stepgraph.validation.confirming import difference, sample_of, settle
from stepgraph.validation.cycles import components
from stepgraph.validation.graphs import LevelGraph
from stepgraph.validation.screening import CandidateViolation, Engine, Focus, Screening, Wanted
from stepgraph.validation.value_text import names_of

if TYPE_CHECKING:
    from pyoxigraph import QuerySolutions, Store

    from stepgraph.validation.pyshacl_validator import Validator

_FILE = "advice.ttl"
_VARIABLE = re.compile(r"\{[?$](\w+)\}")
_LONG_CYCLE = 200


@dataclass(frozen=True, slots=True)
class Advice:
    """One shape. Entities and attributes are named as a schema's keys are."""

    iri: str
    rule: str
    kind: Kind
    severity: Severity
    targets: tuple[str, ...]
    needs: tuple[str, ...]
    """The IRIs of properties, of which a dataset must have one for a shape on derived facts to find anything."""
    reads: tuple[str, ...]
    """The further entities whose instances its query looks at."""
    follows: tuple[str, ...]
    """The paths from a target to the other instances that its query looks at."""
    screens: tuple[Screen, ...]
    select: str
    message: str
    cycle_from: str | None
    """An instance is an edge from this attribute's value, or else from itself, to those of `cycle_to`."""
    cycle_to: str | None
    shortest_cycle: int


@cache
def _turtle(file: str) -> str:
    return (SHAPES / file).read_text(encoding="utf-8")


def _texts(description: Description, property_: str) -> list[str]:
    found = description.get(f"<{property_}>", [])
    return [terms.split_literal(t)[0] if t[0] == '"' else t[1:-1].removeprefix(ARM).lower() for t in found]


def _screens(shape: Description) -> Iterator[Screen]:
    pattern = next((re.compile(text, re.IGNORECASE) for text in _texts(shape, SG + "matching")), None)
    for test in SCREENS:
        yield from (Screen(test, tuple(paths.split()), pattern) for paths in _texts(shape, SG + test))


def all_advice() -> list[Advice]:
    return shapes_in(_FILE)


@cache
def shapes_in(file: str) -> list[Advice]:
    subjects = tabulate(parse_triples(_turtle(file), "turtle", file, DEFAULT_BASE, Limits())[0], "_:b")
    found = []
    for subject, shape in subjects.items():
        if terms.RULE in shape:
            constraint = subjects[shape[f"<{SH}sparql>"][0]]
            advice = Advice(
                iri=subject[1:-1],
                rule=_texts(shape, SG + "rule")[0],
                kind=cast("Kind", _texts(shape, SG + "kind")[0]),
                severity="warning" if f"<{SH}Warning>" in shape.get(f"<{SH}severity>", ()) else "violation",
                targets=tuple(_texts(shape, SH + "targetClass")),
                needs=tuple(term[1:-1] for term in shape.get(f"<{SG}needs>", ())),
                reads=tuple(_texts(shape, SG + "reads")),
                follows=tuple(path for paths in _texts(shape, SG + "follows") for path in paths.split()),
                screens=tuple(_screens(shape)),
                select=_texts(constraint, SH + "select")[0],
                message=_texts(constraint, SH + "message")[0],
                cycle_from=next(iter(_texts(shape, SG + "cycleFrom")), None),
                cycle_to=next(iter(_texts(shape, SG + "cycleTo")), None),
                shortest_cycle=int(next(iter(_texts(shape, SG + "shortestCycle")), 1)),
            )
            found.append(advice)
    return found


@cache
def validator_of(file: str) -> Validator:
    from stepgraph.validation.pyshacl_validator import Validator

    return Validator(_turtle(file))


def advise(graph: LevelGraph, engine: Engine, wanted: Wanted) -> Iterator[tuple[Advice, Screening]]:
    paths = Paths(graph.population)
    for advice in all_advice():
        targets = _extents(graph, advice.targets)
        if targets and wanted(advice.rule):
            screening = Screening(advice.rule, advice.kind, None)
            found = _on_cycles(advice, targets) if advice.cycle_to else _selected(advice, graph, targets, paths)
            for instance, candidate in found:
                screening.candidates.setdefault((instance, "warning"), candidate)
            _confirm(advice, screening, graph, engine, paths)
            yield advice, screening


def _extents(graph: LevelGraph, entities: Sequence[str]) -> list[Instance]:
    return [instance for entity in entities for instance in graph.population.extent(entity)]


def _on_cycles(advice: Advice, targets: list[Instance]) -> Iterator[tuple[Instance, CandidateViolation]]:
    edges = [
        (instance, start, end)
        for instance in targets
        for start in (instances_in(instance[advice.cycle_from]) if advice.cycle_from else [instance])
        for end in instances_in(instance[advice.cycle_to or ""])
        if start is not end or advice.shortest_cycle == 1
    ]
    successors: dict[Instance, list[Instance]] = {}
    for _, start, end in edges:
        successors.setdefault(start, []).append(end)
    leaders = components(successors)
    cycles: dict[Instance, dict[Instance, None]] = {}
    for instance, start, end in edges:
        if leaders[start] is leaders[end]:
            cycles.setdefault(leaders[start], {})[instance] = None
    for members in cycles.values():
        message = f"{advice.message} The cycle is made of {names_of(list(members))}."
        candidate = CandidateViolation(message, bulky=len(members) > _LONG_CYCLE)
        yield from ((instance, candidate) for instance in members)


def _selected(
    advice: Advice, graph: LevelGraph, targets: list[Instance], paths: Paths
) -> Iterator[tuple[Instance, CandidateViolation]]:
    """With `$this` left unbound, the shape's own query finds every offender at once."""
    targets = screened(targets, advice.screens, paths)
    if not targets:
        return
    messages = messages_by_focus(advice, _excerpt(advice, graph, targets, paths))
    for instance in targets if messages else ():
        if told := messages.get(graph.document.iri_of(instance)):
            yield instance, CandidateViolation(min(told))


def messages_by_focus(shape: Advice, store: Store) -> dict[str, set[str]]:
    messages: dict[str, set[str]] = {}
    for row in cast("QuerySolutions", store.query(shape.select)):
        message = _VARIABLE.sub(lambda match: getattr(row[match[1]], "value", "?"), shape.message)  # noqa: B023
        messages.setdefault(row["this"].value, set()).add(message)
    return messages


def _excerpt(advice: Advice, graph: LevelGraph, targets: list[Instance], paths: Paths) -> Store:
    """These targets and all that the query reads of them, with the values in SI that a converted graph has."""
    instances = dict.fromkeys([*targets, *paths.visited(targets, advice.follows), *_extents(graph, advice.reads)])
    store = graph.store(instances)
    schema = graph.population.schema
    known = Population(schema, (instance for instance in instances if schema.has(instance.type)))
    lines = "".join(f"{s} {p} {o} .\n" for s, p, o in si_triples(known, graph.document.nodes))
    store.load(lines, oxigraph_format("nt"))
    return store


def _confirm(advice: Advice, screening: Screening, graph: LevelGraph, engine: Engine, paths: Paths) -> None:
    is_whole = engine == "pyshacl"
    asked = list(screening.candidates) if is_whole else sample_of(screening.candidates)
    if not (asked or is_whole):
        return
    found_first = [instance for instance, _ in screening.candidates if instance]
    is_narrow = (advice.cycle_to or advice.screens) and not is_whole
    store = _excerpt(advice, graph, found_first if is_narrow else _extents(graph, advice.targets), paths)
    iris = {graph.document.iri_of(instance): instance for instance, _ in asked if instance}
    found = validator_of(_FILE).offenders(advice.iri, store, None if is_whole else list(iris))
    settle(screening, asked, {(instance, "warning") for iri, instance in iris.items() if iri in found})
    missed: list[Focus] = [(graph.instances[iri], "warning") for iri in sorted(found.difference(iris))]
    if missed:
        screening.gaps.append(
            difference(advice.rule, missed, "the shape finds a fault and stepgraph's screen does not")
        )
