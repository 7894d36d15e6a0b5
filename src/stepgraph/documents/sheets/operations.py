"""Sheets of operations (ISO/TS 10303-1040): an activity for each row, with a property for each other column."""

from __future__ import annotations

from stepgraph.documents.building import BuiltDocument
from stepgraph.documents.sheets.headings import OPERATIONS
from stepgraph.documents.sheets.linking import Sheets
from stepgraph.documents.sheets.parts import NamedPart
from stepgraph.documents.sheets.tables import Row
from stepgraph.express.instances import Instance


def read_operations(sheets: Sheets) -> None:
    methods: dict[tuple[BuiltDocument, str, str], Instance] = {}
    numbered: dict[tuple[NamedPart, str, str, str], Instance] = {}

    def method(row: Row, name: str, purpose: str) -> Instance:
        key = row.table.document, name, purpose
        if key not in methods:
            methods[key] = key[0].add("Activity_method", f"{purpose}-{name}", row.place, name=name, purpose=purpose)
        return methods[key]

    def read(row: Row) -> None:
        name, step, tool = row.required("operation"), row.text("step"), row.text("tool")
        if (part := sheets.parts.find(row)) is None:
            return
        add, key = row.table.document.add, "-".join(filter(None, (part.id, step, name)))
        # Rows that repeat a step, as under merged cells, add properties to it.
        activity = numbered.get((part, step, name, tool)) if step else None
        if activity is None:
            chosen = method(row, tool, "tool") if tool else method(row, name, "operation")
            activity = add("Activity", key, row.place, id=step, name=name, chosen_method=chosen)
            items = tuple(part.products)
            add("Applied_activity_assignment", key, row.place, assigned_activity=activity, items=items, role="part")
            numbered[part, step, name, tool] = activity
        sheets.properties.keep_others(row, OPERATIONS, [activity], key)

    sheets.read(OPERATIONS, read)
