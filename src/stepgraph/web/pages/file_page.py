"""The page of a file: its verdict, its model, its products and its header."""

from __future__ import annotations

from typing import Any

from stepgraph.facts.structure import Part
from stepgraph.rdf.arm_graph import GraphNode
from stepgraph.rdf.namespaces import SG, SH
from stepgraph.web.pages import findings
from stepgraph.web.pages.bills import bill_of_materials, part_link
from stepgraph.web.pages.content import Table, is_informative
from stepgraph.web.pages.engineering import engineering_context
from stepgraph.web.pages.model_panel import model_panel, thumbnail_of
from stepgraph.web.pages.properties import DERIVED_FROM
from stepgraph.web.pages.view import View, kind_of

_HEADER = {
    "Schema": "fileSchema",
    "Read with": "schemaUsed",
    "Name in header": "headerName",
    "Time stamp": "timeStamp",
    "Author": "author",
    "Organization": "organization",
    "Originating system": "originatingSystem",
    "Preprocessor": "preprocessor",
    "Authorization": "authorization",
    "SHA-256": "checksum",
}
_MOST_PRODUCTS = 200
_MOST_BILLS = 5


def file_context(view: View, file: GraphNode) -> dict[str, Any]:
    pattern = f"?x <{DERIVED_FROM}> <{file.iri}> . {{ ?x a arm:Product }} UNION {{ ?x a arm:Product_concept }}"
    products = view.site_data.iris(pattern)
    return {
        **contents_context(view, file),
        "lead": " ".join(filter(is_informative, file.texts(SG + "description"))),
        "facts": [],
        "header": [(title, file.texts(SG + name)) for title, name in _HEADER.items()],
        "products": _products(view, view.graph.read_together(products[:_MOST_PRODUCTS])),
        "more_products": max(0, len(products) - _MOST_PRODUCTS),
        "not_checked": _not_checked(file),
    }


def contents_context(view: View, file: GraphNode) -> dict[str, Any]:
    """Its verdict, findings, model and top parts. A site with only this file shows them on its home page too."""
    return {
        **tops_context(view, file.iri, view.site_data.tops_of(file.iri)),
        "missing_files": view.site_data.missing_files(file.iri),
        "verdict": findings.verdict(file),
        "coverage": findings.coverage(file),
        "why_partial": file.text(SG + "whyPartial"),
        "violations": view.site_data.finding_counts[file.iri, SH + "Violation"],
        "warnings": view.site_data.finding_counts[file.iri, SH + "Warning"],
        "findings": findings.grouped(view, file.follow(SG + "report", SH + "result")),
        "report": view.links(file.follow(SG + "report")),
    }


def tops_context(view: View, file: str, tops: list[Part]) -> dict[str, Any]:
    assemblies = [part for part in tops if part.components]
    only = tops[0] if len(tops) == 1 else None
    return {
        **engineering_context(view, only),
        "top_part": only and part_link(view, only),
        "model": model_panel(view, file, tops),
        "bills": [bill_of_materials(view, part) for part in assemblies[:_MOST_BILLS]],
        "more_bills": max(0, len(assemblies) - _MOST_BILLS),
    }


def _products(view: View, products: list[GraphNode]) -> Table:
    rows = [
        (thumbnail_of(view, node), view.link(node, node.text("id")), node.text("name"), kind_of(node))
        for node in products
    ]
    return Table(("", "Id", "Name", "Kind"), rows)


def _not_checked(file: GraphNode) -> Table:
    gaps = file.follow(SG + "report", SG + "notChecked")
    rows = [(gap.text(SG + "what"), f"{findings.count(gap, SG + 'count'):,}", gap.text(SG + "why")) for gap in gaps]
    return Table(("What", "Count", "Why"), rows, numeric=["Count"])
