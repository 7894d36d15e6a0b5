"""Positions and orientations in space."""

from __future__ import annotations

import math
from typing import NamedTuple, TypeAlias

Vector: TypeAlias = tuple[float, float, float]

ORIGIN: Vector = (0.0, 0.0, 0.0)
_X: Vector = (1.0, 0.0, 0.0)
_Y: Vector = (0.0, 1.0, 0.0)
_Z: Vector = (0.0, 0.0, 1.0)
_PARALLEL = 1e-12


def scaled(vector: Vector, factor: float) -> Vector:
    return vector[0] * factor, vector[1] * factor, vector[2] * factor


def added(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def normalised(vector: Vector, shortest: float = 0.0) -> Vector | None:
    length = math.hypot(*vector)
    return (vector[0] / length, vector[1] / length, vector[2] / length) if shortest < length < math.inf else None


class Transform(NamedTuple):
    """Where the axes and the origin of one coordinate system lie in another. The origin is in millimetres."""

    x_axis: Vector = _X
    y_axis: Vector = _Y
    z_axis: Vector = _Z
    origin: Vector = ORIGIN

    def turn(self, vector: Vector) -> Vector:
        (x, y, z), a, b, c = vector, self.x_axis, self.y_axis, self.z_axis
        return a[0] * x + b[0] * y + c[0] * z, a[1] * x + b[1] * y + c[1] * z, a[2] * x + b[2] * y + c[2] * z

    def apply(self, point: Vector) -> Vector:
        return added(self.turn(point), self.origin)

    def __matmul__(self, inner: Transform) -> Transform:
        """First `inner`, then this."""
        return Transform(
            self.turn(inner.x_axis), self.turn(inner.y_axis), self.turn(inner.z_axis), self.apply(inner.origin)
        )

    def inverse(self) -> Transform:
        """The axes are at right angles and of one length, so transposing them inverts the turn."""
        shrink = 1 / self.scale / self.scale
        x, y, z = (scaled((self.x_axis[i], self.y_axis[i], self.z_axis[i]), shrink) for i in range(3))
        return Transform(x, y, z, Transform(x, y, z).turn(scaled(self.origin, -1)))

    @property
    def scale(self) -> float:
        return math.hypot(*self.z_axis)

    @property
    def is_mirrored(self) -> bool:
        return _dot(_cross(self.x_axis, self.y_axis), self.z_axis) < 0

    def text(self) -> str:
        """The transform as `sg:transform` has it: the x, y and z axes, and the origin in metres."""
        numbers = (*self.x_axis, *self.y_axis, *self.z_axis, *(at / 1000 for at in self.origin))
        return " ".join(f"{number + 0.0:.15g}" for number in numbers)

    @classmethod
    def of_text(cls, text: str) -> Transform:
        x, y, z = (list(map(float, text.split()[axis::3])) for axis in range(3))
        x_axis, y_axis, z_axis, origin = zip(x, y, z, strict=True)
        return cls(x_axis, y_axis, z_axis, scaled(origin, 1000))

    def distance_to(self, other: Transform) -> float:
        """How far apart the two origins are, in millimetres."""
        return math.dist(self.origin, other.origin)

    def angle_to(self, other: Transform) -> float:
        """The angle in degrees of the turn that brings these axes onto the other's."""
        # The distance between the axes is 2 * sqrt(2) * sin(angle / 2), which stays exact for small angles.
        pairs = zip(self[:3], other[:3], strict=True)
        apart = math.hypot(*(math.dist(normalised(a) or a, normalised(b) or b) for a, b in pairs))
        return math.degrees(2 * math.asin(min(1.0, apart / math.sqrt(8))))


def from_axes(origin: Vector, z: Vector | None, x: Vector | None) -> Transform | None:
    """The right-handed axes of a STEP placement; `None` if a direction is zero, or the two are parallel."""
    z_axis = normalised(_Z if z is None else z)
    if z_axis is None:
        return None
    for candidate in (_X, _Y) if x is None else (normalised(x) or ORIGIN,):
        if x_axis := normalised(added(candidate, scaled(z_axis, -_dot(candidate, z_axis))), _PARALLEL):
            return Transform(x_axis, _cross(z_axis, x_axis), z_axis, origin)
    return None


def from_operator(
    origin: Vector, x: Vector | None, y: Vector | None, z: Vector | None, scale: float
) -> Transform | None:
    """A STEP transformation operator. It mirrors if `y`, by default (0, 1, 0), points against the right-handed y."""
    axes = from_axes(origin, z, x)
    if axes is None or not 1e-100 < scale < 1e100:
        return None
    y_scale = -scale if _dot(normalised(y or _Y) or ORIGIN, axes.y_axis) < -_PARALLEL else scale
    return Transform(scaled(axes.x_axis, scale), scaled(axes.y_axis, y_scale), scaled(axes.z_axis, scale), origin)
