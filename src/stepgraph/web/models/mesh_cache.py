"""The meshes of files on disk, by checksum, and the process that makes them for a static site."""

from __future__ import annotations

import faulthandler
import os
import pickle
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING
from zipfile import BadZipFile

from stepgraph.base.errors import StepgraphError
from stepgraph.base.options import Options, without_callbacks
from stepgraph.base.text import atomic_write
from stepgraph.schemas.folders import cache_folder
from stepgraph.store import locks
from stepgraph.store.stored_files import StoredFile
from stepgraph.web.source_files import Unavailable, read_checked

if TYPE_CHECKING:
    from stepgraph.web.models.meshes import FileMeshes

_FORMAT = 2
"""Raise it when the same file would give other meshes."""
_MOST_BYTES = 1 << 30
_LONGEST_SECONDS = 600
_STOPPED = "Open CASCADE crashed, or passed the limit on time or memory"
_COMMAND = (sys.executable, "-P", "-c", "from stepgraph.web.models.mesh_cache import main; main()")


class MeshCache:
    """Open CASCADE can crash, so a failure is written down before meshing and removed after it.

    A failure counts only for the run that met it, since the next may have other limits.
    """

    def __init__(self, options: Options, run: str, folder: Path | None = None) -> None:
        self._options = options
        self._run = run
        self._given = folder
        self._scratch: tempfile.TemporaryDirectory[str] | None = None

    @cached_property
    def _folder(self) -> Path:
        folder = self._given or cache_folder(self._options) / "meshes"
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
        self._scratch = tempfile.TemporaryDirectory(prefix="stepgraph-meshes-")
        return Path(self._scratch.name)

    def _entry(self, file: StoredFile, suffix: str = "npz") -> Path:
        # The checksum comes from the store, which may be another machine's.
        return self._folder / f"{re.sub('[^0-9a-f]', '', file.checksum)[:64]}-{_FORMAT}.{suffix}"

    def has(self, file: StoredFile) -> bool:
        return self._entry(file).is_file()

    def failure(self, file: StoredFile) -> str:
        with suppress(OSError):
            run, _, cause = self._entry(file, "failed").read_text(encoding="utf-8").partition("\n")
            if run == self._run and not self.has(file):
                with self._lock(file) as is_idle:
                    return cause if is_idle else ""
        return ""

    @contextmanager
    def _lock(self, file: StoredFile) -> Iterator[bool]:
        """False while another process meshes the file, whose failure is then written down but has not happened."""
        try:
            held = locks.exclusive(self._entry(file, "lock"))
        except OSError:
            yield True
            return
        with held or nullcontext():
            yield held is not None

    def get(self, file: StoredFile) -> FileMeshes | None:
        from stepgraph.web.models.meshes import FileMeshes

        entry = self._entry(file)
        try:
            with entry.open("rb") as stream:
                meshes = FileMeshes.load(stream)
            entry.touch()
        except FileNotFoundError:
            return None
        except (OSError, ValueError, KeyError, EOFError, BadZipFile):
            entry.unlink(missing_ok=True)
            return None
        return meshes

    def make(self, file: StoredFile) -> FileMeshes:
        """Meshes in this process. Raises `Unavailable`."""
        if cause := self.failure(file):
            raise Unavailable(cause)
        with self._lock(file):
            meshes = self._make(file)
        with suppress(OSError):
            self._entry(file, "lock").unlink()
        return meshes

    def _make(self, file: StoredFile) -> FileMeshes:
        self._fail(file, _STOPPED)
        try:
            data = read_checked(file, self._options)
            from stepgraph.web.models.tessellation import tessellate

            meshes = tessellate(data, "file", self._options)
        except Unavailable as error:
            raise Unavailable(self._fail(file, str(error))) from None
        except ImportError as error:
            raise Unavailable(self._fail(file, f"Open CASCADE cannot be loaded ({error.msg})")) from None
        except Exception as error:  # The binding has a class for each of Open CASCADE's errors.
            cause = str(error) if isinstance(error, StepgraphError) else f"Open CASCADE raised {type(error).__name__}"
            raise Unavailable(self._fail(file, cause)) from None
        self._make_room()
        with suppress(StepgraphError), atomic_write(self._entry(file)) as stream:
            meshes.save(stream)
        self._entry(file, "failed").unlink(missing_ok=True)
        return meshes

    def make_apart(self, files: Sequence[StoredFile]) -> None:
        """Meshes in another process, which is started again after each crash."""
        pending = [file for file in files if self.get(file) is None]
        total = len(pending)
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        while pending:
            pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
            with subprocess.Popen(_COMMAND, stdin=pipe, stdout=pipe, stderr=nowhere, env=environment) as child:
                assert child.stdin and child.stdout
                try:
                    with suppress(BrokenPipeError), child.stdin:
                        pickle.dump((without_callbacks(self._options), self._run, self._folder, pending), child.stdin)
                    for _ in child.stdout:
                        del pending[0]
                        self._options.on_progress("Meshing", total - len(pending), total)
                finally:
                    child.kill()
            if pending:
                self._fail(pending.pop(0), _STOPPED)

    def _fail(self, file: StoredFile, cause: str) -> str:
        cause = f"{Path(file.path).name} could not be meshed: {cause}"
        with suppress(OSError):
            self._entry(file, "failed").write_text(f"{self._run}\n{cause}", encoding="utf-8")
        return cause

    def _make_room(self) -> None:
        """Removes the entries that were used longest ago."""
        with suppress(OSError):
            entries = sorted(((file.stat(), file) for file in self._folder.iterdir()), key=lambda e: -e[0].st_mtime)
            size = 0
            for status, file in entries:
                size += status.st_size
                if size > _MOST_BYTES:
                    file.unlink()


def main() -> None:
    """The program that `make_apart` runs. It writes a line for each file that it is done with."""
    options, run, folder, files = pickle.load(sys.stdin.buffer)
    cache, parent = MeshCache(options, run, folder), os.dup(1)
    os.dup2(2, 1)
    for file in files:
        faulthandler.dump_traceback_later(_LONGEST_SECONDS, exit=True)
        with suppress(Unavailable):
            cache.make(file)
        os.write(parent, b"\n")
