"""The files that are made from the data: models, thumbnails, and bills of materials for a spreadsheet.

Each is at `download/KIND/`, followed by the path of its node's page and an extension.
"""

from __future__ import annotations

import re

from stepgraph.base.wording import natural_order
from stepgraph.facts.quantities import shown_unit
from stepgraph.facts.structure import Part, Structure
from stepgraph.facts.walks import Line
from stepgraph.product.cells import Cell, table_of
from stepgraph.product.listings import bom_table, line_notes
from stepgraph.rdf.sparql import workbook
from stepgraph.rdf.sparql.result_formats import render
from stepgraph.rdf.sparql.results import RawResult
from stepgraph.web.pages.addresses import as_url, is_iri
from stepgraph.web.pages.content import Attachment, Link
from stepgraph.web.pages.view import View
from stepgraph.web.source_files import Unavailable

MODELS = "download/model/"
_BILLS = "download/bom/"
_FOLDERS = {"glb": MODELS, "png": MODELS, "csv": _BILLS, "xlsx": _BILLS}


def path_of(view: View, iri: str, extension: str) -> str:
    page = view.site_data.addresses.path_of(iri) or ""
    return f"{_FOLDERS[extension]}{view.place.folders.of(page) if view.place.folders else page}.{extension}"


def href(view: View, iri: str, extension: str) -> str:
    return view.place.file(as_url(path_of(view, iri, extension)))


def bill_links(view: View, part: Part) -> list[Link]:
    formats = {"CSV": "csv", "Excel": "xlsx"} if is_iri(part.view) else {}
    return [Link(title, href(view, part.view, extension)) for title, extension in formats.items()]


def at_path(view: View, path: str) -> Attachment | None:
    """The attachment at a path, or None if nothing is there. Raises `Unavailable` for a model that cannot be made."""
    stem, _, extension = path.rpartition(".")
    if extension not in _FOLDERS or not stem.startswith(_FOLDERS[extension]):
        return None
    iris = view.site_data.addresses.iris_at(stem.removeprefix(_FOLDERS[extension]))
    return next(filter(None, (make(view, iri, extension) for iri in iris)), None)


def make(view: View, iri: str, extension: str) -> Attachment | None:
    """`iri` is that of a part's view, or of a file, which stands for its top parts."""
    data = view.site_data
    part = data.structure.part(iri)
    tops = [part] if part else data.tops_of(iri)
    if not tops:
        return None
    name = file_stem(part.id if part else tops[0].file.name)
    if extension in ("glb", "png"):
        return _model(view, tops, name, extension)
    table = bom_table(data.structure, tops, data.options.limits)
    if extension == "csv":
        return Attachment("text/csv", render(table, "spreadsheet").encode(), f"{name}-bom.csv")
    sheets = {"Bill of materials": table, "Totals": _totals(data.structure, tops)}
    return Attachment(workbook.MEDIA_TYPE, workbook.workbook(sheets), f"{name}-bom.xlsx")


def file_stem(name: str) -> str:
    """Safe in a header, and as a file's name on any system."""
    return re.sub(r"[^\w.-]+", "-", name, flags=re.ASCII).strip("-.")[:80] or "part"


def _model(view: View, tops: list[Part], name: str, extension: str) -> Attachment:
    from stepgraph.web.models.gltf import glb
    from stepgraph.web.models.thumbnails import thumbnail

    try:
        scene = view.site_data.models.scene(view.site_data.structure, tops)
    except Unavailable:
        if extension == "glb":
            raise
        # A list names a picture before its file is meshed, and must not show a broken one.
        return Attachment("image/png", thumbnail(None))
    if extension == "png":
        return Attachment("image/png", thumbnail(scene))
    return Attachment("model/gltf-binary", glb(scene), f"{name}.glb")


def sorted_totals(structure: Structure, top: Part) -> list[Line[Part]]:
    return sorted(structure.totals(top), key=lambda line: natural_order(line.node.id or line.node.name))


def _totals(structure: Structure, tops: list[Part]) -> RawResult:
    def row(line: Line[Part]) -> tuple[Cell, ...]:
        part, notes = line.node, "; ".join(line_notes(structure, line))
        return part.id, part.name, part.version, line.total, shown_unit(line.unit, line.usages), notes

    rows = [row(line) for top in tops for line in sorted_totals(structure, top)]
    return table_of(("part", "name", "version", "quantity", "unit", "note"), rows)
