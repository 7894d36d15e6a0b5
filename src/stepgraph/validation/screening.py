"""The result of checking one rule on a population, before pySHACL confirms a sample of it.

A screen is a check that reads instances directly, which is much quicker than running a shape on their triples.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, TypeAlias

from stepgraph.express.instances import Instance
from stepgraph.express.schema import Attribute, Entity, Rule
from stepgraph.rdf.shacl.shape import Kind, Severity

if TYPE_CHECKING:
    from stepgraph.validation.findings import NotChecked

Engine: TypeAlias = Literal["auto", "pyshacl"]
Wanted: TypeAlias = Callable[[str], bool]
"""Asked once about each rule that applies; says whether to check it."""
Focus: TypeAlias = tuple[Instance | None, Severity]
"""`None` is the file as a whole."""


@dataclass(frozen=True, slots=True)
class CandidateViolation:
    message: str
    certain: bool = False
    """The triples do not show the fault, so pySHACL cannot confirm it."""
    bulky: bool = False
    """The attribute has so many values that pySHACL would be too slow to confirm it."""
    faulty_values: tuple[object, ...] = ()


@dataclass(slots=True)
class Screening:
    rule: str
    kind: Kind
    source: Attribute | Entity | Rule | None
    """What the rule's shapes are compiled from."""
    candidates: dict[Focus, CandidateViolation] = field(default_factory=dict)
    undecided: dict[Instance | None, str] = field(default_factory=dict)
    """The instances for which the rule could not be evaluated, and why."""
    excused: set[Instance | None] = field(default_factory=set)
    """The instances on which the rule reads a value that the file does not give."""
    gaps: list[NotChecked] = field(default_factory=list)
    of_references: bool = False
    """Whether the rule is that of an attribute that holds instances."""

    def add(
        self, instance: Instance | None, candidates: Iterable[CandidateViolation], severity: Severity = "violation"
    ) -> None:
        """All the ways in which one instance breaks this rule are joined into one finding."""
        found = list(candidates)
        if len(found) > 1:
            message = " ".join(candidate.message for candidate in found)
            values = tuple(value for candidate in found for value in candidate.faulty_values)
            found = [CandidateViolation(message, any(c.certain for c in found), any(c.bulky for c in found), values)]
        if found:
            self.candidates[instance, severity] = found[0]
