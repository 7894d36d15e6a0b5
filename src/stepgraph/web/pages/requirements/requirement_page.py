"""What the page of one requirement adds to that of any product."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from stepgraph.facts.compliance import Assignment
from stepgraph.facts.requirements import DECOMPOSITION, Requirement
from stepgraph.rdf.arm_graph import GraphNode, users_of
from stepgraph.web.pages.content import Badge, Html, Table
from stepgraph.web.pages.fragments import value
from stepgraph.web.pages.requirements import verdicts
from stepgraph.web.pages.view import View


def requirement_context(view: View, requirement: Requirement, versions: list[GraphNode]) -> dict[str, Any]:
    """`versions` are those that the page is about. Only the one in force has a status."""
    register, latest = view.site_data.register, requirement.versions[-1:]
    is_in_force = not versions or any(version.iri == last.iri for version in versions for last in latest)
    assignments = register.assignments.get(requirement.product, []) if is_in_force else []
    status = register.status(requirement)
    badge = verdicts.status_badge(status) if status else Badge(requirement.mark)
    limits = register.compliance.limits_of(requirement) if is_in_force else []
    facts = [
        ("Status", [badge, verdicts.MEANINGS.get(status)] if is_in_force else [Badge("superseded")]),
        ("Limit", [verdicts.limit_text(limit) for limit in limits]),
        ("Version in force", [view.stable_link(last.iri, last.id) for last in latest if last.id]),
        ("Parent", [verdicts.requirement_link(view, each) for each in register.parents.get(requirement.product, ())]),
    ]
    return {
        "text": requirement.text if is_in_force else versions[0].text("description"),
        "facts": facts,
        "model": verdicts.model_around(view, (part for assignment in assignments for part in assignment.parts)),
        "parts": _parts(view, assignments),
        "children": _children(view, requirement),
        "links": Table(("Link", "Type", "Requirement", "Description"), list(_links(view, versions))),
    }


def _parts(view: View, assignments: Sequence[Assignment]) -> Table:
    def row(assignment: Assignment) -> Sequence[object]:
        verdict = view.site_data.register.verdict(assignment)
        notes = [verdict.note]
        if assignment.is_stale:
            linked = assignment.requirement.versions[assignment.linked_version].id
            notes.append(f"The link was made to version {linked}.")
        name = next((part.name for part in assignment.parts if part.name != assignment.part_id), "")
        part = Html(value([verdicts.target_link(view, assignment), name], " "))
        judged = Html(f'{value(verdicts.judged_text(verdict))} <small class="judged">{value(notes, ". ")}</small>')
        badges = [verdicts.status_badge(verdict.status), verdicts.STALE if assignment.is_stale else None]
        return part, judged if verdict.limit or any(notes) else "", badges

    picks = [verdicts.lighting(assignment.part_id, assignment.parts) for assignment in assignments]
    return Table(("Part", "Value", "Status"), list(map(row, assignments)), picks=picks)


def _children(view: View, requirement: Requirement) -> Table:
    register = view.site_data.register
    rows = [
        (
            verdicts.requirement_link(view, child),
            verdicts.short_text(view, child),
            verdicts.status_badge(status) if (status := register.status(child)) else Badge(child.mark),
        )
        for child in register.children.get(requirement.product, ())
    ]
    return Table(verdicts.COLUMNS, rows)


def _links(view: View, versions: list[GraphNode]) -> Iterator[Sequence[object]]:
    """Relations to other requirements, apart from those of the tree and the history."""
    views = users_of(versions, "defined_version")
    for direction, near, far in (("to", "relating_view", "related_view"), ("from", "related_view", "relating_view")):
        for relation in users_of(views, near):
            if (type_ := relation.text("relation_type")) != DECOMPOSITION:
                others = relation.follow(far, "defined_version", "of_product")
                links = [view.stable_link(other.iri, view.label(other)) for other in others]
                yield view.link(relation, direction), type_, links, relation.text("description")
