"""Files as a dataset in memory, for one query or one run of the server."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

import pyoxigraph

from stepgraph import documents, facts
from stepgraph.base.errors import BatchError, StepgraphError
from stepgraph.base.options import Inputs, Options
from stepgraph.base.progress import task
from stepgraph.documents import Levels, batch
from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.rdf.sparql.datasets import LocalDataset
from stepgraph.rdf.writing import to_store
from stepgraph.store.file_graph import Converted, convert, graph_of, with_provenance


def dataset_of(
    inputs: Inputs,
    options: Options,
    *,
    level: Levels = "arm",
    check: bool = False,
    provenance: bool = True,
    jobs: int = 1,
    on_error: Callable[[StepgraphError], None] | None = None,
    on_file: Callable[[Converted], None] | None = None,
) -> LocalDataset:
    """Without `provenance`, each graph is what `convert` writes. With `on_error`, a bad file is left out."""
    dataset = LocalDataset(pyoxigraph.Store(), documents.base_of(options))
    sources = documents.sources(inputs, options)
    errors, outlines = [], []
    for outcome in batch.run(partial(convert, level=level, check=check), sources, options, jobs=jobs):
        if outcome.error:
            errors.append(outcome.error)
            continue
        converted = with_provenance(outcome.result(), outcome.source) if provenance else outcome.result()
        outlines += [_add(converted, dataset, options), facts.path_triple(converted.file.graph, outcome.source.path)]
        if on_file:
            on_file(converted)
    if errors and len(sources) == 1:
        raise errors[0]
    if errors and (on_error is None or len(errors) == len(sources)):
        raise BatchError(errors, len(sources))
    if on_error:
        for error in errors:
            on_error(error)
    return _with_facts(dataset, outlines)


def dataset_of_documents(read: Iterable[documents.Document], options: Options) -> LocalDataset:
    """The ARM graphs of files that the caller has already read."""
    dataset = LocalDataset(pyoxigraph.Store(), documents.base_of(options))
    graphs = (with_provenance(graph_of(document, level="arm", check=False), document.source) for document in read)
    return _with_facts(dataset, [_add(converted, dataset, options) for converted in graphs])


def _with_facts(dataset: LocalDataset, outlines: list[str]) -> LocalDataset:
    to_store(facts.dataset_facts(ArmGraph.of_triples(outlines)), dataset.store, dataset.base + "dataset")
    return dataset


def _add(converted: Converted, dataset: LocalDataset, options: Options) -> str:
    """Gives its outline."""
    with task(options, "Storing"):
        to_store(map(bytes.decode, converted.chunks()), dataset.store, converted.file.graph)
        return facts.outline(map(bytes.decode, converted.chunks()))
