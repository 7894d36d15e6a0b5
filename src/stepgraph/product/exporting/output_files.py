"""Writes one STEP file, or the files of a split assembly into a folder."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, TypeAlias

from stepgraph.base import text
from stepgraph.base.errors import InputError
from stepgraph.base.options import PathLike
from stepgraph.base.text.archives import has_step_suffix
from stepgraph.base.text.files import reason_for
from stepgraph.documents.readers import READERS

Pieces: TypeAlias = Iterable[bytes | memoryview]
Output: TypeAlias = PathLike | IO[bytes]
Place: TypeAlias = Path | IO[bytes]

_PACKED = {".gz": "", ".zip": "", ".stpz": ".stp", ".stepz": ".step"}
_RDF = (".ttl", ".turtle", ".nt", ".nq", ".trig", ".jsonld", ".rdf")
_OTHER_FORMATS = (".json", *(suffix for reader in READERS for suffix in reader.suffixes))
"""Whoever gives such a name expects something else, and may have a workbook of that name to lose."""


def places_of(originals: Sequence[str], output: Output, inputs: Iterable[PathLike]) -> list[Place]:
    """Where each file goes. In a folder the files lie as the originals do, so that their references resolve."""
    if not isinstance(output, str | os.PathLike):
        if len(originals) > 1:
            raise InputError(f"the assembly has {len(originals)} files, so the output must be a folder")
        return [output]
    if not os.fspath(output):
        raise InputError("the name of the output is empty")
    path = Path(output)
    if path.is_dir() or os.fspath(output).endswith(("/", os.sep)) or len(originals) > 1:
        if not path.is_dir() and (path.exists() or has_step_suffix(path.name)):
            why = f"the assembly has {len(originals)} files, so " if len(originals) > 1 else ""
            raise InputError(f"{why}the output must be a folder", str(path))
        whole = [Path(original).absolute() for original in originals]
        root = os.path.commonpath([original.parent for original in whole])
        places = [path / _unpacked(original.relative_to(root)) for original in whole]
    else:
        places = [path]
    if len(set(places)) < len(places):
        raise InputError("two inputs would be written to it", str(max(places, key=places.count)))
    read = {os.path.realpath(each) for each in inputs}
    for place in places:
        if os.path.realpath(place) in read:
            raise InputError("it is both an input and the output", str(place))
    if places == [path] and path.name.lower().endswith(_OTHER_FORMATS):
        raise InputError(f"the output is a STEP file, so its name should end in .stp, not {path.suffix}", str(path))
    return [*places]


def _unpacked(path: Path) -> Path:
    if path.suffix.lower() in _PACKED:
        path = path.with_suffix(_PACKED[path.suffix.lower()])
        return path.with_suffix(".stp") if not path.suffix or path.suffix.lower() in _RDF else path
    return path.with_suffix(".stp") if path.suffix.lower() in _RDF else path


def write_files(files: Mapping[Place, Pieces], output: Output) -> None:
    """No file takes its place before all of them are complete."""
    with ExitStack() as stack:
        for place, pieces in files.items():
            if not isinstance(place, Path):
                place.writelines(pieces)
                continue
            if isinstance(output, str | os.PathLike) and place != Path(output):
                _make_folder(place.parent, stack)
            stream = stack.enter_context(text.atomic_write(place))
            stream.writelines(pieces)
            if len(files) > 1:
                stream.close()  # An assembly may have more files than a process may hold open.


def _make_folder(folder: Path, stack: ExitStack) -> None:
    for missing in reversed([above for above in (folder, *folder.parents) if not above.exists()]):
        try:
            missing.mkdir()
        except OSError as error:
            raise InputError(f"cannot make the folder: {reason_for(error)}", str(missing)) from None
        stack.callback(_remove_if_empty, missing)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
