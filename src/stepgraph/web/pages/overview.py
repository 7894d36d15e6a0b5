"""The home page, and the lists by entity."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from pyoxigraph import NamedNode, Triple

from stepgraph.rdf.arm_graph import GraphNode
from stepgraph.rdf.namespaces import ARM, SG, SH
from stepgraph.web.pages import findings
from stepgraph.web.pages.addresses import REQUIREMENTS, local_name, short_name, term_name
from stepgraph.web.pages.bills import part_link
from stepgraph.web.pages.content import Html, Link, Page, Table
from stepgraph.web.pages.file_page import contents_context, tops_context
from stepgraph.web.pages.model_panel import ModelPanel, thumbnail, thumbnail_of
from stepgraph.web.pages.properties import LABEL, TYPE
from stepgraph.web.pages.requirements.verdicts import coverage
from stepgraph.web.pages.view import View, kind_of, page_count
from stepgraph.web.pages.void import void_triples

_HIGHLIGHTS = {
    "Part": "Parts",
    "Requirement": "Requirements",
    "Product_class": "Product classes",
    "Class": "Classes",
    "Document": "Documents",
    "Information_product": "Information",
    "Activity": "Activities",
}
_MOST_TOPS = 24


def list_href(view: View, class_: str) -> str:
    return view.place.href(f"list/{term_name(class_)}")


def _overview_href(view: View, entity: str) -> str:
    pages = {"Requirement": REQUIREMENTS, "Product_class": view.site_data.families_page}
    return view.place.href(path) if (path := pages.get(entity)) else list_href(view, ARM + entity)


def home_page(view: View) -> Page:
    is_single = len(view.site_data.files) == 1
    title = view.label(view.graph.node(view.site_data.files[0])) if is_single else "Product data"

    def context() -> dict[str, Any]:
        data = view.site_data
        sizes, paging = data.class_sizes, view.paged(data.files)
        files = view.graph.read_together(paging.items)
        tops = sorted(data.tops, key=lambda part: not part.components)
        cards = [
            (thumbnail(view, part), part_link(view, part), "" if part.name == part.id else part.name, part)
            for part in tops[:_MOST_TOPS]
        ]
        return {
            "highlights": [
                (title, f"{data.listed(ARM + name):,}", _overview_href(view, name))
                for name, title in _HIGHLIGHTS.items()
                if ARM + name in sizes
            ],
            "missing_files": data.missing_files(),
            **(contents_context(view, files[0]) if is_single else _only_product_context(view)),
            "requirements": coverage(view, data.register.counts) if data.has_requirements else None,
            "only_file": view.link(files[0]) if is_single else None,
            "tops": cards,
            "more_tops": max(0, len(tops) - _MOST_TOPS),
            "files": _files(view, files),
            "paging": paging,
        }

    def length() -> int:
        return page_count(len(view.site_data.files))

    return Page("home.html", title, context, partial(void_triples, view, counts=False), length=length)


def _only_product_context(view: View) -> dict[str, Any]:
    """Several files that describe one product, such as a CAD file and its workbook, open on its model."""
    tops = [part for part in view.site_data.tops if part.is_part]
    return tops_context(view, tops[0].file.iri, tops) if len(tops) == 1 else {"model": ModelPanel()}


def _files(view: View, files: list[GraphNode]) -> Table:
    rows = [
        (
            view.link(file),
            findings.verdict(file),
            findings.records_checked(file),
            view.site_data.finding_counts[file.iri, SH + "Violation"] or "",
            view.site_data.finding_counts[file.iri, SH + "Warning"] or "",
            _short_schema(file.text(SG + "fileSchema")),
            file.text(SG + "originatingSystem"),
        )
        for file in files
    ]
    columns = ("File", "Verdict", "Records checked", "Violations", "Warnings", "Schema", "System")
    return Table(columns, rows, numeric=["Records checked", "Violations", "Warnings"])


def _short_schema(name: str) -> str:
    protocol = re.match(r"AP\d{3}(?=_)", name)
    return protocol[0] if protocol else name.partition("{")[0].strip().replace("_", "_\u200b")


def types_page(view: View) -> Page:
    def context() -> dict[str, Any]:
        groups: dict[str, list[tuple[Link, str]]] = {}
        for class_, size in view.site_data.class_sizes.items():
            vocabulary = local_name(class_.rpartition("#")[0]).upper()
            groups.setdefault(vocabulary, []).append((Link(local_name(class_), list_href(view, class_)), f"{size:,}"))
        return {"groups": groups}

    return Page("types.html", "Browse by entity", context, partial(void_triples, view))


def list_page(view: View, class_: str | None) -> Page | None:
    if class_ is None or class_ not in view.site_data.class_sizes:
        return None
    instances = partial(view.site_data.instances, class_)

    def files(node: GraphNode) -> list[Link]:
        return view.files_of(node) if len(view.site_data.files) > 1 else []

    def picture(node: GraphNode) -> list[Html]:
        return thumbnail_of(view, node) if node.is_a("Product", "Product_version", "Product_view_definition") else []

    def context() -> dict[str, Any]:
        paging = view.paged(instances())
        rows = [
            (picture(node), view.link(node), kind_of(node), node.text("description"), files(node))
            for node in view.graph.read_together(paging.items)
        ]
        table = Table(("", "Name", "Kind", "Description", "File"), rows)
        placeholders = view.site_data.class_sizes[class_] - paging.total
        term = view.term(class_, short_name(class_))
        return {"table": table, "paging": paging, "term": term, "placeholders": placeholders}

    def triples() -> Iterator[Triple]:
        for node in view.graph.read_together(view.paged(instances()).items):
            yield Triple(NamedNode(node.iri), NamedNode(TYPE), NamedNode(class_))
            yield from (Triple(NamedNode(node.iri), NamedNode(LABEL), label) for label in node.values(LABEL))

    title = local_name(class_).replace("_", " ")
    return Page(
        "list.html", title, context, triples, "Instances", length=lambda: page_count(view.site_data.listed(class_))
    )
