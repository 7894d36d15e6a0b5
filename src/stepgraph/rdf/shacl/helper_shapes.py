"""The small named shapes that other shapes refer to. Each says what it is for, and each file holds those it uses."""

from __future__ import annotations

import re
from functools import cache
from typing import Final

from stepgraph.rdf.shacl.shape import any_of, at_least, lacks, negated
from stepgraph.rdf.shacl.turtle import Statements, string
from stepgraph.rdf.vocabulary import Level

GENERIC_ENTITY: Final = ":GENERIC_ENTITY"
HAS_UNKNOWN_PART: Final = ":HAS_UNKNOWN_PART"
LOGICAL: Final = ":LOGICAL"
MAPPED: Final = ":MAPPED"
NOT_A_NUMBER: Final = ":NOT_A_NUMBER"
NOT_MAPPED: Final = ":NOT_MAPPED"
NUMBER: Final = ":NUMBER"
UNKNOWN: Final = ":UNKNOWN"
UNKNOWN_OR_MISSING: Final = ":UNKNOWN_OR_MISSING"
USED_BY_UNKNOWN: Final = ":USED_BY_UNKNOWN"
_DERIVED_PARAMETER: Final = ":DERIVED_PARAMETER_"
_NAME: Final = re.compile(r" (:[A-Z][A-Z_0-9]*)(?=\s)")
_NUMBERS: Final = ("xsd:double", "xsd:integer", "xsd:decimal", "xsd:float")


def derived_parameter(position: int) -> str:
    return f"{_DERIVED_PARAMETER}{position}"


@cache
def _definitions(level: Level) -> dict[str, tuple[str, Statements]]:
    outside = "an entity that the schema lacks"
    unknown: list[Statements] = [[("sh:class", "sg:Unknown")]]
    if level == "arm":
        outside += ", or one that no ARM entity is mapped from"
        unknown.append([("sh:class", "sg:Unmapped")])
    number = any_of([("sh:datatype", datatype)] for datatype in _NUMBERS)
    described: Statements = [("sh:property", at_least(1, "rdf:type")), ("sh:property", lacks("rdf:value"))]
    return {
        GENERIC_ENTITY: (
            "An instance of any entity: a node with a class, which is neither a typed value nor a dangling reference.",
            described + negated([("sh:class", "sg:Missing")]),
        ),
        HAS_UNKNOWN_PART: (
            "A complex instance that includes an entity that the schema lacks, which may be the needed subtype.",
            at_least(1, "sg:part"),
        ),
        LOGICAL: (
            "A value of EXPRESS's three-valued logic.",
            any_of([[("sh:datatype", "xsd:boolean")], [("sh:hasValue", '"unknown"')]]),
        ),
        MAPPED: (
            "A node that was mapped from a MIM record. If it lacks a value, the shape ending in -mapped warns instead.",
            at_least(1, "sg:mappedFrom"),
        ),
        NOT_MAPPED: (
            "A node that was written at ARM level. If it lacks a value, another shape of the rule reports a violation.",
            lacks("sg:mappedFrom"),
        ),
        NUMBER: ("A number, however it is written.", number),
        NOT_A_NUMBER: (
            "Any value but a number. Comparing it with a number is UNKNOWN in EXPRESS, and only FALSE breaks a rule.",
            negated(number),
        ),
        UNKNOWN: (
            f"An instance that is, wholly or in part, of {outside}. It may be of the right type, so it is accepted.",
            any_of([*unknown, at_least(1, "sg:part")]),
        ),
        UNKNOWN_OR_MISSING: (
            f"An instance of {outside}, or a reference to a record that the file lacks. "
            "Testing its type is UNKNOWN in EXPRESS, and only FALSE breaks a rule.",
            any_of([*unknown, [("sh:class", "sg:Missing")]]),
        ),
        USED_BY_UNKNOWN: (
            "An instance that a record of an unknown entity refers to. That record may be the one that is needed.",
            at_least(1, "sg:usedByUnknown"),
        ),
    }


def _derived_parameter(position: str) -> tuple[str, Statements]:
    comment = (
        f"A complex instance that includes an unknown entity and writes * as parameter {position} of one of its parts. "
        "The unknown entity may derive the value, so none is required."
    )
    return comment, [("sh:path", ("sg:part", f"rdf:_{position}")), ("sh:hasValue", "sg:derived")]


def is_helper(name: str) -> bool:
    """Whether a name is taken, so that the shape of a type needs another."""
    return f":{name}" in _definitions("mim") or bool(re.fullmatch(rf"{_DERIVED_PARAMETER}\d+", f":{name}"))


def helpers_named_in(turtle: str, level: Level) -> dict[str, Statements]:
    definitions, names = dict(_definitions(level)), sorted(set(_NAME.findall(turtle)))
    for name in names:
        if name.startswith(_DERIVED_PARAMETER):
            definitions[name] = _derived_parameter(name.removeprefix(_DERIVED_PARAMETER))
    used = ((name, *definitions[name]) for name in names if name in definitions)
    return {name: [("rdfs:comment", string(comment)), *body] for name, comment, body in used}
