"""Triples in memory, by property. Filling it takes a fraction of the time that a triple store does."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator

from stepgraph.rdf import terms

_PIECE = 1 << 20


def pieces(triples: str) -> Iterator[str]:
    """Whole lines, about a megabyte at a time."""
    start = 0
    while start < len(triples):
        end = triples.find("\n", start + _PIECE) + 1 or len(triples)
        yield triples[start:end]
        start = end


def plain(node: str) -> str:
    """The text of a literal, and otherwise the IRI or blank node as it is."""
    if node[0] != '"':
        return node
    return terms.split_literal(node)[0] if "\\" in node else node[1 : node.rindex('"')]


def written(node: str) -> str:
    return node if node[0] in '"_' else f"<{node}>"


class TripleTable:
    """An IRI is kept without its brackets, and any other term as N-Triples has it. Each is kept only once."""

    def __init__(self, chunks: Iterable[str] = ()) -> None:
        self._terms: dict[str, str] = {}
        self._columns: dict[str, list[str]] = defaultdict(list)
        for chunk in chunks:
            self.add(chunk)

    def unwanted(self, subject: str) -> Container[str]:
        """The properties of this subject to leave out, in brackets."""
        return ()

    def add(self, triples: str) -> None:
        """The terms of a line are one blank apart, as stepgraph and Oxigraph write them."""
        columns, shared = self._columns, self._terms.setdefault
        previous = node = ""
        unwanted: Container[str] = ()
        for piece in pieces(triples):
            for line in filter(None, piece.split("\n")):
                subject, property_, value = line.split(" ", 2)
                if subject != previous:
                    previous, node, unwanted = subject, subject.strip("<>"), self.unwanted(subject)
                    node = shared(node, node)
                if property_ not in unwanted:
                    value = value[1:-3] if value[0] == "<" else value[:-2]
                    columns[property_] += node, shared(value, value)

    def remove(self, subjects: Container[str], properties: Container[str]) -> None:
        for name in self.properties():
            pairs = () if name in properties else self.pairs(name)
            self._columns[f"<{name}>"] = [term for pair in pairs if pair[0] not in subjects for term in pair]

    def properties(self) -> list[str]:
        return [name[1:-1] for name in self._columns]

    def pairs(self, property_: str) -> Iterator[tuple[str, str]]:
        """The subject and the object of each triple with this property."""
        column = iter(self._columns.get(f"<{property_}>", ()))
        return zip(column, column, strict=True)
