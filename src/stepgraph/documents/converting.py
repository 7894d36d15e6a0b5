"""Any inputs to RDF: as a file in any syntax, or as an rdflib graph."""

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
from stepgraph.documents.linking import Linking
from stepgraph.documents.unknown_note import warn_of_unknown_records
from stepgraph.rdf import writing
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
    errors: list[StepgraphError] = []
    linking = Linking(options)
    outcomes = linking.run(
        partial(_streamed_triples, level=level, own_options=options) if streamed else partial(_triples, level=level),
        sources,
        jobs=jobs,
        scheduler=scheduler,
        task="Converting",
        journal=batch.Journal(resume, ["convert", level]) if resume else None,
    )

    def chunks() -> Iterator[tuple[str, str]]:
        for outcome in outcomes:
            if outcome.error:
                errors.append(outcome.error)
            else:
                yield from _outlined(*outcome.result(), outcome.source, linking, is_only_input=len(sources) == 1)
        if len(errors) == len(sources):
            raise errors[0] if len(errors) == 1 else BatchError(errors, len(sources))
        yield from _linked(linking, level)

    writing.save(output, chunks(), format)
    if errors:
        raise BatchError(errors, len(sources))


def to_graph(inputs: Inputs, *, level: Levels = "arm", options: Options | None = None) -> rdflib.Graph:
    """The inputs as one `rdflib.Graph`, with the `arm:`, `mim:` and `sg:` prefixes bound."""
    options = options or Options()
    linking = Linking(options)

    def chunks() -> Iterator[tuple[str, str]]:
        work = partial(_streamed_triples, level=level, own_options=options)
        sources = documents.sources(inputs, options)
        for outcome in linking.run(work, sources):
            yield from _outlined(*outcome.result(), outcome.source, linking, is_only_input=len(sources) == 1)
        yield from _linked(linking, level)

    return writing.to_rdflib(chunk for _, chunk in chunks())


def _outlined(
    graph: str, triples: Iterable[str], source: Source, linking: Linking, *, is_only_input: bool
) -> Iterator[tuple[str, str]]:
    outliner = facts.Outliner()
    yield from ((graph, outliner.passing(chunk)) for chunk in triples)
    if is_only_input:
        linking.table = outliner.table()
    linking.add(graph, "" if is_only_input else outliner.outline(), source)


def _linked(linking: Linking, level: Levels) -> Iterator[tuple[str, str]]:
    for document in linking.link():
        yield from ((document.iri, chunk) for chunk in _graph_of(document, level))
    yield from ((linking.graph, chunk) for chunk in linking.facts())


def _graph_of(document: documents.Document, level: Levels) -> Iterator[str]:
    triples = document.triples(level)
    warn_of_unknown_records(document)
    return triples


def _triples(document: documents.Document, *, level: Levels) -> tuple[str, Iterable[str]]:
    triples = list(_graph_of(document, level))
    return document.iri, triples


def _streamed_triples(
    document: documents.Document, *, level: Levels, own_options: Options
) -> tuple[str, Iterable[str]]:
    """Records are read while they are written, when the batch no longer listens for this file's warnings."""
    # Mapping comes first, since the IRI waits for the digest that a second core is computing meanwhile.
    triples = _graph_of(document, level)
    document.options = own_options
    return document.iri, triples
