"""Runs shapes/facts.ttl: rules on derived facts, such as a requirement's limit, which only a whole dataset decides."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from stepgraph.documents import Document
from stepgraph.express.instances import Population
from stepgraph.rdf import terms
from stepgraph.rdf.namespaces import ARM
from stepgraph.rdf.writing import to_store
from stepgraph.validation.advice import Advice, messages_by_focus, shapes_in, validator_of
from stepgraph.validation.confirming import settle
from stepgraph.validation.graphs import LevelGraph
from stepgraph.validation.screening import CandidateViolation, Engine, Screening, Wanted

_FILE = "facts.ttl"


class FactResult(NamedTuple):
    rule: str
    focus: str
    message: str
    is_confirmed: bool


def fact_shapes() -> list[Advice]:
    return shapes_in(_FILE)


def may_apply(document: Document) -> bool:
    """Whether its facts are worth deriving, when it is checked alone."""
    return any(document.arm and _applies(shape, document, document.arm) for shape in fact_shapes())


def _applies(shape: Advice, document: Document, population: Population) -> bool:
    def may_state(property_: str) -> bool:
        if property_.startswith(ARM):
            return any(property_.removeprefix(ARM) in type_.by_name for type_ in population.counts())
        return document.is_measured

    return any(map(population.count, shape.targets)) and any(map(may_state, shape.needs))


def fact_results(triples: Sequence[str], engine: Engine) -> list[FactResult]:
    """`triples` are the outlines and the facts of a dataset. Each shape's own query finds every offender at once."""
    shapes = [each for each in fact_shapes() if any(f" <{p}> " in chunk for p in each.needs for chunk in triples)]
    if not shapes:
        return []
    store, results = to_store(triples if engine == "pyshacl" else _read_by(shapes, triples)), []
    for shape in shapes:
        found = messages_by_focus(shape, store)
        confirmed = validator_of(_FILE).offenders(shape.iri, store, None) if engine == "pyshacl" else found
        results += [FactResult(shape.rule, iri, " ".join(sorted(found[iri])), iri in confirmed) for iri in found]
    return results


def _read_by(shapes: Sequence[Advice], triples: Sequence[str]) -> Iterator[str]:
    """The triples whose property or class a query names."""
    from stepgraph.rdf.sparql.query_guard import CheckedQuery

    query = CheckedQuery("\n".join(shape.select for shape in shapes), "SELECT", names_graphs=False)
    named = "|".join(map(re.escape, sorted(query.iris())))
    line = re.compile(rf"^[^ ]++ (?:{re.escape(terms.TYPE)} )?<(?:{named})> .*\n", re.MULTILINE)
    return ("".join(line.findall(chunk)) for chunk in triples)


def screen_facts(
    graph: LevelGraph, results: Sequence[FactResult], wanted: Wanted
) -> Iterator[tuple[Advice, Screening]]:
    """Screens the results that are about this document's instances."""
    for shape in fact_shapes():
        own = [each for each in results if each.rule == shape.rule and each.focus in graph.instances]
        if (own or _applies(shape, graph.document, graph.population)) and wanted(shape.rule):
            screening, confirmed = Screening(shape.rule, shape.kind, None), set()
            for result in own:
                focus = graph.instances[result.focus], shape.severity
                screening.candidates[focus] = CandidateViolation(result.message)
                if result.is_confirmed:
                    confirmed.add(focus)
            settle(screening, list(screening.candidates), set(confirmed))
            yield shape, screening
