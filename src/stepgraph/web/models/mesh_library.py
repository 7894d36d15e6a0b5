"""The meshes of a dataset's files: from the cache, or else made by a server's worker or for a static site."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from stepgraph.base.options import Options, without_callbacks
from stepgraph.geometry.cache import GeometryCache
from stepgraph.geometry.worker import GeometryError, GeometryWorker, guarded
from stepgraph.store import locks
from stepgraph.store.stored_files import StoredFile
from stepgraph.web.source_files import Unavailable, read_checked

if TYPE_CHECKING:
    from stepgraph.geometry.meshes import FileMeshes

_VERSION = 2
_STOPPED = "Open CASCADE crashed, or passed the limit on time or memory"


class MeshLibrary:
    def __init__(self, options: Options) -> None:
        self._options = options
        self._cache = GeometryCache(options, "meshes", _VERSION)
        # The workers of one server have the same parent.
        self._server = f"server {os.getppid()}"
        self._failures: dict[str, str] = {}
        self._uncached: dict[str, FileMeshes] = {}

    def has(self, file: StoredFile) -> bool:
        return file.checksum in self._uncached or self._cache.path(file.checksum).is_file()

    def get(self, file: StoredFile) -> FileMeshes | None:
        from stepgraph.geometry.meshes import FileMeshes

        return self._uncached.get(file.checksum) or self._cache.read(file.checksum, FileMeshes.from_bytes)

    def failure(self, file: StoredFile) -> str:
        """A failure counts only for the server or the site that met it, since the next may have other limits."""
        with suppress(OSError):
            server, _, cause = self._cache.path(file.checksum, "failed").read_text(encoding="utf-8").partition("\n")
            if server == self._server and not self.has(file):
                with self._lock(file) as is_idle:
                    return cause if is_idle else ""
        return self._failures.get(file.checksum, "")

    def make_apart(self, files: Sequence[StoredFile]) -> None:
        """Meshes in another process. What the cache cannot take is kept in memory."""
        from stepgraph.geometry.meshes import mesh_file

        self._server = ""
        pending, options = [file for file in files if self.get(file) is None], self._options
        with closing(GeometryWorker()) as worker:
            for done, file in enumerate(pending, 1):
                try:
                    data = read_checked(file, options)
                    meshes = worker.call(options.limits, mesh_file, data, without_callbacks(options))
                except (Unavailable, GeometryError) as error:
                    self._failures[file.checksum] = _not_meshed(file, error)
                else:
                    if not self._cache.write(file.checksum, meshes.to_bytes()):
                        self._uncached[file.checksum] = meshes
                options.on_progress("Meshing", done, len(pending))

    def make_here(self, file: StoredFile) -> FileMeshes:
        """Meshes in a server's worker, which is under limits already. Raises `Unavailable`.

        The worker may not live to tell of a failure, so one is written down before meshing and removed after it.
        """
        from stepgraph.geometry.meshes import mesh_file

        if cause := self.failure(file):
            raise Unavailable(cause)
        with self._lock(file):
            self._write_failure(file, _STOPPED)
            try:
                meshes = guarded(mesh_file, read_checked(file, self._options), self._options)
            except (Unavailable, GeometryError) as error:
                raise Unavailable(self._write_failure(file, error)) from None
            self._cache.write(file.checksum, meshes.to_bytes())
            self._cache.path(file.checksum, "failed").unlink(missing_ok=True)
        with suppress(OSError):
            self._cache.path(file.checksum, "lock").unlink()
        return meshes

    @contextmanager
    def _lock(self, file: StoredFile) -> Iterator[bool]:
        """False while another process meshes the file, whose failure is then written down but has not happened."""
        try:
            held = locks.exclusive(self._cache.path(file.checksum, "lock"))
        except OSError:
            yield True
            return
        with held or nullcontext():
            yield held is not None

    def _write_failure(self, file: StoredFile, cause: object) -> str:
        message = _not_meshed(file, cause)
        with suppress(OSError):
            self._cache.path(file.checksum, "failed").write_text(f"{self._server}\n{message}", encoding="utf-8")
        return message


def _not_meshed(file: StoredFile, cause: object) -> str:
    return f"{Path(file.path).name} could not be meshed: {cause}"
