"""Extrusions as boundary representations in Part 21."""

from collections.abc import Iterable
from itertools import pairwise

from tools.rig.profiles import Extrusion, Outline, Side

Vector = tuple[float, float, float]
X: Vector = (1, 0, 0)
Z: Vector = (0, 0, 1)
_Loop = list[tuple[str, bool]]
"""Edges, each with whether it is followed forwards."""


def real(number: float) -> str:
    """Nine decimals hide the last bits of sines and cosines, which differ between systems."""
    return f"{round(number, 9) + 0.0:.9f}".rstrip("0")


def listed(members: Iterable[str]) -> str:
    return f"({','.join(members)})"


class Records:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self._count = 0
        self._shared: dict[str, str] = {}

    def add(self, record: str) -> str:
        self._count += 1
        self.lines.append(f"#{self._count}={record};")
        return f"#{self._count}"

    def shared(self, record: str) -> str:
        if record not in self._shared:
            self._shared[record] = self.add(record)
        return self._shared[record]

    def point(self, place: Vector, name: str = "") -> str:
        return self.shared(f"CARTESIAN_POINT('{name}',{listed(map(real, place))})")

    def direction(self, along: Vector) -> str:
        return self.shared(f"DIRECTION('',{listed(map(real, along))})")

    def axes(self, origin: Vector = (0, 0, 0), z: Vector = Z, x: Vector = X) -> str:
        return self.add(f"AXIS2_PLACEMENT_3D('',{self.point(origin)},{self.direction(z)},{self.direction(x)})")


def solid(records: Records, name: str, extrusion: Extrusion) -> str:
    shell, height = _Shell(records), 0.0
    rims = []
    for sides, thickness in extrusion.layers:
        rims.append((height, *shell.wall(sides, height, height + thickness)))
        height += thickness
    holes = [shell.wall(sides, 0, height) for sides in extrusion.holes]
    shell.flat(0, [_reversed(rims[0][1]), *(_reversed(lower) for lower, _ in holes)], up=False)
    for (_, _, below), (level, above, _) in pairwise(rims):
        shell.flat(level, [below, _reversed(above)], up=True)
    shell.flat(height, [rims[-1][2], *(upper for _, upper in holes)], up=True)
    closed = records.add(f"CLOSED_SHELL('',{listed(shell.faces)})")
    return records.add(f"MANIFOLD_SOLID_BREP('{name}',{closed})")


def _reversed(loop: _Loop) -> _Loop:
    return [(edge, not forwards) for edge, forwards in reversed(loop)]


def _flag(value: bool) -> str:
    return ".T." if value else ".F."


def _lifted(point: complex, z: float = 0) -> Vector:
    return point.real, point.imag, z


class _Shell:
    def __init__(self, records: Records) -> None:
        self._records = records
        self.faces: list[str] = []

    def wall(self, sides: Outline, bottom: float, top: float) -> tuple[_Loop, _Loop]:
        """Adds a face for each side, and gives the lower and the upper rim."""
        records, count = self._records, len(sides)
        corners, rims = [], []
        for z in (bottom, top):
            ring = [records.add(f"VERTEX_POINT('',{records.point(_lifted(side.start, z))})") for side in sides]
            corners.append(ring)
            rims.append([self._edge(side, z, ring[at], ring[(at + 1) % count]) for at, side in enumerate(sides)])
        uprights = [
            records.add(f"EDGE_CURVE('',{low},{high},{self._line(_lifted(side.start, bottom), Z)},.T.)")
            for side, low, high in zip(sides, *corners, strict=True)
        ]
        for at, side in enumerate(sides):
            loop = [
                (rims[0][at], True),
                (uprights[(at + 1) % count], True),
                (rims[1][at], False),
                (uprights[at], False),
            ]
            if side.centre is None:
                along = (side.end - side.start) / side.length
                axes = records.axes(_lifted(side.start, bottom), _lifted(along * -1j), _lifted(along))
                self._face(f"PLANE('',{axes})", [loop], same_sense=True)
            else:
                self._face(self._round("CYLINDRICAL_SURFACE", side, bottom), [loop], same_sense=not side.clockwise)
        return [(edge, True) for edge in rims[0]], [(edge, True) for edge in rims[1]]

    def flat(self, z: float, loops: list[_Loop], *, up: bool) -> None:
        self._face(f"PLANE('',{self._records.axes((0, 0, z))})", loops, same_sense=up)

    def _line(self, origin: Vector, along: Vector) -> str:
        records = self._records
        vector = records.shared(f"VECTOR('',{records.direction(along)},1.)")
        return records.add(f"LINE('',{records.point(origin)},{vector})")

    def _round(self, entity: str, side: Side, z: float) -> str:
        assert side.centre is not None
        return f"{entity}('',{self._records.axes(_lifted(side.centre, z))},{real(abs(side.start - side.centre))})"

    def _edge(self, side: Side, z: float, start: str, end: str) -> str:
        if side.centre is None:
            curve, forwards = self._line(_lifted(side.start, z), _lifted((side.end - side.start) / side.length)), True
        else:
            curve, forwards = self._records.add(self._round("CIRCLE", side, z)), not side.clockwise
        return self._records.add(f"EDGE_CURVE('',{start},{end},{curve},{_flag(forwards)})")

    def _face(self, surface: str, loops: list[_Loop], *, same_sense: bool) -> None:
        """The first loop is the outer one."""
        add, bounds = self._records.add, []
        for loop in loops:
            edges = listed([add(f"ORIENTED_EDGE('',*,*,{edge},{_flag(forwards)})") for edge, forwards in loop])
            entity = "FACE_OUTER_BOUND" if loop is loops[0] else "FACE_BOUND"
            edge_loop = add(f"EDGE_LOOP('',{edges})")
            bounds.append(add(f"{entity}('',{edge_loop},.T.)"))
        self.faces.append(add(f"ADVANCED_FACE('',{listed(bounds)},{add(surface)},{_flag(same_sense)})"))
