"""What is assigned to an item: properties, classes, activities, requirements, documents, approvals and people."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from stepgraph.base.wording import natural_order
from stepgraph.facts.property_values import value_text
from stepgraph.rdf.arm_graph import GraphNode, followed, users_of
from stepgraph.rdf.namespaces import ARM
from stepgraph.web.pages.content import Badge, Html, Link, Table
from stepgraph.web.pages.fragments import value
from stepgraph.web.pages.properties import LABEL
from stepgraph.web.pages.view import View

_MOST_ROWS = 500
_ASSIGNING = {
    ARM + name for name in ("described_element", "items", "products", "assigned_to", "assigned_requirement")
} | {ARM + name for name in ("is_assigned_to", "assigned_activity", "chosen_method", "workpieces")}


def tables(view: View, items: list[GraphNode]) -> dict[str, Table]:
    """The tables by heading. Where the items are of several versions, each row says which one it holds for."""
    mentions = (mention for item in items for mention in view.graph.mentions(item.iri))
    if not any(each.predicate in _ASSIGNING for each in mentions) and not followed(items, "sg:machiningStep"):
        return {}
    by_version: dict[str, list[GraphNode]] = {}
    for item in items:
        by_version.setdefault(_version_id(item), []).append(item)
    if len(by_version.keys() - {""}) < 2:
        by_version = {"": items}

    def table(columns: Sequence[str], rows: Callable[[View, list[GraphNode]], Iterator[Sequence[object]]]) -> Table:
        every = ((*row, version) for version, own in by_version.items() for row in rows(view, own))
        return _table((*columns, "Version"), every)

    return {
        "Properties": table(("Property", "Item", "Value"), _properties),
        "Classes": table(("Class", "Library", "Role"), _classes),
        "Activities": table(("Step", "Activity", "Tool or method", "Properties"), _activities),
        "Machining steps": table(("Step", "Operation", "Tool", "Properties"), _machining_steps),
        "Applied to": table(("Item", "Role"), _parts_worked_on),
        "Requirements": table(("Requirement", "Text"), _requirements),
        "Assigned to": table(("Item", "Assignment"), _assigned_items),
        "Documents": table(("Document", "Role"), _documents),
        "Administration": table(("What", "Value", "Role"), _administration),
    }


def _version_id(item: GraphNode) -> str:
    """The id of the item's version; empty for anything but a version or a view of one."""
    versions = [item] if item.is_a("Product_version") else item.follow("defined_version")
    return (versions[0].text("id") or "(no id)") if versions else ""


def _table(columns: Sequence[str], rows: Iterator[Sequence[object]]) -> Table:
    """Several files or views often say the same, which is shown once."""
    distinct = list(rows)
    if len(distinct) > 1:
        distinct = list({_wording(row): row for row in reversed(distinct)}.values())[::-1]
    if len(distinct) > _MOST_ROWS:
        distinct[_MOST_ROWS:] = [[f"and {len(distinct) - _MOST_ROWS:,} more"] + [""] * (len(columns) - 1)]
    return Table(columns, distinct)


def _wording(cell: object) -> object:
    if isinstance(cell, list | tuple):
        return tuple(map(_wording, cell))
    return cell.text if isinstance(cell, Link) else cell


def _properties(view: View, items: list[GraphNode]) -> Iterator[Sequence[object]]:
    for property_ in users_of(items, "described_element"):
        name = property_.text("name")
        link = view.link(property_, name)
        entries = followed(property_.users("property"), "rep", "items")
        values = [(entry.text("name"), text) for entry in entries if (text := value_text(entry))]
        for entry_name, text in values:
            yield link, entry_name if entry_name != name else "", text
        if not values and not entries and (description := property_.text("description")):
            yield link, "", description
        elif not values and entries:
            yield link, property_.text("description"), Badge("no value at ARM level")


def _role(assignment: GraphNode) -> str:
    return assignment.text("role") or assignment.text("role_name")


def _classes(view: View, items: list[GraphNode]) -> Iterator[Sequence[object]]:
    for assignment in users_of(items, "items", "Classification_assignment"):
        for class_ in assignment.follow("assigned_class"):
            yield view.link(class_), view.links(class_.follow("external_source")), _role(assignment)
    for category in followed(users_of(items, "products"), "category"):
        yield view.link(category), [], "category"


def _step_order(activity: GraphNode) -> tuple[Any, ...]:
    return natural_order(activity.text("id")), natural_order(activity.text("sg:line"))


def _activities(view: View, items: list[GraphNode]) -> Iterator[Sequence[object]]:
    """The activities that are applied to the items or, for a method, that follow it."""
    activities = [*followed(users_of(items, "items"), "assigned_activity"), *users_of(items, "chosen_method")]
    for activity in sorted(activities, key=_step_order):
        methods = activity.follow("chosen_method")
        named = [view.link(each, name) for each in methods if (name := each.text("name")) != activity.text("name")]
        yield (
            activity.text("id"),
            view.link(activity, activity.text("name")),
            named,
            _values(view, [activity, *methods]),
        )


def _machining_steps(view: View, items: list[GraphNode]) -> Iterator[Sequence[object]]:
    """Those of an AP238 program, on its own page and on that of its workpiece."""
    for program in [*items, *users_of(items, "workpieces")]:
        for step in sorted(program.follow("sg:machiningStep"), key=lambda step: natural_order(step.text("sg:rank"))):
            for operation in step.follow("sg:executes", "operations") or step.follow("sg:executes"):
                link = view.link(operation, operation.text("name") or step.text("sg:executes", "name"))
                values = _values(view, [operation, *operation.follow("settings")])
                yield step.text("sg:rank"), link, view.links(operation.follow("tools")), values


def _values(view: View, holders: list[GraphNode]) -> list[Html]:
    """Their properties, for one cell. AP238 calls a value "constant" where it has no name of its own."""
    return [
        Html(f"<small>{value(link if item in ('', 'constant') else item)}</small> {value(text)}")
        for link, item, text in _properties(view, holders)
        if isinstance(text, str)
    ]


def _parts_worked_on(view: View, items: list[GraphNode]) -> Iterator[Sequence[object]]:
    for assignment in users_of(items, "assigned_activity"):
        yield from ((view.link(item), _role(assignment)) for item in assignment.follow("items"))


def _requirements(view: View, items: list[GraphNode]) -> Iterator[Sequence[object]]:
    for requirement in followed(users_of(items, "assigned_to"), "assigned_requirement"):
        versions = requirement.follow("defined_version") or [requirement]
        yield view.links(versions), requirement.text("defined_version", "of_product", "description")


def _assigned_items(view: View, items: list[GraphNode]) -> Iterator[Sequence[object]]:
    for assignment in users_of(items, "assigned_requirement"):
        yield view.links(assignment.follow("assigned_to")), view.link(assignment)


def _documents(view: View, items: list[GraphNode]) -> Iterator[Sequence[object]]:
    for assignment in users_of(items, "is_assigned_to"):
        yield view.links(assignment.follow("assigned_document")), _role(assignment)


def _administration(view: View, items: list[GraphNode]) -> Iterator[Sequence[object]]:
    for assignment in users_of(items, "items"):
        role = _role(assignment)
        if assignment.values("identifier"):
            yield "Identifier", view.link(assignment, assignment.text("identifier")), role
        for approval in assignment.follow("assigned_approval"):
            status = view.link(approval, approval.text("status", "status_name"))
            yield "Approval", [status, *map(_date_text, approval.follow("actual_date"))], approval.text("purpose")
        for classification in assignment.follow("classification"):
            yield "Security", view.link(classification), classification.text("description")
        for party in assignment.follow("assigned_entity"):
            yield "Organization" if party.is_a("Organization") else "Person", view.link(party), role
        for date in assignment.follow("assigned_date"):
            yield "Date", view.link(date, _date_text(date)), role
        for effectivity in assignment.follow("assigned_effectivity"):
            what = "Not effective" if assignment.is_a("Ineffectivity_assignment") else "Effectivity"
            yield what, view.link(effectivity), role


def _date_text(date: GraphNode) -> str:
    day = next(iter(date.follow("date_component")), date)
    parts = [day.text(f"{name}_component") for name in ("year", "month", "day")]
    return "-".join(part.zfill(2) for part in parts) if all(parts) else date.text(LABEL)
