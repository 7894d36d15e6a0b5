"""Components that were moved, turned, mirrored or scaled."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from stepgraph.base.wording import number_text
from stepgraph.facts.physical import Transform
from stepgraph.facts.physical.transforms import scaled
from stepgraph.facts.structure import Usage
from stepgraph.product.changes.change import Change, change_between, subject_of
from stepgraph.product.changes.pairing import Pairing
from stepgraph.product.changes.sides import Side

_LEAST_MM = 1e-6
_LEAST_DEGREES = 1e-4
_SAME_MOTION_MM = 1e-4
_FAR = 1e30
_AXIS_WEIGHT = 1e-3
"""Of two components that are equally near, the one that is turned less is chosen."""


@dataclass(frozen=True, eq=False)
class Placed:
    """One use of a component."""

    subject: str
    usage: Usage
    id: str
    reference: str
    """Its reference designator, such as R12."""
    designator: str
    """That, or else its name."""
    transform: Transform | None

    @cached_property
    def fields(self) -> dict[str, str]:
        if self.transform is None:
            return {}
        x_axis, _, z_axis, origin = self.transform
        scale = self.transform.scale
        axes = f"z axis {_vector(scaled(z_axis, 1 / scale))}, x axis {_vector(scaled(x_axis, 1 / scale))}"
        return {
            "position": f"{_vector(origin)} mm",
            "orientation": f"{axes}, mirrored" if self.transform.is_mirrored else axes,
            "scale": f"{scale:.9g}",
        }


def paired_uses(old: Side, new: Side) -> list[tuple[Placed, Placed]]:
    """A use that only came or went is in no pair: it is a changed quantity, which the usage reports."""
    before, after = _placements(old), _placements(new)
    return [
        pair for subject in sorted(before.keys() & after.keys()) for pair in _paired(before[subject], after[subject])
    ]


def _placements(side: Side) -> dict[str, list[Placed]]:
    placed: dict[str, list[Placed]] = defaultdict(list)
    for part in side.structure.parts:
        for usage in part.usages:
            subject = subject_of(side.name_of(part), side.name_of(usage.component))
            id_, reference = (side.values.text(usage.iri, name).strip() for name in ("id", "location_indicator"))
            designator, transform = side.steady(usage.designator), side.physical.transform(usage)
            placed[subject].append(Placed(subject, usage, id_, reference, designator, transform))
    return placed


def _paired(before: list[Placed], after: list[Placed]) -> list[tuple[Placed, Placed]]:
    """Exporters make up ids, so those count only where they show that all the uses moved as one.

    They also number the names of uses afresh when one comes or goes.
    """
    pairing = Pairing(sorted(before, key=_by_position), sorted(after, key=_by_position))

    def take_if_one_motion(pairs: Sequence[tuple[Placed, Placed]]) -> None:
        if len(pairs) == len(pairing.gone) == len(pairing.come) and _is_one_motion(pairs):
            pairing.take(pairs)

    pairing.take(pairing.with_equal(lambda use: use.reference or None, only_unique=True))
    pairing.take(pairing.with_equal(lambda use: (use.designator, *use.fields.values()) if use.designator else None))
    take_if_one_motion(pairing.with_equal(lambda use: use.id, only_unique=True))
    pairing.take(pairing.with_equal(lambda use: tuple(use.fields.values())))
    take_if_one_motion(list(zip(pairing.gone, pairing.come, strict=False)))
    take_if_one_motion(pairing.with_equal(lambda use: use.id, only_unique=True))
    if len(before) == len(after):
        pairing.take(pairing.with_equal(lambda use: use.designator or None, only_unique=True))
    pairing.take(pairing.nearest(_coordinates, lambda one, others: ((others - one) ** 2).sum(axis=1)))
    return pairing.pairs


def _by_position(use: Placed) -> tuple[list[float], str]:
    return [round(number, 4) for number in _coordinates(use)], use.designator


def _coordinates(use: Placed) -> list[float]:
    if use.transform is None:
        return [_FAR] * 12
    *axes, origin = use.transform
    return [*(min(max(n, -_FAR), _FAR) for n in origin), *(_AXIS_WEIGHT * number for axis in axes for number in axis)]


def _is_one_motion(pairs: Sequence[tuple[Placed, Placed]]) -> bool:
    ends = [(was.transform, now.transform) for was, now in pairs if was.transform and now.transform]
    if len(ends) < max(len(pairs), 1):
        return False
    motion = ends[0][1] @ ends[0][0].inverse()
    return all(math.dist(motion.apply(was.origin), now.origin) < _SAME_MOTION_MM for was, now in ends)


def _vector(vector: Iterable[float]) -> str:
    return f"({', '.join(number_text(round(number, 6)) for number in vector)})"


def placement_changes(pairs: Iterable[tuple[Placed, Placed]]) -> Iterator[Change]:
    for before, after in pairs:
        was, now, old, new = before.transform, after.transform, dict(before.fields), dict(after.fields)
        if was and now:
            distance, angle = was.distance_to(now), was.angle_to(now)
            moved = f"{new['position']}, moved by {distance:.6g} mm"
            new["position"] = old["position"] if distance < _LEAST_MM else moved
            if was.is_mirrored == now.is_mirrored:
                turned = f"{new['orientation']}, turned by {angle:.6g}°"
                new["orientation"] = old["orientation"] if angle < _LEAST_DEGREES else turned
        else:
            old, new = ({k: text for k, text in fields.items() if (k, text) != ("scale", "1")} for fields in (old, new))
        if change := change_between("placement", subject_of(after.subject, after.designator), old, new):
            yield change
