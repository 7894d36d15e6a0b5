"""The results of compiling a rule."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TypeAlias

from stepgraph.rdf.shacl.rules.formulas import Formula
from stepgraph.rdf.shacl.turtle import Statements


@dataclass(frozen=True, slots=True)
class CoreConstraint:
    """A shape in SHACL Core, which exactly the offenders fail to conform to."""

    target_class: str
    """The IRI of the focus nodes' class."""
    shape: Statements
    message: str
    violation: Formula = field(compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class SparqlConstraint:
    """One `sh:sparql` constraint, with one solution for each offender."""

    target_class: str | None
    """The IRI of the focus nodes' class. `None` stands for `sh:targetNode sg:Population`, the file as a whole."""
    select: str
    """A whole query. It binds `$this` to the target class itself, so it also runs without pre-binding."""
    message: str
    """The message may hold `{?variable}` for a variable that `select` projects."""
    screen: str
    """`select` without what only the message needs: the cheapest way to find all offenders at once."""
    violation: Formula = field(compare=False, repr=False)


Constraint: TypeAlias = CoreConstraint | SparqlConstraint


@dataclass(frozen=True, slots=True)
class NotPortable:
    """The rule has no exact SHACL form that the compiler knows, and needs the evaluator."""

    reason: str
