"""What an engineer asks of a part: its material, mass and units, and its tolerances, dimensions and datums."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Any

from stepgraph.base.wording import counted, first_few, natural_order, size_text
from stepgraph.facts.pmi import Annotation, Tolerance
from stepgraph.facts.property_values import unit_text
from stepgraph.facts.structure import Part
from stepgraph.rdf.arm_graph import followed
from stepgraph.web.models.pick_keys import pick_key
from stepgraph.web.pages.addresses import is_iri
from stepgraph.web.pages.content import Html, Link, Table, escaped
from stepgraph.web.pages.view import View

_MOST_COLOURS = 12
_MOST_FEATURE_NAMES = 3
_SYMBOLS = {
    "position": "M8 1v14M1 8h14M12.5 8a4.5 4.5 0 1 0-9 0a4.5 4.5 0 1 0 9 0",
    "flatness": "M1 11l4-6h10l-4 6z",
    "straightness": "M1 8h14",
    "roundness": "M13.5 8a5.5 5.5 0 1 0-11 0a5.5 5.5 0 1 0 11 0",
    "cylindricity": "M11.8 8a3.8 3.8 0 1 0-7.6 0a3.8 3.8 0 1 0 7.6 0M1.5 14l5-12M9.5 14l5-12",
    "perpendicularity": "M2 13h12M8 13V3",
    "parallelism": "M3 14L8 2M8 14l5-12",
    "angularity": "M14 13H2l10-9",
    "surface_profile": "M2 12a6 6 0 0 1 12 0z",
    "line_profile": "M2 12a6 6 0 0 1 12 0",
    "concentricity": "M14 8A6 6 0 1 0 2 8a6 6 0 1 0 12 0M11 8a3 3 0 1 0-6 0a3 3 0 1 0 6 0",
    "symmetry": "M4 4.5h8M1 8h14M4 11.5h8",
    "circular_runout": "M4 14l7-12M6.5 5.5L11 2l-.8 5.6",
    "total_runout": "M7 2L2 14h7l5-12M3.5 5L7 2l.3 4.6M10.5 5L14 2l.3 4.6",
}
"""Drawn, since few fonts have all of these characters."""
_SYMBOLS["coaxiality"] = _SYMBOLS["concentricity"]


def engineering_context(view: View, part: Part | None) -> dict[str, Any]:
    if part is None:
        return {"physical": [], "pmi": {}}
    return {"physical": [fact for fact in _physical_facts(view, part) if fact[1]], "pmi": _pmi_tables(view, part)}


def rounded(number: float) -> str:
    """To six digits, and without an exponent unless it is tiny."""
    return f"{number:,.0f}" if abs(number) >= 1e5 else f"{number + 0.0:,.6g}"


def _physical_facts(view: View, part: Part) -> Iterator[tuple[str, object]]:
    physical = view.site_data.physical
    if physical.is_outdated(part):
        yield (
            "Not known",
            "An earlier stepgraph loaded this file, without materials, mass and tolerances. Load it again.",
        )
    materials = [
        material.name + (f" ({rounded(material.density_kg_m3)} kg/m³)" if material.density_kg_m3 else "")
        for material in physical.materials(part)
    ]
    yield "Material", materials
    mass, bodies = physical.mass(part), physical.bodies(part)
    if mass.mass_kg is not None:
        source = "with the parts of every variant at once" if view.site_data.varies(part) else mass.source
        yield "Mass", Html(f"{rounded(mass.mass_kg)} kg <small>{escaped(source)}</small>")
    elif bodies or materials or mass.volume_mm3:
        yield "Mass", Html(f"<small>{escaped(mass.source)}</small>")
    yield "Volume", mass.volume_mm3 and f"{rounded(mass.volume_mm3)} mm³"
    yield "Size", mass.size_mm and size_text(mass.size_mm)
    yield "Area", mass.area_mm2 and f"{rounded(mass.area_mm2)} mm²"
    yield "Centroid", mass.centroid and f"({', '.join(f'{round(x, 3) + 0.0:.10g}' for x in mass.centroid)}) mm"
    kinds = [body.kind for body in bodies]
    counts = [counted(kinds.count(kind), kind).replace("meshs", "meshes") for kind in dict.fromkeys(kinds)]
    faces = sum(body.faces or 0 for body in bodies)
    yield "Bodies", [*counts, counted(faces, "face")] if faces else counts
    colours = list(dict.fromkeys(colouring.colour for colouring in physical.colours(part)))
    yield "Colour", [*map(_swatch, colours[:_MOST_COLOURS]), *_more(len(colours) - _MOST_COLOURS)]
    yield "Units of the file", _units(view, part)
    if view.site_data.has_only_drawn_annotations(part.file.iri):
        yield "Tolerances", "The file's annotations are only drawn (graphic PMI), so none can be listed or queried."


def _more(count: int) -> list[str]:
    return [f"and {count:,} more"] if count > 0 else []


def _swatch(colour: str) -> Html:
    """The Content-Security-Policy forbids a style attribute, so the colour is the fill of a shape."""
    filled = f'<polygon points="0,0 1,0 1,1 0,1" fill="{escaped(colour)}"/>'
    square = f'<svg class="swatch" viewBox="0 0 1 1" aria-hidden="true">{filled}</svg>'
    return Html(f'<span class="whole">{square}{escaped(colour)}</span>')


def _units(view: View, part: Part) -> list[str]:
    if not part.product:
        return []
    links = view.graph.node(part.view).users("represented_characteristic")
    units = followed(links, "representation", "context_of_items", "units")
    names = (
        unit_text(unit).lower() for kind in ("Length", "Plane_angle") for unit in units if unit.is_a(f"{kind}_unit")
    )
    return list(dict.fromkeys(names))


def _pmi_tables(view: View, part: Part) -> dict[str, Table]:
    pmi = view.site_data.pmi_by_view.get(part.view)
    if pmi is None:
        return {}

    def table(columns: Sequence[str], items: Sequence[Annotation], rows: Sequence[Sequence[object]]) -> Table:
        whole = [(*row, _feature(item), _record(view, item)) for item, row in zip(items, rows, strict=True)]
        return Table((*columns, "Applies to", "Record"), whole, picks=[_picks(part, item) for item in items])

    def unit(name: str) -> str:
        return "" if name == "degree" else {"millimetre": "mm"}.get(name, name)

    frames = [([_frame(each, unit(each.written_unit))],) for each in pmi.tolerances]
    sizes = [
        (Html(f'<b class="whole">{_with_circles(each.text)}</b> {_small(unit(each.written_unit), _words(each.type))}'),)
        for each in pmi.dimensions
    ]
    datums = sorted(pmi.datums, key=lambda datum: natural_order(datum.label))
    labels = [
        (Html(f'<span class="frame"><span>{escaped(each.label)}</span></span> {_small(*each.targets)}'),)
        for each in datums
    ]
    return {
        "Tolerances": table(["Frame"], pmi.tolerances, frames),
        "Dimensions": table(["Dimension"], pmi.dimensions, sizes),
        "Datums": table(["Datum"], datums, labels),
    }


def _words(name: str) -> str:
    return name.replace("_", " ")


def _small(*texts: str) -> str:
    return f"<small>{escaped(', '.join(filter(None, texts)))}</small>"


def _with_circles(text: str) -> str:
    """Many fonts lack modifiers such as Ⓜ, so the style sheet draws a circle around the plain letter."""

    def drawn(circled: re.Match[str]) -> str:
        letter = unicodedata.normalize("NFKC", circled[0])
        return f'<span class="circled" data-letter="{letter}"><span class="unseen">{circled[0]}</span></span>'

    return re.sub("[Ⓐ-Ⓩ]", drawn, escaped(text))


def _frame(tolerance: Tolerance, unit: str) -> Html:
    """A feature control frame, as a drawing shows it."""
    cells = [_with_circles(cell) for cell in tolerance.cells]
    if cells and (path := _SYMBOLS.get(tolerance.type)):
        drawn = f'<svg viewBox="0 0 16 16" aria-hidden="true"><path d="{path}"/></svg>'
        cells[0] = f'{drawn}<span class="unseen">{cells[0]}</span>'
    boxes = "".join(f"<span>{cell}</span>" for cell in cells)
    composite = tolerance.composite_with and f"composite with {tolerance.composite_with}"
    return Html(f'<span class="frame">{boxes}</span> {_small(unit, _words(tolerance.type), composite)}')


def _feature(item: Annotation) -> Html | str:
    feature = item.feature
    names = first_few([name for name in feature.names if name], _MOST_FEATURE_NAMES)
    counts = [counted(len(found), noun) for noun, found in (("face", feature.faces), ("edge", feature.edges)) if found]
    extent = " and ".join(counts) or ("the whole part" if feature.whole_part else "")
    if names or extent:
        extent = ", ".join(filter(None, [*feature.extents, extent]))
    return Html(f"{escaped(', '.join(names))} {_small(extent)}") if names else extent or feature.text


def _record(view: View, item: Annotation) -> Link:
    return Link(item.instance or "details", view.href_of(item.iri) if is_iri(item.iri) else None)


def _picks(part: Part, item: Annotation) -> str:
    feature = item.feature
    records = " ".join(map(str, (*feature.faces, *feature.edges))) or ("all" if feature.whole_part else "")
    name = escaped(f"{type(item).__name__.lower()} {item.instance or item.name}")
    return f' data-file="{pick_key(part.file.iri)}" data-records="{records}" data-name="{name}"' if records else ""
