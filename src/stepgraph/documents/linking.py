"""Makes one dataset of inputs that are given together: links those that refer to others, and derives the facts.

An input that stands alone is done with as soon as it has been read, wherever that is, and only its outline is kept.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import TypeVar

from stepgraph import facts
from stepgraph.base.additions import additions_in, input_name
from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.base.naming import listed
from stepgraph.base.options import Input, Inputs, Options, silent
from stepgraph.base.progress import task
from stepgraph.documents import batch
from stepgraph.documents.document import Document, base_of
from stepgraph.documents.file_node import FILE_CLASS
from stepgraph.documents.other_inputs import Describe, OtherInputs
from stepgraph.documents.readers import read
from stepgraph.documents.sources import Source, sources
from stepgraph.rdf import terms
from stepgraph.rdf.arm_graph import LABEL, ArmGraph
from stepgraph.rdf.namespaces import facts_graph
from stepgraph.rdf.triple_table import TripleTable

T = TypeVar("T")
_IS_A_FILE = f"> {terms.TYPE} {FILE_CLASS} ."


class Linking:
    def __init__(self, options: Options, describe: Describe | None = None) -> None:
        """Without `describe`, a file is read again if a link leads to one of its nodes that its outline lacks."""
        self.graph = facts_graph(base_of(options))
        self.outlines: list[str] = []
        self.table: TripleTable | None = None
        """The outline of a dataset's only input, where the caller has no need of its text."""
        self.waiting: list[Document] = []
        """The inputs that refer to others."""
        self.repetitions: list[Diagnostic] = []
        """After `facts`, the warnings about files that are given beside an input that was exported into them."""
        self._options = options
        self._describe = describe or self._read_again
        self._sources: list[tuple[Source, str]] = []
        self._holders: dict[str, list[str]] = defaultdict(list)

    def run(
        self,
        work: Callable[[Document], T],
        inputs: Sequence[Source],
        *,
        jobs: int = 1,
        scheduler: str | None = None,
        task: str = "Reading",
        journal: batch.Journal | None = None,
        reader: Callable[[Source, Options], Document] = read,
    ) -> Generator[batch.Outcome[T], None, None]:
        """Runs the work as `batch.run` does, on the inputs that stand alone.

        The caller gives each one's outline to `add`.
        """
        held: list[Document] | None = [] if min(jobs, len(inputs)) == 1 and not scheduler else None
        alone = partial(_unless_it_refers, reader, work, held)
        outcomes = batch.run(alone, inputs, self._options, jobs=jobs, scheduler=scheduler, task=task, journal=journal)
        with closing(outcomes):
            for outcome in outcomes:
                if outcome.error or outcome.value is not None:
                    yield batch.Outcome(outcome.source, outcome.value, outcome.error)
                else:
                    # A worker has passed its warnings on, but cannot pass on the document.
                    self.wait(held.pop() if held else reader(outcome.source, silent(self._options)))

    def wait(self, document: Document) -> None:
        document.options = replace(
            document.options, on_warning=self._options.on_warning, on_progress=self._options.on_progress
        )
        self.waiting.append(document)

    def add(self, graph: str, outline: str, source: Source) -> None:
        self.outlines += [outline, facts.path_triple(graph, source.path)]
        self._sources.append((source, outline))
        for file in _files_in(outline):
            self._holders[file].append(graph)

    def shared_files(self) -> dict[str, list[str]]:
        """The graphs of each file that several inputs hold, as a file and a graph converted from it do."""
        shared = ((file, graphs) for file, graphs in self._holders.items() if len(set(graphs)) > 1)
        return {file: sorted(set(graphs), key=lambda graph: (graph != file, graph)) for file, graphs in shared}

    def link(self) -> list[Document]:
        """Call it once, when all outlines are there. It gives the inputs that were waiting, now whole."""
        kinds = sorted({type(document): None for document in self.waiting}, key=lambda kind: kind.is_readable_unlinked)
        outlines = {each: each.outline() if each.is_readable_unlinked else "" for each in self.waiting}
        for kind in kinds:
            own = [document for document in self.waiting if type(document) is kind]
            with task(self._options, "Linking"):
                others = OtherInputs([*self.outlines, *outlines.values()], self._describe, self._options.limits)
                kind.link_together(own, others)
                outlines |= {document: document.outline() for document in own}
        for document, outline in outlines.items():
            self.add(document.iri, outline, document.source)
        return self.waiting

    def facts(self) -> list[str]:
        """Chunks of N-Triples, for `graph`."""
        with task(self._options, "Deriving facts"):
            table = self.table or TripleTable()
            for outline in self.outlines:
                table.add(outline)
            graph = ArmGraph.of_triples(table)
            self._warn_of_inputs_given_again(graph)
            return list(facts.dataset_facts(graph))

    def _warn_of_inputs_given_again(self, graph: ArmGraph) -> None:
        """Only `export` takes records out of a STEP file. In a dataset, each file keeps all that it says."""
        given = {input_name(source.name) for source, _ in self._sources}
        for file in graph.nodes("sg:File"):
            added = {addition.input for addition in additions_in(graph.all(file, "sg:description"))}
            if again := sorted(added & given - {input_name(name := graph.one(file, LABEL))}):
                cause = f"it already holds what was exported from {listed(again)}, so both old and new statements count"
                remedy = "give this file alone, or export the inputs again and use the result"
                self.repetitions.append(Diagnostic(f"{cause}; {remedy}", name))
                self._options.on_warning(self.repetitions[-1])

    def _read_again(self, terms: Sequence[str]) -> str:
        files, starts = {term.rsplit("/", 2)[0] + "> " for term in terms}, tuple(term + " " for term in terms)
        holders = (source for source, outline in self._sources if any(file in outline for file in files))
        chunks = (chunk for source in holders for chunk in read(source, silent(self._options)).triples())
        return "".join(line + "\n" for chunk in chunks for line in chunk.split("\n") if line.startswith(starts))


def _files_in(outline: str) -> Iterator[str]:
    at = 0
    while (at := outline.find(_IS_A_FILE, at + 1)) > 0:
        yield outline[outline.rfind("\n", 0, at) + 2 : at]


def _unless_it_refers(
    reader: Callable[[Source, Options], Document],
    work: Callable[[Document], T],
    held: list[Document] | None,
    source: Source,
    options: Options,
) -> T | None:
    document = reader(source, options)
    if not document.refers_to_others:
        return work(document)
    if held is not None:
        held.append(document)
    return None


def linked(documents: Iterable[Document], options: Options, linking: Linking | None = None) -> Linking:
    """Links documents that are all in memory. `linking` may have the outlines of further inputs."""
    linking = linking or Linking(options)
    for document in documents:
        if document.refers_to_others:
            linking.waiting.append(document)
        else:
            linking.add(document.iri, document.outline(), document.source)
    linking.link()
    return linking


def read_all(inputs: Inputs, options: Options) -> list[Document]:
    """Each input, with its references to the others resolved."""
    found = sources(inputs, options)
    documents = []
    for source in found:
        documents.append(read(source, options))
        options.on_progress("Reading", len(documents), len(found))
    if any(document.refers_to_others for document in documents):
        linked(documents, options)
    return documents


def read_alone(source: Source, options: Options) -> Document:
    """Reads an input as a dataset by itself, in which a reference to another input leads nowhere."""
    document = read(source, options)
    if document.refers_to_others:
        linked([document], options)
    return document


def read_one(input_: Input, options: Options) -> Document:
    found = sources(input_, options)
    if len(found) != 1:
        raise InputError(f"one file is needed here, but the folder holds {len(found)}", str(input_))
    return read_alone(found[0], options)
