"""Property paths as SHACL writes them."""

from __future__ import annotations

from typing import Final

from stepgraph.rdf.shacl.rules.errors import NotCoreError
from stepgraph.rdf.shacl.rules.formulas import Hop, Path, reverse
from stepgraph.rdf.shacl.shape import short
from stepgraph.rdf.shacl.turtle import Node
from stepgraph.rdf.vocabulary import Vocabulary

_MAX_DEPTH: Final = 10
"""pySHACL refuses a deeper path, and counts each member of a sequence as a level."""
_REPEATS: Final = {"*": "sh:zeroOrMorePath", "+": "sh:oneOrMorePath", "?": "sh:zeroOrOnePath"}


def only_property(path: Path) -> str | None:
    """The property, if the path is one step forwards by one."""
    name = path[0].properties[0]
    return name if isinstance(name, str) and path == (Hop((name,)),) else None


def shacl_path(path: Path, vocabulary: Vocabulary) -> Node:
    node = _sequence(path, vocabulary)
    if _depth(node) > _MAX_DEPTH:
        raise NotCoreError
    return node


def _sequence(path: Path, vocabulary: Vocabulary) -> Node:
    hops = tuple(_hop(hop, vocabulary) for hop in path)
    return hops[0] if len(hops) == 1 else hops


def _hop(hop: Hop, vocabulary: Vocabulary) -> Node:
    if hop.excluded:
        raise NotCoreError

    def option(part: str | Path) -> Node:
        # Only single properties are inverted, since pySHACL follows an inverted sequence in the wrong order.
        if not isinstance(part, str):
            return _sequence(reverse(part) if hop.backwards else part, vocabulary)
        return [("sh:inversePath", short(vocabulary, part))] if hop.backwards else short(vocabulary, part)

    options = tuple(map(option, hop.properties))
    node: Node = options[0] if len(options) == 1 else [("sh:alternativePath", options)]
    return [(_REPEATS[hop.repeat], node)] if hop.repeat else node


def _depth(node: Node) -> int:
    if isinstance(node, str):
        return 0
    if isinstance(node, tuple):
        return max(place + _depth(member) for place, member in enumerate(node, 1))
    kind, inner = node[0]
    return 1 + (max(map(_depth, inner)) if kind == "sh:alternativePath" and isinstance(inner, tuple) else _depth(inner))
