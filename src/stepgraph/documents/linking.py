"""Reads the inputs of one run."""

from __future__ import annotations

from collections.abc import Iterator

from stepgraph.base.errors import InputError
from stepgraph.base.options import Inputs, Options, PathLike
from stepgraph.documents.document import Document
from stepgraph.documents.readers import read
from stepgraph.documents.sources import sources


def read_all(inputs: Inputs, options: Options) -> Iterator[Document]:
    found = sources(inputs, options)
    for done, source in enumerate(found, 1):
        yield read(source, options)
        options.on_progress("Reading", done, len(found))


def read_one(input_: PathLike, options: Options) -> Document:
    found = sources(input_, options)
    if len(found) != 1:
        raise InputError(f"one file is needed here, but the folder holds {len(found)}", str(input_))
    return read(found[0], options)
