"""How far the volume, area and centroid that a file states are from those that were measured."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from stepgraph.base.wording import figure
from stepgraph.facts.physical.measured_shapes import Measured
from stepgraph.facts.physical.stated_measures import Measures
from stepgraph.facts.physical.transforms import Vector

ALLOWED = 0.01
"""The share by which a stated value may deviate, as in the shape `measured.differs`."""


class Deviation(NamedTuple):
    quantity: str
    """The quantity is `volume`, `area` or `centroid`."""
    item: str
    """The node that states it."""
    share: float
    """The deviation as a share of the measured value or, for a centroid, of the diagonal of the box."""
    stated: str
    measured: str

    @property
    def is_too_large(self) -> bool:
        return self.share > ALLOWED


def deviations(stated: Measures, measured: Measured) -> Iterator[Deviation]:
    for quantity, unit, said, found in (
        ("volume", "mm³", stated.volume, measured.volume),
        ("area", "mm²", stated.area, measured.area),
    ):
        if said is not None and found:
            texts = f"{figure(said)} {unit}", f"{figure(found)} {unit}"
            yield Deviation(quantity, stated.items[quantity], abs(said - found) / found, *texts)
    if stated.centroid and measured.centroid and measured.extent and (diagonal := math.hypot(*measured.extent.size)):
        texts = _point(stated.centroid, diagonal), _point(measured.centroid, diagonal)
        share = math.dist(stated.centroid, measured.centroid) / diagonal
        yield Deviation("centroid", stated.items["centroid"], share, *texts)


def _point(point: Vector, size: float) -> str:
    return f"({'; '.join(figure(at if abs(at) > size * 1e-6 else 0) for at in point)}) mm"
