"""Turns one file into the graph that a store keeps for it. This is the part that workers do."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import lz4.frame

from stepgraph.documents import Document, Levels, Source
from stepgraph.documents.linking import Linking
from stepgraph.documents.unknown_note import warn_of_unknown_records
from stepgraph.rdf import terms
from stepgraph.rdf.namespaces import SG
from stepgraph.store.stored_files import NOT_CHECKED, REFERS_TO_OTHERS, StoredFile, mark, origin_triples

if TYPE_CHECKING:
    from stepgraph.validation import Report
    from stepgraph.validation.other_inputs import Surroundings


@dataclass(frozen=True, eq=False)
class Chunk:
    """Whole lines of N-Triples. Those that wait for a store are compressed: a large MIM graph is gigabytes of text."""

    content: bytes | str
    size: int

    @classmethod
    def of(cls, triples: str, *, compressed: bool = True) -> Chunk:
        data = triples.encode() if compressed else triples
        return cls(lz4.frame.compress(data) if compressed else data, len(data))

    def unpacked(self) -> bytes:
        return self.content.encode() if isinstance(self.content, str) else bytes(lz4.frame.decompress(self.content))

    def text(self) -> str:
        return self.content if isinstance(self.content, str) else self.unpacked().decode()


OnChunk: TypeAlias = Callable[[str, Chunk], None]
"""A callback for the graph's IRI and each chunk of its data, as soon as that is made.

The file may still fail afterwards.
"""


@dataclass(frozen=True, slots=True)
class Settings:
    level: Levels = "arm"
    check: bool = False
    fingerprint: str = ""
    """What a store tells by whether the file would give another graph. Empty for a dataset in memory."""


@dataclass(frozen=True)
class Converted:
    file: StoredFile
    packed: list[Chunk]
    outline: str
    record_types: Mapping[frozenset[str], int] = field(default_factory=dict)
    """How many records have each set of entities, supertypes included."""
    report: Report | None = None
    """The report of the file's check, for a dataset in memory."""

    def chunks(self) -> Iterator[bytes]:
        return map(Chunk.unpacked, self.packed)


def path_of(source: Source) -> str:
    """What a store knows a file by. A name that is not Unicode keeps its bytes, so two such names stay apart."""
    if source.path is None:
        return ""
    return os.fsencode(os.path.realpath(source.path)).decode(errors="backslashreplace")


def source_of(file: StoredFile) -> Source:
    return Source(file.name, Path(file.path) if file.path else None)


def graph_of(
    document: Document, settings: Settings, *, on_chunk: OnChunk | None = None, surroundings: Surroundings | None = None
) -> Converted:
    """The graph lacks the path, which only the machine that listed the file can resolve."""
    packed, counts = [], []

    def kept(triples: str) -> str:
        packed.append(Chunk.of(triples, compressed=bool(settings.fingerprint)))
        counts.append(triples.count("\n"))
        if on_chunk:
            on_chunk(document.iri, packed[-1])
        return triples

    outline = document.outline_of(map(kept, document.triples(settings.level)))
    file = StoredFile(
        document.iri, document.name, "", document.checksum, settings.level, sum(counts), NOT_CHECKED, 0, 0,
        settings.fingerprint,
    )  # fmt: skip
    about = document.description()
    if document.refers_to_others and settings.fingerprint:
        about += mark(file.graph, REFERS_TO_OTHERS)
    if note := warn_of_unknown_records(document):
        about += f"<{file.graph}> <{SG}unknownRecords> {terms.string(note)} .\n"
    report = None
    if settings.check:
        file, report, findings = _checked(document, file, outline, surroundings)
        about += findings
    record_types: Counter[frozenset[str]] = Counter()
    for type_, records in document.mim.counts().items() if document.mim else ():
        record_types[type_.names.union(type_.unknown)] += records
    packed.append(Chunk.of(about, compressed=False))
    return Converted(file, packed, outline, record_types, None if settings.fingerprint else report)


def _checked(
    document: Document, file: StoredFile, outline: str, surroundings: Surroundings | None
) -> tuple[StoredFile, Report, str]:
    from stepgraph import validation
    from stepgraph.validation.other_inputs import Surroundings

    if surroundings is None and document.is_reference_data:
        surroundings = Surroundings.alone(document, "auto", outline)
    report = validation.check_document(document, surroundings=surroundings)
    # A fault that two rules report counts once, as in the report's last line.
    counts = Counter(finding.severity for finding in report.findings if not finding.repeats)
    checked = replace(
        file,
        verdict=report.verdict,
        coverage=report.coverage,
        violations=counts["violation"],
        warnings=counts["warning"],
    )
    return checked, report, validation.report_triples(report, file.graph)


def linked_graphs(linking: Linking, settings: Sequence[Settings]) -> tuple[list[Converted], list[str]]:
    """The graphs of the files that were waiting for the others, each with its settings, and the dataset's facts."""
    waiting, derived, surroundings = linking.link(), linking.facts(), None
    if any(each.check for each in settings):
        from stepgraph.validation.other_inputs import Surroundings

        surroundings = Surroundings.of(linking, derived, "auto")
    return [
        graph_of(each, its, surroundings=surroundings) for each, its in zip(waiting, settings, strict=True)
    ], derived


def with_provenance(converted: Converted, path: str) -> Converted:
    """The provenance comes first, so that even part of an upload says which file it belongs to."""
    file = replace(converted.file, path=path)
    return replace(converted, file=file, packed=[Chunk.of(origin_triples(file), compressed=False), *converted.packed])
