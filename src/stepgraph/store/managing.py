"""Lists and removes the files in a store."""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path, PurePath

from stepgraph.base.options import Options, PathLike, several
from stepgraph.store.address import StoreLocation
from stepgraph.store.opening import open_as_it_is, open_writer
from stepgraph.store.store_error import StoreError
from stepgraph.store.stored_files import StoredFile, files_in


def stored_files(store: StoreLocation) -> list[StoredFile]:
    """The files in a store, in order of path."""
    with open_as_it_is(store) as dataset:
        return files_in(dataset)


def unload(
    files: PathLike | Iterable[PathLike], store: StoreLocation, *, options: Options | None = None
) -> list[StoredFile]:
    """Remove files from a store, and return them. If one is not found, none is removed.

    Each is given by its path, by a folder that holds it, by its name if only one file has that, or by its graph.
    """
    from stepgraph.store.relinking import relink, upgrade

    wanted, options = several(files), options or Options()
    with closing(open_writer(store, options=options)) as writer:
        present = writer.files()
        removed = list(dict.fromkeys(file for name in wanted for file in _matching(os.fspath(name), present)))
        gone = set(removed)
        upgrade(writer, options)
        writer.remove([file.graph for file in removed])
        relink(writer, [file for file in present if file not in gone], options)
        writer.commit()
    return removed


def _matching(name: str, present: list[StoredFile]) -> list[StoredFile]:
    path = os.path.realpath(name)
    folder = path.rstrip(os.sep) + os.sep
    if name and (found := [f for f in present if f.path == path or f.path.startswith(folder) or f.graph == name]):
        return found
    # The name that a file was loaded by means nothing once that path leads to another file.
    by_name = name == PurePath(name).name or not Path(name).exists()
    found = [f for f in present if by_name and name in (f.name, PurePath(f.name).name, f.graph.rpartition("/")[2])]
    if not found:
        raise StoreError(f"the store has no file '{name}'; `stepgraph store list` shows what it has")
    if len(found) > 1:
        raise StoreError(f"'{name}' could be any of {', '.join(file.path or file.graph for file in found)}")
    return found
