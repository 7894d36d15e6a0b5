"""The results that SHACL gives for a rule's findings, for a report that must name constraint, shape, path and value."""

from __future__ import annotations

from dataclasses import dataclass

from stepgraph.rdf.namespaces import SH
from stepgraph.validation.graphs import LevelGraph
from stepgraph.validation.screening import Focus, Screening

_LARGEST_GRAPH = 100_000
"""The limit is in instances. The findings beyond it have no results."""


@dataclass(frozen=True, slots=True)
class ShaclResult:
    shape: str
    """The IRI of the shape that gave it."""
    component: str
    """The IRI of the constraint component."""
    path: str | None
    """The result's path as Turtle, with full IRIs."""
    value: str | None
    """The result's value as an N-Triples term."""


def shacl_results(graph: LevelGraph, screening: Screening) -> dict[Focus, list[ShaclResult]]:
    """pySHACL's results for each finding. One that no shape can see, or in a very large aggregate, has none."""
    if screening.source is None or not screening.candidates:
        return {}
    from stepgraph.validation.excerpts import Excerpts
    from stepgraph.validation.loaded_shapes import LoadedShapes

    loaded, foci = LoadedShapes(graph, [screening]), list(screening.candidates)
    shapes = loaded.of(screening)
    found: dict[Focus, list[ShaclResult]] = {}
    if len(shapes) == 1 and shapes[0].is_query:
        # The query is the shape's only constraint, and it selects no path and no value but the focus node.
        for iri, focus in loaded.targeted(shapes[0], foci).items():
            found[focus] = [ShaclResult(shapes[0].iri, SH + "SPARQLConstraintComponent", None, f"<{iri}>")]
    elif shapes:
        foci = [focus for focus in foci if not screening.candidates[focus].bulky]
        foci, instances = Excerpts(graph).choose(screening, foci, _LARGEST_GRAPH)
        store = graph.store(instances)
        for shape in shapes:
            targeted = loaded.targeted(shape, foci)
            for iri, component, path, value in loaded.validator.results(shape.iri, store, list(targeted)):
                found.setdefault(targeted[iri], []).append(ShaclResult(shape.iri, component, path, value))
    return found
