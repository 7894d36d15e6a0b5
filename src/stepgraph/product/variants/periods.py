"""When a configuration is in force."""

from __future__ import annotations

import calendar
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, timedelta, timezone

from stepgraph.product.variants.citations import Citations
from stepgraph.product.variants.ordering import bottom_up
from stepgraph.product.variants.terms import enumeration_item, term
from stepgraph.product.variants.variant_results import VariantReason, fault
from stepgraph.rdf.arm_graph import ArmGraph

_SECONDS = {
    "second": 1,
    "minute": 60,
    "hour": 3600,
    "day": 86400,
    "week": 604800,
    "millisecond": 0.001,
    "kilosecond": 1000,
}
_MONTHS = {"month": 1, "year": 12}


@dataclass(frozen=True, slots=True)
class Period:
    start: date | None
    end: date | None
    pending: bool
    """It starts with an event that has no date."""
    reason: VariantReason

    def holds(self, moment: date) -> bool:
        has_begun = not self.pending and (self.start is None or _not_after(self.start, moment))
        return has_begun and (self.end is None or _not_after(moment, self.end))


@dataclass(frozen=True, slots=True)
class Schedule:
    effective: tuple[Period, ...]
    ineffective: tuple[Period, ...]

    def reasons_not_in_force(self, moment: date) -> list[VariantReason]:
        """Why it is out of force; empty if it is in force."""
        if barred := [period.reason for period in self.ineffective if period.holds(moment)]:
            return barred
        if any(period.holds(moment) for period in self.effective):
            return []
        return [period.reason for period in self.effective]


def _not_after(first: date, second: date) -> bool:
    """Compares only as finely as both are given."""
    if not (isinstance(first, datetime) and isinstance(second, datetime)):
        return first.toordinal() <= second.toordinal()
    if first.tzinfo and second.tzinfo:
        return first <= second
    return first.replace(tzinfo=None) <= second.replace(tzinfo=None)


class Calendar:
    """Reads the effectivities of a dataset."""

    def __init__(self, graph: ArmGraph, cite: Citations, warn: Callable[[VariantReason], None]) -> None:
        self._graph = graph
        self._cite = cite
        self._warn = warn
        self._events: dict[str, date | None] = {}
        self._assignments: dict[str, list[str]] = defaultdict(list)
        for assignment in graph.nodes("Effectivity_assignment") + graph.nodes("Ineffectivity_assignment"):
            for item in graph.all(assignment, "items"):
                self._assignments[item].append(assignment)

    def assignments(self, item: str) -> list[str]:
        return self._assignments.get(item, [])

    def schedule(self, configuration: str) -> Schedule:
        graph = self._graph
        effective: list[Period] = []
        ineffective: list[Period] = []
        for assignment in self.assignments(configuration):
            effectivity = graph.one(assignment, "assigned_effectivity")
            if not graph.is_a(effectivity, "Dated_effectivity"):
                self._warn(self._cite(assignment, "the effectivity of a configuration is not dated, so it is ignored"))
            elif graph.is_a(assignment, "Ineffectivity_assignment"):
                ineffective.append(self._period(effectivity, "suspended"))
            else:
                effective.append(self._period(effectivity, "in force only"))
        return Schedule(tuple(effective), tuple(ineffective))

    def _period(self, effectivity: str, verb: str) -> Period:
        words = [verb]
        moments = []
        for attribute, word in (("start_bound", "from"), ("end_bound", "until")):
            bound = self._graph.one(effectivity, attribute)
            moments.append(moment := self._bound(bound, effectivity) if bound else None)
            if bound:
                words += [word, moment.isoformat() if moment else f"the undated event {self._graph.one(bound, 'id')}"]
        pending = moments[0] is None and bool(self._graph.one(effectivity, "start_bound"))
        text = " ".join(words) if len(words) > 1 else f"{verb} at all times"
        return Period(moments[0], moments[1], pending, self._cite(effectivity, text))

    def _bound(self, node: str, holder: str) -> date | None:
        if not self._graph.is_a(node, "Event"):
            return self._date(node, holder)
        cycle = "this event is dated relative to itself"
        for event in bottom_up([node], self._bases, lambda path: fault(self._cite(path[0], cycle))):
            if event not in self._events:
                self._events[event] = self._event_date(event)
        if self._events[node] is None:
            self._warn(self._cite(node, "this event has no date, so it is taken not to have happened"))
        return self._events[node]

    def _own_date(self, event: str) -> str:
        return self._graph.one(event, "actual_start_date") or self._graph.one(event, "planned_start_date")

    def _bases(self, event: str) -> list[str]:
        return [] if event in self._events or self._own_date(event) else self._graph.all(event, "base_event")

    def _event_date(self, event: str) -> date | None:
        if own := self._own_date(event):
            return self._date(own, event)
        base = self._events.get(self._graph.one(event, "base_event"))
        try:
            return base and self._shifted(base, self._graph.one(event, "offset"))
        except (ValueError, OverflowError) as error:
            raise fault(self._cite(event, f"the event's offset gives no date: {error}")) from None

    def _shifted(self, base: date, duration: str) -> date:
        graph, amount, passed = self._graph, 1.0, set()
        while duration and duration not in passed:
            passed.add(duration)
            amount *= float(graph.one(duration, "value_component"))
            unit = graph.one(duration, "unit")
            name = term(graph.one(unit, "name")).removesuffix("s")
            if name in _MONTHS and (months := amount * _MONTHS[name]).is_integer():
                year, month = divmod(base.year * 12 + base.month - 1 + int(months), 12)
                return base.replace(year, month + 1, min(base.day, calendar.monthrange(year, month + 1)[1]))
            if name in _SECONDS:
                return base + timedelta(seconds=amount * _SECONDS[name])
            duration = graph.one(unit, "conversion_factor")
        raise ValueError("it is not in a known unit of time")

    def _date(self, node: str, holder: str) -> date:
        graph = self._graph
        has_time = graph.is_a(node, "Date_time")
        day = graph.one(node, "date_component") if has_time else node
        if not graph.is_a(day, "Calendar_date"):
            raise fault(self._cite(holder, "it is bounded by something other than a calendar date or an event"))
        fields = [graph.one(day, f"{name}_component") for name in ("year", "month", "day")]
        try:
            found = date(*map(int, fields))
        except (ValueError, OverflowError):
            raise fault(self._cite(day, "year {}, month {}, day {} is not a date".format(*fields))) from None
        try:
            return self._at_time(found, graph.one(node, "time_component")) if has_time else found
        except (ValueError, OverflowError) as error:
            raise fault(self._cite(node, f"its time of day is not valid: {error}")) from None

    def _at_time(self, day: date, time: str) -> datetime:
        def number(node: str, attribute: str) -> float:
            return float(self._graph.one(node, attribute) or 0)

        zone = self._graph.one(time, "zone")
        offset = timedelta(hours=number(zone, "hour_offset"), minutes=number(zone, "minute_offset"))
        sign = {"ahead": 1, "behind": -1}.get(enumeration_item(self._graph.one(zone, "sense")), 0)
        hour, minute = int(number(time, "hour_component")), int(number(time, "minute_component"))
        start = datetime(day.year, day.month, day.day, hour, minute, tzinfo=timezone(sign * offset) if zone else None)
        return start + timedelta(seconds=number(time, "second_component"))
