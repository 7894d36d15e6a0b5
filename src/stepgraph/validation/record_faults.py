"""Faults that no rule of a schema states: references to missing records, and entities that the schema lacks."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from stepgraph.base.values import Ref
from stepgraph.documents import Document
from stepgraph.documents.binding import FilePopulation
from stepgraph.documents.unknown_entities import UnknownEntity, unknown_entities
from stepgraph.express.instances import Instance, Population
from stepgraph.rdf.shacl.shape import Severity
from stepgraph.schemas.library import bundled_with
from stepgraph.validation.findings import NotChecked
from stepgraph.validation.repeated_findings import Fault
from stepgraph.validation.report import ENTITY_RULE, REFERENCE_RULE
from stepgraph.validation.screening import CandidateViolation, Screening
from stepgraph.validation.value_text import NOT_IN_FILE, listed

_NAMED_AS_MISSING = re.compile(rf"#(\d+) {re.escape(NOT_IN_FILE)}")
_MOST_NAMES_COMPARED = 200
"""A file with more unknown entities than this is of another schema, and looking up each would only take long."""


def missing_references(population: FilePopulation, faults: Iterable[Fault]) -> Screening:
    """The records that refer to missing ones, unless `faults` already say so under the attribute's own rule."""
    screening = Screening(REFERENCE_RULE, "structure", None)
    missing = population.exchange.missing_references()
    named: dict[Instance, set[int]] = {}
    for fault in faults if missing else ():
        if fault.instance and fault.severity == "violation" and fault.screening.kind == "structure":
            numbers = named.setdefault(fault.instance, set())
            numbers.update(value.number for value in fault.candidate.faulty_values if isinstance(value, Ref))
            numbers.update(map(int, _NAMED_AS_MISSING.findall(fault.candidate.message)))
    for number, targets in missing.items():
        record = population.find(number)
        assert record is not None
        told = named.get(record, set())
        if untold := [f"#{target}" for target in targets if target not in told]:
            screening.add(record, [CandidateViolation(f"It refers to {listed(untold)} {NOT_IN_FILE}.")])
    return screening


def unknown_records(population: Population) -> Iterator[NotChecked]:
    """The records of entities that the schema lacks. Those of a DATA section of another schema are named together."""
    in_other_sections: set[tuple[str, ...]] = set()
    if isinstance(population, FilePopulation):
        exchange = population.exchange
        numbers = exchange.numbers()
        for section in exchange.data_sections:
            # The reader gives every record of such a section a user-defined keyword.
            if (
                section.schema
                and section.rows
                and all(exchange.keywords(numbers[r])[0][0] == "!" for r in section.rows)
            ):
                in_other_sections.update(tuple(sorted(exchange.keywords(numbers[row]))) for row in section.rows)
                what = f"record{'s' if len(section.rows) > 1 else ''} of the DATA section '{section.name}'"
                yield NotChecked(what, len(section.rows), f"written in another schema, {section.schema}")
    for type_, count in population.counts().items():
        if type_.unknown and type_.unknown not in in_other_sections:
            yield NotChecked("+".join(type_.unknown), count, "not in the schema")


def lacking_entities(document: Document, population: Population) -> Screening:
    """All of them if the schema is the file's own, and otherwise those that look like misspellings."""
    screening = Screening(ENTITY_RULE, "structure", None)
    found: dict[tuple[Instance, Severity], list[CandidateViolation]] = {}
    for rank, entity in enumerate(unknown_entities(document)):
        for severity, message in _complaint(entity, document, may_compare=rank < _MOST_NAMES_COMPARED):
            for record in (record for type_ in entity.types for record in population.of_type(type_)):
                found.setdefault((record, severity), []).append(CandidateViolation(message))
    for (record, severity), candidates in found.items():
        screening.add(record, candidates, severity)
    return screening


def _complaint(entity: UnknownEntity, document: Document, *, may_compare: bool) -> Iterator[tuple[Severity, str]]:
    model, name = document.model, entity.name.upper()
    is_step_mim = model.arm is not None and not model.bundled
    if is_step_mim and entity.name in bundled_with((), "mim", document.options).schema.entities:
        # The bundled MIM holds what exporters write under any of the protocols.
        if model.own_protocol:
            origin = "Exporters are known to take it from another protocol or edition"
            yield "warning", f"The file's schema has no entity {name}. {origin}, but the record was not checked."
    elif model.own_protocol:
        nearest = entity.nearest if may_compare else None
        hint = f" The nearest name is {nearest.upper()}." if nearest else ""
        yield "violation", f"The file's schema has no entity {name}.{hint}"
    elif may_compare and (meant := entity.misspelling_of):
        yield "warning", f"{name} is not a known entity, so the record was not checked. Is {meant.upper()} meant?"
