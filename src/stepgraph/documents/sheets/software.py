"""Sheets of software (ISO/TS 10303-1761 and 1746): its versions, and the assemblies that they are in."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

from stepgraph.documents.sheets.headings import SOFTWARE
from stepgraph.documents.sheets.linking import Sheets
from stepgraph.documents.sheets.parts import NamedPart
from stepgraph.documents.sheets.tables import Row
from stepgraph.express.instances import Instance


def read_software(sheets: Sheets) -> None:
    rows: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    names: dict[str, str] = {}
    software: dict[str, NamedPart] = {}
    views: dict[Row, Instance] = {}
    used: set[tuple[Instance, Instance]] = set()

    def gather(row: Row) -> None:
        id_, version, name = row.required("software"), row.required("version"), row.text("name")
        rows[id_][version].append(row)
        names[id_] = name or names.get(id_, "")

    def place_in_assembly(row: Row) -> None:
        if row not in views or not row.text("part") or (assembly := sheets.parts.find(row)) is None:
            return
        key = f"{row.text('software')} {row.text('version')} in {assembly.id}"
        if assembly is software[row.text("software")]:
            row.fault(f"{assembly.id} cannot be in itself; 'part' is the assembly that holds the software")
            return
        if not assembly.views:
            row.fault(f"{assembly.id} has no definition (a view) that could hold software")
        for parent in assembly.views:
            if (parent, views[row]) not in used:
                used.add((parent, views[row]))
                usage = row.table.document.add(
                    "Next_assembly_usage", key, row.place, id=key, relating_view=parent, related_view=views[row]
                )
                software[row.text("software")].added_usages[usage] = assembly.id

    sheets.read(SOFTWARE, gather)
    for id_, versions in rows.items():
        software[id_] = NamedPart(id_)
        views |= _write_software(sheets, software[id_], names[id_], versions)
        sheets.parts.add_software(software[id_], next(iter(versions.values()))[0])
    sheets.read(SOFTWARE, place_in_assembly)


def _write_software(
    sheets: Sheets, software: NamedPart, name: str, versions: dict[str, list[Row]]
) -> dict[Row, Instance]:
    """Gives the view that each row is about."""
    id_, first = software.id, next(iter(versions.values()))[0]
    product = first.table.document.add("Software", id_, first.place, id=id_, name=name or None)
    views, written = {}, []
    for number, rows in versions.items():
        add, place, key = rows[0].table.document.add, rows[0].place, f"{id_}-{number}"
        version = add("Software_version", key, place, id=number, of_product=product)
        context = sheets.context(rows[0], "software")
        view = add("Software_definition", key, place, id=key, initial_context=context, defined_version=version)
        written.append((version, rows[0], key))
        for row in rows:
            views[row] = view
            sheets.properties.keep_others(row, SOFTWARE, [view], key)
    for (earlier, _, _), (later, row, key) in pairwise(written):
        ends = {"relating_version": earlier, "related_version": later}
        row.table.document.add("Product_version_relationship", key, row.place, relation_type="sequence", **ends)
    software.products, software.views = [product], list(dict.fromkeys(views.values()))
    return views
