"""Sheets of options, rules and conditions (ISO/TS 10303-1108)."""

from __future__ import annotations

from stepgraph.base.errors import InputError
from stepgraph.base.naming import listed
from stepgraph.documents.families.family_rows import FamilyRows
from stepgraph.documents.sheets.headings import CONDITIONS, OPTIONS, RULES
from stepgraph.documents.sheets.linking import Sheets
from stepgraph.documents.sheets.tables import Row


def read_families(sheets: Sheets) -> None:
    if not sheets.has(OPTIONS, RULES, CONDITIONS):
        return
    families = FamilyRows(sheets.others)

    def option(row: Row) -> None:
        cells = {name: row.text(name) for name in OPTIONS.headings}
        specification = families.option(row.table.document, row.place, **cells)
        sheets.properties.keep_others(row, OPTIONS, [specification], f"{cells['family']}-{cells['option']}")

    def rule(row: Row) -> None:
        cells = {name: row.text(name) for name in RULES.headings}
        written = families.rule(row.table.document, row.place, **cells)
        sheets.properties.keep_others(row, RULES, [written], f"{cells['family']}-{cells['rule']}")

    def condition(row: Row) -> None:
        formula, start, end = row.text("condition"), row.date("from"), row.date("until")
        if not (formula or start or end) or (part := sheets.parts.find(row)) is None:
            return
        usages = sheets.parts.usages(row, part)
        if row.text("assembly") and (assembly := sheets.parts.find(row, "assembly")):
            holders = listed(sorted(set(usages.values())))
            usages = {usage: holder for usage, holder in usages.items() if holder == assembly.id}
            if holders and not usages:
                raise InputError(f"{part.id} is not a component of {assembly.id}, but of {holders}")
        document, family = row.table.document, row.text("family")
        families.condition(document, row.place, list(usages), condition=formula, family=family, start=start, end=end)
        sheets.properties.keep_others(row, CONDITIONS, usages, part.id)

    sheets.read(OPTIONS, option)
    sheets.read(RULES, rule)
    sheets.read(CONDITIONS, condition)
