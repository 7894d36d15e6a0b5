"""Part 21 to RDF: as a file in any syntax, or as an rdflib graph."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING

from stepgraph import documents, facts
from stepgraph.base.errors import BatchError, StepgraphError
from stepgraph.base.options import Inputs, Options, PathLike
from stepgraph.documents import Levels, Source, batch
from stepgraph.documents.unknown_note import warn_of_unknown_records
from stepgraph.rdf import writing
from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.rdf.writing import Format

if TYPE_CHECKING:
    import rdflib


def convert(
    inputs: Inputs,
    output: PathLike | IO[bytes],
    *,
    level: Levels = "arm",
    format: Format | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    resume: PathLike | None = None,
    options: Options | None = None,
) -> None:
    """Write the inputs as RDF to a file, which is replaced only once it is whole, or to a binary stream.

    The format follows the output's extension unless it is given; a stream gets Turtle. `resume` is a folder that
    keeps each file's result, so that a second run does only what is left. If some inputs cannot be used,
    the rest are written and then `BatchError` is raised.
    """
    options = options or Options()
    documents.base_of(options)
    path = Path(output) if isinstance(output, str | os.PathLike) else None
    format = format or writing.default_format(output)
    sources = documents.sources(inputs, options, exclude=path)
    streamed = jobs == 1 and scheduler is None and resume is None
    outcomes = batch.run(
        partial(_streamed_triples, level=level, own_options=options) if streamed else partial(_triples, level=level),
        sources,
        options,
        jobs=jobs,
        scheduler=scheduler,
        task="Converting",
        journal=batch.Journal(resume, ["convert", level]) if resume else None,
    )
    errors: list[StepgraphError] = []

    def chunks() -> Iterator[tuple[str, str]]:
        outlines = []
        for outcome in outcomes:
            if outcome.error:
                errors.append(outcome.error)
            else:
                graph, triples = outcome.result()
                outliner = facts.Outliner()
                yield from ((graph, outliner.passing(chunk)) for chunk in triples)
                outlines += [outliner.outline(), facts.path_triple(graph, outcome.source.path)]
        if len(errors) == len(sources):
            raise errors[0] if len(errors) == 1 else BatchError(errors, len(sources))
        name = documents.base_of(options) + "dataset"
        yield from ((name, chunk) for chunk in facts.dataset_facts(ArmGraph.of_triples(outlines)))

    writing.save(output, chunks(), format)
    if errors:
        raise BatchError(errors, len(sources))


def to_graph(inputs: Inputs, *, level: Levels = "arm", options: Options | None = None) -> rdflib.Graph:
    """The inputs as one `rdflib.Graph`, with the `arm:`, `mim:` and `sg:` prefixes bound."""
    found = documents.read_all(inputs, options or Options())

    def chunks() -> Iterator[str]:
        outlines = []
        for document in found:
            outliner = facts.Outliner()
            yield from map(outliner.passing, _graph_of(document, level))
            outlines += [outliner.outline(), facts.path_triple(document.iri, document.source.path)]
        yield from facts.dataset_facts(ArmGraph.of_triples(outlines))

    return writing.to_rdflib(chunks())


def _graph_of(document: documents.Document, level: Levels) -> Iterator[str]:
    triples = document.triples(level)
    warn_of_unknown_records(document)
    return triples


def _named_graph(document: documents.Document, level: Levels) -> tuple[str, Iterator[str]]:
    # Mapping comes first, since the IRI waits for the digest that a second core is computing meanwhile.
    triples = _graph_of(document, level)
    return document.iri, triples


def _triples(source: Source, options: Options, *, level: Levels) -> tuple[str, Iterable[str]]:
    graph, triples = _named_graph(documents.read(source, options), level)
    return graph, list(triples)


def _streamed_triples(source: Source, _: Options, *, level: Levels, own_options: Options) -> tuple[str, Iterable[str]]:
    """Records are read while they are written, when the batch no longer listens for this file's warnings."""
    return _named_graph(documents.read(source, own_options), level)
