"""Sheets of materials: what a part is made of, its density and its mass."""

from __future__ import annotations

from stepgraph.base.errors import InputError
from stepgraph.documents.sheets.headings import MATERIALS
from stepgraph.documents.sheets.linking import Sheets
from stepgraph.documents.sheets.parts import NamedPart
from stepgraph.documents.sheets.properties import check_unit
from stepgraph.documents.sheets.tables import CellQuantity, Row


def read_materials(sheets: Sheets) -> None:
    stated: dict[tuple[NamedPart, str], tuple[CellQuantity | str, Row]] = {}

    def is_new(row: Row, part: NamedPart, name: str, value: CellQuantity | str) -> bool:
        earlier, first = stated.setdefault((part, name), (value, row))
        if earlier != value:
            raise InputError(f"{part.id} already has another {name}, in {first}")
        return first is row

    def read(row: Row) -> None:
        material = row.text("material")
        if (part := sheets.parts.find(row)) is None:
            return
        sheets.properties.keep_others(row, MATERIALS, part.views, part.id)
        if not part.views and (material or row.text("mass")):
            raise InputError(f"{part.id} has no definition (a view) that could have a material or a mass")
        if material and is_new(row, part, "material", material):
            items = tuple(part.views)
            row.table.document.add("Material_identification", part.id, row.place, material_name=material, items=items)
        for name in ("density", "mass"):
            try:
                if (value := _measure(row, name)) and is_new(row, part, name, value):
                    for view in part.views:
                        sheets.properties.assign(row, view, part.id, name, value)
            except InputError as error:
                row.fault(error.cause)

    sheets.read(MATERIALS, read)


def _measure(row: Row, name: str) -> CellQuantity | None:
    if value := row.quantity(name):
        check_unit(value, name)
        if value.value < 0 or (name == "density" and value.value == 0):
            raise InputError(f"a {name} cannot be {row.text(name)}")
    return value
