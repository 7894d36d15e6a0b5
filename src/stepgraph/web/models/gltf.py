"""A scene as binary glTF 2.0. Its `extras` say which part, usage, face or edge each piece is."""

from __future__ import annotations

import json
import math
import struct
from typing import Any

import numpy as np

from stepgraph.geometry.meshes import Array, Mesh
from stepgraph.web.models.pick_keys import pick_key, record_number
from stepgraph.web.models.scenes import IDENTITY, PartGeometry, PlacedShape, Scene

_TO_METRES = [0.001, 0, 0, 0, 0, 0.001, 0, 0, 0, 0, 0.001, 0, 0, 0, 0, 1]
_TO_METRES_FROM_Z_UP = [0.001, 0, 0, 0, 0, 0, -0.001, 0, 0, 0.001, 0, 0, 0, 0, 0, 1]
_FLOAT, _UNSIGNED_SHORT, _UNSIGNED_INT = 5126, 5123, 5125
_VERTICES, _INDEXES = 34962, 34963
_LINES = 1
_EDGE_COLOUR = 0x20262E


def glb(scene: Scene) -> bytes:
    writer = _GltfWriter()
    root: dict[str, Any] = {"name": "model", "matrix": _TO_METRES if scene.is_y_up else _TO_METRES_FROM_Z_UP}
    nodes, pending = [root], [(root, top) for top in scene.tops]
    # Each use of a subassembly repeats its instances, since a node of glTF has one parent.
    described: dict[int, dict[str, Any]] = {}
    for parent, instance in pending:
        parent.setdefault("children", []).append(len(nodes))
        if id(instance) not in described:
            described[id(instance)] = writer.node(instance)
        nodes.append(dict(described[id(instance)]))
        pending += ((nodes[-1], below) for below in instance.shape.components)
    document = {
        "asset": {"version": "2.0", "generator": "stepgraph"},
        "scene": 0,
        "scenes": [{"nodes": [0], "extras": {"notes": scene.notes, "isYUp": scene.is_y_up}}],
        "nodes": nodes,
        **writer.lists,
        "buffers": [{"byteLength": len(writer.buffer)}],
    }
    text = json.dumps(document, separators=(",", ":")).encode()
    body = _chunk(b"JSON", text + b" " * (-len(text) % 4)) + _chunk(b"BIN\0", bytes(writer.buffer))
    return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body


def _linear(share: float) -> float:
    """A file's colours are sRGB, and glTF's are linear."""
    return share / 12.92 if share <= 0.04045 else math.pow((share + 0.055) / 1.055, 2.4)


def _chunk(kind: bytes, content: bytes) -> bytes:
    return struct.pack("<I4s", len(content), kind) + content


class _GltfWriter:
    def __init__(self) -> None:
        self.buffer = bytearray()
        self.lists: dict[str, list[Any]] = {name: [] for name in ("meshes", "materials", "accessors", "bufferViews")}
        self._meshes: dict[PartGeometry, int] = {}
        self._materials: dict[int, int] = {}

    def _add(self, name: str, item: dict[str, Any]) -> int:
        self.lists[name].append(item)
        return len(self.lists[name]) - 1

    def node(self, instance: PlacedShape) -> dict[str, Any]:
        shape, part = instance.shape, instance.shape.part
        node: dict[str, Any] = {"name": part.id or part.name, "extras": {"part": pick_key(part.view)}}
        if instance.usage:
            node["extras"] |= {"usage": record_number(instance.usage.iri), "designator": instance.usage.designator}
        if not np.array_equal(instance.matrix, IDENTITY):
            node["matrix"] = instance.matrix.T.ravel().round(9).tolist()
        if shape.mesh:
            if shape not in self._meshes:
                mesh = {"primitives": self._primitives(shape.mesh), "extras": {"file": pick_key(part.file.iri)}}
                self._meshes[shape] = self._add("meshes", mesh)
            node["mesh"] = self._meshes[shape]
        return node

    def _primitives(self, mesh: Mesh) -> list[dict[str, Any]]:
        """One primitive for each colour, and one for the edges."""
        bounds = {"min": mesh.positions.min(0).tolist(), "max": mesh.positions.max(0).tolist()}
        position = {"POSITION": self._accessor(mesh.positions.astype("<f4"), _FLOAT, "VEC3", _VERTICES, bounds)}
        surface = {**position, "NORMAL": self._accessor(mesh.normals.astype("<f4"), _FLOAT, "VEC3", _VERTICES, {})}
        colours = np.repeat(mesh.faces[:, 2], mesh.faces[:, 1])
        primitives: list[dict[str, Any]] = [
            {
                "attributes": surface,
                "indices": self._indexes(mesh.triangles[colours == colour]),
                "material": self._material(colour),
                "extras": {"records": mesh.faces[mesh.faces[:, 2] == colour, :2].tolist()},
            }
            for colour in np.unique(mesh.faces[:, 2]).tolist()
        ]
        if len(mesh.lines):
            lines = {"attributes": position, "indices": self._indexes(mesh.lines), "mode": _LINES}
            extras = {"records": mesh.edges.tolist()}
            primitives.append({**lines, "material": self._material(_EDGE_COLOUR), "extras": extras})
        return primitives

    def _indexes(self, indexes: Array) -> int:
        form, code = ("<u2", _UNSIGNED_SHORT) if indexes.max() < 0xFFFF else ("<u4", _UNSIGNED_INT)
        return self._accessor(indexes.ravel().astype(form), code, "SCALAR", _INDEXES, {})

    def _accessor(self, values: Array, code: int, kind: str, target: int, bounds: dict[str, Any]) -> int:
        view = {"buffer": 0, "byteOffset": len(self.buffer), "byteLength": values.nbytes, "target": target}
        self.buffer += values.tobytes() + bytes(-values.nbytes % 4)
        described = {"bufferView": self._add("bufferViews", view), "componentType": code, "type": kind}
        return self._add("accessors", {**described, "count": len(values), **bounds})

    def _material(self, colour: int) -> int:
        if colour not in self._materials:
            linear = [round(_linear((colour >> shift & 255) / 255), 5) for shift in (16, 8, 0)]
            look = {"baseColorFactor": [*linear, 1], "metallicFactor": 0, "roughnessFactor": 0.6}
            material = {"name": f"#{colour:06x}", "pbrMetallicRoughness": look, "doubleSided": True}
            self._materials[colour] = self._add("materials", material)
        return self._materials[colour]
