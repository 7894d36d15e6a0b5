"""The shapes of some rules, loaded into pySHACL: from the published files, or compiled for the occasion."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING

from stepgraph.base import bundled
from stepgraph.base.errors import InputError
from stepgraph.base.limits import Limits
from stepgraph.base.reaching import closure
from stepgraph.express.schema import Attribute, Entity
from stepgraph.rdf import terms
from stepgraph.rdf.namespaces import DEFAULT_BASE, SG, SH
from stepgraph.rdf.rdf_reading import Description, Subjects, parse_triples, tabulate, untabulate
from stepgraph.rdf.shacl.generator import rule_shapes
from stepgraph.rdf.shacl.shape import Severity, Shape
from stepgraph.rdf.shacl.shape_files import as_turtle
from stepgraph.rdf.shacl.structure_shapes import StructureShapes
from stepgraph.rdf.vocabulary import Level, Vocabulary
from stepgraph.validation.graphs import LevelGraph
from stepgraph.validation.screening import Focus, Screening

if TYPE_CHECKING:
    from stepgraph.validation.pyshacl_validator import Validator

_TARGET_CLASS, _SEVERITY, _WARNING, _SPARQL = (f"<{SH}{n}>" for n in ("targetClass", "severity", "Warning", "sparql"))
_UNCHECKABLE = (f"<{SG}needsStepgraph>", f"<{SG}cannotRun>")


@dataclass(frozen=True, slots=True)
class LoadedShape:
    iri: str
    target: str | None
    """The IRI of a class, or `None` for the file as a whole."""
    severity: Severity
    is_query: bool


class _ShapesGraph:
    def __init__(self, turtles: dict[str, str]) -> None:
        self.subjects: Subjects = {}
        for number, (name, turtle) in enumerate(turtles.items()):
            self.subjects |= tabulate(parse_triples(turtle, "turtle", name, DEFAULT_BASE, Limits())[0], f"_:f{number}b")
        self.by_rule: dict[str, list[LoadedShape]] = {}
        for subject, description in self.subjects.items():
            if terms.RULE in description and description.keys().isdisjoint(_UNCHECKABLE):
                rule = terms.split_literal(description[terms.RULE][0])[0]
                self.by_rule.setdefault(rule, []).append(_loaded(subject, description))

    def triples_of(self, shapes: list[LoadedShape]) -> Iterator[str]:
        """The triples of the shapes and of all that they refer to. pySHACL is slow to load the rest."""

        def objects(subject: str) -> list[str]:
            return [term for terms_ in self.subjects[subject].values() for term in terms_ if term in self.subjects]

        needed = closure([f"<{shape.iri}>" for shape in shapes], objects)
        return untabulate({subject: self.subjects[subject] for subject in sorted(needed)})


def _loaded(subject: str, description: Description) -> LoadedShape:
    target = description[_TARGET_CLASS][0][1:-1] if _TARGET_CLASS in description else None
    severity: Severity = "warning" if _WARNING in description.get(_SEVERITY, ()) else "violation"
    return LoadedShape(subject[1:-1], target, severity, _SPARQL in description)


@cache
def _published(level: Level) -> _ShapesGraph:
    paths = sorted(bundled.SHAPES.glob(f"*.{level}.ttl"))
    if not paths:
        raise InputError("the published shapes are missing; install stepgraph again", str(bundled.SHAPES))
    return _ShapesGraph({str(path): path.read_text(encoding="utf-8") for path in paths})


def _compiled(screenings: Sequence[Screening], vocabulary: Vocabulary) -> _ShapesGraph:
    structure, shapes = StructureShapes(vocabulary), list[Shape]()
    for source in dict.fromkeys(screening.source for screening in screenings):
        if isinstance(source, Attribute):
            shapes += structure.of_attribute(source)
        elif isinstance(source, Entity):
            shapes += structure.of_subtypes(source)
        elif source is not None:
            shapes += rule_shapes(source, vocabulary, terse=True)
    return _ShapesGraph({"the shapes": as_turtle(shapes, structure, vocabulary, "check")})


class LoadedShapes:
    """With `published`, the shapes come from the files in shapes/ if those are the shapes of the graph's schema."""

    def __init__(self, graph: LevelGraph, screenings: Sequence[Screening], *, published: bool = False) -> None:
        self._graph = graph
        vocabulary = graph.vocabulary
        is_bundled = vocabulary.schema.name == f"stepgraph_{vocabulary.level}" and not graph.document.model.modules
        self._source = _published(vocabulary.level) if published and is_bundled else _compiled(screenings, vocabulary)
        self._shapes = [shape for screening in screenings for shape in self.of(screening)]

    def of(self, screening: Screening) -> list[LoadedShape]:
        """The rule's shapes. A rule that SHACL cannot express has none."""
        return self._source.by_rule.get(screening.rule, []) if screening.source else []

    @cached_property
    def validator(self) -> Validator:
        from stepgraph.validation.pyshacl_validator import Validator

        return Validator("".join(self._source.triples_of(self._shapes)))

    def targeted(self, shape: LoadedShape, foci: Sequence[Focus]) -> dict[str, Focus]:
        """The `foci` that the shape applies to, by the IRI of their node."""
        found = {}
        for instance, severity in foci:
            classes = map(self._graph.vocabulary.entity, instance.type.entities) if instance else [None]
            if severity == shape.severity and shape.target in classes:
                found[self._graph.document.iri_of(instance) if instance else SG + "Population"] = instance, severity
        return found
