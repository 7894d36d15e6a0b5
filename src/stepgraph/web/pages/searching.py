"""The search page."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import cache
from typing import Any

from pyoxigraph import Literal, NamedNode, Triple

from stepgraph.facts.structure import Part
from stepgraph.rdf import terms
from stepgraph.rdf.namespaces import RDFS
from stepgraph.web.pages import attachments
from stepgraph.web.pages.addresses import local_name, short_name
from stepgraph.web.pages.content import Html, Link, Page, Table
from stepgraph.web.pages.model_panel import thumbnail
from stepgraph.web.pages.properties import DERIVED_FROM, LABEL, SPECIALIZATION_OF
from stepgraph.web.pages.reference.chapters import LEVELS, declaration_of, rule_owner, rules_of
from stepgraph.web.pages.reference.published_terms import VOCABULARIES, terms_of
from stepgraph.web.pages.search_index import SearchEntry, matching
from stepgraph.web.pages.view import View, kind_of

_MOST_OTHERS = 50
_MOST_WORDS = 12


def search_page(view: View) -> Page:
    text = " ".join(view.parameter("q").split()[:_MOST_WORDS])

    @cache
    def named() -> list[SearchEntry]:
        return matching(view.site_data.entries, text) + matching(_ontology_entries(), text) if text else []

    def with_others() -> bool:
        return bool(text) and (not named() or "all" in view.parameters)

    @cache
    def others() -> tuple[list[SearchEntry], bool]:
        return _others(view, text) if with_others() else ([], False)

    def found() -> list[SearchEntry]:
        return named() + others()[0]

    def context() -> dict[str, Any]:
        paging = view.paged(found())
        rows = [
            (_picture(view, e), Link(e.label, _href(view, e)), e.kind, e.short_note, e.material, e.origin)
            for e in paging.items
        ]
        table = Table(("", "Name", "Kind", "Description", "Material", "File"), rows)
        wider = view.place.href("search", q=text, all="1") if text and not with_others() else ""
        return {"searched": text, "table": table, "paging": paging, "has_more": others()[1], "wider": wider}

    def triples() -> Iterator[Triple]:
        page = NamedNode(view.site_data.addresses.base + "search")
        yield Triple(page, NamedNode(LABEL), Literal("Search"))
        for entry in view.paged(found()).items:
            node = NamedNode(entry.iri or f"{view.site_data.addresses.base}{entry.page}#{entry.id}")
            yield Triple(page, NamedNode(RDFS + "seeAlso"), node)
            yield Triple(node, NamedNode(LABEL), Literal(entry.label))

    return Page("search.html", "Search", context, triples)


def _modelled(view: View, entry: SearchEntry) -> Part | None:
    return next(filter(view.site_data.models.has_model, entry.parts), None)


def _picture(view: View, entry: SearchEntry) -> Html | None:
    return thumbnail(view, part) if (part := _modelled(view, entry)) else None


def _href(view: View, entry: SearchEntry) -> str | None:
    if not entry.page:
        return view.href_of(entry.iri)
    page = view.reference_href(entry.page)
    return page and f"{page}#{entry.id}"


@cache
def _ontology_entries() -> list[SearchEntry]:
    """Entities, then the other terms, then rules."""
    iris = sorted((iri for name in VOCABULARIES for iri in terms_of(name)), key=lambda iri: not declaration_of(iri))
    entries = [SearchEntry(iri, short_name(iri), "Ontology term", local_name(iri).replace("_", " ")) for iri in iris]
    for level in LEVELS:
        for rule in rules_of(level):
            page = rule_owner(rule.id, level) or ""
            entries.append(SearchEntry("", rule.id, f"{level.upper()} rule", rule.id, page=page))
    return entries


def _others(view: View, text: str) -> tuple[list[SearchEntry], bool]:
    """Any other node by its label (usages, properties, values), and whether there are more than these.

    A product's versions and views would repeat it, so they are left out.
    """
    tests = " && ".join(f"CONTAINS(LCASE(?label), {terms.string(word)})" for word in text.lower().split())
    pattern = f"""{{ SELECT ?x WHERE {{
        ?x <{LABEL}> ?label FILTER ({tests})
        FILTER NOT EXISTS {{ ?x <{SPECIALIZATION_OF}> ?stable }}
        FILTER NOT EXISTS {{ ?x arm:defined_version ?version }}
    }} LIMIT {_MOST_OTHERS + 1} }}"""
    listed = {entry.iri for entry in view.site_data.entries}
    iris = view.site_data.iris(pattern)
    entries = [
        SearchEntry(node.iri, view.label(node), kind_of(node), files={node.text(DERIVED_FROM, LABEL): None})
        for node in view.graph.read_together(iri for iri in iris[:_MOST_OTHERS] if iri not in listed)
    ]
    return entries, len(iris) > _MOST_OTHERS


def index_json(view: View) -> str:
    """The index as JSON, with each entry's label, id, kind, note, material, files, link and picture."""
    entries = [*view.site_data.entries, *(entry for entry in _ontology_entries() if _href(view, entry))]
    pictures = [(part := _modelled(view, entry)) and attachments.href(view, part.view, "png") for entry in entries]
    rows = [
        (e.label, e.id, e.kind, e.note, e.material, e.origin, _href(view, e), picture)
        for e, picture in zip(entries, pictures, strict=True)
    ]
    return json.dumps(rows, ensure_ascii=False, separators=(",", ":")) + "\n"
