"""Writes RDF/XML, which cannot hold every graph, and in which Oxigraph writes some IRIs as ill-formed names."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import IO, cast
from xml.sax.saxutils import quoteattr

from pyoxigraph import BlankNode, NamedNode, Quad, RdfFormat, serialize

from stepgraph.base.errors import InputError
from stepgraph.rdf.namespaces import PREFIXES, RDF

_NOT_IN_XML = re.compile(r"(?<!\\)(?:\\\\)*\\(?:[bf]|u00(?:0[0-8BCEF]|1[0-9A-F]))|[\ufffe\uffff]")
_NAME_START = (
    r"[A-Z_a-z\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u200c\u200d\u2070-\u218f\u2c00-\u2fef"
    r"\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\U00010000-\U000effff]"
)
_NAME_BACKWARDS = re.compile(r"[0-9.\-\xb7\u0300-\u036f\u203f\u2040]*+" + _NAME_START)
_TYPE = NamedNode(RDF + "type")
_END = b"</rdf:RDF>"


def check_characters(triples: str) -> None:
    if _NOT_IN_XML.search(triples):
        raise InputError("a string holds a control character, which RDF/XML cannot carry; use another format")


def write(stream: IO[bytes], quads: Iterable[Quad]) -> None:
    """Oxigraph makes an element of a class, so a class that ends in no name, as `…/327239` does, is stated apart."""
    apart: list[str] = []

    def with_names() -> Iterator[Quad]:
        for quad in quads:
            subject, predicate, value, _ = quad
            if not _ends_in_name(predicate):
                raise InputError(
                    f"RDF/XML cannot carry the property {predicate}, which ends in no name; use another format"
                )
            if predicate == _TYPE and isinstance(value, NamedNode) and not _ends_in_name(value):
                naming = "nodeID" if isinstance(subject, BlankNode) else "about"
                opening = f"<rdf:Description rdf:{naming}={quoteattr(subject.value)}>"
                apart.append(
                    f"\t{opening}\n\t\t<rdf:type rdf:resource={quoteattr(value.value)}/>\n\t</rdf:Description>\n"
                )
            else:
                yield quad

    body = _AllButEnd(stream)
    serialize(with_names(), cast("IO[bytes]", body), RdfFormat.RDF_XML, prefixes=PREFIXES)
    stream.write("".join(apart).encode() + body.end)


@lru_cache(maxsize=4096)
def _ends_in_name(iri: NamedNode) -> bool:
    return _NAME_BACKWARDS.match(iri.value[::-1]) is not None


class _AllButEnd:
    """Passes on all that is written to it, except the closing tag."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self.end = b""

    def write(self, data: bytes) -> int:
        # Oxigraph leaves a carriage return bare, which XML reads as a line feed.
        pending = self.end + data.replace(b"\r", b"&#13;")
        self._stream.write(pending[: -len(_END)])
        self.end = pending[-len(_END) :]
        return len(data)

    def flush(self) -> None:
        self._stream.flush()
