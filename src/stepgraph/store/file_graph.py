"""Turns one file into the graph that a store keeps for it. This is the part that workers do."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import lz4.frame

from stepgraph import documents
from stepgraph.base.options import Options
from stepgraph.documents import Levels, Source
from stepgraph.documents.unknown_note import warn_of_unknown_records
from stepgraph.rdf import terms
from stepgraph.rdf.namespaces import SG
from stepgraph.store.stored_files import NOT_CHECKED, StoredFile, origin_triples


@dataclass(frozen=True, eq=False)
class Chunk:
    """Whole lines of N-Triples, compressed: a large file's MIM graph is gigabytes of text."""

    packed: bytes
    size: int

    @classmethod
    def of(cls, triples: str) -> Chunk:
        data = triples.encode()
        return cls(lz4.frame.compress(data), len(data))

    def unpacked(self) -> bytes:
        data: bytes = lz4.frame.decompress(self.packed)
        return data


OnChunk: TypeAlias = Callable[[str, Chunk], None]
"""Is given the graph's IRI and each chunk of its data as soon as that is made. The file may still fail afterwards."""


@dataclass(frozen=True)
class Converted:
    file: StoredFile
    packed: list[Chunk]
    record_types: Mapping[frozenset[str], int] = field(default_factory=dict)
    """How many records have each set of entities, supertypes included."""

    @property
    def size(self) -> int:
        return sum(chunk.size for chunk in self.packed)

    def chunks(self) -> Iterator[bytes]:
        return map(Chunk.unpacked, self.packed)


def path_of(source: Source) -> str:
    """What a store knows a file by. A name that is not Unicode keeps its bytes, so two such names stay apart."""
    if source.path is None:
        return ""
    return os.fsencode(os.path.realpath(source.path)).decode(errors="backslashreplace")


def convert(
    source: Source, options: Options, *, level: Levels, check: bool, settings: str = "", on_chunk: OnChunk | None = None
) -> Converted:
    """The graph lacks the path, which only the machine that listed the file can resolve."""
    # Reading once makes the checksum that of the bytes converted, even if the file changes meanwhile.
    document = documents.read(replace(source, data=source.read_bytes(options.limits)), options)
    return graph_of(document, level=level, check=check, settings=settings, on_chunk=on_chunk)


def graph_of(
    document: documents.Document, *, level: Levels, check: bool, settings: str = "", on_chunk: OnChunk | None = None
) -> Converted:
    packed, count = [], 0
    for triples in document.triples(level):
        packed.append(Chunk.of(triples))
        count += triples.count("\n")
        if on_chunk:
            on_chunk(document.iri, packed[-1])
    file = StoredFile(document.iri, document.name, "", document.checksum, level, count, NOT_CHECKED, 0, 0, settings)
    about = ""
    if document.exchange is None:
        about += f"<{file.graph}> {terms.TYPE} <{SG}File> .\n<{file.graph}> {terms.LABEL} {terms.string(file.name)} .\n"
    if note := warn_of_unknown_records(document):
        about += f"<{file.graph}> <{SG}unknownRecords> {terms.string(note)} .\n"
    if check:
        from stepgraph import validation

        report = validation.check_document(document, options=document.options)
        # A fault that two rules report counts once, as in the report's last line.
        counts = Counter(finding.severity for finding in report.findings if not finding.repeats)
        file = replace(
            file,
            verdict=report.verdict,
            coverage=report.coverage,
            violations=counts["violation"],
            warnings=counts["warning"],
        )
        about += validation.report_triples(report, file.graph)
    record_types: Counter[frozenset[str]] = Counter()
    for type_, records in document.mim.counts().items() if document.mim else ():
        record_types[type_.names.union(type_.unknown)] += records
    return Converted(file, [*packed, Chunk.of(about)], record_types)


def with_provenance(converted: Converted, source: Source) -> Converted:
    """The provenance comes first, so that even part of an upload says which file it belongs to."""
    file = replace(converted.file, path=path_of(source))
    return replace(converted, file=file, packed=[Chunk.of(origin_triples(file)), *converted.packed])
