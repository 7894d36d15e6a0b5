"""Brings up to date whatever in a store depends on more than one file, when a file has come or gone.

A file that refers to others is read again, from the copy that the store keeps, and its graph is replaced. The facts of
the dataset are derived again from the outlines. A graph that release 0.1 or 0.2 wrote first gains its own facts.
"""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from stepgraph import documents, facts
from stepgraph.base.errors import Diagnostic, InputError, StepgraphError
from stepgraph.base.naming import listed
from stepgraph.base.options import Options, silent
from stepgraph.base.progress import task
from stepgraph.documents import Document, Levels
from stepgraph.documents.linking import Linking
from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.rdf.sparql.datasets import Dataset
from stepgraph.rdf.sparql.query_guard import check_query
from stepgraph.store.file_graph import Converted, Settings, linked_graphs, source_of, with_provenance
from stepgraph.store.stored_files import (
    HAS_FACTS,
    NOT_CHECKED,
    REFERS_TO_OTHERS,
    StoredFile,
    facts_stamp,
    graphs_marked,
    mark,
    stored_stamp,
)
from stepgraph.store.writer import StoreWriter

_COPY = re.compile(r"-[0-9a-f]{12}-(\d+)$")
_NODES_PER_QUERY = 500


class Arrival(NamedTuple):
    """A file that refers to others, and is being loaded."""

    document: Document
    settings: Settings
    path: str


def lacking_facts(dataset: Dataset, graph: str) -> list[str]:
    """What a graph of release 0.1 or 0.2 would have, were it written today."""
    select = lambda text: dataset.run(check_query(text), default_graphs=[graph])  # noqa: E731
    return [*facts.file_facts(ArmGraph(select)), mark(graph, HAS_FACTS)]


def upgrade(writer: StoreWriter, options: Options) -> None:
    """In a folder, all the graphs gain their facts in one snapshot, or none does."""
    with writer.dataset() as dataset:
        current = graphs_marked(dataset, HAS_FACTS)
        older = [file for file in writer.files() if file.graph not in current and file.settings]
        for done, file in enumerate(older, 1):
            writer.extend(file.graph, lacking_facts(dataset, file.graph))
            options.on_progress("Upgrading the store", done, len(older))
    writer.commit()


def relink(
    writer: StoreWriter,
    files: Sequence[StoredFile],
    options: Options,
    arrivals: Sequence[Arrival] = (),
    outlines: Mapping[str, str] = {},
) -> list[Converted]:
    """`files` are all that the store is to hold, but for the `arrivals`, whose graphs are stored and returned."""
    with writer.dataset() as dataset:
        if not arrivals and facts_stamp(writer.base, files) == stored_stamp(dataset):
            return []
        linking = Linking(replace(options, base=writer.base), partial(_described, writer))
        referring = graphs_marked(dataset, REFERS_TO_OTHERS) - outlines.keys()
        again = [arrival for file in files if file.graph in referring for arrival in _read_again(file, writer, options)]
        relinked = {arrival.document.iri for arrival in again}
        for file in (file for file in files if file.graph not in relinked):
            linking.add(file.graph, outlines.get(file.graph) or writer.outlines.of(file, dataset), source_of(file))
    for arrival in (*arrivals, *again):
        linking.wait(arrival.document)
    graphs, derived = linked_graphs(linking, [arrival.settings for arrival in (*arrivals, *again)])
    stored = [with_provenance(graph, arrival.path) for graph, arrival in zip(graphs, (*arrivals, *again), strict=True)]
    for graph, arrival in zip(stored, (*arrivals, *again), strict=True):
        writer.put(graph, [graph.file.graph], _copy_of(arrival.document))
    held = [*(file for file in files if file.graph not in relinked), *(graph.file for graph in stored)]
    names = {file.graph: file.name for file in held}
    for holders in dict.fromkeys(map(tuple, linking.shared_files().values())):
        cause = "hold the same data, so queries repeat their rows; remove all but one from the store"
        options.on_warning(Diagnostic(f"{listed(names[graph] for graph in holders)} {cause}"))
    with task(options, "Storing"):
        writer.replace(linking.graph, [*derived, facts_stamp(writer.base, held)] if held else [])
    return stored[: len(arrivals)]


def _copy_of(document: Document) -> bytes:
    """The file's bytes, after a line that has the options that it is read with."""
    options = document.options
    schemas = [os.path.realpath(schema) if Path(schema).exists() else os.fspath(schema) for schema in options.schemas]
    header = json.dumps({"encoding": options.encoding, "schemas": schemas}).encode()
    return header + b"\n" + document.source.read_bytes(options.limits)


def _read_again(file: StoredFile, writer: StoreWriter, options: Options) -> Iterator[Arrival]:
    try:
        header, _, data = (writer.copy_of(file) or b"").partition(b"\n")
        copy = _COPY.search(file.graph)
        source = replace(source_of(file), data=data, copy=int(copy[1]) if copy else 1)
        if source.checksum(options.limits) != file.checksum:
            raise InputError("the store's copy of it is lost or damaged")
        document = documents.read(source, replace(silent(options), base=writer.base, **json.loads(header)))
    except (StepgraphError, OSError, ValueError) as error:
        options.on_warning(Diagnostic(f"its links were not renewed ({error}); remove it and load it again", file.name))
        return
    level: Levels = "mim" if file.level == "mim" else "both" if file.level == "both" else "arm"
    yield Arrival(document, Settings(level, file.verdict != NOT_CHECKED, file.settings), file.path)


def _described(writer: StoreWriter, terms: Iterable[str]) -> str:
    writer.commit()
    wanted, lines = list(terms), []
    with writer.dataset() as dataset:
        alone = f"FILTER NOT EXISTS {{ GRAPH ?g {{ ?g <{REFERS_TO_OTHERS}> ?mark }} }}"
        for start in range(0, len(wanted), _NODES_PER_QUERY):
            nodes = " ".join(wanted[start : start + _NODES_PER_QUERY])
            rows = dataset.select(f"SELECT ?s ?p ?o {{ VALUES ?s {{ {nodes} }} GRAPH ?g {{ ?s ?p ?o }} {alone} }}").rows
            lines += [f"{s} {p} {o} .\n" for s, p, o in rows]
    return "".join(lines)
