"""A flywheel test rig, in millimetres. It holds the parts of every variant, and none of them collide."""

import math
from typing import NamedTuple

from tools.rig.profiles import Extrusion, at, circle, hexagon, hole, outline, rounded_rectangle
from tools.rig.solids import Vector, X, Z

Y: Vector = (0, 1, 0)
BACK_X: Vector = (-1, 0, 0)
STEEL, ALUMINIUM, BRONZE = ("Steel S235", 7850), ("Aluminium 5754", 2670), ("Bronze CuSn8", 8800)
_AXIS = 80
"""The height of the shaft above the base plate."""


class Part(NamedTuple):
    id: str
    version: str
    name: str
    material: tuple[str, int]
    """With its density in kg/m³."""
    colour: tuple[float, float, float]
    shape: Extrusion


class Use(NamedTuple):
    component: "Part | Assembly"
    origin: Vector = (0, 0, 0)
    z: Vector = Z
    x: Vector = X


class Assembly(NamedTuple):
    id: str
    version: str
    name: str
    uses: list[Use]


def _upright() -> Extrusion:
    top, foot, radius = _AXIS * 1j, 52, 26
    slope = math.degrees(math.acos(radius / abs(foot - top)) - math.atan2(_AXIS, foot))
    sides = outline(-foot, foot, (top + at(radius, slope), top), top + at(radius, 180 - slope))
    return Extrusion([(sides, 12)], (hole(28, top), hole(26, 36j)))


def _guard() -> Extrusion:
    axis = _AXIS * 1j
    sides = outline(
        *(67, 79, 79 + 3j, 70 + 3j),
        *((axis + 70, axis), axis + at(70, 115)),
        *((axis + at(67, 115), axis, True), axis + 67),
    )
    return Extrusion([(sides, 48)])


_FIXINGS = [hole(9, complex(x, y)) for x in (-116, 116) for y in (-66, 66)]
_BOLT_HOLES = [hole(8, complex(x, y)) for x in (-85, 85) for y in (-34, 34)]
_PLATE = Extrusion([(rounded_rectangle(260, 160, 14), 8)], (*_FIXINGS, *_BOLT_HOLES))
_WHEEL = Extrusion([(circle(120), 24)], (hole(20), *(hole(24, at(37, degrees)) for degrees in range(30, 360, 60))))
_BAR = Extrusion([(rounded_rectangle(26, 96, 5), 14)], (hole(8, -34j), hole(8, 34j)))
_BUSH = Extrusion([(circle(40), 5), (circle(28), 12)], (hole(20),))
_BOLT = Extrusion([(hexagon(13), 5.3), (circle(8), 22)])
_GUSSET = Extrusion([(outline(0, 30, 30 + 6j, 6 + 38j, 38j), 5)])
_SENSOR = Extrusion([(hexagon(24), 7), (circle(18), 22), (circle(10), 8)])
_BLUE, _GREY, _BRIGHT = (0.16, 0.38, 0.64), (0.36, 0.4, 0.45), (0.8, 0.82, 0.85)

BASE = Part("TR-101", "B", "Base plate", STEEL, _GREY, _PLATE)
UPRIGHT = Part("TR-111", "A", "Upright", STEEL, _BLUE, _upright())
BUSH = Part("TR-112", "A", "Bush", BRONZE, (0.8, 0.58, 0.26), _BUSH)
SHAFT = Part("TR-121", "A", "Shaft", ("Steel C45", 7850), _BRIGHT, Extrusion([(circle(20), 200)]))
FLYWHEEL = Part("TR-122", "C", "Flywheel", ("Cast iron GJL-250", 7200), (0.78, 0.2, 0.16), _WHEEL)
BAR = Part("TR-131", "A", "Clamp bar", STEEL, (0.55, 0.6, 0.65), _BAR)
BOLT = Part("TR-132", "A", "Bolt M8", ("Steel 8.8", 7850), _BRIGHT, _BOLT)
GUSSET = Part("TR-140", "A", "Gusset", STEEL, (0.3, 0.55, 0.8), _GUSSET)
GUARD = Part("TR-150", "A", "Guard", ALUMINIUM, (0.96, 0.76, 0.12), _guard())
SENSOR = Part("TR-160", "A", "Speed sensor", ("Stainless steel 1.4305", 7900), (0.16, 0.17, 0.2), _SENSOR)

SUPPORT = Assembly(
    "TR-110", "A", "Bearing support", [Use(UPRIGHT, (0, 0, 0), X, Y), Use(BUSH, (17, 0, _AXIS), BACK_X, Y)]
)
ROTOR = Assembly("TR-120", "B", "Rotor", [Use(SHAFT, (-100, 0, 0), X, Y), Use(FLYWHEEL, (-12, 0, 0), X, Y)])
CLAMP = Assembly("TR-130", "A", "Clamp", [Use(BAR), *(Use(BOLT, (0, y, 19.3), (0, 0, -1)) for y in (-34, 34))])
RIG = Assembly(
    "TR-100",
    "B",
    "Flywheel test rig",
    [
        Use(BASE, (0, 0, -8)),
        Use(SUPPORT, (60, 0, 0)),
        Use(SUPPORT, (-60, 0, 0), Z, BACK_X),
        Use(ROTOR, (0, 0, _AXIS)),
        *(Use(CLAMP, (x, 0, 0)) for x in (-85, 85)),
        *(Use(GUSSET, (60, y - 2.5, 0), Y, BACK_X) for y in (-28, 28)),
        *(Use(GUSSET, (-60, y + 2.5, 0), (0, -1, 0), X) for y in (-28, 28)),
        Use(GUARD, (-24, 0, 0), X, Y),
        Use(SENSOR, (0, 0, _AXIS + 70)),
    ],
)
