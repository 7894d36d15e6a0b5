"""Plane outlines of lines and arcs, and the solids that are extruded from them, with their exact measures."""

import math
from typing import NamedTuple


class Side(NamedTuple):
    """Points are complex numbers. An arc has a centre."""

    start: complex
    end: complex
    centre: complex | None = None
    clockwise: bool = False

    @property
    def sweep(self) -> float:
        """An arc's angle, which is negative if it is clockwise."""
        assert self.centre is not None
        turn = (self.end - self.centre) / (self.start - self.centre)
        return math.atan2(turn.imag, turn.real) % math.tau - (math.tau if self.clockwise else 0)

    @property
    def length(self) -> float:
        return abs(self.end - self.start) if self.centre is None else abs((self.start - self.centre) * self.sweep)

    def moments(self) -> tuple[float, complex]:
        """The signed area between it and the origin, and that area's first moment."""
        if self.centre is None:
            area = (self.start.conjugate() * self.end).imag / 2
            return area, area * (self.start + self.end) / 3
        square = abs(self.start - self.centre) ** 2
        sector = square * self.sweep / 2
        radii = Side(self.start, self.centre).moments(), Side(self.centre, self.end).moments()
        moment = sector * self.centre + square * (self.end - self.start) / 3j
        return sector + sum(area for area, _ in radii), moment + sum(first for _, first in radii)


Outline = list[Side]
"""Counter-clockwise around material, and clockwise around a hole."""


def at(radius: float, degrees: float) -> complex:
    return radius * complex(math.cos(math.radians(degrees)), math.sin(math.radians(degrees)))


def outline(*corners: complex | tuple[complex, complex] | tuple[complex, complex, bool]) -> Outline:
    """A corner that comes with a centre begins an arc."""
    starts = [corner if isinstance(corner, tuple) else (corner,) for corner in corners]
    return [Side(one[0], after[0], *one[1:]) for one, after in zip(starts, [*starts[1:], starts[0]], strict=True)]


def turned_round(sides: Outline) -> Outline:
    return [Side(side.end, side.start, side.centre, not side.clockwise) for side in reversed(sides)]


def circle(diameter: float, centre: complex = 0) -> Outline:
    return outline((centre + diameter / 2, centre), (centre - diameter / 2, centre))


def hole(diameter: float, centre: complex = 0) -> Outline:
    return turned_round(circle(diameter, centre))


def hexagon(across_flats: float) -> Outline:
    return outline(*(at(across_flats / math.sqrt(3), degrees) for degrees in range(0, 360, 60)))


def rounded_rectangle(length: float, width: float, radius: float) -> Outline:
    corners: list[complex | tuple[complex, complex]] = []
    for (x, y), outwards in zip(((1, 1), (-1, 1), (-1, -1), (1, -1)), (1, 1j, -1, -1j), strict=True):
        centre = complex(x * (length / 2 - radius), y * (width / 2 - radius))
        corners += [(centre + radius * outwards, centre), centre + radius * outwards * 1j]
    return outline(*corners)


class Extrusion(NamedTuple):
    layers: list[tuple[Outline, float]]
    """From z = 0 upwards, each with its height, and each inside the one below."""
    holes: tuple[Outline, ...] = ()
    """They go through every layer."""

    def measures(self) -> tuple[float, float, tuple[float, float, float]]:
        """The volume, the area and the centroid."""
        volume = area = bottom = moment_z = 0.0
        moment_xy = 0j
        for sides, height in self.layers:
            every = [*sides, *(side for one in self.holes for side in one)]
            section = sum(side.moments()[0] for side in every)
            volume += section * height
            # Seen from above or below, the steps add up to the lowest layer's section.
            area += height * sum(side.length for side in every) + (0 if bottom else 2 * section)
            moment_xy += height * sum(side.moments()[1] for side in every)
            moment_z += section * height * (bottom + height / 2)
            bottom += height
        return volume, area, (moment_xy.real / volume, moment_xy.imag / volume, moment_z / volume)
