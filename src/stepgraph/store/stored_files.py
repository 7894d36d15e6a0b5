"""What a store records about each file, as triples in that file's own graph."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from stepgraph.base import text
from stepgraph.base.errors import InputError, StepgraphError
from stepgraph.base.limits import Limits
from stepgraph.base.version import __version__
from stepgraph.rdf import terms
from stepgraph.rdf.namespaces import SG, facts_graph
from stepgraph.rdf.sparql.datasets import Dataset
from stepgraph.rdf.sparql.results import text_of

NOT_CHECKED = "not checked"
HAS_FACTS = SG + "hasFacts"
REFERS_TO_OTHERS = SG + "refersToOthers"
_STAMP = SG + "derivedFrom"
_LISTING = """
SELECT ?graph ?file ?name ?path ?checksum ?level ?triples ?verdict ?violations ?warnings ?settings ?coverage
WHERE {
  GRAPH ?graph {
    ?file sg:loadedAs ?name .
    OPTIONAL { ?file sg:path ?path }
    OPTIONAL { ?file sg:checksum ?checksum }
    OPTIONAL { ?file sg:loadedLevel ?level }
    OPTIONAL { ?file sg:triples ?triples }
    OPTIONAL { ?file sg:verdict ?verdict }
    OPTIONAL { ?file sg:violations ?violations }
    OPTIONAL { ?file sg:warnings ?warnings }
    OPTIONAL { ?file sg:settings ?settings }
    OPTIONAL { ?file sg:coverage ?coverage }
  }
}
"""


@dataclass(frozen=True, slots=True)
class StoredFile:
    """One file in a store."""

    graph: str
    """The IRI of its named graph, and of its own node."""
    name: str
    path: str
    """Where it was loaded from, absolute; empty for standard input."""
    checksum: str
    """The SHA-256 of its bytes."""
    level: str
    triples: int
    """The size of its data, without findings and provenance."""
    verdict: str
    """conforms, violations, incomplete or not checked."""
    violations: int
    warnings: int
    settings: str
    """A hash of the options that it was loaded with; empty if an upload was cut short."""
    coverage: str = ""
    """It is `full` if every record was checked against its protocol's rules, else `partial`; empty if not checked."""


def _statements(graph: str, values: dict[str, str | int]) -> str:
    return "".join(f"<{graph}> <{SG}{name}> {terms.literal(v)} .\n" for name, v in values.items() if v != "")


def origin_triples(file: StoredFile) -> str:
    values: dict[str, str | int] = {"loadedAs": file.name, "path": file.path, "checksum": file.checksum}
    values |= {"loadedLevel": file.level, "triples": file.triples}
    if file.verdict != NOT_CHECKED:
        values |= {"violations": file.violations, "warnings": file.warnings}
    return _statements(file.graph, values)


def completion_triple(file: StoredFile) -> str:
    """Written last, so that a graph without it is known to be unfinished."""
    return mark(file.graph, HAS_FACTS) + _statements(file.graph, {"settings": file.settings})


def mark(graph: str, property_: str) -> str:
    return f"<{graph}> <{property_}> {terms.TRUE} .\n"


def graphs_marked(dataset: Dataset, property_: str) -> set[str]:
    rows = dataset.select(f"SELECT ?graph ?file {{ GRAPH ?graph {{ ?file <{property_}> ?mark }} }}").rows
    return {text_of(graph) for graph, file in rows if graph == file}


def facts_stamp(base: str, files: Iterable[StoredFile]) -> str:
    """The last triple of the dataset's own graph. It says which files, and which release, its facts follow from."""
    described = sorted(f"{file.graph} {file.checksum} {file.settings} {__version__}" for file in files)
    return _stamp(base, hashlib.sha256(repr(described).encode()).hexdigest()[:32]) if described else ""


def stored_stamp(dataset: Dataset) -> str:
    graph = facts_graph(dataset.base)
    rows = dataset.select(f"SELECT ?stamp {{ GRAPH <{graph}> {{ <{graph}> <{_STAMP}> ?stamp }} }}").rows
    return "".join(_stamp(dataset.base, text_of(stamp)) for (stamp,) in rows)


def _stamp(base: str, digest: str) -> str:
    return f"<{facts_graph(base)}> <{_STAMP}> {terms.string(digest)} .\n"


def has_current_facts(dataset: Dataset) -> bool:
    return stored_stamp(dataset) == facts_stamp(dataset.base, files_in(dataset))


def files_in(dataset: Dataset) -> list[StoredFile]:
    found = {}
    for holder, *row in dataset.select(_LISTING).rows:
        # An RDF file that was dumped from a store describes other files than itself.
        if holder != row[0]:
            continue
        graph, name, path, checksum, level, triples, verdict, violations, warnings, settings, coverage = map(
            text_of, row
        )
        counts = int(violations or 0), int(warnings or 0)
        # Version 0.1 recorded no coverage.
        coverage = coverage or ("partial" if verdict else "")
        found[graph] = StoredFile(
            graph, name, path, checksum, level, int(triples or 0), verdict or NOT_CHECKED, *counts, settings, coverage
        )
    return sorted(found.values(), key=lambda file: (file.path, file.graph))


def read_source(file: StoredFile, limits: Limits) -> bytes:
    """The unpacked bytes that it was loaded from. An error names the file, but never its folder."""
    path = Path(file.path)
    try:
        if not path.is_file():
            why = "is no longer where it was loaded from; load it again"
        elif hashlib.sha256(data := text.read_bytes(path, limits)).hexdigest() != file.checksum:
            why = "has changed since it was loaded; load it again"
        else:
            return text.unpack(data, path.name, limits)
    except (StepgraphError, OSError):
        why = "cannot be read where it was loaded from"
    raise InputError(f"{path.name} {why}")
