"""A STEP file in Open CASCADE, and the few things that meshing and measuring both ask of a shape."""

from __future__ import annotations

import io
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.IFSelect import IFSelect_RetDone
from OCP.Message import Message
from OCP.STEPControl import STEPControl_Reader
from OCP.TopAbs import TopAbs_REVERSED
from OCP.TopExp import TopExp_Explorer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS

from stepgraph.base.errors import InputError
from stepgraph.geometry.meshes import Array

_START = b"""ISO-10303-21;HEADER;FILE_DESCRIPTION((''),'2;1');FILE_NAME('','',(''),(''),'','','');
FILE_SCHEMA(('AUTOMOTIVE_DESIGN'));ENDSEC;DATA;
"""
_END = b"ENDSEC;END-ISO-10303-21;\n"
# Later versions of the binding dropped the suffix of static methods on this class.
as_face = getattr(TopoDS, "Face_s", None) or TopoDS.Face
as_edge = getattr(TopoDS, "Edge_s", None) or TopoDS.Edge


class StepModel:
    """Open CASCADE knows a record by its rank, which is its place in the file, counted from 1."""

    def __init__(self, records: bytes, record_count: int) -> None:
        """`records` are as `ExchangeFile.bare_records` gives them. Raises `InputError` if they cannot be read."""
        Message.DefaultMessenger_s().ChangePrinters().Clear()
        # Unlike the reader that keeps colours, this one never opens the other files that a file names.
        self.reader = STEPControl_Reader()
        if self.reader.ReadStream("model", io.BytesIO(_START + records + _END)) != IFSelect_RetDone:
            raise InputError("Open CASCADE cannot read the file")
        self.entity = self.reader.StepModel().Value
        if self.reader.StepModel().NbEntities() != record_count:
            raise InputError("Open CASCADE cannot read some of the file's records")

    def shape(self, rank: int) -> Any | None:
        """The shape in millimetres."""
        before = self.reader.NbShapes()
        if not self.reader.TransferOne(rank) or self.reader.NbShapes() == before:
            return None
        shape = self.reader.Shape(self.reader.NbShapes())
        return None if shape.IsNull() else shape


class FaceTriangles(NamedTuple):
    points: Array
    corners: Array
    """Three indexes of `points` each, anticlockwise from outside."""
    triangulation: Any
    location: Any


def triangles_of(face: Any) -> FaceTriangles | None:
    """The face's triangles, or None if it has not been meshed soundly."""
    location = TopLoc_Location()
    found = BRep_Tool.Triangulation_s(face, location)
    if found is None or not found.NbTriangles():
        return None
    matrix = matrix_of(location)
    points = np.array([found.Node(i).Coord() for i in range(1, found.NbNodes() + 1)])
    corners = np.array([found.Triangle(i).Get() for i in range(1, found.NbTriangles() + 1)]) - 1
    if not np.isfinite(points).all() or corners.min() < 0 or corners.max() >= len(points):
        return None
    if (face.Orientation() == TopAbs_REVERSED) != (np.linalg.det(matrix) < 0):
        corners = corners[:, ::-1]
    return FaceTriangles(points @ matrix[:3, :3].T + matrix[:3, 3], corners, found, location)


def explore(shape: Any, kind: Any) -> Iterator[Any]:
    explorer = TopExp_Explorer(shape, kind)
    while explorer.More():
        yield explorer.Current()
        explorer.Next()


def matrix_of(location: Any) -> Array:
    if location.IsIdentity():
        return np.eye(4)
    transformation = location.Transformation()
    return np.array([*([transformation.Value(r, c) for c in (1, 2, 3, 4)] for r in (1, 2, 3)), [0, 0, 0, 1]])
