"""Writes chunks of N-Triples to a file in any RDF syntax, an Oxigraph store or an rdflib graph."""

from __future__ import annotations

import os
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from itertools import chain, islice
from pathlib import Path, PurePath
from typing import IO, TYPE_CHECKING, Final, Literal, TypeAlias

from stepgraph.base.errors import InputError
from stepgraph.base.options import PathLike
from stepgraph.part21.overwriting import write_output
from stepgraph.rdf.namespaces import PREFIXES, XSD

if TYPE_CHECKING:
    import pyoxigraph
    import rdflib

Format: TypeAlias = Literal["turtle", "nt", "nq", "trig", "jsonld", "xml"]
NamedChunks: TypeAlias = Iterable[tuple[str, str]]
"""Pairs of a graph's IRI and some of its N-Triples."""

EXTENSIONS: Final[dict[str, Format]] = {
    ".ttl": "turtle",
    ".turtle": "turtle",
    ".nt": "nt",
    ".nq": "nq",
    ".trig": "trig",
    ".jsonld": "jsonld",
    ".json": "jsonld",
    ".rdf": "xml",
    ".xml": "xml",
    ".owl": "xml",
}
_OXIGRAPH_EXTENSIONS = {"turtle": "ttl", "xml": "rdf"}
BATCH_CHARACTERS = 1 << 17
"""Few enough for a batch to fit in the pipe to the second process, and in the processor's cache."""
BATCHES_ON_ONE_CORE = 12
_BATCHES_AHEAD = 8
_PREFIX_LINES = re.compile(rb"(?:@prefix .*\n)*")


def format_for(path: PurePath) -> Format | None:
    return EXTENSIONS.get(path.suffix.lower())


def default_format(output: PathLike | IO[bytes]) -> Format:
    """The format that an output's extension names; Turtle if it has none."""
    path = Path(output) if isinstance(output, str | os.PathLike) else Path()
    format_ = format_for(path) if path.suffix else "turtle"
    if format_ is None:
        raise InputError(f"the extension names no RDF format; use {', '.join(EXTENSIONS)} or --format", str(path))
    return format_


def oxigraph_format(format_: Format) -> pyoxigraph.RdfFormat:
    import pyoxigraph

    found = pyoxigraph.RdfFormat.from_extension(_OXIGRAPH_EXTENSIONS.get(format_, format_))
    if found is None or format_ not in EXTENSIONS.values():
        raise InputError(f"'{format_}' is not an RDF format; use {', '.join(dict.fromkeys(EXTENSIONS.values()))}")
    return found


def as_quads(graph: str, triples: str) -> str:
    # A line feed inside a literal is escaped, so this text only ever ends a triple.
    return triples.replace(" .\n", f" <{graph}> .\n")


def write(stream: IO[bytes], chunks: NamedChunks, format_: Format) -> None:
    """Write as the chunks come. Graph names are kept by N-Quads and TriG."""
    if format_ in ("nt", "nq"):
        for graph, triples in chunks:
            stream.write((as_quads(graph, triples) if format_ == "nq" else triples).encode())
        return
    if format_ in ("turtle", "trig"):
        _write_abbreviated(stream, _batches(chunks, named=format_ == "trig"), format_)
        return
    import pyoxigraph

    from stepgraph.rdf import rdf_xml

    def quads() -> Iterator[pyoxigraph.Quad]:
        for _, triples in chunks:
            if format_ == "xml":
                rdf_xml.check_characters(triples)
            yield from pyoxigraph.parse(triples, pyoxigraph.RdfFormat.N_QUADS, lenient=True)

    syntax, pending = oxigraph_format(format_), quads()
    # If the first input is unusable, not even the prefixes are written.
    first = list(islice(pending, 1))
    if format_ == "xml":
        rdf_xml.write(stream, chain(first, pending))
    else:
        pyoxigraph.serialize(chain(first, pending), stream, syntax, prefixes=PREFIXES)


def _batches(chunks: NamedChunks, *, named: bool) -> Iterator[bytes]:
    pieces, size = [], 0
    for graph, triples in chunks:
        pieces.append((as_quads(graph, triples) if named else triples).encode())
        size += len(triples)
        if size >= BATCH_CHARACTERS:
            yield b"".join(pieces)
            pieces, size = [], 0
    if size:
        yield b"".join(pieces)


def _write_abbreviated(stream: IO[bytes], batches: Iterator[bytes], format_: Format) -> None:
    """In a long output, a second core abbreviates each batch while the next one is being made."""
    stream.write(_abbreviated(b"".join(islice(batches, BATCHES_ON_ONE_CORE)), format_, with_prefixes=True))
    if first := next(batches, None):
        from stepgraph.base.workers import SecondCore

        with closing(SecondCore(_abbreviated)) as second:
            begun: deque[Callable[[], bytes]] = deque()
            for batch in chain([first], batches):
                begun.append(second.begin(batch, format_))
                second.wait_until_sent()
                if len(begun) > _BATCHES_AHEAD:
                    stream.write(begun.popleft()())
            stream.writelines(result() for result in begun)


def _abbreviated(quads: bytes, format_: Format, *, with_prefixes: bool = False) -> bytes:
    import pyoxigraph

    parsed = pyoxigraph.parse(quads, pyoxigraph.RdfFormat.N_QUADS, lenient=True)
    text = pyoxigraph.serialize(parsed, format=oxigraph_format(format_), prefixes=PREFIXES) or b""
    return text if with_prefixes else _PREFIX_LINES.sub(b"", text, count=1)


def save(output: PathLike | IO[bytes], chunks: NamedChunks, format_: Format) -> None:
    """Writes as `write` does, but also to a file, which is replaced only once it is whole."""
    with write_output(output) as stream:
        write(stream, chunks, format_)


def to_store(
    chunks: Iterable[str], store: pyoxigraph.Store | None = None, graph: str | None = None
) -> pyoxigraph.Store:
    """Add N-Triples to a store, by default a new one in memory. Blank nodes keep their labels across chunks."""
    import pyoxigraph

    store = pyoxigraph.Store() if store is None else store
    for triples in chunks:
        text = as_quads(graph, triples) if graph else triples
        store.extend(pyoxigraph.parse(text, pyoxigraph.RdfFormat.N_QUADS, lenient=True))
    return store


def to_rdflib(chunks: Iterable[str]) -> rdflib.Graph:
    import pyoxigraph
    import rdflib

    def node(term: object) -> rdflib.term.Identifier:
        if isinstance(term, pyoxigraph.Literal):
            plain = term.language or term.datatype.value == XSD + "string"
            return rdflib.Literal(term.value, lang=term.language, datatype=None if plain else term.datatype.value)
        if isinstance(term, pyoxigraph.BlankNode):
            return rdflib.BNode(term.value)
        assert isinstance(term, pyoxigraph.NamedNode)
        return rdflib.URIRef(term.value)

    graph = rdflib.Graph()
    for prefix, namespace in PREFIXES.items():
        graph.bind(prefix, namespace)
    for triples in chunks:
        for quad in pyoxigraph.parse(triples, pyoxigraph.RdfFormat.N_TRIPLES, lenient=True):
            graph.add((node(quad.subject), node(quad.predicate), node(quad.object)))
    return graph
