"""The dataset's description of itself, in VoID and DCAT."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from pyoxigraph import Literal, NamedNode, Triple

from stepgraph.rdf.namespaces import ARM, DCTERMS, HOME, MIM, SG
from stepgraph.web.pages.addresses import term_name
from stepgraph.web.pages.content import Link, Page
from stepgraph.web.pages.downloads import static_files
from stepgraph.web.pages.properties import LABEL, TYPE
from stepgraph.web.pages.view import View

VOID = "http://rdfs.org/ns/void#"
DCAT = "http://www.w3.org/ns/dcat#"
DUMPS = {"data/dump.ttl": "text/turtle", "data/dump.nq": "application/n-quads"}
"""What a static site holds, with the media types."""
_MEDIA_TYPES = "https://www.iana.org/assignments/media-types/"
_TITLE = "Product data from STEP files"


def _about(subject: str, *statements: tuple[str, str | Literal]) -> Iterator[Triple]:
    for predicate, value in statements:
        yield Triple(NamedNode(subject), NamedNode(predicate), NamedNode(value) if isinstance(value, str) else value)


def void_triples(view: View, *, counts: bool = True) -> Iterator[Triple]:
    site_data, base = view.site_data, view.site_data.addresses.base
    document = base + "void" + ("/" if base.endswith("#") else "#")
    dataset = document + "dataset"
    yield from _about(
        dataset,
        (TYPE, VOID + "Dataset"),
        (TYPE, DCAT + "Dataset"),
        (DCTERMS + "title", Literal(_TITLE, language="en")),
        (DCAT + "landingPage", base),
        (VOID + "uriSpace", Literal(view.place.root)),
        *((VOID + "vocabulary", namespace.removesuffix("#")) for namespace in (ARM, MIM, SG)),
    )
    yield from _access(view, dataset, document)
    for file in site_data.files if counts else view.paged(site_data.files).items:
        yield from _about(dataset, (DCTERMS + "source", file))
    if not counts:
        return
    yield from _about(dataset, (VOID + "triples", Literal(site_data.triple_count)))
    for class_, size in site_data.class_sizes.items():
        partition = f"{document}class/{term_name(class_)}"
        yield from _about(dataset, (VOID + "classPartition", partition))
        yield from _about(partition, (VOID + "class", class_), (VOID + "entities", Literal(size)))


def _access(view: View, dataset: str, document: str) -> Iterator[Triple]:
    base = view.site_data.addresses.base
    if not view.place.static:
        endpoint, service = base + "sparql", document + "endpoint"
        yield from _about(dataset, (VOID + "sparqlEndpoint", endpoint))
        yield from _about(
            service, (TYPE, DCAT + "DataService"), (DCAT + "endpointURL", endpoint), (DCAT + "servesDataset", dataset)
        )
        return
    for path, media_type in DUMPS.items():
        yield from _about(dataset, (VOID + "dataDump", base + path), (DCAT + "distribution", document + path))
        yield from _about(
            document + path,
            (TYPE, DCAT + "Distribution"),
            (DCAT + "downloadURL", base + path),
            (DCAT + "mediaType", _MEDIA_TYPES + media_type),
        )


def facts_graph_page(view: View) -> Page:
    iri, title = view.site_data.addresses.base + "dataset", "The graph of the dataset"
    lead = "Each file has a named graph. This one holds the facts that are derived from them all, such as masses."
    context = {"lead": lead, "facts": [], "downloads": {}}
    triples = partial(_about, iri, (TYPE, VOID + "Dataset"), (LABEL, Literal(title, language="en")))
    return Page("void.html", title, context.copy, triples, "Named graph", iri)


def void_page(view: View) -> Page:
    def links(*paths: str) -> list[Link]:
        return [Link(path.rpartition("/")[2], view.place.file(path)) for path in paths]

    def context() -> dict[str, Any]:
        place = view.place
        names = "arm.ttl", "arm.owl", "mim.ttl", "mim.owl", "sg.ttl", "alignment.ttl"
        merged = [f"download/ontology/{name}" for name in names]
        files = view.downloads(static_files())
        endpoint = Link(place.root + "sparql", place.href("query"))
        return {
            "lead": "The RDF of this page describes the dataset in VoID and DCAT.",
            "facts": [
                ("Files", f"{len(view.site_data.files):,}"),
                ("Triples", f"{view.site_data.triple_count:,}"),
                ("Derived facts", Link("the graph of the dataset", place.href("dataset"))),
                ("IRIs begin with", place.root),
                ("Terms begin with", HOME),
                ("Dumps", links(*DUMPS)) if place.static else ("SPARQL endpoint", endpoint),
                ("Ontology", links(*view.downloads(merged))),
                (
                    "Modules in use",
                    "" if view.site_data.reference.is_whole else Link("Ontology", place.href("ontology")),
                ),
            ],
            "downloads": {
                heading: links(*(path for path in files if path.startswith(f"download/{folder}/")))
                for heading, folder in (("Queries", "sparql"), ("Shapes", "shapes"))
            },
        }

    return Page("void.html", "About this data", context, partial(void_triples, view))
