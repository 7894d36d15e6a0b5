"""Has Open CASCADE measure one solid, shell or mesh."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np
from OCP.Bnd import Bnd_Box
from OCP.BRep import BRep_Tool
from OCP.BRepBndLib import BRepBndLib
from OCP.BRepCheck import BRepCheck_Analyzer, BRepCheck_NoError
from OCP.BRepGProp import BRepGProp
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.GProp import GProp_GProps
from OCP.ShapeAnalysis import ShapeAnalysis_ShapeTolerance
from OCP.StepShape import StepShape_SolidModel
from OCP.StepVisual import StepVisual_TessellatedItem
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE, TopAbs_SHELL, TopAbs_SOLID, TopAbs_VERTEX, TopAbs_WIRE

from stepgraph.base.errors import InputError
from stepgraph.geometry.hulls import outermost
from stepgraph.geometry.measures import BodyMeasures
from stepgraph.geometry.meshes import Array
from stepgraph.geometry.step_model import StepModel, as_face, explore, triangles_of

_DEFLECTION = 0.002
_ANGLE = 0.8
"""The tolerances of the mesh that gives the hull. The first is a share of the body's size."""
_LEAK = 1e-3
"""The share of a mesh's area by which it may fail to close."""
_UNEVEN = 0.05
"""The share by which such a gap may change a mesh's volume, depending on the axis along which it is summed."""


def measure(model: StepModel, rank: int) -> BodyMeasures:
    """Measures one body, or raises `InputError`."""
    shape, entity = model.shape(rank), model.entity(rank)
    if shape is None or not any(True for _ in explore(shape, TopAbs_FACE)):
        raise InputError("Open CASCADE makes no faces of it")
    if isinstance(entity, StepVisual_TessellatedItem):
        found = _of_mesh(shape)
    else:
        found = _of_faces(shape, is_solid=isinstance(entity, StepShape_SolidModel))
    if not all(map(math.isfinite, [found.volume or 0, found.area, *found.box, *(found.centroid or ())])):
        raise InputError("its measures are not finite")
    return found


def _of_faces(shape: Any, *, is_solid: bool) -> BodyMeasures:
    bounds, surface, inside = Bnd_Box(), GProp_GProps(), GProp_GProps()
    BRepBndLib.AddOptimal_s(shape, bounds, False, False)
    if bounds.IsVoid() or bounds.IsOpen():
        raise InputError("it has a face without bounds")
    low, high = bounds.CornerMin().Coord(), bounds.CornerMax().Coord()
    size = math.dist(low, high)
    BRepGProp.SurfaceProperties_s(shape, surface)
    shells = list(explore(shape, TopAbs_SHELL))
    has_loose_faces = sum(1 for shell in shells for _ in explore(shell, TopAbs_FACE)) < _face_count(shape)
    is_closed = not has_loose_faces and all(map(BRep_Tool.IsClosed_s, shells))
    if is_closed:
        BRepGProp.VolumeProperties_s(shape, inside)
    fault = (_fault(shape, size) if is_closed else "its faces do not close") if is_solid else ""
    BRepMesh_IncrementalMesh(shape, max(size * _DEFLECTION, 1e-6), False, _ANGLE, True)
    meshed = [triangles_of(as_face(face)) for face in explore(shape, TopAbs_FACE)]
    points = [found.points for found in meshed if found]
    gap = bounds.GetGap()
    return BodyMeasures(
        volume=abs(inside.Mass()) if is_closed else None,
        area=abs(surface.Mass()),
        centroid=list(inside.CentreOfMass().Coord()) if is_closed else None,
        box=[*(end + gap for end in low), *(end - gap for end in high)],
        hull=outermost(np.concatenate(points)).tolist() if points else [],
        fault=fault,
    )


def _face_count(shape: Any) -> int:
    return sum(1 for _ in explore(shape, TopAbs_FACE))


def _fault(solid: Any, size: float) -> str:
    # Open CASCADE takes any gap for a tolerance. Exporters leave up to 0.1 mm, or a few per cent of a tiny part.
    widest = min(max(0.25, size * 0.0005), size * 0.05)
    if (gap := ShapeAnalysis_ShapeTolerance().Tolerance(solid, 1, TopAbs_EDGE)) > widest:
        return f"a face lies about {gap:.2g} mm from its edge"
    analyzer = BRepCheck_Analyzer(solid, True, True)
    if analyzer.IsValid():
        return ""
    for kind in (TopAbs_VERTEX, TopAbs_EDGE, TopAbs_WIRE, TopAbs_FACE, TopAbs_SHELL, TopAbs_SOLID):
        for piece in explore(solid, kind):
            for status in analyzer.Result(piece).Status():
                if status != BRepCheck_NoError:
                    words = " ".join(re.findall("[A-Z][a-z]+", status.name.removeprefix("BRepCheck_"))).lower()
                    return f"Open CASCADE finds '{words}'"
    return "Open CASCADE finds that its edges do not fit its faces"


def _of_mesh(shape: Any) -> BodyMeasures:
    """Its volume is the sum of the tetrahedra between each triangle and one point."""
    meshed = [triangles_of(as_face(face)) for face in explore(shape, TopAbs_FACE)]
    if not all(meshed):
        raise InputError("Open CASCADE cannot read some of its triangles")
    points = np.concatenate([found.points for found in meshed if found])
    low, high = points.min(0), points.max(0)
    middle = (low + high) / 2
    corners: Array = np.concatenate([found.points[found.corners] for found in meshed if found]) - middle
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
    area = float(np.linalg.norm(normals, axis=1).sum())
    volumes = np.einsum("ij,ij->i", corners[:, 0], normals) / 3
    # The normals of an open tube cancel too, but only a closed surface gives one volume along every axis.
    along_axes = np.einsum("ij,ik->jk", corners.mean(1), normals)
    is_alike = np.abs(along_axes - volumes.sum() * np.eye(3)).max() < _UNEVEN * abs(volumes.sum())
    is_closed = is_alike and np.linalg.norm(normals.sum(0)) <= _LEAK * area
    return BodyMeasures(
        volume=abs(float(volumes.sum())) if is_closed else None,
        area=area,
        centroid=(volumes @ corners.sum(1) / 4 / volumes.sum() + middle).tolist() if is_closed else None,
        box=[*low.tolist(), *high.tolist()],
        hull=outermost(points).tolist(),
        fault="",
    )
