"""Changed tolerances, dimensions, datums, materials, colours and bodies, and components that were moved or turned."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TypeAlias

from stepgraph.base.wording import counted, number_text
from stepgraph.facts.physical import Transform
from stepgraph.facts.pmi import Feature, Pmi
from stepgraph.product.changes.change import Change, Fields, change_between
from stepgraph.product.changes.record_changes import Records
from stepgraph.product.changes.sides import Side

ENGINEERING_KINDS = ("body", "placement", "material", "colour", "datum", "dimension", "tolerance")
_Row: TypeAlias = tuple[str, str, dict[str, str]]
"""Kind, subject and fields. Many things may share a subject, as the unnamed tolerances of a part do."""
_Placed: TypeAlias = tuple[str, Transform | None]
"""A component's designator and its place."""
_GEOMETRY = "geometry"
"""A field that is never shown: the digests of the faces and edges that an annotation applies to."""
_LEAST_MM = 1e-6
_LEAST_DEGREES = 1e-4
_MOST_CANDIDATES = 200
"""How many unmatched things are looked through for the most alike, which keeps the time linear."""


def engineering_changes(old: Side, new: Side, records: tuple[Records, Records] | None) -> Iterator[Change]:
    """Without `records`, the faces of an annotation are only counted."""
    old_records, new_records = records or (None, None)
    before = _grouped(_rows(old, partial(_feature_fields, old_records, new_records)))
    after = _grouped(_rows(new, partial(_feature_fields, new_records, old_records)))
    for key in before.keys() | after.keys():
        for was, now in _paired(before.get(key, []), after.get(key, [])):
            if change := change_between(*key, *_shown(was, now)):
                yield change
    placed_before, placed_after = _placements(old), _placements(new)
    for subject in placed_before.keys() & placed_after.keys():
        yield from _moves(subject, placed_before[subject], placed_after[subject])


def _subject(*names: str) -> str:
    return " / ".join(filter(None, names))


def _amount(number: float | None, unit: str) -> str:
    return "" if number is None else f"{number_text(number)} {unit}"


def _feature(feature: Feature) -> str:
    """Without instance numbers."""
    counts = [counted(len(found), noun) for noun, found in (("face", feature.faces), ("edge", feature.edges)) if found]
    return "the whole part" if feature.whole_part else ", ".join([*sorted(feature.names), *counts])


def _feature_fields(records: Records | None, other: Records | None, feature: Feature) -> dict[str, str]:
    """Geometry that the other side lacks is left out, since the changed shape reports it."""
    fields = {"feature": _feature(feature)}
    if records and other:
        digests = (records.geometry_digest(item.iri) for item in feature.geometry)
        fields[_GEOMETRY] = " ".join(sorted({digest for digest in digests if digest and digest in other.digest_counts}))
    return fields


def _shown(was: Fields | None, now: Fields | None) -> tuple[Fields | None, Fields | None]:
    """The fields without the digests. Other faces are said in words where their names and number do not show it."""
    old, new = (None if row is None else {k: text for k, text in row.items() if k != _GEOMETRY} for row in (was, now))
    if was and now and new and was.get(_GEOMETRY) != now.get(_GEOMETRY) and was.get("feature") == now.get("feature"):
        new["feature"] = f"{now.get('feature', '')} (elsewhere on the part)".lstrip()
    return old, new


def _rows(side: Side, feature_fields: Callable[[Feature], dict[str, str]]) -> Iterator[_Row]:
    pmi = Pmi.read(side.graph)
    for tolerance in pmi.tolerances:
        fields = {"value": _amount(tolerance.value_mm, "mm"), "frame": tolerance.frame}
        subject = _subject(side.name_of_view(tolerance.view), tolerance.name or tolerance.type)
        yield "tolerance", subject, fields | feature_fields(tolerance.feature)
    for dimension in pmi.dimensions:
        numbers = ("nominal", "lower", "upper", "min", "max")
        fields = {name: _amount(getattr(dimension, name), dimension.unit) for name in numbers}
        subject = _subject(side.name_of_view(dimension.view), dimension.type)
        yield "dimension", subject, fields | {"text": dimension.text} | feature_fields(dimension.feature)
    for datum in pmi.datums:
        fields = feature_fields(datum.feature) | {"targets": ", ".join(datum.targets)}
        yield "datum", _subject(side.name_of_view(datum.view), datum.label), fields
    for part in side.structure.parts:
        name = side.name_of(part)
        for material in side.physical.materials(part):
            yield "material", name, {"name": material.name, "density": _amount(material.density_kg_m3, "kg/m³")}
        for body in side.physical.bodies(part):
            faces = "" if body.faces is None else str(body.faces)
            layers = ", ".join(sorted(body.layers))
            yield "body", name, {"name": body.name, "kind": body.kind, "faces": faces, "layers": layers}
        for colouring in side.physical.colours(part):
            subject = _subject(name, colouring.body.name if colouring.body else "")
            yield "colour", subject, {"colour": colouring.colour, "of": colouring.applies_to}


def _grouped(rows: Iterable[_Row]) -> dict[tuple[str, str], list[Fields]]:
    groups: dict[tuple[str, str], list[Fields]] = defaultdict(list)
    for kind, subject, fields in rows:
        groups[kind, subject].append({name: text for name, text in fields.items() if text})
    return groups


def _without(rows: list[Fields], others: list[Fields]) -> list[Fields]:
    left = Counter(tuple(row.items()) for row in rows) - Counter(tuple(row.items()) for row in others)
    return [dict(row) for row in sorted(left.elements())]


def _paired(before: list[Fields], after: list[Fields]) -> Iterator[tuple[Fields | None, Fields | None]]:
    """Equal rows cancel. Each of the fewer that are left is taken to have become the one most like it."""
    gone, come = _without(before, after), _without(after, before)
    few, many = (gone, come) if len(gone) <= len(come) else (come, gone)
    for row in few:
        alike = max(many[:_MOST_CANDIDATES], key=lambda other: len(row.items() & other.items()))
        many.remove(alike)
        yield (row, alike) if few is gone else (alike, row)
    yield from ((row, None) if many is gone else (None, row) for row in many)


def _placements(side: Side) -> dict[str, list[_Placed]]:
    placed: dict[str, list[_Placed]] = defaultdict(list)
    for part in side.structure.parts:
        for usage in part.usages:
            subject = _subject(side.name_of(part), side.name_of(usage.component))
            placed[subject].append((usage.designator, side.physical.transform(usage)))
    return placed


def _vector(vector: Iterable[float]) -> str:
    return f"({', '.join(number_text(round(number, 6)) for number in vector)})"


def _place(transform: Transform | None) -> dict[str, str]:
    if transform is None:
        return {}
    axes = f"z axis {_vector(transform.z_axis)}, x axis {_vector(transform.x_axis)}"
    return {"position": f"{_vector(transform.origin)} mm", "orientation": axes + ", mirrored" * transform.is_mirrored}


def _unmatched(placed: list[_Placed], others: list[_Placed]) -> list[_Placed]:
    taken = Counter(tuple(_place(transform).values()) for _, transform in others)
    left = []
    for place, entry in sorted(((tuple(_place(entry[1]).values()), entry) for entry in placed), key=lambda p: p[0]):
        taken[place] -= 1
        left += [entry] if taken[place] < 0 else []
    return left


def _moves(subject: str, before: list[_Placed], after: list[_Placed]) -> Iterator[Change]:
    """An occurrence that only came or went is a changed quantity, which the usage reports."""
    gone, come = _unmatched(before, after), _unmatched(after, before)
    few, many = (gone, come) if len(gone) <= len(come) else (come, gone)
    for entry in few:
        nearest = min(many[:_MOST_CANDIDATES], key=lambda other: _distance(entry, other))
        many.remove(nearest)
        (_, was), (designator, now) = (entry, nearest) if few is gone else (nearest, entry)
        old, new = _place(was), _place(now)
        if was and now:
            distance, angle = was.distance_to(now), was.angle_to(now)
            moved = f"{new['position']}, moved by {distance:.6g} mm"
            new["position"] = old["position"] if distance < _LEAST_MM else moved
            if was.is_mirrored == now.is_mirrored:
                turned = f"{new['orientation']}, turned by {angle:.6g}°"
                new["orientation"] = old["orientation"] if angle < _LEAST_DEGREES else turned
        if change := change_between("placement", _subject(subject, designator), old, new):
            yield change


def _distance(one: _Placed, other: _Placed) -> tuple[bool, float, float]:
    (designator, here), (other_designator, there) = one, other
    gap = (here.distance_to(there), here.angle_to(there)) if here and there else (float("inf"), 0.0)
    return (designator != other_designator, *gap)
