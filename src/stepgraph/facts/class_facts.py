"""The classes above each class of a library. Virtuoso cannot follow such a path within a larger query."""

from __future__ import annotations

import re
from collections.abc import Iterator

from pyoxigraph import Literal

from stepgraph.base.reaching import closure
from stepgraph.facts.product_model import ProductModel
from stepgraph.facts.statements import entry, link
from stepgraph.rdf.arm_graph import LABEL, ArmGraph

_SKOS = "http://www.w3.org/2004/02/skos/core#"
_LIBRARY_AND_ID = re.compile(r"(.*[#/:])(.+)", re.DOTALL)


def classes_above(model: ProductModel) -> Iterator[str]:
    graph = model.graph

    def broader(class_: str) -> list[str]:
        stated = [*graph.all(class_, "rdfs:subClassOf"), *graph.all(class_, _SKOS + "broader")]
        return [*stated, *graph.users(class_, _SKOS + "narrower")]

    for node, own in graph.column("sg:externalClass").items():
        named = (iri for iri in closure([own], broader) if not iri.startswith(("_:", "http://www.w3.org/")))
        for rank, iri in enumerate(sorted(set(named) - {own}), 1):
            if parts := _LIBRARY_AND_ID.fullmatch(iri):
                yield entry(
                    node, "classAbove", rank,
                    classIri=link(iri), classLibrary=parts[1], classId=parts[2], className=_label(graph, iri),
                )  # fmt: skip


def _label(graph: ArmGraph, class_: str) -> str:
    """A label in English, or in no language, comes before the others."""
    terms = (term for name in (_SKOS + "prefLabel", LABEL) for term in graph.terms(class_, name))
    labels = [term for term in terms if isinstance(term, Literal)]
    english = [label for label in labels if (label.language or "en").partition("-")[0] == "en"]
    return min((label.value for label in english or labels), default="")
