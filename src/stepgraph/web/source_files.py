"""The files that a dataset was loaded from. A graph has no geometry and no record's text, so pages read them there."""

from __future__ import annotations

import re
from contextlib import suppress
from functools import cache, cached_property, lru_cache
from pathlib import Path

from stepgraph import part21
from stepgraph.base.errors import InputError, StepgraphError
from stepgraph.base.options import Options
from stepgraph.documents.readers import READERS
from stepgraph.rdf.sparql.datasets import Dataset
from stepgraph.store.stored_files import StoredFile, files_in, read_source

_MOST_KEPT = 2
_LARGEST_QUOTED = 64 << 20
"""Indexing a larger file could take a page past the server's limits."""
_DRAWN_ANNOTATION = re.compile(rb"DRAUGHTING_CALLOUT\s*\(|ANNOTATION_OCCURRENCE\s*\(")


class Unavailable(Exception):
    """Why a page cannot show something, in words for its reader. They never name a path on this machine."""


class SourceFiles:
    """A file is known by the IRI of its node, and is used only if it still has the checksum that was recorded."""

    def __init__(self, dataset: Dataset, options: Options) -> None:
        self._dataset = dataset
        self.options = options
        self.exchange = lru_cache(maxsize=_MOST_KEPT)(self._exchange)
        self.has_drawn_annotations = cache(self._has_drawn_annotations)

    @cached_property
    def stored(self) -> dict[str, StoredFile]:
        return {file.graph: file for file in files_in(self._dataset)}

    def read(self, iri: str) -> bytes:
        """Its unpacked bytes. Raises `Unavailable`. A workbook and the like give none, as they hold no records."""
        file = self.stored.get(iri)
        if file and any(file.name.lower().endswith(reader.suffixes) for reader in READERS):
            return b""
        if file is None or not file.path:
            raise Unavailable("the data was not loaded from a STEP file on disk")
        return read_checked(file, self.options)

    def is_large_step_file(self, iri: str, size: int) -> bool:
        """Judging only by its size on disk and its first bytes."""
        with suppress(KeyError, OSError):
            if (path := Path(self.stored[iri].path)).is_file() and path.stat().st_size > size:
                with path.open("rb") as stream:
                    return part21.looks_like_part21(stream.read(4096))
        return False

    def _has_drawn_annotations(self, iri: str) -> bool:
        """The ARM holds no graphic PMI, so only the file can tell."""
        try:
            return not self.is_large_step_file(iri, _LARGEST_QUOTED) and bool(_DRAWN_ANNOTATION.search(self.read(iri)))
        except Unavailable:
            return False

    def _exchange(self, iri: str) -> part21.ExchangeFile:
        options = self.options
        if self.is_large_step_file(iri, _LARGEST_QUOTED) or len(data := self.read(iri)) > _LARGEST_QUOTED:
            raise Unavailable(f"the file is larger than {_LARGEST_QUOTED >> 20} MB")
        try:
            return part21.parse(data, "file", encoding=options.encoding, limits=options.limits)
        except StepgraphError:
            raise Unavailable("the data was not loaded from a Part 21 file") from None


def read_checked(file: StoredFile, options: Options) -> bytes:
    try:
        return read_source(file, options.limits)
    except InputError as error:
        raise Unavailable(error.cause) from None
