"""The page of a product class: its options, and the product that a choice of them gives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from stepgraph.base.errors import InputError
from stepgraph.base.wording import natural_order
from stepgraph.facts.quantities import quantity_text
from stepgraph.product.variants import ConfiguredProduct, Family, InvalidChoiceError, VariantPart, VariantReason
from stepgraph.product.variants.boolean_formulas import Category, Specification
from stepgraph.rdf.arm_graph import GraphNode
from stepgraph.web.pages import assignments, findings
from stepgraph.web.pages.addresses import is_iri
from stepgraph.web.pages.content import Badge, Link, Table
from stepgraph.web.pages.view import View

_DEMANDS = {(True, True): "exactly one", (True, False): "at most one", (False, True): "at least one"}
"""By whether a category is exclusive, and whether it is mandatory."""
_OFFERS = {"fixed": "always", "standard": "standard"}


@dataclass(frozen=True)
class Option:
    value: str
    link: Link
    name: str
    badges: list[Badge]


@dataclass(frozen=True)
class Choice:
    link: Link
    badges: list[Badge]
    options: list[Option]


@dataclass(frozen=True)
class Outcome:
    heading: str
    conflicts: Sequence[tuple[str, list[Link]]] = ()
    """Each with the rules responsible."""
    facts: Sequence[tuple[str, object]] = ()
    tables: dict[str, Table] = field(default_factory=dict)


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
    is_asked = not view.place.static and any(name in view.parameters for name in ("show", "select", "date"))
    return context | {
        "fault": None,
        "choices": [_choice(view, category) for category in family.categories],
        "roots": family.roots,
        "selected": set(view.parameters.get("select", ())),
        "given": {name: view.parameter(name) for name in ("date", "root")},
        "outcome": _outcome(view, family) if is_asked else None,
        "rules": Table(("Rule",), [[_link(view, rule.text, rule.iri)] for rule in family.conditions]),
        "notes": view.site_data.notes_on(node) if is_asked else [],
    }


def _link(view: View, text: str, iri: str) -> Link:
    return Link(text, view.href_of(iri) if is_iri(iri) else None)


def _choice(view: View, category: Category) -> Choice:
    demand = _DEMANDS.get((category.exclusive, category.mandatory))
    members = sorted(category.members, key=lambda member: (member.offer == "option", natural_order(member.id)))
    link = _link(view, category.description or category.id or "No category", category.iri)
    return Choice(link, [Badge(demand)] if demand else [], [_option(view, member) for member in members])


def _option(view: View, member: Specification) -> Option:
    badges = [Badge(_OFFERS[member.offer], "good")] if member.offer and member.offer in _OFFERS else []
    badges += [Badge("package")] * member.package
    return Option(member.label, _link(view, member.id, member.iri), member.name or member.id, badges)


def _outcome(view: View, family: Family) -> Outcome:
    select, date, root = view.parameters.get("select", ()), view.parameter("date"), view.parameter("root")
    try:
        product = family.configure(select, date or None, root=root or None)
    except InvalidChoiceError as error:
        conflicts = [(conflict.message, _reasons(view, conflict.rules)) for conflict in error.conflicts]
        return Outcome("This choice is not valid", conflicts)
    except InputError as error:
        return Outcome("This cannot be configured", [(str(error), [])])
    tables = {
        "Parts": _parts(view, product.parts),
        "Left out": _parts(view, product.left_out),
        "Other configured elements": _parts(view, [element for element in product.elements if element.used]),
    }
    return Outcome("The configured product", facts=_facts(view, product), tables=tables)


def _reasons(view: View, reasons: Sequence[VariantReason]) -> list[Link]:
    return [_link(view, reason.text, reason.iri) for reason in reasons]


def _facts(view: View, product: ConfiguredProduct) -> list[tuple[str, object]]:
    return [
        ("Assembly", product.root),
        ("Date", product.date.isoformat()),
        ("Specifications", [_link(view, id_, why.iri) for id_, why in product.specifications.items()]),
    ]


def _parts(view: View, parts: Sequence[VariantPart]) -> Table:
    def quantity(part: VariantPart) -> str:
        return "" if not part.used else part.unit if part.quantity is None else quantity_text(part.quantity, part.unit)

    rows = [
        (_link(view, part.id, part.iri), part.name, quantity(part), "; ".join(why.text for why in part.reasons))
        for part in parts
    ]
    return Table(("Part", "Name", "Quantity", "Why"), rows, numeric=["Quantity"])
