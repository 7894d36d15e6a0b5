"""Ties the results of a user's shapes to the instances of a document."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from stepgraph.documents import Document
from stepgraph.express.instances import Instance
from stepgraph.rdf.vocabulary import Level
from stepgraph.validation.repeated_findings import Fault
from stepgraph.validation.screening import CandidateViolation, Screening
from stepgraph.validation.value_text import name_of

if TYPE_CHECKING:
    from stepgraph.validation.user_results import UserResult

_IRI = re.compile(r"<?([a-z][a-z0-9+.-]*:[^\s<>\"]*[^\s<>\".,;)])>?")


def user_faults(document: Document, results: Sequence[UserResult]) -> Iterator[Fault]:
    own_level = document.model.vocabulary.level
    nodes: dict[str, tuple[Level, Instance]] = {}
    for vocabulary, population in document.levels() if results else ():
        unknown = population.unknown() if vocabulary.level == own_level else ()
        nodes |= {document.iri_of(instance): (vocabulary.level, instance) for instance in (*population, *unknown)}

    def by_number(match: re.Match[str]) -> str:
        return name_of(nodes[match[1]][1]) if match[1] in nodes else match[0]

    for result in results:
        level, instance = nodes.get(result.focus or "", (own_level, None))
        message = _IRI.sub(by_number, result.message)
        if instance is None and result.focus not in (None, document.iri):
            message = f"<{result.focus}>: {message}"
        screening, candidate = Screening(result.rule, result.kind, None), CandidateViolation(message)
        yield Fault(
            level, screening, instance, result.severity, candidate, result.shape, (result.terms,), is_of_user_shape=True
        )
