"""Has Open CASCADE turn a STEP file into triangles, keeping the record number of each face, edge and usage."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from OCP.Bnd import Bnd_Box
from OCP.BRep import BRep_Tool
from OCP.BRepBndLib import BRepBndLib
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.StepBasic import StepBasic_ProductDefinition
from OCP.STEPConstruct import STEPConstruct
from OCP.StepRepr import StepRepr_NextAssemblyUsageOccurrence, StepRepr_RepresentationItem
from OCP.StepShape import StepShape_EdgeCurve, StepShape_Face
from OCP.StepVisual import StepVisual_TessellatedFace
from OCP.TopAbs import TopAbs_COMPOUND, TopAbs_EDGE, TopAbs_FACE
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS_Iterator

from stepgraph import part21
from stepgraph.base.options import Options
from stepgraph.geometry.meshes import DEFAULT_COLOUR, Array, FileMeshes, Mesh
from stepgraph.geometry.step_model import StepModel, as_edge, as_face, explore, matrix_of, triangles_of
from stepgraph.geometry.surface_colours import surface_colours

_DEFLECTION = 0.001
"""How far a triangle may be from its surface, as a share of the part's size."""
_ANGLE = 0.35
_Y_UP = re.compile(r"solidworks|swstep|creo|pro/engineer|inventor", re.IGNORECASE)
"""STEP does not say which way is up. In these systems it is Y unless the user chooses, and in most others Z."""
_NUMBERED = (StepShape_Face, StepShape_EdgeCurve, StepVisual_TessellatedFace)


class _Key:
    """Equal for one shape wherever it is placed."""

    __slots__ = ("shape",)

    def __init__(self, shape: Any) -> None:
        self.shape = shape.Located(TopLoc_Location())

    def __hash__(self) -> int:
        return hash(self.shape)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Key) and bool(self.shape.IsSame(other.shape))


def tessellate(data: bytes, options: Options) -> FileMeshes:
    exchange = part21.parse(data, "file", encoding=options.encoding, limits=options.limits)
    meshes = _Tessellation(StepModel(exchange.bare_records(), len(exchange)), exchange).meshes()
    meshes.is_y_up = bool(_Y_UP.search(f"{exchange.header.originating_system} {exchange.header.preprocessor_version}"))
    return meshes


class _Tessellation:
    def __init__(self, model: StepModel, exchange: part21.ExchangeFile) -> None:
        self._model = model
        self._result = FileMeshes()
        self._entities = {number: (rank, model.entity(rank)) for rank, number in enumerate(exchange.numbers(), 1)}
        self._definitions = dict(self._transferred(StepBasic_ProductDefinition))
        self._usages = dict(self._transferred(StepRepr_NextAssemblyUsageOccurrence))
        self._process = model.reader.WS().TransferReader().TransientProcess()
        self._numbers = {_Key(shape): number for number, shape in self._items(self._entities, _NUMBERED)}
        self._colours = self._face_colours(surface_colours(exchange))

    def _transferred(self, class_: type) -> Iterator[tuple[int, Any]]:
        for number, (rank, entity) in self._entities.items():
            if isinstance(entity, class_) and (shape := self._model.shape(rank)) is not None:
                yield number, shape

    def _items(self, numbers: Any, classes: Any) -> Iterator[tuple[int, Any]]:
        for number in numbers:
            _, entity = self._entities.get(number, (0, None))
            if isinstance(entity, classes) and not (shape := STEPConstruct.FindShape_s(self._process, entity)).IsNull():
                yield number, shape

    def _face_colours(self, styled: dict[int, int]) -> dict[_Key, int]:
        """A face's own colour wins over that of its shell or solid."""
        shapes = sorted(self._items(styled, StepRepr_RepresentationItem), key=lambda item: item[1].ShapeType().value)
        return {_Key(face): styled[number] for number, shape in shapes for face in explore(shape, TopAbs_FACE)}

    def meshes(self) -> FileMeshes:
        result = self._result
        used = {(_Key(shape), hash(shape)) for shape in self._usages.values()}
        definitions = {_Key(shape): number for number, shape in self._definitions.items()}
        for usage, shape in self._usages.items():
            result.placements[usage] = matrix_of(shape.Location())
        for number, whole in self._definitions.items():
            own, pending = [], [whole]
            while pending:
                shape = pending.pop()
                key = _Key(shape)
                if shape is not whole and (key, hash(shape)) in used:
                    continue
                component = definitions.get(key, number)
                if shape is not whole and component != number:
                    result.mapped.append((number, component, matrix_of(shape.Location())))
                elif shape.ShapeType() == TopAbs_COMPOUND:
                    pending += reversed(list(_children(shape)))
                else:
                    own.append(shape)
            if mesh := self._mesh(own):
                result.meshes[number] = mesh
        return result

    def _mesh(self, shapes: list[Any]) -> Mesh | None:
        box = Bnd_Box()
        for shape in shapes:
            BRepBndLib.Add_s(shape, box, False)
        size = 1.0 if box.IsVoid() or box.IsOpen() else box.SquareExtent() ** 0.5
        builder = _MeshBuilder(self._numbers)
        for shape in shapes:
            BRepMesh_IncrementalMesh(shape, max(size * _DEFLECTION, 1e-6), False, _ANGLE, False)
            for face in explore(shape, TopAbs_FACE):
                if not builder.add(as_face(face), self._colours.get(_Key(face), DEFAULT_COLOUR)):
                    self._result.faces_left_out += 1
        return builder.mesh()


class _MeshBuilder:
    def __init__(self, numbers: dict[_Key, int]) -> None:
        self._numbers = numbers
        self._positions: list[Array] = []
        self._triangles: list[Array] = []
        self._faces: list[tuple[int, int, int]] = []
        self._lines: list[tuple[int, int]] = []
        self._edges: list[tuple[int, int]] = []
        self._drawn: set[tuple[_Key, int]] = set()
        self._count = 0

    def add(self, face: Any, colour: int) -> bool:
        """False if the face has no triangles."""
        if (triangles := triangles_of(face)) is None:
            return False
        points, corners, found, location = triangles
        self._positions.append(points)
        self._triangles.append(corners + self._count)
        self._faces.append((self._numbers.get(_Key(face), 0), len(corners), colour))
        for edge in map(as_edge, explore(face, TopAbs_EDGE)):
            key = _Key(edge)
            is_seam = BRep_Tool.IsClosed_s(edge, face)
            if (key, hash(edge)) in self._drawn or is_seam or BRep_Tool.Degenerated_s(edge):
                continue
            if (polygon := BRep_Tool.PolygonOnTriangulation_s(edge, found, location)) is not None:
                nodes = [polygon.Node(i) - 1 + self._count for i in range(1, polygon.NbNodes() + 1)]
                self._drawn.add((key, hash(edge)))
                self._lines += pairwise(nodes)
                self._edges.append((self._numbers.get(key, 0), len(nodes) - 1))
        self._count += len(points)
        return True

    def mesh(self) -> Mesh | None:
        if not self._faces:
            return None
        positions, triangles = np.concatenate(self._positions), np.concatenate(self._triangles)
        return Mesh(
            positions.astype(np.float32),
            _normals(positions, triangles).astype(np.float32),
            triangles.astype(np.uint32),
            np.array(self._faces, np.int64),
            np.array(self._lines, np.uint32).reshape(-1, 2),
            np.array(self._edges, np.int64).reshape(-1, 2),
        )


def _normals(positions: Array, triangles: Array) -> Array:
    """Faces share no vertex, so each is smooth within and sharp at its edges."""
    a, b, c = (positions[triangles[:, corner]] for corner in range(3))
    across = np.cross(b - a, c - a)
    across /= np.maximum(np.linalg.norm(across, axis=1, keepdims=True), 1e-30)
    normals = np.zeros_like(positions)
    for corner in range(3):
        np.add.at(normals, triangles[:, corner], across)
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    return np.where(lengths > 1e-9, normals / np.maximum(lengths, 1e-9), (0, 0, 1))


def _children(shape: Any) -> Iterator[Any]:
    iterator = TopoDS_Iterator(shape)
    while iterator.More():
        yield iterator.Value()
        iterator.Next()
