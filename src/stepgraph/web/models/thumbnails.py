"""A small picture of a scene, drawn without a screen or a graphics card."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator
from itertools import product

import numpy as np

from stepgraph.geometry.meshes import Array, Mesh
from stepgraph.web.models.scenes import Scene

WIDTH, HEIGHT = 320, 240
_SAMPLES = 2
"""Along each side of a pixel."""
_BATCH = 4_000
_MOST_TRIANGLES = 500_000
"""The limit on the triangles of all the instances of one mesh.

A mesh that is used more often is drawn as this many points.
"""
_TRIANGLES_AN_INSTANCE = 500
"""What it costs to begin an instance."""
_VIEW = np.array([[0.8192, 0.5736, 0], [-0.2868, 0.4096, 0.8660], [0.4967, -0.7094, 0.5]])
"""Right, up and towards the viewer, as the 3D view begins."""
_LIGHT = np.array([-0.35, 0.6, 0.72])


def thumbnail(scene: Scene | None) -> bytes:
    """A PNG with a transparent background, which is all of it without a scene."""
    if scene is None:
        return _png(np.zeros((HEIGHT, WIDTH, 4), np.uint8))
    view = _VIEW[:, [0, 2, 1]] * (1, 1, -1) if scene.is_y_up else _VIEW
    placed = [(mesh, view @ matrices[:, :3]) for mesh, matrices in scene.placed_meshes()]
    extremes = np.array([(points.min(0), points.max(0)) for each in placed for points in _outlines(*each)])
    low, high = extremes[:, 0].min(0), extremes[:, 1].max(0)
    canvas = _Canvas(WIDTH * _SAMPLES, HEIGHT * _SAMPLES)
    scale = 0.94 / max((high[0] - low[0]) / canvas.width, (high[1] - low[1]) / canvas.height, 1e-12)

    def on_screen(points: Array) -> Array:
        shown: Array = (points - (low + high) / 2) * (scale, -scale, scale) + (canvas.width / 2, canvas.height / 2, 0)
        return shown

    faces = 1
    for mesh, turns in placed:
        face = np.repeat(np.arange(len(mesh.faces)), mesh.faces[:, 1])
        colours = (mesh.faces[face, 2:] >> np.array([16, 8, 0]) & 255) * 0.92 + 14
        normals = mesh.normals[mesh.triangles].sum(1)
        if _is_too_much(mesh, turns):
            triangles, points = _scattered(mesh, turns)
            light = _light(
                np.einsum("nij,nj->ni", turns[np.arange(len(points)) % len(turns), :, :3], normals[triangles])
            )
            canvas.plot(on_screen(points), colours[triangles] * light, faces)
            faces += 1
            continue
        for turn in turns:
            points, lit = on_screen(_turned(mesh, turn)), colours * _light(normals @ turn[:, :3].T)
            for start in range(0, len(face), _BATCH):
                batch = slice(start, start + _BATCH)
                canvas.draw(points[mesh.triangles[batch]], lit[batch], faces + face[batch])
            faces += len(mesh.faces)
    return _png(canvas.picture())


def _is_too_much(mesh: Mesh, turns: Array) -> bool:
    return len(turns) > 32 and len(turns) * (len(mesh.triangles) + _TRIANGLES_AN_INSTANCE) > _MOST_TRIANGLES


def _turned(mesh: Mesh, turn: Array) -> Array:
    points: Array = mesh.positions @ turn[:, :3].T + turn[:, 3]
    return points


def _outlines(mesh: Mesh, turns: Array) -> Iterator[Array]:
    """One instance at a time, since a part that is used a thousand times would otherwise be held as often."""
    if _is_too_much(mesh, turns):
        corners = np.array(list(product(*zip(mesh.positions.min(0), mesh.positions.max(0), strict=True), [1])))
        yield from (turns @ corner for corner in corners)
    else:
        yield from (_turned(mesh, turn) for turn in turns)


def _scattered(mesh: Mesh, turns: Array) -> tuple[Array, Array]:
    """Points spread evenly over the surface, on each instance in turn: the triangle of each, and where it lies."""
    random, corners = np.random.default_rng(0), mesh.positions[mesh.triangles].astype(float)
    areas = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1) + 1e-30
    triangles = random.choice(len(areas), _MOST_TRIANGLES, p=areas / areas.sum())
    points = np.einsum("nk,nkj->nj", random.dirichlet((1, 1, 1), len(triangles)), corners[triangles])
    turn = turns[np.arange(len(points)) % len(turns)]
    return triangles, np.einsum("nij,nj->ni", turn[:, :, :3], points) + turn[:, :, 3]


def _light(normals: Array) -> Array:
    facing = normals * np.where(normals[:, 2:] < 0, -1, 1) / np.maximum(np.linalg.norm(normals, axis=1)[:, None], 1e-12)
    light: Array = 0.42 + 0.42 * np.maximum(facing @ _LIGHT, 0) + 0.2 * facing[:, 2]
    return light[:, None]


class _Canvas:
    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self._depth = np.full(width * height, -np.inf)
        self._colour = np.zeros((width * height, 3), np.float32)
        self._face = np.zeros(width * height, np.int64)

    def draw(self, triangles: Array, colours: Array, faces: Array) -> None:
        """Each triangle is cut into rows, and each row into pixels."""
        triangles = np.take_along_axis(triangles, np.argsort(triangles[:, :, 1])[:, :, None], 1)
        triangle, y = _steps(triangles[:, 0, 1], triangles[:, 2, 1], self.height)
        top, middle, bottom = (triangles[triangle, corner] for corner in range(3))
        is_upper = (y + 0.5 < middle[:, 1])[:, None]
        one = _at(top, bottom, 1, y)
        other = _at(np.where(is_upper, top, middle), np.where(is_upper, middle, bottom), 1, y)
        is_left = (one[:, 0] < other[:, 0])[:, None]
        left, right = np.where(is_left, one, other), np.where(is_left, other, one)
        row, x = _steps(left[:, 0], right[:, 0], self.width)
        depth = _at(left[row], right[row], 0, x)[:, 2]
        nearest, pixel = self._nearest(y[row] * self.width + x, depth)
        self._colour[pixel] = colours[triangle[row[nearest]]]
        self._face[pixel] = faces[triangle[row[nearest]]]

    def plot(self, points: Array, colours: Array, face: int) -> None:
        x, y = points[:, :2].clip(0, (self.width - 1, self.height - 1)).astype(np.int64).T
        nearest, pixel = self._nearest(y * self.width + x, points[:, 2])
        self._colour[pixel] = colours[nearest]
        self._face[pixel] = face

    def _nearest(self, pixel: Array, depth: Array) -> tuple[Array, Array]:
        """Which of these nothing hides, and their pixels."""
        np.maximum.at(self._depth, pixel, depth)
        nearest = depth >= self._depth[pixel]
        return nearest, pixel[nearest]

    def picture(self) -> Array:
        """The picture, with a dark line wherever two faces meet."""
        face = self._face.reshape(self.height, self.width)
        is_edge = (face != np.roll(face, 1, 0)) | (face != np.roll(face, 1, 1))
        samples = np.dstack([self._colour.reshape(self.height, self.width, 3), face > 0]).astype(np.float32)
        samples[is_edge] = 40, 46, 56, 1
        pixels = sum(samples[y::_SAMPLES, x::_SAMPLES] for y in range(_SAMPLES) for x in range(_SAMPLES))
        assert isinstance(pixels, np.ndarray)
        colour = pixels[..., :3] / np.maximum(pixels[..., 3:], 1)
        return np.dstack([colour, pixels[..., 3] * 255 / _SAMPLES**2]).clip(0, 255).astype(np.uint8)


def _steps(start: Array, end: Array, size: int) -> tuple[Array, Array]:
    """Each pixel whose centre lies in one of some ranges: the index of that range, and the pixel."""
    first, last = (np.ceil(ends - 0.5).clip(0, size).astype(np.int64) for ends in (start, end))
    counts = np.maximum(last - first, 0)
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts - first)[owner]


def _at(start: Array, end: Array, axis: int, pixel: Array) -> Array:
    """The point of each line that lies at a pixel's centre along one axis."""
    share = (pixel + 0.5 - start[:, axis]) / np.maximum(end[:, axis] - start[:, axis], 1e-9)
    point: Array = start + (end - start) * share.clip(0, 1)[:, None]
    return point


def _png(pixels: Array) -> bytes:
    def chunk(content: bytes) -> bytes:
        return struct.pack(">I", len(content) - 4) + content + struct.pack(">I", zlib.crc32(content))

    header = struct.pack(">IIBBBBB", WIDTH, HEIGHT, 8, 6, 0, 0, 0)
    rows = zlib.compress(b"".join(b"\0" + row.tobytes() for row in pixels))
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR" + header) + chunk(b"IDAT" + rows) + chunk(b"IEND")
