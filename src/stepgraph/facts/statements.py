"""Writes derived facts as N-Triples, with the terms that `sg.ttl` defines for them."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple, TypeAlias

from stepgraph.rdf import terms
from stepgraph.rdf.namespaces import SG, XSD
from stepgraph.rdf.triple_table import written

_NAMES = """
    ofView ofVersion ofPart isOutdated standsFor rank note partName missingFile missingName missingLocation missingPart
    transform originX originY originZ scale isMirrored
    material density madeOf materialName materialDensity isStock
    volume area centroidX centroidY centroidZ mass massSource massView
    size sizeX sizeY sizeZ deviation deviationText
    bodyKind layers isHidden colour colouring colourValue appliesTo transparency
    toleranceType toleranceMm frame datums modifiers compositeWith drawnUnit hasUnusableValue
    dimensionType nominal lowerDeviation upperDeviation lowerLimit upperLimit fit drawnText
    datumLabel targets feature face edge
    listedValue itemName bound plainValue minus plus unitName usageName
    machiningStep executes classAbove classIri classLibrary classId className
    versionInForce parentIds limitText requirementKind boundsText fromRequirement toRequirement
    status ofRequirement isStale judgedBy judgedValue isInWrongUnit
"""
DERIVED_PROPERTIES = frozenset(f"<{SG}{name}>" for name in _NAMES.split())
"""A triple is derived if it has one of these, and then it is derived afresh whenever its graph is read."""
_PLACES = 18
"""Oxigraph's decimals have this many, on either side of the point."""
_FEWEST_DIGITS = 6


class Written(NamedTuple):
    """A term as N-Triples has it."""

    text: str


Fact: TypeAlias = "str | bool | int | float | Written | list[Fact] | None"


def link(node: str) -> Written | None:
    return Written(written(node)) if node else None


def about(node: str, /, **facts: Fact) -> str:
    """A triple for each fact, or for each member of a list. None, False and empty text say nothing."""
    subject = written(node)
    return "".join([f"{subject} <{SG}{name}> {term} .\n" for name, fact in facts.items() for term in _terms(fact)])


def entry(holder: str, name: str, position: int, /, **facts: Fact) -> str:
    """A blank node with facts, as one of several values that a node has for a property, with its rank among them."""
    node = entry_node(holder, name, position)
    return about(holder, **{name: link(node)}) + about(node, rank=position, **facts)


def entry_node(holder: str, name: str, position: int) -> str:
    return "_:f" + hashlib.sha256(f"{holder} {name} {position}".encode()).hexdigest()[:20]


def _terms(fact: Fact) -> Iterator[str]:
    if isinstance(fact, list):
        yield from dict.fromkeys(term for member in fact for term in _terms(member))
    elif isinstance(fact, Written):
        yield fact.text
    elif isinstance(fact, float):
        if not math.isnan(fact):
            yield _number(fact)
    elif fact or type(fact) is int:
        yield terms.literal(fact)


def _number(number: float) -> str:
    """A decimal of twelve digits where one can hold it, so that 0.5 mm is 0.0005 to a query and to a shape."""
    value = Decimal(f"{number + 0.0:.12g}")
    if not value.is_finite() or not _FEWEST_DIGITS - _PLACES <= value.adjusted() < _PLACES // 2:
        return terms.double(float(value))
    if value == value.to_integral_value():
        return terms.integer(int(value))
    return f'"{round(value, _PLACES).normalize():f}"^^<{XSD}decimal>'
