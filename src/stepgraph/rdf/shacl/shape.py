"""One named shape, and the pieces of SHACL Core that the generators share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from stepgraph.rdf.namespaces import HOME, RDF, SG, XSD
from stepgraph.rdf.shacl.turtle import Node, Statements
from stepgraph.rdf.vocabulary import Vocabulary

Kind: TypeAlias = Literal["syntax", "structure", "where", "unique", "global"]
Severity: TypeAlias = Literal["violation", "warning"]

SHAPES = HOME + "shapes/"
_OTHER_PREFIXES = {RDF: "rdf", SG: "sg", XSD: "xsd"}
_REPEATABLE = ("sh:class", "sh:not", "sh:and", "sh:or", "sh:node", "sh:property", "sh:disjoint")
"""The parameters that one shape may have several values for."""
_CLASSES_LISTED = 4


@dataclass(frozen=True, slots=True)
class Shape:
    """One of the shapes of a rule. Most rules have just one."""

    rule: str
    kind: Kind
    target: str | None
    """The IRI of a class, or `None` for the file as a whole."""
    body: Statements
    suffix: str = ""
    """Tells apart the shapes of one rule."""
    severity: Severity = "violation"

    @property
    def name(self) -> str:
        return self.rule + self.suffix


def shape_iri(vocabulary: Vocabulary, name: str) -> str:
    return f"{SHAPES}{vocabulary.prefix}#{name}"


def short(vocabulary: Vocabulary, iri: str) -> str:
    """A term as the Turtle of a shapes file writes it."""
    start, mark, name = iri.partition("#")
    prefix = vocabulary.prefix if start + mark == vocabulary.namespace else _OTHER_PREFIXES.get(start + mark)
    return f"{prefix}:{name}" if prefix else f"<{iri}>"


def at_least(count: int, path: Node) -> Statements:
    return [("sh:path", path), ("sh:minCount", str(count))]


def lacks(path: Node) -> Statements:
    return [("sh:path", path), ("sh:maxCount", "0")]


def negated(shape: Node) -> Statements:
    return [("sh:not", shape)]


def as_constraints(shape: Node) -> Statements:
    """What another shape must state to demand that its value nodes conform to `shape`."""
    if not isinstance(shape, list):
        return [("sh:node", shape)]
    return [("sh:property", shape)] if shape and shape[0][0] == "sh:path" else shape


def any_of(shapes: Iterable[Node]) -> Statements:
    """The shape "conforms to one of these". With no shapes, nothing conforms."""
    options: list[Node] = []
    for shape in shapes:
        only = shape[0] if isinstance(shape, list) and len(shape) == 1 else None
        options += only[1] if only and only[0] == "sh:or" and isinstance(only[1], tuple) else [shape]
    if len(options) == 1:
        return as_constraints(options[0])
    return [("sh:or", tuple(options))] if options else [("sh:in", ())]


def every_one_of(shapes: Sequence[Statements]) -> Statements:
    joined: list[Statements] = []
    for shape in shapes:
        earlier = next((other for other in joined if _can_merge(other, shape)), None)
        if earlier is None:
            joined.append(list(shape))
        else:
            earlier += [statement for statement in shape if statement not in earlier]
    if len(joined) == 1:
        return joined[0]
    constraints = [constraint for shape in joined for constraint in as_constraints(shape)]
    return constraints if _is_well_formed(constraints) else [("sh:and", tuple(joined))]


def _can_merge(one: Statements, other: Statements) -> bool:
    """Whether they are property shapes with one path, and their constraints mean the same side by side."""
    if not (one and other and one[0][0] == "sh:path" and one[0] == other[0]):
        return False
    return _is_well_formed(one + [statement for statement in other if statement not in one])


def _is_well_formed(shape: Statements) -> bool:
    once = [predicate for predicate, _ in shape if predicate not in _REPEATABLE]
    return len(once) == len(set(once))


def instance_of(classes: Sequence[str]) -> list[Node]:
    """Shapes of which an instance of any of these classes conforms to one."""
    if len(classes) <= _CLASSES_LISTED:
        return [[("sh:class", class_)] for class_ in classes]
    # Every supertype is stated, and one look-up is far cheaper than a test for each class.
    listed: Statements = [("sh:in", tuple(classes))]
    return [[("sh:path", "rdf:type"), ("sh:qualifiedValueShape", listed), ("sh:qualifiedMinCount", "1")]]


def reported_whole(shape: Statements) -> Statements:
    """The same shape, such that each result names it and its focus node, and has its message.

    sh:property would report the inner shape, and under sh:node pySHACL adds results about the values.
    """
    inner = tuple(object_ for predicate, object_ in shape if predicate in ("sh:property", "sh:node"))
    rest = [statement for statement in shape if statement[0] not in ("sh:property", "sh:node")]
    if not rest and len(inner) == 1 and isinstance(inner[0], list):
        return reported_whole(inner[0])
    return [*rest, ("sh:and", inner)] if inner else rest
