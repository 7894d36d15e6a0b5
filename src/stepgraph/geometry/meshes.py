"""The triangles of one file, and how they are kept on disk."""

from __future__ import annotations

import io
from contextlib import suppress
from dataclasses import dataclass, field, fields
from typing import Any, TypeAlias
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

from stepgraph.base.options import Options

Array: TypeAlias = NDArray[Any]
DEFAULT_COLOUR = 0xB4BCC8


@dataclass(eq=False)
class Mesh:
    """The surfaces of one part without its components, in millimetres."""

    positions: Array
    normals: Array
    triangles: Array
    """Three indexes of `positions` each, face after face."""
    faces: Array
    """For each face: its record's number or 0, how many triangles it has, and its colour as 0xRRGGBB."""
    lines: Array
    """Two indexes of `positions` each, edge after edge."""
    edges: Array
    """For each edge: its record's number or 0, and how many lines it has."""


@dataclass
class FileMeshes:
    """Each key is the number of a record."""

    meshes: dict[int, Mesh] = field(default_factory=dict)
    """The meshes, by product definition."""
    placements: dict[int, Array] = field(default_factory=dict)
    """For each usage, the 4 by 4 matrix that puts its component into its assembly."""
    mapped: list[tuple[int, int, Array]] = field(default_factory=list)
    """The components that a mapped item places: the assembly's product definition, the component's, and the matrix."""
    faces_left_out: int = 0
    is_y_up: bool = False

    def to_bytes(self) -> bytes:
        stream = io.BytesIO()
        arrays: dict[str, Any] = {
            f"{part.name} {number}": getattr(mesh, part.name)
            for number, mesh in self.meshes.items()
            for part in fields(Mesh)
        }
        np.savez(
            stream,
            definitions=np.array(list(self.meshes), np.int64),
            usages=np.array(list(self.placements), np.int64),
            placements=np.array(list(self.placements.values())),
            mapped=np.array([placed[:2] for placed in self.mapped], np.int64),
            mapped_placements=np.array([placed[2] for placed in self.mapped]),
            faces_left_out=self.faces_left_out,
            is_y_up=self.is_y_up,
            **arrays,
        )
        return stream.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> FileMeshes:
        """Raises `ValueError` if they are damaged."""
        with suppress(KeyError, EOFError, BadZipFile), np.load(io.BytesIO(data), allow_pickle=False) as saved:
            pairs = zip(saved["mapped"].tolist(), saved["mapped_placements"], strict=True)
            return cls(
                {n: Mesh(*(saved[f"{part.name} {n}"] for part in fields(Mesh))) for n in saved["definitions"].tolist()},
                dict(zip(saved["usages"].tolist(), saved["placements"], strict=True)),
                [(assembly, component, matrix) for (assembly, component), matrix in pairs],
                int(saved["faces_left_out"]),
                bool(saved["is_y_up"]),
            )
        raise ValueError("the meshes are damaged")


def mesh_file(data: bytes, options: Options) -> FileMeshes:
    """Only the process that calls this loads Open CASCADE. `data` is an unpacked Part 21 file."""
    from stepgraph.geometry.tessellation import tessellate

    return tessellate(data, options)
