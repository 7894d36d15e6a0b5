"""Which parts of a dataset have a model, and why the others have none."""

from __future__ import annotations

import re
import time
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache, lru_cache
from typing import TYPE_CHECKING

from stepgraph import part21
from stepgraph.base.reaching import closure
from stepgraph.facts.physical import Physical
from stepgraph.facts.physical.transforms import Transform
from stepgraph.facts.structure import Part, Structure, Usage
from stepgraph.geometry import is_installed
from stepgraph.web.models.mesh_library import MeshLibrary
from stepgraph.web.models.pick_keys import record_number
from stepgraph.web.source_files import SourceFiles, Unavailable

if TYPE_CHECKING:
    from stepgraph.geometry.meshes import FileMeshes
    from stepgraph.web.models.scenes import Scene

NOT_INSTALLED = 'the 3D view needs Open CASCADE; install it with `pip install "stepgraph[3d]"`'
_SURFACE = re.compile(rb"(?:FACE|face)(?:_SET|_set)?\s*\(")
_MOST_KEPT = 16
_LARGEST_INSPECTED = 16 << 20
_SECONDS_A_REQUEST = 2


class ModelUnfinished(Exception):
    """Some of a model's files are meshed and others are not. Asking again gives each the whole of the time limit."""


class ModelLibrary:
    """A server meshes a file when a model is asked for, so until then it presumes that a file with faces has models.

    A static site calls `prepare` first, and then knows.
    """

    def __init__(self, sources: SourceFiles, *, withholds: bool = False) -> None:
        """With `withholds`, the files hold parts and usages that the dataset lacks and that no model may show."""
        self._sources = sources
        self._withholds = withholds
        self._hidden_views: Collection[str] = ()
        self._file_meshes = MeshLibrary(sources.options)
        self._inspected = cache(self._inspect)
        self._transforms = lru_cache(maxsize=1)(_transforms)
        self._modelled: set[Part] | None = None
        self._meshing_since: float | None = None
        self._meshes = lru_cache(maxsize=_MOST_KEPT)(self._read_meshes)

    def prepare(self, structure: Structure, hidden_views: Collection[str] = ()) -> list[str]:
        """Meshes every file that has surfaces. Gives the reason for each that could not be.

        No model shows the own surfaces of the parts in `hidden_views`.
        """
        self._hidden_views = hidden_views
        files = [
            iri for iri in dict.fromkeys(part.file.iri for part in structure.parts) if self._file_has_surfaces(iri)
        ]
        if files and is_installed():
            # An assembly's file may only place the parts of others.
            placing = closure([part for part in structure.parts if self._file_has_surfaces(part.file.iri)], _assemblies)
            files = list(dict.fromkeys([*files, *sorted({part.file.iri for part in placing})]))
            self._file_meshes.make_apart([self._sources.stored[iri] for iri in files if iri in self._sources.stored])
        self._modelled = set()
        usable = {iri for iri in files if not self._why_not_file(iri)}
        transform_of = self._transforms(structure)
        for part in structure.bottom_up():
            if part.file.iri in usable:
                meshes = self._meshes(part.file.iri)
                below = (usage for usage in part.usages if usage.component in self._modelled)
                placed = any(transform_of(usage) or record_number(usage.iri) in meshes.placements for usage in below)
                number = record_number(part.view)
                has_own = number in meshes.meshes and part.view not in hidden_views
                if placed or has_own or any(number == assembly for assembly, *_ in meshes.mapped):
                    self._modelled.add(part)
        return list(dict.fromkeys(filter(None, map(self._why_not_file, files))))

    def has_model(self, part: Part) -> bool:
        if self._modelled is not None:
            return part in self._modelled
        files = {other.file.iri for other in closure([part], _components)}
        return (
            part.is_part
            and any(self._file_has_surfaces(iri) and not self._why_not_file(iri) for iri in files)
            and not self._why_not_file(part.file.iri)
        )

    def why_no_model(self, file: str, parts: Sequence[Part]) -> str:
        """Why there is no model; empty where nobody would expect one, as for a file without surfaces."""
        if cause := self._inspected(file)[1]:
            return cause
        files = [file, *sorted({below.node.file.iri for part in parts for below in part.components})]
        if not any(map(self._file_has_surfaces, files)):
            return ""
        if not parts:
            return "the file has surfaces, but the data holds none of its parts at ARM level"
        return next(filter(None, map(self._why_not_file, files)), "")

    def scene(self, structure: Structure, tops: Sequence[Part]) -> Scene:
        """The scene of the top parts. Raises `Unavailable`."""
        from stepgraph.web.models.scenes import build_scene

        self._meshing_since = None
        return build_scene(
            structure,
            tops,
            self._meshes,
            self._transforms(structure),
            withholds=self._withholds,
            hidden_views=self._hidden_views,
        )

    def _inspect(self, iri: str) -> tuple[bool, str]:
        """Whether a file has surfaces, and why it cannot be read if it cannot. A large one is presumed to have some."""
        file = self._sources.stored.get(iri)
        if self._sources.is_large_step_file(iri, _LARGEST_INSPECTED):
            return True, ""
        try:
            data = self._sources.read(iri)
        except Unavailable as error:
            return (True, "") if file and self._file_meshes.has(file) else (False, str(error))
        return part21.looks_like_part21(data[:4096]) and bool(_SURFACE.search(data)), ""

    def _is_part21(self, iri: str) -> bool:
        return part21.looks_like_part21(self._sources.read(iri))

    def _file_has_surfaces(self, iri: str) -> bool:
        return self._inspected(iri)[0]

    def _why_not_file(self, iri: str) -> str:
        if cause := self._inspected(iri)[1]:
            return cause
        file = self._sources.stored[iri]
        if self._file_meshes.has(file):
            return ""
        return self._file_meshes.failure(file) if is_installed() else NOT_INSTALLED

    def _read_meshes(self, iri: str) -> FileMeshes:
        from stepgraph.geometry.meshes import FileMeshes

        if cause := self._why_not_file(iri):
            raise Unavailable(cause)
        if not self._file_has_surfaces(iri) and not self._is_part21(iri):
            return FileMeshes()
        file = self._sources.stored[iri]
        if (meshes := self._file_meshes.get(file)) is None and self._modelled is not None:
            # A large site can push its first files out of the cache.
            self._file_meshes.make_apart([file])
            meshes = self._file_meshes.get(file)
        if meshes:
            return meshes
        if self._modelled is not None:
            raise Unavailable(self._file_meshes.failure(file) or "its mesh has gone from the cache")
        self._meshing_since = self._meshing_since or time.monotonic()
        if time.monotonic() - self._meshing_since > _SECONDS_A_REQUEST:
            raise ModelUnfinished
        return self._file_meshes.make_here(file)


def _transforms(structure: Structure) -> Callable[[Usage], Transform | None]:
    return Physical(structure.graph, structure).transform


def _components(part: Part) -> Iterable[Part]:
    return (edge.node for edge in part.components)


def _assemblies(part: Part) -> Iterable[Part]:
    return (edge.node for edge in part.used_in)
