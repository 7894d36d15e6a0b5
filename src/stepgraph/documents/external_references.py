"""The triples for edition 3's REFERENCE and ANCHOR sections, by which instances of different files are linked."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from stepgraph.documents.binding import FilePopulation
from stepgraph.express.instances import Population
from stepgraph.part21 import LinkSections
from stepgraph.rdf import terms
from stepgraph.rdf.namespaces import SG
from stepgraph.rdf.nodes import Nodes
from stepgraph.rdf.rdf_reading import Subjects

_RESOURCE, _ANCHOR = f"<{SG}externalResource>", f"<{SG}anchor>"


def external_reference_triples(records: FilePopulation, nodes: Nodes) -> str:
    lines = []
    for number, reference in records.exchange.external_references.items():
        statements = [
            (terms.TYPE, f"<{SG}ExternalReference>"),
            (terms.TYPE, terms.UNKNOWN_CLASS),
            (_RESOURCE, terms.string(reference.uri)),
            (terms.INSTANCE, terms.literal(number)),
            (terms.LINE, terms.literal(reference.line)),
            (terms.DERIVED_FROM, f"<{nodes.file}>"),
        ]
        lines += [f"<{nodes.records}{number}> {property_} {value} .\n" for property_, value in statements]
    return "".join(lines)


def anchor_triples(records: FilePopulation, arm: Population | None, nodes: Nodes) -> str:
    """An anchor names a record, and each ARM instance that is mapped from it."""
    anchors = records.exchange.anchors
    iris = {number: [f"{nodes.records}{number}"] for number in anchors.values()}
    for instance in arm if anchors and arm and arm is not records else ():
        if instance.number in iris:
            iris[instance.number].append(nodes.iri(instance))
    return "".join(
        f"<{iri}> {_ANCHOR} {terms.string(name)} .\n" for name, number in anchors.items() for iri in iris[number]
    )


def link_sections_in(subjects: Subjects) -> LinkSections:
    """The two sections, read back from their triples."""

    def numbered_texts(property_: str) -> Iterator[tuple[int, str]]:
        for description in subjects.values():
            for term, number in product(description.get(property_, ()), description.get(terms.INSTANCE, ())):
                if term[0] == number[0] == '"' and (digits := terms.split_literal(number)[0]).isdecimal():
                    yield int(digits), terms.split_literal(term)[0]

    anchors = {name: number for number, name in sorted(numbered_texts(_ANCHOR))}
    return LinkSections(anchors, dict(sorted(numbered_texts(_RESOURCE))))
