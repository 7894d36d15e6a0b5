"""Lays out shapes as Turtle."""

from __future__ import annotations

from collections.abc import Iterable

from stepgraph.rdf.namespaces import PREFIXES
from stepgraph.rdf.shacl import turtle
from stepgraph.rdf.shacl.helper_shapes import helpers_named_in
from stepgraph.rdf.shacl.shape import SHAPES, Shape, shape_iri, short
from stepgraph.rdf.shacl.structure_shapes import StructureShapes
from stepgraph.rdf.shacl.turtle import Statements, string
from stepgraph.rdf.vocabulary import Vocabulary


def _kind_of(body: Statements) -> tuple[str, str]:
    return "a", "sh:PropertyShape" if any(predicate == "sh:path" for predicate, _ in body) else "sh:NodeShape"


def _describe(shape: Shape, vocabulary: Vocabulary) -> str:
    statements: Statements = [
        _kind_of(shape.body),
        ("sg:rule", string(shape.rule)),
        ("sg:kind", string(shape.kind)),
        ("sg:level", string(vocabulary.level)),
        ("sh:targetClass", short(vocabulary, shape.target)) if shape.target else ("sh:targetNode", "sg:Population"),
    ]
    if shape.severity == "warning":
        statements.append(("sh:severity", "sh:Warning"))
    return turtle.describe(f"{vocabulary.prefix}-shape:{shape.name}", statements + shape.body)


def _blocks(shapes: Iterable[Shape], structure: StructureShapes, vocabulary: Vocabulary) -> list[str]:
    blocks = [_describe(shape, vocabulary) for shape in shapes]
    shared = {f":{name}": body for name, body in sorted(structure.values.shared.items())}
    blocks += [turtle.describe(name, [_kind_of(body), *body]) for name, body in shared.items()]
    helpers = helpers_named_in("".join(blocks), vocabulary.level)
    return blocks + [turtle.describe(name, [_kind_of(body), *body]) for name, body in helpers.items()]


def as_turtle(shapes: Iterable[Shape], structure: StructureShapes, vocabulary: Vocabulary, name: str) -> str:
    """The Turtle of `shapes`, with the prefixes and the shared shapes that they need.

    `name` is the file's own namespace.
    """
    prefixes = {prefix: PREFIXES[prefix] for prefix in ("rdf", "rdfs", "xsd", "sh", "sg")} | {
        vocabulary.prefix: vocabulary.namespace,
        f"{vocabulary.prefix}-shape": shape_iri(vocabulary, ""),
        "": f"{SHAPES}{vocabulary.prefix}/{name}#",
    }
    return "\n".join([turtle.prefix_lines(prefixes), *_blocks(shapes, structure, vocabulary)])
