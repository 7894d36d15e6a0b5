"""A copy of the few properties and classes that the product structure is read from, kept beside a store's database.

Oxigraph looks up each term of an answer on disk, which is most of the time that a large bill of materials takes.
The folder `index/` has one file for each stored file, named after its content and settings. Those files are only
a cache: unless every one is there and whole, the structure is read by SPARQL instead.
"""

from __future__ import annotations

import hashlib
import re
import zlib
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from stepgraph.rdf import terms
from stepgraph.rdf.namespaces import ARM
from stepgraph.rdf.sparql.datasets import Dataset
from stepgraph.store.stored_files import StoredFile, files_in

_FORMAT = "1"
_PROPERTIES = (
    "id", "name", "description", "defined_version", "of_product",
    "relating_view", "related_view", "relation_type", "location_indicator",
)  # fmt: skip
_CLASSES = (
    "Product", "Product_version", "Product_view_definition", "Part_view_definition",
    "Assembly_component_relationship", "Next_assembly_usage",
)  # fmt: skip
_STATEMENT = re.compile(
    rf"\n([^ ]*+) (?:<{re.escape(ARM)}({'|'.join(_PROPERTIES)})> ([^\n]*) \."
    rf"|{re.escape(terms.TYPE)} <{re.escape(ARM)}({'|'.join(_CLASSES)})>)"
)


def _path(store: Path, file: StoredFile) -> Path:
    key = "\n".join((file.graph, file.checksum, file.level, file.settings, _FORMAT, _STATEMENT.pattern))
    return store / "index" / hashlib.sha256(key.encode()).hexdigest()[:32]


def _text(term: str) -> str:
    return term[1:-1] if term[0] == "<" else terms.split_literal(term)[0] if term[0] == '"' else term


def _texts(lines: str) -> list[str]:
    """The text of each term, given one on each line. Most need only lose their brackets or quotes."""
    written = lines.split("\n")[1:-1]
    # A search for one character is far quicker than one for several. These mark escapes, datatypes and languages.
    if any(mark in lines for mark in "\\^@"):
        return list(map(_text, written))
    return [term if term[0] == "_" else term[1:-1] for term in written]


def write_index(store: Path, file: StoredFile, chunks: Iterable[bytes]) -> None:
    """`chunks` are the file's graph, as whole lines of N-Triples."""
    columns: dict[str, list[str]] = {name: [name] for name in (*_PROPERTIES, *_CLASSES)}
    for chunk in chunks:
        for subject, property_, value, class_ in _STATEMENT.findall("\n" + chunk.decode()):
            if class_:
                columns[class_].append(subject)
            else:
                columns[property_] += subject, value
    # A column is its name and its terms, one on each line. An empty line ends it.
    content = "\n\n".join(map("\n".join, columns.values()))
    path = _path(store, file)
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(zlib.compress(content.encode(), 1))


def has_index(store: Path, file: StoredFile) -> bool:
    try:
        zlib.decompress(_path(store, file).read_bytes())
    except (OSError, zlib.error):
        return False
    return True


def remove_stale_indexes(store: Path, files: Iterable[StoredFile]) -> None:
    for path in set(store.glob("index/*")) - {_path(store, file) for file in files}:
        with suppress(OSError):
            path.unlink()


class StructureIndex:
    def __init__(self, store: Path, dataset: Dataset) -> None:
        self._store = store
        self._dataset = dataset
        self._read: dict[str, dict[str, str]] = {}

    @cached_property
    def _columns(self) -> dict[str, list[bytes]] | None:
        """Each column's text from every file. zlib's checksum shows a file that is cut short or damaged."""
        columns: dict[str, list[bytes]] = {name: [] for name in (*_PROPERTIES, *_CLASSES)}
        try:
            for file in files_in(self._dataset):
                content = zlib.decompress(_path(self._store, file).read_bytes())
                for column, text in zip(columns.values(), content.split(b"\n\n"), strict=True):
                    column.append(text)
        except (OSError, zlib.error, ValueError):
            return None
        return columns

    def instances(self, class_: str) -> Iterable[str] | None:
        """The instances of a class, or None if the index does not have them."""
        return self._column(class_) if class_ in _CLASSES else None

    def values(self, property_: str, class_: str = "") -> dict[str, str] | None:
        """One value for each subject, or for each that is of the class. None if the index does not have them."""
        if property_ not in _PROPERTIES or class_ not in ("", *_CLASSES):
            return None
        values = self._column(property_)
        if values is None or not class_:
            return values
        return {node: values[node] for node in self.instances(class_) or () if node in values}

    def _column(self, name: str) -> dict[str, str] | None:
        if self._columns is None:
            return None
        if name not in self._read:
            texts = _texts("".join(text.decode().removeprefix(name) for text in self._columns.pop(name)) + "\n")
            subjects, values = (texts[::2], texts[1::2]) if name in _PROPERTIES else (texts, [])
            found = dict(zip(subjects, values, strict=True)) if name in _PROPERTIES else dict.fromkeys(subjects, "")
            if len(found) < len(values):
                # Of several values the shortest and then the least is taken, as without an index.
                pairs = sorted(zip(subjects, values, strict=True), key=lambda pair: (len(pair[1]), pair[1]))
                found = dict(reversed(pairs))
            self._read[name] = found
        return self._read[name]
