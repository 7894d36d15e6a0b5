"""Reads a graph node by node, for a caller that needs a few nodes of a large dataset, such as a page.

`ArmGraph` scans a whole property at its first use, so its cost follows the size of the dataset. Here it follows the
number of nodes visited. Both give the same `GraphNode`.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from stepgraph.rdf.arm_graph import GraphNode
from stepgraph.rdf.namespaces import ARM, PREFIXES, RDF
from stepgraph.rdf.sparql.results import Term, text_of
from stepgraph.rdf.statement_sources import Mention, Statement, StatementSource, Subject


@lru_cache(maxsize=4096)
def _iri_of(name: str) -> str:
    prefix, colon, local = name.partition(":")
    if not colon:
        return ARM + name
    return PREFIXES[prefix] + local if prefix in PREFIXES else name


def term_of(node: str) -> Subject:
    return BlankNode(node[2:]) if node.startswith("_:") else NamedNode(node)


def record_order(iri: str) -> tuple[str, int, str]:
    """Keeps the nodes of one file together, and puts instance 9 before instance 10."""
    folder, _, last = iri.rpartition("/")
    return folder, len(last.partition("-")[0]), last


class LookupGraph:
    """Names are as in `ArmGraph`. It remembers all that it has read, and leaves out the `hidden` properties."""

    def __init__(self, source: StatementSource, hidden: Collection[str] = ()) -> None:
        self.source = source
        self._hidden = hidden
        self._properties: dict[str, dict[str, list[Term]]] = {}
        self._types: dict[str, tuple[str, ...]] = {}
        self._mentions: dict[str, list[Mention]] = {}
        self._users: dict[str, dict[str, list[str]]] = {}

    @property
    def size(self) -> int:
        return len(self._properties)

    def node(self, iri: str) -> GraphNode:
        return GraphNode(self, iri)

    def read_together(self, iris: Iterable[str]) -> list[GraphNode]:
        """To an outside store, this is one request."""
        return [GraphNode(self, iri) for iri in self._prefetched(list(iris))]

    def _prefetched(self, nodes: list[str]) -> list[str]:
        if self.source.reads_in_batches:
            self._read(nodes)
        return nodes

    def _read(self, nodes: list[str]) -> None:
        if unread := [term_of(node) for node in dict.fromkeys(nodes) if node not in self._properties]:
            for subject, statements in {**dict.fromkeys(unread, ()), **self.source.about(unread)}.items():
                properties: dict[str, list[Term]] = {}
                for predicate, value in sorted(set(statements), key=_statement_order):
                    if predicate not in self._hidden:
                        properties.setdefault(predicate, []).append(value)
                self._properties[text_of(subject)] = properties

    def properties(self, node: str) -> dict[str, list[Term]]:
        """All that is said of a node, by the property's IRI."""
        if node not in self._properties:
            self._read([node])
        return self._properties[node]

    def terms(self, node: str, attribute: str) -> list[Term]:
        return self.properties(node).get(_iri_of(attribute), [])

    def types(self, node: str) -> tuple[str, ...]:
        if node not in self._types:
            self._types[node] = tuple(term.value for term in self.terms(node, "rdf:type") if type(term) is NamedNode)
        return self._types[node]

    def is_a(self, node: str, *entities: str) -> bool:
        types = self.types(node)
        return any(_iri_of(entity) in types for entity in entities)

    def one(self, node: str, *path: str) -> str:
        for holder in self.node(node).follow(*path[:-1]) if len(path) > 1 else [self.node(node)]:
            if values := self.terms(holder.iri, path[-1]):
                return text_of(values[0])
        return ""

    def members(self, node: str, attribute: str) -> list[str]:
        return [text_of(member) for value in self.terms(node, attribute) for member in self.opened(value)]

    def referenced(self, node: str, attribute: str) -> list[str]:
        members = (member for value in self.terms(node, attribute) for member in self.opened(value))
        return self._prefetched([text_of(member) for member in members if not isinstance(member, Literal | Triple)])

    def opened(self, value: Term) -> list[Term]:
        """The members of an RDF list, or else the value alone."""
        members: list[Term] = []
        seen = set()
        while isinstance(value, BlankNode) and value not in seen:
            seen.add(value)
            cell = self.properties(text_of(value))
            if RDF + "first" not in cell:
                break
            members += cell[RDF + "first"]
            value = cell.get(RDF + "rest", [value])[0]
        return members or [value]

    def mentions(self, node: str) -> list[Mention]:
        """Every named node that refers to this one."""
        if node not in self._mentions:
            found = () if node.startswith("_:") else self.source.mentions(node)
            self._mentions[node] = sorted(set(found), key=_mention_order)
        return self._mentions[node]

    def users(self, node: str, attribute: str) -> list[str]:
        if node not in self._users:
            self._users[node] = {}
            for mention in self.mentions(node):
                self._users[node].setdefault(mention.predicate, []).append(mention.subject)
        return self._prefetched(self._users[node].get(_iri_of(attribute), []))

    def description(self, node: str) -> Iterator[Triple]:
        """Its statements, and those of the blank nodes below it."""
        pending, seen = [node], {node}
        for subject in pending:
            term = term_of(subject)
            for predicate, values in self.properties(subject).items():
                for value in values:
                    yield Triple(term, NamedNode(predicate), value)
                    if isinstance(value, BlankNode) and (blank := text_of(value)) not in seen:
                        seen.add(blank)
                        pending.append(blank)


def _statement_order(statement: Statement) -> tuple[str, tuple[str, int, str]]:
    predicate, value = statement
    return predicate, record_order(value.value) if isinstance(value, NamedNode) else (str(value), 0, "")


def _mention_order(mention: Mention) -> tuple[str, tuple[str, int, str], Mention]:
    return mention.predicate, record_order(mention.subject), mention
