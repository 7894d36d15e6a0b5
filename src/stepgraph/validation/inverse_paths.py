"""pySHACL does not reverse the order of a sequence inside `sh:inversePath`. Importing this module imports rdflib."""

from __future__ import annotations

from rdflib import RDF, SH, BNode, Graph
from rdflib.collection import Collection
from rdflib.term import Node

_REPETITIONS = (SH.zeroOrMorePath, SH.oneOrMorePath, SH.zeroOrOnePath)


def with_simple_inverses(shapes: Graph) -> Graph:
    """The same shapes, in whose paths only single properties are inverted."""
    if not any(isinstance(inverted, BNode) for inverted in shapes.objects(None, SH.inversePath)):
        return shapes
    copy = Graph(namespace_manager=shapes.namespace_manager)
    copy += shapes
    for shape, path in shapes.subject_objects(SH.path):
        copy.remove((shape, SH.path, path)).add((shape, SH.path, _rewritten(copy, path, False, frozenset())))
    return copy


def _rewritten(graph: Graph, path: Node, inverse: bool, within: frozenset[Node]) -> Node:
    """What is no path is left as it is, for pySHACL to refuse."""

    def node(kind: Node, inner: Node) -> Node:
        graph.add((made := BNode(), kind, inner))
        return made

    def members(head: Node, *, reverse: bool) -> Node:
        steps = [_rewritten(graph, step, inverse, within | {path}) for step in graph.items(head)]
        return Collection(graph, BNode(), steps[::-1] if reverse else steps).uri

    if isinstance(path, BNode) and path not in within:
        if (path, RDF.first, None) in graph:
            return members(path, reverse=inverse)
        for kind, inner in list(graph.predicate_objects(path)):
            if kind == SH.inversePath:
                return _rewritten(graph, inner, not inverse, within | {path})
            if kind == SH.alternativePath:
                return node(kind, members(inner, reverse=False))
            if kind in _REPETITIONS:
                return node(kind, _rewritten(graph, inner, inverse, within | {path}))
    return node(SH.inversePath, path) if inverse else path
