"""Attribute values of a dataset's nodes, read one property at a time and joined in Python.

A scan of one property is fast in every store, while a join with many OPTIONAL parts is not.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

from pyoxigraph import Literal

from stepgraph.rdf.namespaces import ARM, PREFIXES, RDF
from stepgraph.rdf.sparql.results import RawResult, Select, Term, text_of
from stepgraph.rdf.triple_table import TripleTable, plain, written

SOURCE = "prov:wasDerivedFrom"
LABEL = "rdfs:label"
_NIL = RDF + "nil"
_RECORD = re.compile(r"/(?:arm|mim)/(\d+)(?:-[\w-]+)?$")
_PLAIN_IRI = re.compile(r'[A-Za-z][\w+.-]*:[^\s<>"{}|^`\\]*')


def file_order(iri: str) -> tuple[int, str]:
    """The IRIs of one file differ only in the instance number."""
    return len(iri), iri


def in_file_order(iris: Iterable[str]) -> list[str]:
    return sorted(sorted(iris), key=len)


def _prefixed(name: str) -> str:
    return f"<{name}>" if "://" in name else name if ":" in name else f"arm:{name}"


def _expanded(name: str) -> str:
    prefix, colon, local = name.partition(":")
    return name if "://" in name else PREFIXES[prefix] + local if colon else ARM + name


class ColumnIndex(Protocol):
    """A quicker way to some properties and classes. It gives None for those that it does not have."""

    def instances(self, class_: str) -> Iterable[str] | None: ...
    def values(self, property_: str, class_: str = "") -> dict[str, str] | None: ...


class ArmGraph:
    """Nodes and values are text. A name without a prefix is in `arm:`. Each property and class is read once."""

    def __init__(self, select: Select, index: ColumnIndex | None = None) -> None:
        self.select = select
        self._index = index
        self._columns: dict[str, dict[str, str]] = {}
        self._terms: dict[str, dict[str, list[Term]]] = {}
        self._values: dict[str, dict[str, list[str]]] = {}
        self._listed: dict[str, dict[str, list[str]]] = {}
        self._users: dict[str, dict[str, list[str]]] = {}
        self._members: dict[str, dict[str, None]] = {}

    @staticmethod
    def of_triples(chunks: Iterable[str] | TripleTable) -> ArmGraph:
        """A graph of N-Triples, which may come from several files. It needs no triple store, and has no `select`."""
        return _TableGraph(chunks if isinstance(chunks, TripleTable) else TripleTable(chunks))

    def _pairs(self, path: tuple[str, ...], of: str = "") -> Iterable[tuple[str, str]]:
        nodes = ["?s", *(f"?step{number}" for number in range(1, len(path))), "?o"]
        patterns = [f"?s a {_prefixed(of)}"] if of else []
        patterns += [f"{nodes[at]} {_prefixed(name)} {nodes[at + 1]}" for at, name in enumerate(path)]
        return ((text_of(s), text_of(o)) for s, o in self.select(f"SELECT ?s ?o {{ {' . '.join(patterns)} }}").rows)

    def _term_pairs(self, attribute: str) -> Iterable[tuple[str, Term]]:
        rows = self.select(f"SELECT DISTINCT ?s ?o {{ ?s {_prefixed(attribute)} ?o }}").rows
        return ((text_of(holder), value) for holder, value in rows if value is not None)

    def _typed(self, entity: str) -> Iterable[str]:
        return (text_of(node) for (node,) in self.select(f"SELECT ?s {{ ?s a {_prefixed(entity)} }}").rows)

    def _list_cells(self, attribute: str) -> tuple[dict[str, str], dict[str, tuple[str, str]]]:
        """The first cell of each node's list, and each cell's member and successor."""
        # Only this attribute's, since at MIM level every point has a list.
        pattern = f"?s {_prefixed(attribute)} ?head . ?head rdf:rest* ?cell . ?cell rdf:first ?first ; rdf:rest ?rest"
        heads, cells = {}, {}
        for row in self.select(f"SELECT ?s ?head ?cell ?first ?rest {{ {pattern} }}").rows:
            node, heads[node], cell, first, rest = map(text_of, row)
            cells[cell] = first, rest
        return heads, cells

    def values(self, attribute: str) -> dict[str, list[str]]:
        """The values of every node that has this attribute."""
        if attribute not in self._values:
            found: dict[str, list[str]] = defaultdict(list)
            for node, value in self._pairs((attribute,)):
                found[node].append(value)
            self._values[attribute] = {
                node: sorted(set(values), key=file_order) if len(values) > 1 else values
                for node, values in found.items()
            }
        return self._values[attribute]

    def terms(self, node: str, attribute: str) -> list[Term]:
        """The values with their datatypes."""
        if attribute not in self._terms:
            found: dict[str, list[Term]] = defaultdict(list)
            for holder, value in self._term_pairs(attribute):
                found[holder].append(value)
            self._terms[attribute] = found
        return self._terms[attribute].get(node, [])

    def column(self, *path: str, of: str = "") -> dict[str, str]:
        """One value for each node that has one at the end of a path; with `of`, only for instances of that entity.

        Unlike `one`, it reads only the values asked for, which matters for an attribute as common as `name`.
        """
        key = f"{of}.{'/'.join(path)}"
        if key not in self._columns:
            found = self._index.values(path[0], of) if self._index and len(path) == 1 else None
            if found is None:
                pairs = list(self._pairs(path, of))
                found = dict(pairs)
                for node, value in pairs if len(found) < len(pairs) else ():
                    found[node] = min(found[node], value, key=file_order)
            self._columns[key] = found
        return self._columns[key]

    def all(self, node: str, attribute: str) -> list[str]:
        return self.values(attribute).get(node, []) if node else []

    def one(self, node: str, *path: str) -> str:
        """The value at the end of a path of attributes; empty if any of them is unset."""
        for attribute in path:
            node = next(iter(self.all(node, attribute)), "")
        return node

    def holds(self, node: str, attribute: str) -> bool:
        """Whether a truth value is true, which Virtuoso writes as 1."""
        return self.one(node, attribute) in ("true", "1")

    def members(self, node: str, attribute: str) -> list[str]:
        """The members of an aggregate: those of a LIST in their order, and those of a SET in the file's."""
        values = self.all(node, attribute)
        if not any(value.startswith("_:") or value == _NIL for value in values):
            return values
        lists = self._lists(attribute)
        return lists[node] if node in lists else [value for value in values if value != _NIL]

    def _lists(self, attribute: str) -> dict[str, list[str]]:
        if attribute not in self._listed:
            heads, cells = self._list_cells(attribute)
            self._listed[attribute] = lists = {}
            for node, cell in heads.items():
                members: dict[str, str] = {}
                while cell in cells and cell not in members:
                    members[cell], cell = cells[cell]
                lists[node] = list(members.values())
        return self._listed[attribute]

    def users(self, node: str, attribute: str) -> list[str]:
        """The nodes that have this one as a value of the attribute."""
        if attribute not in self._users:
            users: dict[str, list[str]] = defaultdict(list)
            values = self.values(attribute)
            for user in sorted(values, key=file_order):
                for value in values[user]:
                    users[value].append(user)
            self._users[attribute] = users
        return self._users[attribute].get(node, [])

    def nodes(self, entity: str) -> list[str]:
        """The instances of an entity and of its subtypes, in the order of their files and numbers."""
        return list(self._instances(entity))

    def is_a(self, node: str, *entities: str) -> bool:
        return any(node in self._instances(entity) for entity in entities)

    def _instances(self, entity: str) -> dict[str, None]:
        if entity not in self._members:
            nodes = self._index.instances(entity) if self._index else None
            if nodes is None:
                nodes = self._typed(entity)
            self._members[entity] = dict.fromkeys(in_file_order(nodes))
        return self._members[entity]

    def source(self, node: str) -> str:
        """The IRI of the file that a node comes from."""
        # An instance's IRI begins with its file's, which spares reading the provenance of every node.
        if node in self._instances("sg:File"):
            return node
        file = node.rsplit("/", 2)[0]
        return file if file in self._instances("sg:File") else self.one(node, SOURCE)

    def file_name(self, node: str) -> str:
        """The name of the file that a node comes from."""
        return self.column(LABEL, of="sg:File").get(self.source(node), "")

    def line(self, node: str) -> int | None:
        """Where its record starts. Each call is a query."""
        if not _PLAIN_IRI.fullmatch(node):
            return None
        lines = (text_of(line) for (line,) in self.select(f"SELECT ?line {{ <{node}> sg:line ?line }}").rows)
        return next((int(line) for line in lines if line.isdecimal()), None)

    def referenced(self, node: str, attribute: str) -> list[str]:
        return self.members(node, attribute)

    def types(self, node: str) -> Sequence[str]:
        return self.all(node, "rdf:type")

    def node(self, iri: str) -> GraphNode:
        return GraphNode(self, iri)


class NodeReader(Protocol):
    """What a node reads from: an `ArmGraph` to go through many nodes, or a `LookupGraph` to visit a few."""

    def __hash__(self) -> int: ...
    def types(self, node: str) -> Sequence[str]: ...
    def is_a(self, node: str, *entities: str) -> bool: ...
    def terms(self, node: str, attribute: str) -> list[Term]: ...
    def one(self, node: str, *path: str) -> str: ...
    def members(self, node: str, attribute: str) -> list[str]: ...
    def referenced(self, node: str, attribute: str) -> list[str]: ...
    def users(self, node: str, attribute: str) -> list[str]: ...


class _TableGraph(ArmGraph):
    def __init__(self, table: TripleTable) -> None:
        super().__init__(_no_select)
        self._table = table

    def _pairs(self, path: tuple[str, ...], of: str = "") -> Iterable[tuple[str, str]]:
        pairs: Iterable[tuple[str, str]] = self._table.pairs(_expanded(path[0]))
        if of:
            instances = self._instances(of)
            pairs = (pair for pair in pairs if pair[0] in instances)
        found = [(node, value if value[0] != '"' else plain(value)) for node, value in pairs]
        for attribute in path[1:]:
            found = [(node, value) for node, step in found for value in self.all(step, attribute)]
        return found

    def one(self, node: str, *path: str) -> str:
        """A column of single values takes less time and memory to build than one of lists."""
        for attribute in path:
            column = self._columns.get("." + attribute)
            node = (self.column(attribute) if column is None else column).get(node, "")
        return node

    def _term_pairs(self, attribute: str) -> Iterable[tuple[str, Term]]:
        import pyoxigraph

        pairs = dict.fromkeys(self._table.pairs(_expanded(attribute)))
        triples = "".join(f"_:s <a:> {written(value)} .\n" for _, value in pairs)
        parsed = pyoxigraph.parse(triples, pyoxigraph.RdfFormat.N_TRIPLES, lenient=True)
        return ((node, quad.object) for (node, _), quad in zip(pairs, parsed, strict=True))

    def _typed(self, entity: str) -> Iterable[str]:
        return self._by_class.get(_expanded(entity), ())

    @cached_property
    def _by_class(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for node, class_ in self._table.pairs(RDF + "type"):
            found[class_].append(node)
        return found

    def _list_cells(self, attribute: str) -> tuple[dict[str, str], dict[str, tuple[str, str]]]:
        return {node: head for node, head in self.column(attribute).items() if head in self._cells}, self._cells

    @cached_property
    def _cells(self) -> dict[str, tuple[str, str]]:
        rests = self.column("rdf:rest")
        return {cell: (first, rests[cell]) for cell, first in self.column("rdf:first").items() if cell in rests}

    def line(self, node: str) -> int | None:
        line = self.column("sg:line").get(node, "")
        return int(line) if line.isdecimal() else None


def _no_select(query: str) -> RawResult:
    raise NotImplementedError("a graph of triples in memory runs no SPARQL")


class GraphNode(NamedTuple):
    """A node to walk from."""

    graph: NodeReader
    iri: str
    """The node's IRI or, for a blank node, `_:` and its label."""

    @property
    def types(self) -> Sequence[str]:
        return self.graph.types(self.iri)

    def is_a(self, *classes: str) -> bool:
        return self.graph.is_a(self.iri, *classes)

    def values(self, name: str) -> list[Term]:
        return self.graph.terms(self.iri, name)

    def members(self, name: str) -> list[str]:
        return self.graph.members(self.iri, name)

    def text(self, *path: str) -> str:
        return self.graph.one(self.iri, *path).strip()

    def texts(self, name: str, language: str | None = None) -> list[str]:
        return [v.value for v in self.values(name) if isinstance(v, Literal) and language in (None, v.language)]

    def follow(self, *path: str) -> list[GraphNode]:
        """The nodes at the end of a path of attributes. An aggregate gives its members."""
        nodes = [self.iri]
        for name in path:
            nodes = [member for node in nodes for member in self.graph.referenced(node, name)]
        return [GraphNode(self.graph, node) for node in nodes]

    def users(self, name: str, *classes: str) -> list[GraphNode]:
        """The nodes that refer to this one by an attribute, and that are of one of `classes` if any is given."""
        users = (GraphNode(self.graph, user) for user in self.graph.users(self.iri, name))
        return [user for user in users if not classes or user.is_a(*classes)]


def users_of(nodes: Iterable[GraphNode], name: str, *classes: str) -> list[GraphNode]:
    return list(dict.fromkeys(user for node in nodes for user in node.users(name, *classes)))


def followed(nodes: Iterable[GraphNode], *path: str) -> list[GraphNode]:
    return list(dict.fromkeys(end for node in nodes for end in node.follow(*path)))


def record_name(iri: str) -> str:
    """A name such as `#12` for a node that comes from that record, and otherwise the IRI."""
    return f"#{number[1]}" if (number := _RECORD.search(iri)) else iri
