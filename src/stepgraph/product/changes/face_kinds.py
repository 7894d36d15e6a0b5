"""The faces of a shape by their kind of surface, and the sizes of the round ones."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from stepgraph.base.wording import counted, natural_order
from stepgraph.documents.si_units import number_of
from stepgraph.documents.unit_tables import SI_PREFIXES
from stepgraph.express.instances import Instance, follow
from stepgraph.product.surface_kinds import SURFACE_KINDS

_SIZES = {
    "cylindrical_surface": ("cylinder", "⌀", 2, ("radius",)),
    "spherical_surface": ("sphere", "⌀", 2, ("radius",)),
    "toroidal_surface": ("torus", "R", 1, ("major_radius", "minor_radius")),
}
"""The noun, the symbol, the factor from a radius to what the symbol means, and the radii."""
_DEEPEST_UNIT = 20


def face_counts(faces: Iterable[Instance]) -> dict[str, int]:
    types = Counter(surface.type for face in faces if isinstance(surface := face["face_geometry"], Instance))
    return {
        kind: sum(count for type_, count in types.items() if entity in type_.names)
        for kind, entity in SURFACE_KINDS.items()
    }


def face_sizes(records: Iterable[Instance], length_units: Sequence[Instance]) -> Counter[tuple[str, str]]:
    """How many faces there are of each noun and size. Sizes are in millimetres, unless the unit is not known."""
    scale = _millimetres(length_units[0]) if length_units else 1.0
    sizes: Counter[tuple[str, str]] = Counter()
    for surface in (record["face_geometry"] for record in records if record.is_a("face_surface")):
        for entity, (noun, symbol, factor, names) in _SIZES.items():
            if isinstance(surface, Instance) and surface.is_a(entity):
                radii = (number_of(surface[name]) for name in names)
                sizes[noun, "/".join("?" if r is None else f"{symbol}{factor * r * scale:.7g}" for r in radii)] += 1
    return sizes


def _millimetres(unit: Instance) -> float:
    scale = 1.0
    for _ in range(_DEEPEST_UNIT):
        if unit.is_a("si_unit"):
            return float(scale * 10.0 ** (3 + SI_PREFIXES.get(getattr(unit["prefix"], "item", ""), 0)))
        amount, base = (follow(unit, f"conversion_factor.{name}_component") for name in ("value", "unit"))
        if not isinstance(base, Instance):
            break
        scale, unit = scale * (number_of(amount) or 1.0), base
    return 1.0


def sizes_lacking(ours: Counter[tuple[str, str]], theirs: Counter[tuple[str, str]]) -> dict[str, str]:
    """Our sizes that the other side lacks, or has on another number of faces, by the noun for the face."""
    found: dict[str, list[str]] = defaultdict(list)
    for noun, size in sorted(ours, key=lambda key: (key[0], natural_order(key[1]))):
        if (count := ours[noun, size]) != theirs[noun, size]:
            found[noun].append(f"{size} on {counted(count, 'face')}" if theirs[noun, size] else size)
    return {noun: ", ".join(sizes) for noun, sizes in found.items()}
