"""The page of a product class: its options, and the variant that a choice of them gives."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from stepgraph.base.errors import InputError
from stepgraph.facts.quantities import quantity_text
from stepgraph.product.variants import ConfiguredProduct, Family, InvalidChoiceError, VariantPart, VariantReason
from stepgraph.rdf.arm_graph import GraphNode
from stepgraph.web.models.pick_keys import pick_key, record_number
from stepgraph.web.pages import assignments, findings
from stepgraph.web.pages.bills import part_link
from stepgraph.web.pages.content import Badge, Html, Link, Table, escaped
from stepgraph.web.pages.engineering import rounded
from stepgraph.web.pages.fragments import value
from stepgraph.web.pages.model_panel import ModelPanel, model_panel
from stepgraph.web.pages.requirements import verdicts
from stepgraph.web.pages.requirements.register import STATUSES
from stepgraph.web.pages.variants.choice import VARIANTS, Choice, read_choice
from stepgraph.web.pages.variants.option_tree import OptionTree, reason_links
from stepgraph.web.pages.view import View

_MOST_ROWS = 500
_MOST_CONFLICTS = 10


@dataclass(frozen=True)
class Outcome:
    summary: Sequence[object]
    """The line that stays in sight under the options."""
    heading: str = ""
    tone: str = "bad"
    conflicts: Sequence[tuple[str, list[Link]]] = ()
    """Each with the rules responsible."""
    present: Mapping[str, VariantReason] = field(default_factory=dict)
    due: Sequence[str] = ()
    tables: dict[str, Table] = field(default_factory=dict)
    left_out: str = ""
    """The usages that the model hides, as assets/glb.js names them."""
    download: str = ""


def class_context(view: View, node: GraphNode) -> dict[str, Any]:
    context: dict[str, Any] = {
        "facts": [
            ("Level", node.text("level_type")),
            ("Version", node.text("version_id")),
            ("Source", view.source_of(node)),
        ],
        "findings": findings.about(view, [node, *node.users("associated_product_class")]),
        "tables": assignments.tables(view, [node]),
    }
    try:
        family = view.site_data.families.family(node.iri)
    except InputError as error:
        return context | {"fault": str(error)}
    choice = read_choice(view, family)
    # A static site has none, since the variant depends on the day.
    outcome = None if view.place.static else _outcome(view, family, choice)
    return context | {
        "fault": None,
        "model": _model(view, family, choice.root),
        "tree": _tree(view, family, choice.selected, outcome),
        "roots": family.roots,
        "opened": view.parameters.get("open", ()),
        "choice": choice,
        "address": view.place.href(view.place.path) + choice.query,
        "outcome": outcome,
        "rules": _rules(view, family.conditions),
        "notes": view.site_data.notes_on(node),
    }


def _tree(view: View, family: Family, selected: list[str], outcome: Outcome | None) -> OptionTree:
    if outcome is None:
        return OptionTree(view, family, (), {}, (), is_valid=True)
    offered = {member.label for category in family.categories for member in category.members}
    known = [label for label in selected if label in offered]
    present = outcome.present or dict.fromkeys(known, VariantReason("selected"))
    return OptionTree(view, family, known, present, outcome.due, is_valid=not outcome.conflicts)


def _model(view: View, family: Family, root: str) -> ModelPanel:
    try:
        top = family.top(root or None)
    except InputError:  # The outcome says so.
        return ModelPanel()
    return model_panel(view, top.file.iri, [top]) if top else ModelPanel()


def _limited(columns: Sequence[str], rows: list[Sequence[object]], total: int, where: str) -> Table:
    if total > len(rows):
        rows.append([f"and {total - len(rows):,} more, {where}", *[""] * (len(columns) - 1)])
    return Table(columns, rows, numeric=["Quantity"])


def _rules(view: View, conditions: Sequence[VariantReason]) -> Table:
    rows: list[Sequence[object]] = [[link] for link in reason_links(view, conditions[:_MOST_ROWS])]
    return _limited(["Rule"], rows, len(conditions), "among the incoming links")


def _outcome(view: View, family: Family, choice: Choice) -> Outcome:
    try:
        product = choice.product(family)
    except InvalidChoiceError as error:
        return _invalid(view, error)
    except InputError as error:
        return Outcome([Badge("no variant", "bad")], "This cannot be configured", conflicts=[(str(error), [])])
    usages = (usage for usage in view.site_data.structure.usages if usage.iri in product.usages_left_out)
    return Outcome(
        _summary(product),
        present=product.specifications,
        tables={
            "Requirements": _requirements(view, product),
            "Parts": _parts(view, product.parts),
            "Left out": _parts(view, product.left_out),
            "Other configured elements": _parts(view, [element for element in product.elements if element.used]),
        },
        left_out=" ".join(f"{pick_key(usage.assembly.view)}:{record_number(usage.iri)}" for usage in usages),
        download=view.place.href(VARIANTS + view.place.path) + choice.query if product.root else "",
    )


def _invalid(view: View, error: InvalidChoiceError) -> Outcome:
    conflicts = [(each.message, reason_links(view, each.rules)) for each in error.conflicts[:_MOST_CONFLICTS]]
    if (more := len(error.conflicts) - len(conflicts)) > 0:
        conflicts.append((f"and {more:,} more", []))
    is_incomplete = len(error.open_groups) >= len(error.conflicts)
    words, tone = ("not complete", "warn") if is_incomplete else ("not valid", "bad")
    summary = [Badge(words, tone), error.conflicts[0].message]
    return Outcome(summary, f"This choice is {words}", tone, conflicts, error.specifications, list(error.open_groups))


def _summary(product: ConfiguredProduct) -> list[object]:
    worst: dict[str, str] = {}
    for each in product.requirements:
        worst[each.iri] = min(worst.get(each.iri, each.status), each.status, key=STATUSES.index)
    counts = Counter(worst.values())
    badges = [Badge(f"{counts[status]:,} {status}", f"status {status}") for status in STATUSES if counts[status]]
    if product.mass_kg is not None:
        return [Html(f"<b>{rounded(float(f'{product.mass_kg:.4g}'))} kg</b>"), *badges]
    note = Html(f"<small>Mass not known: {escaped(product.mass_note)}</small>") if product.root else None
    return [Badge("valid", "good"), *badges, note]


def _requirements(view: View, product: ConfiguredProduct) -> Table:
    data = view.site_data
    judged = sorted((each for each in product.requirements if each.part), key=lambda each: STATUSES.index(each.status))
    rows: list[Sequence[object]] = []
    picks = []
    for each in judged[:_MOST_ROWS]:
        requirement, part = data.register.requirements[each.iri], data.structure.part(each.part_iri)
        details = [
            part_link(view, part) if part else each.part,
            verdicts.judged_words(each.property, each.value, each.limit),
            each.note,
        ]
        rows.append(verdicts.verdict_row(view, requirement, details, [verdicts.status_badge(each.status)]))
        picks.append(verdicts.lighting(f"{each.requirement} on {each.part}", [part] if part else []))
    table = _limited(verdicts.COLUMNS, rows, len(judged), "which stepgraph configure lists")
    table.picks = picks + [""] * (len(rows) - len(picks))
    return table


def _parts(view: View, parts: Sequence[VariantPart]) -> Table:
    def row(part: VariantPart) -> Sequence[object]:
        quantity = part.unit if part.quantity is None else quantity_text(part.quantity, part.unit)
        (link,) = reason_links(view, [VariantReason(part.id, part.iri)])
        reasons = value(list(dict.fromkeys(reason.text for reason in part.reasons)), "; ")
        about = Html(f'{escaped(part.name)} <small class="judged">{reasons}</small>')
        return link, about, quantity if part.used else ""

    rows = list(map(row, parts[:_MOST_ROWS]))
    return _limited(("Part", "Name and reason", "Quantity"), rows, len(parts), "which stepgraph configure lists")
