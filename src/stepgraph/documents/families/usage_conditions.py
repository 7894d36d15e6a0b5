"""Attaches conditions to the usages of an assembly, which is usually another input's."""

from __future__ import annotations

import datetime

from stepgraph.base.values import Enumeration
from stepgraph.documents.building import BuiltDocument, Place
from stepgraph.documents.other_inputs import OtherInputs
from stepgraph.express.instances import Instance, follow

_NO_START = datetime.date(1900, 1, 1)
"""A dated effectivity must have a start. This is the first day that spreadsheets know."""


class UsageConditions:
    """One serves all the documents of a dataset, since a second occurrence of a usage would count as a second piece."""

    def __init__(self, others: OtherInputs) -> None:
        self._others = others
        self._elements: dict[Instance, list[Instance]] = {}
        self._contexts: dict[BuiltDocument, Instance] = {}

    def configure(self, document: BuiltDocument, place: Place, usage: Instance, condition: Instance) -> list[Instance]:
        """The configurations that make `usage` depend on `condition`, which is a class's 'part usage' association."""
        if usage not in self._elements:
            self._elements[usage] = self._occurrences(document, place, usage)
        return [
            document.add(
                "Configuration",
                _name(usage),
                place,
                configured_element=element,
                is_solution_for=condition,
                configuration_type=Enumeration("usage"),
                inheritance_type=Enumeration("full_inheritance"),
            )
            for element in self._elements[usage]
        ]

    def _occurrences(self, document: BuiltDocument, place: Place, usage: Instance) -> list[Instance]:
        """The occurrences that stand for the usage already, or else a new one. Only a part can have any."""
        if stated := self._others.graph.users(usage.key, "occurrence_usage"):
            return [document.outside(iri, self._others) for iri in stated]
        view = usage["related_view"]
        if isinstance(view, Instance) and view.is_a("product_occurrence"):
            return [view]
        if not (isinstance(view, Instance) and view.is_a("part_view_definition")):
            return [usage]
        name = _name(usage)
        values = {"id": name, "initial_context": self._context(document, place, view), "derived_from": view}
        values |= {"defined_version": view["defined_version"], "occurrence_usage": usage}
        kind = "Single_instance"
        if isinstance(usage["quantity"], Instance):
            kind, values["occurrence_quantity"] = "Quantified_instance", usage["quantity"]
        occurrence = document.add(f"Definition_based_part_occurrence+{kind}", name, place, **values)
        ends = {"relating_view": view, "related_view": occurrence}
        document.add("View_definition_usage", name, place, id=name, relation_type="definition usage", **ends)
        return [occurrence]

    def _context(self, document: BuiltDocument, place: Place, view: Instance) -> Instance:
        if document not in self._contexts:
            self._contexts[document] = document.add(
                "View_definition_context",
                "part occurrence",
                place,
                application_domain=_text(view, "initial_context", "application_domain") or "mechanical design",
                life_cycle_stage="design",
                context_name="part occurrence",
            )
        return self._contexts[document]


def limit_to_period(
    document: BuiltDocument,
    place: Place,
    configurations: list[Instance],
    start: datetime.date | None,
    end: datetime.date | None,
) -> None:
    """Both days count."""

    def day(date: datetime.date) -> Instance:
        fields = {"year_component": date.year, "month_component": date.month, "day_component": date.day}
        return document.add("Calendar_date", f"{date:%Y-%m-%d}", place, **fields)

    name = " ".join(f"{word} {date:%Y-%m-%d}" for word, date in (("from", start), ("until", end)) if date)
    bounds = {"start_bound": day(start or _NO_START), "end_bound": end and day(end)}
    period = document.add("Dated_effectivity", name, place, id=name, name=name, **bounds)
    values = {"assigned_effectivity": period, "role": "planned", "items": tuple(configurations)}
    document.add("Effectivity_assignment", name, place, **values)


def _name(usage: Instance) -> str:
    ends = (_text(usage, end, "defined_version", "of_product", "id") for end in ("relating_view", "related_view"))
    return " ".join(filter(None, (*ends, _text(usage, "id"))))


def _text(start: Instance, *path: str) -> str:
    return value.strip() if isinstance(value := follow(start, ".".join(path)), str) else ""
