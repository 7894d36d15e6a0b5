"""Runs shapes/facts.ttl: rules on derived facts, such as a requirement's limit, which only a whole dataset decides."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from stepgraph.documents import Document
from stepgraph.express.instances import Population
from stepgraph.rdf.namespaces import SG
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
    return any(document.arm and _applies(shape, document, document.arm) for shape in fact_shapes())


def _applies(shape: Advice, document: Document, population: Population) -> bool:
    if shape.rule.startswith("measured.") and not document.is_measured:
        return False
    return any(map(population.count, shape.targets))


def fact_results(triples: Sequence[str], engine: Engine) -> list[FactResult]:
    """`triples` are the outlines and the facts of a dataset. Each shape's own query finds every offender at once."""
    shapes = [shape for shape in fact_shapes() if _is_targeted(shape, triples)]
    store, results = to_store(triples if shapes else ()), []
    for shape in shapes:
        found = messages_by_focus(shape, store)
        confirmed = validator_of(_FILE).offenders(shape.iri, store, None) if engine == "pyshacl" else found
        results += [FactResult(shape.rule, iri, " ".join(sorted(found[iri])), iri in confirmed) for iri in found]
    return results


def _is_targeted(shape: Advice, triples: Sequence[str]) -> bool:
    classes = [f"#{target.capitalize()}> .\n" for target in shape.targets]
    if shape.rule.startswith("measured.") and not any(f"{SG}measuredArea>" in chunk for chunk in triples):
        return False
    return any(class_ in chunk for chunk in triples for class_ in classes)


def screen_facts(
    graph: LevelGraph, results: Iterable[FactResult], wanted: Wanted
) -> Iterator[tuple[Advice, Screening]]:
    """Those of the results that are about this document's instances."""
    for shape in fact_shapes():
        if _applies(shape, graph.document, graph.population) and wanted(shape.rule):
            screening, confirmed = Screening(shape.rule, shape.kind, None), set()
            for result in results:
                if result.rule == shape.rule and (instance := graph.instances.get(result.focus)):
                    screening.candidates[instance, shape.severity] = CandidateViolation(result.message)
                    if result.is_confirmed:
                        confirmed.add((instance, shape.severity))
            settle(screening, list(screening.candidates), set(confirmed))
            yield shape, screening
