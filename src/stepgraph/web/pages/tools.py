"""The two pages that need a server: the query editor and the form that checks a file."""

from __future__ import annotations

import json
from functools import cache, partial
from typing import Any

from stepgraph.product.named import find, named_queries
from stepgraph.rdf.lookup_graph import LookupGraph
from stepgraph.rdf.namespaces import OWL, PREFIXES, RDFS
from stepgraph.web.pages.addresses import short_name
from stepgraph.web.pages.content import Attachment, Page
from stepgraph.web.pages.example_queries import EXAMPLES
from stepgraph.web.pages.reference import chapters
from stepgraph.web.pages.reference.published_terms import VOCABULARIES, terms_of
from stepgraph.web.pages.view import View
from stepgraph.web.pages.void import void_triples

COMPLETIONS = "download/terms.json"
_LONGEST_DEFINITION = 140


def query_page(view: View) -> Page:
    def context() -> dict[str, Any]:
        named = find(name) if (name := view.parameter("named")) else None
        return {
            "named_queries": sorted(named_queries().values(), key=lambda query: query.title),
            "examples": EXAMPLES,
            "named": named,
            "values": {name: view.parameter(name) for name in named.parameters} if named else {},
            "text": named.text if named else view.parameter("query") or next(iter(EXAMPLES.values())),
            "prefixes": PREFIXES,
        }

    return Page("query.html", "Query", context, partial(void_triples, view, counts=False))


def completions(view: View) -> Attachment:
    """For each term: its name, whether it is a class, whether the data has it, and its definition."""
    classes = set(view.site_data.iris("?s a ?x"))
    used = classes | set(view.site_data.iris("?s ?x ?o"))
    terms = {iri: (iri in classes, "") for iri in sorted(used) if ":" in short_name(iri)} | _ontology_terms()
    rows = [(short_name(iri), is_class, iri in used, definition) for iri, (is_class, definition) in terms.items()]
    return Attachment("application/json", json.dumps(rows, ensure_ascii=False, separators=(",", ":")).encode())


@cache
def _ontology_terms() -> dict[str, tuple[bool, str]]:
    return {
        node.iri: (node.is_a(OWL + "Class"), "".join(node.texts(RDFS + "comment", "en")[:1])[:_LONGEST_DEFINITION])
        for name in VOCABULARIES
        for node in LookupGraph(chapters.ontology(name)).read_together(terms_of(name))
    }


def upload_page(view: View) -> Page:
    return Page("upload.html", "Check files", dict, partial(void_triples, view, counts=False))
