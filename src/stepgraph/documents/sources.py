"""Finds the files that the inputs name."""

from __future__ import annotations

import dataclasses
import hashlib
import os
import re
import sys
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import TYPE_CHECKING

from stepgraph import geometry, part21
from stepgraph.base import text
from stepgraph.base.errors import Diagnostic, InputError, StepgraphError
from stepgraph.base.limits import Limits
from stepgraph.base.options import Inputs, Options, each_input
from stepgraph.base.text.files import reason_for

if TYPE_CHECKING:
    import rdflib

STANDARD_INPUT = "<stdin>"
_ENDING = re.compile(
    r"\.(?:stp|step|p21|stpz|stepz|ifc|ifczip|ttl|turtle|nt|nq|trig|jsonld|rdf)(?:\.(?:gz|zip))?$", re.IGNORECASE
)
_SNIFFED_BYTES = 4096
_NAMES_SHOWN = 3


@dataclass(frozen=True)
class Source:
    """One input file. It holds its own bytes if it has no path that can be read again."""

    name: str
    path: Path | None = None
    data: bytes | None = field(default=None, repr=False)
    copy: int = 1
    """Counts the files of one run that have the same name and the same records."""
    fault: str | None = None
    """Why it cannot be read, where that was found while listing it. It fails in its turn, and stops no other input."""

    @property
    def stem(self) -> str:
        """Its name without folder and extension, as far as that is safe in an IRI and as a file name anywhere."""
        name = PurePath(self.name).name
        stem = _ENDING.sub("", name) if _ENDING.search(name) else PurePath(name).stem
        return re.sub(r"[^A-Za-z0-9_]+", "-", stem)[:60].strip("-") or "data"

    def read_bytes(self, limits: Limits) -> bytes:
        if self.fault:
            raise InputError(self.fault, self.name)
        if self.data is not None:
            return self.data
        return text.read_bytes(self.path or Path(self.name), limits)

    def checksum(self, limits: Limits) -> str:
        """The SHA-256 of its bytes."""
        return hashlib.sha256(self.read_bytes(limits)).hexdigest()


def sources(inputs: Inputs, options: Options, *, exclude: Path | None = None) -> list[Source]:
    """Each file once, in the order given. `exclude` is the job's output, which a folder may hold from a run before."""
    given = each_input(inputs)
    names = [os.fspath(name) if isinstance(name, str | os.PathLike) else name for name in given]
    if not names:
        raise InputError("no input was given")
    if options.measure:
        geometry.require_installed()
    if any(isinstance(name, str) and not name for name in names):
        # As a path it would mean the current folder, but it comes from a shell variable that is not set.
        raise InputError("the name of an input is empty")
    excluded = os.path.realpath(exclude) if exclude else None
    found: dict[str, Source] = {}
    for name in names:
        if not isinstance(name, str):
            label = f"<graph {len(found) + 1}>" if len(names) > 1 else "<graph>"
            found[label] = Source(label, data=_triples_of(name, label))
        elif name == "-":
            found[name] = found.get(name) or _standard_input(options.limits)
        elif os.path.isdir(name):  # noqa: PTH112  Path.is_dir raises where it may not look.
            for path, fault in _files_in(Path(name), options):
                if (real := os.path.realpath(path)) != excluded:
                    found.setdefault(real, _source(str(path), options.limits, fault))
        elif os.path.realpath(name) == excluded:
            raise InputError("it is both an input and the output", name)
        else:
            found.setdefault(os.path.realpath(name), _source(name, options.limits))
    if not found:
        raise InputError("the folder holds no STEP or RDF file but the output", str(names[0]))
    return _number_copies(list(found.values()), options)


def _source(given_as: str, limits: Limits, fault: str | None = None) -> Source:
    # A name that is not valid Unicode could be written to no report or graph.
    name, path = os.fsencode(given_as).decode(errors="replace"), Path(given_as)
    is_pipe = False
    with suppress(OSError):  # Reading it will report the cause.
        is_pipe = path.is_fifo() or path.is_char_device()
    return Source(name, data=text.read_bytes(path, limits)) if is_pipe else Source(name, path, fault=fault)


def _triples_of(graph: rdflib.Graph, label: str) -> bytes:
    """Sorted, so that a graph has the same IRI in every run."""
    import rdflib

    if not isinstance(graph, rdflib.Graph):
        raise TypeError(f"an input is a path or an rdflib graph, not {type(graph).__name__}")
    if isinstance(graph, rdflib.ConjunctiveGraph):
        quads, graph = graph.quads(), rdflib.Graph()
        graph += (quad[:3] for quad in quads)
    if not graph:
        raise InputError("the graph is empty", label)
    return b"\n".join(sorted(graph.serialize(format="nt", encoding="utf-8").splitlines())) + b"\n"


def _standard_input(limits: Limits) -> Source:
    return Source(STANDARD_INPUT, data=text.read_stream(sys.stdin.buffer, STANDARD_INPUT, limits))


def _walk(folder: Path) -> Iterator[tuple[Path, str | None]]:
    """Files and symbolic links in order of name, and what cannot be listed with the cause. Hidden ones are no data."""
    pending = [folder]
    while pending:
        path = pending.pop()
        try:
            if path is folder or (path.is_dir() and not path.is_symlink()):
                pending += sorted((child for child in path.iterdir() if not child.name.startswith(".")), reverse=True)
                continue
        except OSError as error:
            yield path, f"cannot be opened: {reason_for(error)}"
        else:
            yield path, None


def _is_data(path: Path) -> bool:
    if not path.is_file():
        return False
    if _ENDING.search(path.name):
        return True
    try:
        with path.open("rb") as stream:
            start = stream.read(_SNIFFED_BYTES)
    except OSError:
        # Reading it properly will report the cause.
        return True
    if not path.suffix:
        with suppress(zlib.error):  # It is not gzip.
            start = zlib.decompressobj(zlib.MAX_WBITS | 16).decompress(start, _SNIFFED_BYTES)
    return part21.looks_like_part21(start) and path.suffix.lower() != ".md"


def _files_in(folder: Path, options: Options) -> list[tuple[Path, str | None]]:
    root = folder.resolve()
    files: list[tuple[Path, str | None]] = []
    skipped: dict[str, list[str]] = {}
    for path, fault in _walk(folder):
        if fault:
            files.append((path, fault))
        elif path.is_symlink() and not Path(os.path.realpath(path)).is_relative_to(root):
            skipped.setdefault("leading outside the folder", []).append(path.name)
        elif _is_data(path):
            files.append((path, None))
        elif not path.is_dir():
            skipped.setdefault("neither STEP nor RDF", []).append(path.name)
    for why, names in skipped.items():
        shown = ", ".join(names[:_NAMES_SHOWN]) + (", ..." if len(names) > _NAMES_SHOWN else "")
        options.on_warning(Diagnostic(f"skipped {len(names)} as {why}: {shown}", str(folder)))
    if not files:
        raise InputError("the folder holds no STEP or RDF file", str(folder))
    return files


def _fingerprint(source: Source, options: Options) -> str | None:
    try:
        data = text.unpack(source.read_bytes(options.limits), source.name, options.limits)
        if not part21.looks_like_part21(data):
            return hashlib.sha256(data).hexdigest()
        return part21.parse(data, source.name, encoding=options.encoding, limits=options.limits).fingerprint
    except StepgraphError:
        # The job reports it when it reads the file.
        return None


def _number_copies(found: list[Source], options: Options) -> list[Source]:
    stems = Counter(source.stem.lower() for source in found)
    copies: Counter[tuple[str, str | None]] = Counter()
    for index, source in enumerate(found):
        if stems[source.stem.lower()] > 1:
            identity = source.stem.lower(), _fingerprint(source, options)
            copies[identity] += 1
            found[index] = dataclasses.replace(source, copy=copies[identity])
    return found
