"""Puts the meshes of parts together as the product structure says, across files."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from stepgraph.base.wording import counted, first_few
from stepgraph.facts import walks
from stepgraph.facts.physical.transforms import Transform
from stepgraph.facts.structure import Part, Structure, Usage
from stepgraph.geometry.meshes import Array, FileMeshes, Mesh
from stepgraph.web.models.pick_keys import record_number
from stepgraph.web.source_files import Unavailable

_MOST_INSTANCES = 200_000
_MOST_NAMED = 3
IDENTITY = np.eye(4)


@dataclass(eq=False)
class PartGeometry:
    """A part with its own surfaces, and its components where they lie."""

    part: Part
    mesh: Mesh | None
    components: list[PlacedShape]
    size: int
    """How many instances it expands to, itself included."""


class PlacedShape(NamedTuple):
    shape: PartGeometry
    matrix: Array
    usage: Usage | None = None


@dataclass
class Scene:
    tops: list[PlacedShape] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What is not drawn."""
    is_y_up: bool = False

    def placed_meshes(self) -> Iterator[tuple[Mesh, Array]]:
        """Each mesh with the matrices of all its instances."""
        matrices: dict[PartGeometry, list[Array]] = defaultdict(list)
        for top in self.tops:
            matrices[top.shape].append(top.matrix[None])
        for shape in reversed(walks.finishing_order(list(matrices), _shapes_below)):
            stack = np.concatenate(matrices.pop(shape))
            for below in shape.components:
                matrices[below.shape].append(stack @ below.matrix)
            if shape.mesh:
                yield shape.mesh, stack


def _shapes_below(shape: PartGeometry) -> list[walks.Edge[PartGeometry]]:
    return [walks.Edge(below.shape) for below in shape.components]


def build_scene(
    structure: Structure,
    tops: Sequence[Part],
    meshes_of: Callable[[str], FileMeshes],
    transform_of: Callable[[Usage], Transform | None],
    *,
    withholds: bool,
    hidden_views: Collection[str],
) -> Scene:
    """Raises `Unavailable` if there is nothing to draw."""
    builder = _Builder(structure, meshes_of, transform_of, withholds, hidden_views)
    for part in walks.finishing_order(tops, builder.edges):
        builder.add(part)
    shapes = [builder.shapes[top] for top in tops if top in builder.shapes]
    if not shapes:
        raise Unavailable(next(iter(builder.notes), "the file gives it no surfaces"))
    if names := [part.id or part.name or "(no id)" for part in builder.without_surfaces]:
        named = ", ".join(first_few(names, _MOST_NAMED))
        builder.notes[f"{counted(len(names), 'part')} without surfaces ({named})"] = None
    if sum(shape.size for shape in shapes) > _MOST_INSTANCES:
        raise Unavailable(f"it has more than {_MOST_INSTANCES:,} placed components; open one of its subassemblies")
    return Scene(
        [PlacedShape(shape, IDENTITY) for shape in shapes], list(builder.notes), builder.file(shapes[0].part).is_y_up
    )


def _matrix(transform: Transform) -> Array:
    return np.vstack([np.transpose(transform), IDENTITY[3]])


def _holds(mesh: Mesh | None, component: PartGeometry) -> bool:
    """Whether an assembly's own shape draws a component, as it does when it repeats the component's faces."""
    if mesh is None or component.mesh is None:
        return mesh is not None
    return bool(np.isin(component.mesh.faces[:, 0], mesh.faces[:, 0]).any())


class _Builder:
    def __init__(
        self,
        structure: Structure,
        meshes_of: Callable[[str], FileMeshes],
        transform_of: Callable[[Usage], Transform | None],
        withholds: bool,
        hidden_views: Collection[str],
    ) -> None:
        self._structure = structure
        self._meshes_of = meshes_of
        self._transform_of = transform_of
        self._withholds = withholds
        self._hidden_views = hidden_views
        self._files: dict[str, FileMeshes] = {}
        self._secret_faces: dict[str, Array] = {}
        self.shapes: dict[Part, PartGeometry] = {}
        self.notes: dict[str, None] = {}
        self.without_surfaces: list[Part] = []
        self._unreadable: set[str] = set()

    def file(self, part: Part) -> FileMeshes:
        iri = part.file.iri
        if iri not in self._files:
            try:
                self._files[iri] = self._meshes_of(iri) if iri else FileMeshes()
            except Unavailable as error:
                self._files[iri] = FileMeshes()
                self._unreadable.add(iri)
                self.notes[str(error)] = None
            if left_out := self._files[iri].faces_left_out:
                self.notes[f"{counted(left_out, 'face')} of {part.file.name} could not be meshed"] = None
        return self._files[iri]

    def _part(self, beside: Part, definition: int) -> Part | None:
        return self._structure.part(f"{beside.file.iri}/arm/{definition}")

    def _mapped(self, part: Part) -> Iterator[tuple[Part, Array]]:
        number = record_number(part.view)
        for assembly, definition, matrix in self.file(part).mapped:
            if assembly == number and (component := self._part(part, definition)):
                yield component, matrix

    def edges(self, part: Part) -> list[walks.Edge[Part]]:
        return [*part.components, *(walks.Edge(component) for component, _ in self._mapped(part))]

    def add(self, part: Part) -> None:
        """Its components come before it, except one that closes a cycle, which is not drawn."""
        if not (part.is_part or part.usages or part.missing):
            return
        file, shapes = self.file(part), self.shapes
        components, unplaced = [], []
        for usage in part.usages:
            if usage.component in shapes:
                if transform := self._transform_of(usage):
                    components.append(PlacedShape(shapes[usage.component], _matrix(transform), usage))
                else:
                    unplaced.append(usage)
        if not components:
            components = self._as_open_cascade_places(part, unplaced)
        mesh = self._own_mesh(part, file)
        if lost := sum(not _holds(mesh, shapes[usage.component]) for usage in unplaced):
            self.notes[f"{part.id or part.name} gives no position to {counted(lost, 'component')}"] = None
        if part.missing:
            self.notes[f"{part.missing} is not among the files"] = None
        if mesh or components:
            shapes[part] = PartGeometry(part, mesh, components, 1 + sum(below.shape.size for below in components))
        elif not (
            part.components or part.missing or part.file.iri in self._unreadable or part.view in self._hidden_views
        ):
            self.without_surfaces.append(part)

    def _as_open_cascade_places(self, part: Part, unplaced: list[Usage]) -> list[PlacedShape]:
        """A graph that version 0.1 wrote has no positions. The usages that this places leave `unplaced`."""
        placements, components = self.file(part).placements, []
        for usage in list(unplaced):
            if (matrix := placements.get(record_number(usage.iri))) is not None:
                unplaced.remove(usage)
                components.append(PlacedShape(self.shapes[usage.component], matrix, usage))
        for component, matrix in self._mapped(part):
            found = next((usage for usage in unplaced if usage.component is component), None)
            if found:
                unplaced.remove(found)
            if component in self.shapes and (found or not self._withholds):
                components.append(PlacedShape(self.shapes[component], matrix, found))
        return components

    def _own_mesh(self, part: Part, file: FileMeshes) -> Mesh | None:
        """An assembly's own shape can repeat a component's faces. If that component is withheld, so is the shape."""
        mesh = file.meshes.get(record_number(part.view))
        if mesh is None or not self._withholds:
            return mesh
        if part.file.iri not in self._secret_faces:
            secret = [other.faces[:, 0] for number, other in file.meshes.items() if self._is_hidden(part, number)]
            self._secret_faces[part.file.iri] = np.setdiff1d(np.concatenate([*secret, [0]]), [0])
        if part.view in self._hidden_views or np.isin(mesh.faces[:, 0], self._secret_faces[part.file.iri]).any():
            self.notes[f"the shape of {part.id or part.name} is withheld"] = None
            return None
        return mesh

    def _is_hidden(self, beside: Part, definition: int) -> bool:
        part = self._part(beside, definition)
        return part is None or part.view in self._hidden_views
