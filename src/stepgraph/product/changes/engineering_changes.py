"""Changed tolerances, dimensions, datums, materials, bodies and the colours that a part has."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from stepgraph.base.wording import counted, number_text
from stepgraph.facts.physical import Body
from stepgraph.facts.pmi import Feature, Pmi
from stepgraph.facts.pmi.features import Annotation
from stepgraph.product.changes.attribute_values import Value, nodes_in
from stepgraph.product.changes.change import Change, Fields, change_between, subject_of
from stepgraph.product.changes.colour_changes import colour_text
from stepgraph.product.changes.descriptions import plain_words
from stepgraph.product.changes.pairing import Pairing
from stepgraph.product.changes.record_changes import SideRecords
from stepgraph.product.changes.sides import Side

ENGINEERING_KINDS = ("body", "placement", "material", "colour", "datum", "datum target", "dimension", "tolerance")
_NO_DETAILS = {
    *("id", "name", "product_definitional", "identification", "target_id"),
    *("tolerance_value", "dimension_value", "defined_by", "lower_range", "upper_range"),
}
"""Attributes that an exporter makes up, or that the subject or a field shows already."""
_COMPARED_ON_THEIR_OWN = ("shape_element", "geometric_tolerance", "geometric_dimension", "product_view_definition")
_WEIGHTS = {"": 100.0, "feature": 10.0, "name": 10.0}
"""In pairing, what a thing applies to counts for more than its values. The empty name is that of its geometry."""


@dataclass(frozen=True, eq=False)
class _ComparedRow:
    """Many things may share a kind and a subject, as the unnamed tolerances of a part do."""

    kind: str
    subject: str
    fields: Fields
    details: Fields = field(default_factory=dict)
    """Its other attributes, which are shown only where they change."""
    geometry: str = ""
    """The digests of the body, or of the faces and edges that an annotation applies to."""
    iri: str = ""

    @property
    def content(self) -> dict[str, str]:
        return {name: text for name, text in {**self.details, **self.fields, "": self.geometry}.items() if text}


def engineering_changes(old: Side, new: Side, records: tuple[SideRecords, SideRecords] | None) -> Iterator[Change]:
    """Without `records`, the faces of an annotation are only counted."""
    old_records, new_records = records or (None, None)
    before, after = _ComparedRows(old, old_records, new_records), _ComparedRows(new, new_records, old_records)
    pairs = list(_paired(before.of_parts(), after.of_parts()))
    renamed = {was.iri: now.fields["name"] for was, now in pairs if was and now and was.kind == "body"}
    pairs += _paired(before.of_colours(renamed), after.of_colours({}))
    pairs += _paired(before.of_annotations(), after.of_annotations())
    return filter(None, (_change(was, now) for was, now in pairs))


def _change(was: _ComparedRow | None, now: _ComparedRow | None) -> Change | None:
    if not (was and now):
        row = was or now
        assert row
        fields = {name: text for name, text in row.fields.items() if text}
        return change_between(row.kind, row.subject, fields if was else None, fields if now else None)
    old, new = (
        {name: text for name, text in {**row.fields, **row.content}.items() if name and text} for row in (was, now)
    )
    if "feature" in was.fields and was.geometry != now.geometry and old.get("feature") == new.get("feature"):
        new["feature"] = f"{new.get('feature', '')} (elsewhere on the part)".lstrip()
    return change_between(now.kind, now.subject, old, new)


def _paired(
    before: Iterable[_ComparedRow], after: Iterable[_ComparedRow]
) -> Iterator[tuple[_ComparedRow | None, _ComparedRow | None]]:
    """Equal rows pair first. Each of the fewer that are left is taken to have become the one most like it."""
    groups: dict[tuple[str, str], tuple[list[_ComparedRow], list[_ComparedRow]]] = defaultdict(lambda: ([], []))
    for place, rows in enumerate((before, after)):
        for row in sorted(rows, key=lambda row: sorted(row.content.items())):
            groups[row.kind, row.subject][place].append(row)
    for gone, come in groups.values():
        pairing = Pairing(gone, come)
        pairing.take(pairing.with_equal(lambda row: frozenset(row.content.items())))
        pairing.take(_most_alike(pairing))
        yield from (*pairing.pairs, *((row, None) for row in pairing.gone), *((None, row) for row in pairing.come))


def _most_alike(pairing: Pairing[_ComparedRow]) -> list[tuple[_ComparedRow, _ComparedRow]]:
    names = sorted({name for row in (*pairing.gone, *pairing.come) for name in row.content})
    weights = [_WEIGHTS.get(name, 1.0) for name in names]
    codes: dict[str | None, int] = {}

    def coded(row: _ComparedRow) -> list[int]:
        return [codes.setdefault(text, len(codes)) for text in map(row.content.get, names)]

    return pairing.nearest(coded, lambda one, others: (others != one) @ weights)


def _amount(number: float | None, unit: str) -> str:
    return "" if number is None else f"{number_text(number)} {unit}"


def _feature(feature: Feature) -> str:
    """The feature's description, without instance numbers."""
    counts = [counted(len(found), noun) for noun, found in (("face", feature.faces), ("edge", feature.edges)) if found]
    return "the whole part" if feature.whole_part else ", ".join([*sorted(feature.names), *counts])


class _ComparedRows:
    def __init__(self, side: Side, records: SideRecords | None, other: SideRecords | None) -> None:
        self._side, self._graph = side, side.graph
        self._records, self._other = records, other

    def of_parts(self) -> Iterator[_ComparedRow]:
        side = self._side
        for part in side.structure.parts:
            name = side.name_of(part)
            for material in side.physical.materials(part):
                yield _ComparedRow(
                    "material", name, {"name": material.name, "density": _amount(material.density_kg_m3, "kg/m³")}
                )
            for body in side.physical.bodies(part):
                geometry = self._geometry(self._graph.all(body.iri, "sg:mappedFrom"))
                yield _ComparedRow("body", name, self._body_fields(body), geometry=geometry, iri=body.iri)

    def _body_fields(self, body: Body) -> Fields:
        faces = "" if body.faces is None else str(body.faces)
        layers = ", ".join(sorted(body.layers))
        fields = {"name": self._side.steady(body.name), "kind": body.kind, "faces": faces, "layers": layers}
        return fields | {"hidden": "yes" if body.is_hidden else ""}

    def of_colours(self, renamed: dict[str, str]) -> Iterator[_ComparedRow]:
        """`renamed` has the later name of each body."""
        side = self._side
        for part in side.structure.parts:
            for colouring in side.physical.colours(part):
                body = colouring.body
                subject = subject_of(side.name_of(part), renamed.get(body.iri, side.steady(body.name)) if body else "")
                colour = colour_text(colouring.colour, colouring.transparency)
                yield _ComparedRow("colour", subject, {"colour": colour, "of": colouring.applies_to})

    def of_annotations(self) -> Iterator[_ComparedRow]:
        graph, pmi = self._graph, Pmi.read(self._graph)
        for tolerance in pmi.tolerances:
            fields = {"value": _amount(tolerance.value_mm, "mm"), "frame": tolerance.frame}
            yield self._annotation("tolerance", tolerance.name or tolerance.type, tolerance, fields)
        for dimension in pmi.dimensions:
            numbers = ("nominal", "lower", "upper", "min", "max")
            fields = {name: _amount(getattr(dimension, name), dimension.unit) for name in numbers}
            yield self._annotation("dimension", dimension.type, dimension, fields | {"text": dimension.text})
        for datum in pmi.datums:
            yield self._annotation("datum", datum.label, datum, {"targets": ", ".join(datum.targets)})
        for target in graph.nodes("Datum_target"):
            fields = {"form": self._side.wording.kind(target)} | self._details(target)
            geometry = self._geometry(graph.all(target, "identified_item"))
            yield _ComparedRow("datum target", self._side.wording.value(target), fields, geometry=geometry)

    def _annotation(self, kind: str, name: str, annotation: Annotation, fields: dict[str, str]) -> _ComparedRow:
        graph, node, wording = self._graph, annotation.iri, self._side.wording
        details = self._details(node)
        for zone in graph.users(node, "zone_for"):
            for holder in (zone, *graph.users(zone, "zone")):
                details |= {f"zone {name}": text for name, text in self._details(holder).items()}
        if above := graph.users(node, "related") if kind == "tolerance" else ():
            links = (
                f"{graph.one(link, 'relation_type')} {wording.value(graph.one(link, 'relating'))}" for link in above
            )
            details["related to"] = ", ".join(sorted(links))
        ends = (end for name in ("applied_to", "is_applied_to", "origin", "target") for end in graph.all(node, name))
        details["kind of feature"] = ", ".join(sorted(map(wording.kind, ends)))
        subject = subject_of(self._side.name_of_view(annotation.view), name)
        geometry = self._geometry(item.iri for item in annotation.feature.geometry)
        return _ComparedRow(kind, subject, fields | {"feature": _feature(annotation.feature)}, details, geometry)

    def _details(self, node: str) -> dict[str, str]:
        values = self._side.values

        def is_elsewhere(used: str) -> bool:
            is_geometry = self._graph.is_a(used, "sg:Unmapped", "sg:Unknown", "Body")
            return is_geometry or not values.type_of(used).names.isdisjoint(_COMPARED_ON_THEIR_OWN)

        return {
            plain_words(name): text
            for name, value in values.of(node).items()
            if name not in _NO_DETAILS
            and not any(map(is_elsewhere, nodes_in(value)))
            and (text := self._measure_or_words(value))
        }

    def _measure_or_words(self, value: Value) -> str:
        """The name of a measure only repeats that of its attribute."""
        wording, values = self._side.wording, self._side.values
        measure = [wording.value(values.at(value, name)) for name in ("value_component", "unit")]
        return (" ".join(measure) if measure[0] else wording.value(value)).strip()

    def _geometry(self, items: Iterable[str]) -> str:
        """Geometry that the other side lacks is left out, since the changed shape reports it."""
        if not (self._records and self._other):
            return ""
        digests = map(self._records.geometry_digest, items)
        return " ".join(sorted({digest for digest in digests if digest and digest in self._other.digest_counts}))
