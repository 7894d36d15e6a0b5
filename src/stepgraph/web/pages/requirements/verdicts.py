"""How a requirement's status on a part is shown, on whichever page."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from stepgraph.base.reaching import closure
from stepgraph.facts.compliance import Assignment, Verdict
from stepgraph.facts.limits import Limit
from stepgraph.facts.requirements import Requirement
from stepgraph.facts.structure import Part
from stepgraph.web.models.pick_keys import pick_key
from stepgraph.web.pages.bills import part_link
from stepgraph.web.pages.content import Badge, Html, Link, Table, escaped
from stepgraph.web.pages.fragments import value
from stepgraph.web.pages.model_panel import ModelPanel, model_panel
from stepgraph.web.pages.requirements.register import STATUSES
from stepgraph.web.pages.view import View

MEANINGS = {
    "violated": "A part's value is outside the limit",
    "varies": "It depends on the variant",
    "unknown": "A part's value is not known",
    "met": "Every value is within its limit",
    "assigned": "It is on a part, and has no limit to judge",
    "unassigned": "It is on no part",
}
COLUMNS = "Id", "Text", "Status"
STALE = Badge("stale link", "warn")
_LONGEST_TEXT = 240
_MOST_ROWS = 500


@dataclass(frozen=True)
class Coverage:
    """The bar that shows at a glance how many requirements have each status."""

    segments: Sequence[tuple[str, int, int, str]]
    """Each status with its start, its count and its meaning."""
    total: int
    assigned: int
    href: str


def coverage(view: View, counts: Mapping[str, int]) -> Coverage | None:
    segments, total = [], 0
    for status in STATUSES:
        if count := counts.get(status):
            segments.append((status, total, count, MEANINGS[status]))
            total += count
    assigned = total - counts.get("unassigned", 0)
    return Coverage(segments, total, assigned, view.place.href("requirements")) if total else None


def status_badge(status: str) -> Badge:
    return Badge(status, f"status {status}")


def requirement_link(view: View, requirement: Requirement) -> Link:
    return view.stable_link(requirement.product, requirement.id or "(no id)")


def target_link(view: View, assignment: Assignment) -> Link:
    return part_link(view, assignment.parts[0]) if assignment.parts else view.link(view.graph.node(assignment.target))


def short_text(view: View, requirement: Requirement) -> str:
    text = " ".join((requirement.text or view.graph.node(requirement.product).text("description")).split())
    return text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + "…"


def limit_text(limit: Limit) -> str:
    return judged_words(limit.property, "", str(limit))


def judged_words(property_: str, amount: str, limit: str) -> str:
    return f"{property_} {amount} (limit: {limit})" if amount else f"{property_} {limit}".strip()


def judged_text(verdict: Verdict) -> str:
    """Such as `mass 6.2 kg (limit: at most 6 kg)`."""
    if verdict.limit is None:
        return ""
    amount = verdict.value and verdict.value._replace(value=float(f"{verdict.value.value:.6g}"))
    return judged_words(verdict.limit.property, str(amount or ""), str(verdict.limit))


def lighting(name: str, parts: Iterable[Part]) -> str:
    """The attributes by which a row lights these parts in the model."""
    keys = dict.fromkeys(pick_key(part.view) for part in parts)
    return f' data-parts="{" ".join(keys)}" data-name="{escaped(name)}"' if keys else ""


def verdict_row(
    view: View, requirement: Requirement, details: Sequence[object], badges: Sequence[Badge | None]
) -> Sequence[object]:
    """A row for a table with `COLUMNS`."""
    about = Html(f'{escaped(short_text(view, requirement))} <small class="judged">{value(details, " · ")}</small>')
    return requirement_link(view, requirement), about, badges


def verdicts_on_a_part(view: View, assignments: Iterable[Assignment]) -> Table:
    """The worst first."""
    verdict_of = view.site_data.register.verdict

    def row(assignment: Assignment) -> Sequence[object]:
        verdict = verdict_of(assignment)
        badges = [status_badge(verdict.status), STALE if assignment.is_stale else None]
        return verdict_row(view, assignment.requirement, [judged_text(verdict), verdict.note], badges)

    ordered = sorted(assignments, key=lambda assignment: STATUSES.index(verdict_of(assignment).status))
    rows = list(map(row, ordered[:_MOST_ROWS]))
    if len(ordered) > _MOST_ROWS:
        rows.append(("", Link(f"and {len(ordered) - _MOST_ROWS:,} more", view.place.href("requirements")), ""))
    return Table(COLUMNS, rows)


def model_around(view: View, parts: Iterable[Part]) -> ModelPanel:
    """The 3D panel of the top assembly that these parts are in, or of the largest one if there are several."""
    data = view.site_data
    above = closure(parts, lambda part: (edge.node for edge in part.used_in))
    for top in sorted((top for top in data.tops if top in above), key=lambda top: -len(top.usages)):
        if data.models.has_model(top):
            return model_panel(view, top.file.iri, [each for each in data.tops_of(top.file.iri) if each in above])
    return ModelPanel()
