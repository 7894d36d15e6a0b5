"""The parts of a report: a finding, something that was not checked, and a checked file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from stepgraph.rdf.shacl.shape import Kind, Severity
from stepgraph.rdf.vocabulary import Level

Coverage: TypeAlias = Literal["full", "partial"]
CommonCause: TypeAlias = Literal["schema defect", "common practice"]
ResultTerms: TypeAlias = Sequence[Sequence[str]]
"""One SHACL result, as pairs of a property's name in the SHACL namespace and its value in Turtle."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Finding:
    """One rule, broken by one instance or by a file as a whole."""

    file: str
    line: int | None = None
    instance: str | None = None
    """Its number in the file, as `#114`."""
    focus: str
    """The IRI of the instance, or of the file."""
    level: Level
    kind: Kind
    rule: str
    """Its name, such as `product.name` or `Configuration.WR1`."""
    severity: Severity
    message: str
    entity: str | None = None
    """The instance's entity."""
    express: str | None = None
    """The text of the rule."""
    shape: str | None = None
    """The IRI of the rule's shape."""
    repeats: str | None = None
    """The rule under which another finding already reports the same fault."""
    fingerprint: str = ""
    """Stays the same when instances are renumbered or moved."""
    part: str | None = None
    """The id of the part that the instance belongs to, if it belongs to exactly one."""
    common_cause: CommonCause | None = None
    """This is set if many files break the rule in this way, so that it says little about this one."""
    _input_iri: str = field(default="", repr=False, compare=False)
    """The `iri` of the checked file. For a graph, `file` may name the STEP file that it was made from."""
    _first_fingerprint: str = field(default="", repr=False, compare=False)
    """The fingerprint under which a baseline of stepgraph 0.1 holds it."""
    _shacl_results: Sequence[ResultTerms] = field(default=(), repr=False, compare=False)
    """What a SHACL engine reports for it: pairs such as `("value", '"P-1"')`, for each value at fault."""


@dataclass(frozen=True, slots=True)
class NotChecked:
    """Records or rules that were not checked."""

    what: str
    count: int
    why: str
    undecided: bool = False
    """Whether it should have been checked, which makes the verdict incomplete."""


@dataclass(frozen=True, slots=True)
class CheckedFile:
    """One input, with the schema that it was checked against."""

    name: str
    iri: str
    schema: str
    instances: int
    """How many of its records were checked."""
    records: int = 0
    coverage: Coverage = "partial"
    """It is `full` if every record was checked against the rules of the file's own protocol."""
    why_partial: str = ""
    """Why the coverage is partial, with the command that would complete the check."""
    complete: bool = True
    """Whether every rule that applied to it was decided."""
    missing_files: Sequence[str] = ()
    """The files that it refers to, and that are not among the inputs."""
    _overview: Sequence[str] = field(default=(), repr=False, compare=False)
    """Its cells in the first table of the HTML report, if they were asked for."""
    _baselined: int = field(default=0, repr=False, compare=False)
    _ignored_common: int = field(default=0, repr=False, compare=False)
