"""The page of all requirements: their tree with each status, beside the model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from pyoxigraph import Literal, NamedNode, Triple

from stepgraph.facts.requirements import Requirement
from stepgraph.product.named import find, prepare
from stepgraph.rdf.namespaces import RDFS
from stepgraph.rdf.sparql import workbook
from stepgraph.rdf.sparql.result_formats import render
from stepgraph.rdf.sparql.results import RawResult
from stepgraph.web.pages.content import Attachment, Badge, Html, Link, Page, escaped
from stepgraph.web.pages.fragments import value
from stepgraph.web.pages.properties import LABEL
from stepgraph.web.pages.requirements import verdicts
from stepgraph.web.pages.view import View, page_count

DOWNLOADS = {"CSV": "download/requirements.csv", "Excel": "download/requirements.xlsx"}
_SHEETS = {"Status": "requirement-status", "Requirements": "requirements", "Links": "requirement-links"}
_ROWS_A_PAGE = 5_000
_MOST_ROWS_OPEN = 300
_MOST_PARTS_NAMED = 4
_DEEPEST = 12


def requirements_page(view: View) -> Page:
    register = view.site_data.register

    def context() -> dict[str, Any]:
        paging = view.paged(register.tree, _ROWS_A_PAGE)
        parts = (part for assignment in register.compliance.assignments for part in assignment.parts)
        return {
            "coverage": verdicts.coverage(view, register.counts),
            "stale": sum(map(register.is_stale, register.requirements.values())),
            "rows": Html("".join(_nested(view, paging.items))),
            "paging": paging,
            "model": verdicts.model_around(view, parts),
            "downloads": [Link(title, view.place.file(path)) for title, path in DOWNLOADS.items()],
            "families": view.site_data.families_page if register.counts["varies"] else None,
        }

    def triples() -> Iterator[Triple]:
        page = NamedNode(view.site_data.addresses.base + "requirements")
        yield Triple(page, NamedNode(LABEL), Literal("Requirements"))
        for _, requirement in view.paged(register.tree, _ROWS_A_PAGE).items:
            if not requirement.product.startswith("_:"):
                yield Triple(page, NamedNode(RDFS + "seeAlso"), NamedNode(requirement.product))

    def length() -> int:
        return page_count(len(register.requirements), _ROWS_A_PAGE)

    return Page("requirements.html", "Requirements", context, triples, length=length)


def download(view: View, path: str) -> Attachment:
    """The answers of the named queries."""

    def answer(name: str) -> RawResult:
        data = view.site_data
        return prepare(find(name), {}, data.options.limits).run(data.dataset, lambda: data.structure)

    if path == DOWNLOADS["CSV"]:
        return Attachment("text/csv", render(answer("requirement-status"), "spreadsheet").encode(), "requirements.csv")
    sheets = {title: answer(name) for title, name in _SHEETS.items()}
    return Attachment(workbook.MEDIA_TYPE, workbook.workbook(sheets), "requirements.xlsx")


def _nested(view: View, rows: Sequence[tuple[int, Requirement]]) -> Iterator[str]:
    """A long tree starts closed, which a browser need not lay out."""
    opening = "<details open>" if len(rows) <= _MOST_ROWS_OPEN else "<details>"
    open_depths: list[int] = []
    view.graph.read_together(requirement.product for _, requirement in rows)
    for index, (depth, requirement) in enumerate(rows):
        while open_depths and open_depths[-1] >= depth:
            open_depths.pop()
            yield "</ul></details></li>\n"
        has_children = index + 1 < len(rows) and rows[index + 1][0] > depth and len(open_depths) < _DEEPEST
        attributes, cells = _row(view, requirement, len(open_depths))
        if has_children:
            open_depths.append(depth)
            yield f"<li>{opening}<summary{attributes}>{cells}</summary><ul>\n"
        else:
            yield f"<li><div{attributes}>{cells}</div></li>\n"
    yield "</ul></details></li>\n" * len(open_depths)


def _row(view: View, requirement: Requirement, indent: int) -> tuple[str, str]:
    """Its attributes and its content."""
    register = view.site_data.register
    status, is_stale = register.status(requirement), register.is_stale(requirement)
    parts = (part for assignment in register.assignments.get(requirement.product, ()) for part in assignment.parts)
    name, text = view.graph.node(requirement.product).text("name"), verdicts.short_text(view, requirement)
    words = [verdicts.requirement_link(view, requirement).__html__()]
    if name not in ("", requirement.id, text):
        words.append(f"<b>{escaped(name)}</b>")
    words.append(f"<span>{escaped(text)}</span>")
    words.append(f'<small class="judged">{value(_details(view, requirement), " · ")}</small>')
    badge = verdicts.status_badge(status) if status else Badge(requirement.mark)
    below = register.violated_below[requirement.product]
    badges = [
        badge,
        verdicts.STALE if is_stale else None,
        Badge(f"{below:,} violated below", "bad below") if below else None,
    ]
    tags = f"{status} stale" if is_stale else status
    return (
        f' class="row" data-status="{tags}"{verdicts.lighting(requirement.id, parts)}',
        f'<span class="slot"></span>{"<i></i>" * indent}<b class="arrow"></b>'
        f'<span class="part">{" ".join(words)}</span>'
        f'<span class="statuses">{value(badges)}</span>',
    )


def _details(view: View, requirement: Requirement) -> list[object]:
    """Its parts, the worst first, and how the worst was judged."""
    register = view.site_data.register
    status = register.status(requirement)
    assignments = register.assignments.get(requirement.product, [])
    if not assignments:
        return [verdicts.limit_text(limit) for limit in register.compliance.limits_of(requirement)]
    ordered = sorted(assignments, key=lambda assignment: register.verdict(assignment).status != status)
    first, *others = (verdicts.target_link(view, assignment) for assignment in ordered[:_MOST_PARTS_NAMED])
    more = f"and {len(ordered) - _MOST_PARTS_NAMED:,} more" if len(ordered) > _MOST_PARTS_NAMED else ""
    return [Html(value([first, verdicts.judged_text(register.verdict(ordered[0]))], ": ")), *others, more]
