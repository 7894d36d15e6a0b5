"""How far a shape reaches along its own axes, and along those of whatever holds it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING

from stepgraph.facts.physical.transforms import Transform, Vector

if TYPE_CHECKING:
    from stepgraph.geometry.meshes import Array

_ALONG_AN_AXIS = 1e-9


def is_oblique(transform: Transform) -> bool:
    """Whether it turns by anything but right angles."""
    least = _ALONG_AN_AXIS * transform.scale
    return any(sum(abs(share) > least for share in axis) > 1 for axis in transform[:3])


class Extent:
    """A box in millimetres. The box of a turned box would be too large, so there are also the outermost points."""

    def __init__(
        self, corners: Sequence[Vector], hull: Sequence[Vector] = (), pieces: Sequence[tuple[Extent, Transform]] = ()
    ) -> None:
        xs, ys, zs = zip(*corners, strict=True)
        self.low: Vector = min(xs), min(ys), min(zs)
        self.high: Vector = max(xs), max(ys), max(zs)
        self._hull = hull
        self._pieces = pieces

    @classmethod
    def around(cls, pieces: Sequence[tuple[Extent, Transform]]) -> Extent:
        return cls([corner for piece, at in pieces for corner in piece._corners(at)], pieces=pieces)

    @property
    def size(self) -> Vector:
        return self.high[0] - self.low[0], self.high[1] - self.low[1], self.high[2] - self.low[2]

    @cached_property
    def points(self) -> Array:
        import numpy as np

        from stepgraph.geometry.hulls import outermost

        if self._pieces:
            return outermost(np.concatenate([piece._placed_points(at) for piece, at in self._pieces]))
        corners = list(product(*zip(self.low, self.high, strict=True)))
        return np.array(self._hull or corners)

    def _placed_points(self, at: Transform) -> Array:
        points: Array = self.points @ at[:3] + at.origin
        return points

    def _corners(self, at: Transform) -> tuple[Vector, Vector]:
        if not is_oblique(at):
            return at.apply(self.low), at.apply(self.high)
        points = self._placed_points(at)
        return tuple(points.min(0).tolist()), tuple(points.max(0).tolist())
