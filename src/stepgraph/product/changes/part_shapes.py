"""The geometry of each part, as a fingerprint and a few counts."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from stepgraph.base.reaching import closure
from stepgraph.express.instances import Instance, Population, follow, instances_in
from stepgraph.product.changes.digests import Digests, digest_of, referred_to
from stepgraph.product.changes.face_kinds import face_counts, face_sizes

_MESHES = ("tessellated_solid", "tessellated_shell", "tessellated_surface_set")
_NO_GEOMETRY = ("placement", "styled_item", "measure_representation_item")
_SHOWN_DIGITS = 10


class PartShape(NamedTuple):
    definition: Instance | None
    """The product definition, or None in a file without products."""
    fields: dict[str, str]
    sizes: Counter[tuple[str, str]]
    """How many faces there are of each kind and size."""
    items: list[Instance]
    records: list[Instance]
    """The items and all that they refer to."""


class PartShapes:
    """Names inside the geometry do not count, and nor do the placements of components, which are compared apart."""

    def __init__(self, mim: Population, digests: Digests) -> None:
        self._digests = digests
        self._own: dict[Instance | None, list[Instance]] = defaultdict(list)
        for link in mim.extent("shape_definition_representation"):
            view = follow(link, "definition.definition")
            if isinstance(view, Instance) and view.is_a("product_definition"):
                self._own[view] += instances_in(link["used_representation"])
        if not self._own:
            self._own[None] = list(mim.extent("shape_representation"))
        self._owned = {shape for shapes in self._own.values() for shape in shapes}
        placing = {link["representation_relation"] for link in mim.extent("context_dependent_shape_representation")}
        self._related: dict[Instance, list[Instance]] = defaultdict(list)
        for link in mim.extent("shape_representation_relationship"):
            ends = list(instances_in((link["rep_1"], link["rep_2"])))
            if link not in placing and not link.is_a("representation_relationship_with_transformation"):
                for end in ends:
                    self._related[end] += (other for other in ends if other not in self._owned)

    def __iter__(self) -> Iterator[PartShape]:
        """One shape for each product definition that has geometry of its own."""
        for view, own in self._own.items():
            shapes = closure(own, lambda shape: self._related.get(shape, ()))
            items = {
                (item, _length_units(shape))
                for shape in shapes
                for item in instances_in(shape["items"])
                if self._is_geometry(item, own)
            }
            if items:
                yield self._shape(view, items)

    def _is_geometry(self, item: Instance, own: list[Instance]) -> bool:
        shown = follow(item, "mapping_source.mapped_representation")
        is_component = shown in self._owned and shown not in own
        return not (is_component or any(map(item.is_a, _NO_GEOMETRY)))

    def _shape(self, definition: Instance | None, items: set[tuple[Instance, tuple[Instance, ...]]]) -> PartShape:
        starts = [item for item, _ in items]
        self._digests.add(starts, with_text=False)
        by_units: dict[tuple[Instance, ...], list[Instance]] = defaultdict(list)
        for item, units in items:
            by_units[units].append(item)
        reached = {units: closure(alike, referred_to) for units, alike in by_units.items()}
        inside = list(set().union(*reached.values()))
        faces = [record for record in inside if record.is_a("face")]
        counts = {
            "solids": sum(record.is_a("solid_model") for record in inside),
            "faces": len(faces),
            **face_counts(faces),
            "edges": sum(record.is_a("edge_curve") for record in inside),
            "meshes": sum(any(map(record.is_a, _MESHES)) for record in inside),
        }
        fields = {name: str(count) for name, count in counts.items() if count}
        if unit := ", ".join(sorted(set(map(_unit_names, by_units)) - {""})):
            fields["unit"] = unit
        named = {(item, _unit_names(units)) for item, units in items}
        fingerprint = digest_of(",".join(sorted(self._digests.of[item] + names for item, names in named)))
        sizes = sum((face_sizes(records, units) for units, records in reached.items()), Counter[tuple[str, str]]())
        return PartShape(definition, fields | {"fingerprint": fingerprint[:_SHOWN_DIGITS]}, sizes, starts, inside)


def _length_units(shape: Instance) -> tuple[Instance, ...]:
    """The same coordinates in another unit are another shape."""
    return tuple(unit for unit in instances_in(follow(shape, "context_of_items.units")) if unit.is_a("length_unit"))


def _unit_names(units: tuple[Instance, ...]) -> str:
    names = ("".join(getattr(part, "item", part) for part in (unit["prefix"], unit["name"]) if part) for unit in units)
    return ", ".join(sorted(name.lower() for name in names))
