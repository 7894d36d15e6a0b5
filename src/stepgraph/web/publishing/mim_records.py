"""Reduces an RDF input that holds MIM records to the graph that its STEP file gives at ARM level."""

from __future__ import annotations

from collections.abc import Iterator

from pyoxigraph import BlankNode, NamedNode, Quad, Store

from stepgraph.base.reaching import closure
from stepgraph.rdf.namespaces import MIM, SG, SH
from stepgraph.rdf.sparql.results import text_of
from stepgraph.rdf.statement_sources import Subject
from stepgraph.web.pages.properties import DERIVED_FROM, LABEL, MAPPED_FROM, TYPE
from stepgraph.web.publishing.removal import WITHOUT_ARM_FORM

_PROVENANCE = (LABEL, DERIVED_FROM, SG + "instance", SG + "line")
_NO_USE = (MAPPED_FROM, SH + "focusNode", SH + "value")


def remove_mim_records(store: Store) -> list[tuple[str, int]]:
    """Gives the name of each file that had any, and how many."""
    counts = []
    for file in list(store.named_graphs()):
        typings = store.quads_for_pattern(None, NamedNode(TYPE), None, file)
        # A blank node with a MIM class is a typed value, which goes with the record that holds it.
        records = {q.subject for q in typings if text_of(q.object).startswith(MIM) and isinstance(q.subject, NamedNode)}
        if records:
            for quad in _statements_of(records, file, store):
                store.remove(quad)
            names = store.quads_for_pattern(file, NamedNode(LABEL), None, file)
            counts.append((min((text_of(quad.object) for quad in names), default=file.value), len(records)))
    return sorted(counts)


def _statements_of(records: set[NamedNode], file: Subject, store: Store) -> list[Quad]:
    """A record that the ARM refers to keeps its provenance, and the mark that it has no ARM form."""

    def about(node: Subject) -> Iterator[Quad]:
        return store.quads_for_pattern(node, None, None, file)

    def blank_values(node: Subject) -> Iterator[Subject]:
        return (quad.object for quad in about(node) if isinstance(quad.object, BlankNode))

    held: set[Subject] = set(records)
    held = closure(held, blank_values)
    quads: list[Quad] = []
    for node in held:
        uses = store.quads_for_pattern(None, None, node, file)
        is_used = any(use.subject not in held and use.predicate.value not in _NO_USE for use in uses)
        quads += (quad for quad in about(node) if not (is_used and _is_stub(quad)))
    return quads


def _is_stub(quad: Quad) -> bool:
    is_mark = isinstance(quad.object, NamedNode) and quad.object.value in WITHOUT_ARM_FORM
    return is_mark or quad.predicate.value in _PROVENANCE
