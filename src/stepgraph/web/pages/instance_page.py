"""The page of a node, by what it is."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from pyoxigraph import Triple

from stepgraph.rdf.arm_graph import GraphNode
from stepgraph.rdf.namespaces import SG, SH
from stepgraph.web.models.pick_keys import record_of
from stepgraph.web.pages import assignments, file_page, findings, products, schema_org
from stepgraph.web.pages.addresses import is_web_address
from stepgraph.web.pages.classes import class_tables, is_class
from stepgraph.web.pages.content import Link, Page
from stepgraph.web.pages.product_rdf import product_triples
from stepgraph.web.pages.properties import MAPPED_FROM
from stepgraph.web.pages.shown_records import shown_record
from stepgraph.web.pages.statement_tables import incoming, node_triples, statement_rows
from stepgraph.web.pages.variants.family_page import class_context
from stepgraph.web.pages.view import PAGE_SIZE, View, kind_of, page_count


def instance_page(view: View, node: GraphNode) -> Page:
    title, kind = view.label(node), kind_of(node) or ("Record" if record_of(node.iri) else "")
    specific: Callable[[], dict[str, Any]]
    described: Callable[[], dict[str, Any]] = dict
    if view.place.static and not view.graph.properties(node.iri) and _is_only_mapped(view, node):
        return _brief_record_page(view, node, title)
    triples: Callable[[], Iterable[Triple]] = partial(node_triples, view, node)
    scope = products.scope_of(view, node)
    if scope and scope.has_namesakes:
        template, specific = "node.html", partial(products.namesakes_context, view, scope)
        title, kind = scope.title(view), "Shared id"
    elif scope:
        template, specific = "product.html", partial(products.product_context, view, scope)
        title, kind = scope.title(view), scope.kind
        described = partial(schema_org.described, view, scope)
        if node not in scope.members and view.parameter("page") in ("", "1"):
            triples = partial(_stable_triples, view, scope)
    elif node.is_a("Product_class"):
        template, specific = "product_class.html", partial(class_context, view, node)
    elif node.is_a(SG + "File"):
        template, specific = "file.html", partial(file_page.file_context, view, node)
    else:
        kind = "Finding" if node.is_a(SH + "ValidationResult") else kind
        template, specific = "node.html", partial(_general_context, view, node)
    if view.parameter("page") not in ("", "1"):
        template, specific = "node.html", dict

    def context() -> dict[str, Any]:
        return _common_context(view, node) | specific()

    def length() -> int:
        return page_count(len(view.graph.mentions(node.iri)))

    return Page(template, title, context, triples, kind, node.iri, described, length)


def _stable_triples(view: View, scope: products.ProductScope) -> Iterable[Triple]:
    return [*product_triples(view, scope), *node_triples(view, scope.node)]


def _is_only_mapped(view: View, node: GraphNode) -> bool:
    mentions = view.graph.mentions(node.iri)
    return 0 < len(mentions) <= PAGE_SIZE and all(mention.predicate == MAPPED_FROM for mention in mentions)


def _brief_record_page(view: View, node: GraphNode, title: str) -> Page:
    """Nearly half of a static site's pages are of this kind, so they are kept small."""

    def context() -> dict[str, Any]:
        return {"mapped": view.links(node.users(MAPPED_FROM))}

    return Page("brief_record.html", title, context, partial(node_triples, view, node), "Record", node.iri)


def _common_context(view: View, node: GraphNode) -> dict[str, Any]:
    table, page = incoming(view, node)
    return {
        "lead": node.text("description"),
        "facts": [("Source", view.source_of(node))],
        "tables": {},
        "findings": [],
        "record": None,
        "statements": statement_rows(view, view.graph, node.iri),
        "incoming": table,
        "paging": page,
    }


def _general_context(view: View, node: GraphNode) -> dict[str, Any]:
    context: dict[str, Any] = {"findings": findings.about(view, [node]), "tables": assignments.tables(view, [node])}
    if is_class(node):
        context["tables"] = class_tables(view, node) | context["tables"]
        context["lead"] = node.text("description") or node.text("skos:definition") or node.text("rdfs:comment")
    # A static site would double in size if every node's page quoted its record.
    if not view.place.static:
        context["record"] = shown_record(view, node.iri)
    if node.is_a(SH + "ValidationResult"):
        context["lead"] = node.text(SH + "resultMessage")
        context["facts"] = findings.facts(view, node)
        context["record"] = shown_record(view, node.text(SH + "focusNode"))
    elif not view.graph.properties(node.iri) and (mapped := node.users(MAPPED_FROM)):
        context["facts"] = [("Source", view.source_of(mapped[0])), ("Mapped to", view.links(mapped))]
    elif (
        not view.graph.properties(node.iri)
        and (record := record_of(node.iri))
        and record[0] in view.site_data.sources.stored
    ):
        context["facts"] = [("Source", [view.link(view.graph.node(record[0])), f"#{record[1]}"])]
    elif view.site_data.addresses.own_path(node.iri) is None and is_web_address(node.iri):
        context["facts"] = [("Source", view.source_of(node)), ("Defined at", Link(node.iri, node.iri))]
    return context
