"""Files as a dataset in memory, for one query or one site."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

import pyoxigraph

from stepgraph import documents
from stepgraph.base.errors import BatchError, StepgraphError
from stepgraph.base.options import Inputs, Options
from stepgraph.base.progress import task
from stepgraph.documents import Levels, Source
from stepgraph.documents.linking import Linking
from stepgraph.rdf.sparql.datasets import LocalDataset
from stepgraph.rdf.writing import to_store
from stepgraph.store.file_graph import Chunk, Converted, Settings, graph_of, linked_graphs, path_of, with_provenance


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
    sources, settings, linking = documents.sources(inputs, options), Settings(level, check), Linking(options)

    def add(converted: Converted, source: Source) -> None:
        converted = with_provenance(converted, path_of(source)) if provenance else converted
        _add(converted, dataset, options)
        if on_file:
            on_file(converted)

    errors = []
    for outcome in linking.run(partial(graph_of, settings=settings), sources, jobs=jobs):
        if outcome.error:
            errors.append(outcome.error)
        else:
            add(outcome.result(), outcome.source)
            linking.add(outcome.result().file.graph, outcome.result().outline, outcome.source)
    if errors and len(sources) == 1:
        raise errors[0]
    if errors and (on_error is None or len(errors) == len(sources)):
        raise BatchError(errors, len(sources))
    if on_error:
        for error in errors:
            on_error(error)
    graphs, derived = linked_graphs(linking, [settings] * len(linking.waiting))
    for graph, document in zip(graphs, linking.waiting, strict=True):
        add(graph, document.source)
    to_store(derived, dataset.store, linking.graph)
    for first, *others in linking.shared_files().values():
        for other in others:
            _remove_repeats(dataset.store, first, other)
    return dataset


def _remove_repeats(store: pyoxigraph.Store, kept: str, other: str) -> None:
    """A query finds a triple once for each graph that has it, so each pattern would multiply the rows."""
    graph = pyoxigraph.NamedNode(kept)
    for quad in list(store.quads_for_pattern(None, None, None, pyoxigraph.NamedNode(other))):
        if pyoxigraph.Quad(quad.subject, quad.predicate, quad.object, graph) in store:
            store.remove(quad)


def dataset_of_documents(read: Iterable[documents.Document], options: Options) -> LocalDataset:
    """The ARM graphs of files that the caller has already read and linked, and their facts."""
    dataset, linking = LocalDataset(pyoxigraph.Store(), documents.base_of(options)), Linking(options)
    for document in read:
        converted = with_provenance(graph_of(document, Settings()), path_of(document.source))
        _add(converted, dataset, options)
        linking.add(document.iri, converted.outline, document.source)
    to_store(linking.facts(), dataset.store, linking.graph)
    return dataset


def _add(converted: Converted, dataset: LocalDataset, options: Options) -> None:
    """Each chunk is let go as soon as it is stored."""
    chunks = converted.packed
    chunks.reverse()
    with task(options, "Storing"):
        to_store(map(Chunk.text, (chunks.pop() for _ in range(len(chunks)))), dataset.store, converted.file.graph)
