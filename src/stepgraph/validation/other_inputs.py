"""What the check of one input needs to know of the inputs that are given with it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from stepgraph.documents import Document
from stepgraph.documents.linking import Linking
from stepgraph.rdf import terms
from stepgraph.validation.fact_shapes import FactResult, fact_results
from stepgraph.validation.screening import Engine

_TYPED = re.compile(rf"^<([^>]*)> {re.escape(terms.TYPE)} <https://w3id\.org/stepgraph/", re.MULTILINE)
_SUBJECT = re.compile(r"^<([^>]*)> ", re.MULTILINE)


@dataclass(frozen=True, slots=True)
class Statements:
    """One input's triples, for a user's shapes."""

    file: str
    is_step_data: bool
    triples: str


@dataclass(frozen=True, slots=True)
class Surroundings:
    fact_results: Sequence[FactResult]
    facts: Sequence[str]
    inputs: Sequence[Statements] = ()
    """The other inputs, which are given only if the user has shapes that could see them."""
    owners: Mapping[str, str] = field(default_factory=dict)
    """The input whose report has the findings on each node."""

    @classmethod
    def of(
        cls, linking: Linking, facts: Sequence[str], engine: Engine, inputs: Sequence[Statements] = ()
    ) -> Surroundings:
        return cls(fact_results([*linking.outlines, *facts], engine), facts, inputs, _owners(inputs))

    @classmethod
    def alone(cls, document: Document, engine: Engine, outline: str = "") -> Surroundings:
        linking = Linking(document.options)
        linking.add(document.iri, outline or document.outline(), document.source)
        return cls.of(linking, linking.facts(), engine)

    def seen_with(self, document: Document) -> list[str]:
        """One STEP file does not see another, so that a shape judges it as it would alone."""
        others = (each for each in self.inputs if each.file != document.iri)
        return [*self.facts, *(each.triples for each in others if not (each.is_step_data and document.is_step_data))]

    def is_for(self, document: Document, focus: str) -> bool:
        """A node that no input describes is reported once, with the last input."""
        is_own = not self.inputs or focus.startswith(document.iri + "/")
        return is_own or self.owners.get(focus, self.inputs[-1].file) == document.iri


def _owners(inputs: Iterable[Statements]) -> dict[str, str]:
    """The input that has a node as an instance outranks one that only says something of it."""
    owners: dict[str, str] = {}
    for pattern in (_TYPED, _SUBJECT):
        for each in inputs:
            for node in pattern.findall(each.triples):
                owners.setdefault(node, each.file)
    return owners
