"""Prepares a converted graph for an OWL 2 DL reasoner."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from stepgraph.rdf.namespaces import ARM, OWL, PROV, RDF, SG, XSD

if TYPE_CHECKING:
    import pyoxigraph

_TYPE, _FIRST, _REST, _NIL = (RDF + name for name in ("type", "first", "rest", "nil"))
_INDETERMINATE = frozenset(SG + name for name in ("Unknown", "Missing"))
_W3C = "http://www.w3.org/"
_BOOKKEEPING = (SG, PROV, RDF)
_DURATIONS = ("duration", "dayTimeDuration", "yearMonthDuration")
_OUTSIDE_OWL = {
    XSD + name for name in ("date", "time", "gYear", "gYearMonth", "gMonth", "gMonthDay", "gDay", *_DURATIONS)
}


def reasoner_input(statements: Iterable[pyoxigraph.Triple | pyoxigraph.Quad]) -> list[pyoxigraph.Triple]:
    """The assertions of a graph that are OWL 2 DL and are about the product, each once.

    Provenance, markers and the contents of typed parameters go, and so do references to what is unknown, missing or
    unmapped. A list becomes one individual with an `sg:listMember` for each instance in it, at any depth.
    """
    import pyoxigraph as ox

    triples = list(dict.fromkeys(ox.Triple(s.subject, s.predicate, s.object) for s in statements))
    assertions = _AssertionFilter(triples)
    type_, member = ox.NamedNode(_TYPE), ox.NamedNode(SG + "listMember")
    class_, individual = ox.NamedNode(OWL + "Class"), ox.NamedNode(OWL + "NamedIndividual")
    kept = []
    for triple in filter(assertions.is_assertion, triples):
        kept.append(triple)
        target: Any = triple.object
        kept += [
            ox.Triple(target, member, node) for node in assertions.members(triple) if not isinstance(node, ox.Literal)
        ]
        if triple.predicate == type_ and isinstance(target, ox.NamedNode) and not target.value.startswith(_W3C):
            kept.append(ox.Triple(target, type_, class_))
            if isinstance(triple.subject, ox.NamedNode):
                kept.append(ox.Triple(triple.subject, type_, individual))
    return list(dict.fromkeys(kept))


def _text(node: Any) -> str:
    """The IRI of a node, or of a literal's datatype."""
    return str(getattr(getattr(node, "datatype", node), "value", ""))


class _AssertionFilter:
    def __init__(self, triples: Iterable[pyoxigraph.Triple]) -> None:
        self._cells: dict[Any, list[Any]] = {}
        classes: dict[Any, set[str]] = {}
        for triple in triples:
            if triple.predicate.value in (_FIRST, _REST):
                self._cells.setdefault(triple.subject, []).append(triple.object)
            elif triple.predicate.value == _TYPE:
                classes.setdefault(triple.subject, set()).add(_text(triple.object))
        self._hidden = {
            node
            for node, names in classes.items()
            if names & _INDETERMINATE or all(name.startswith(_BOOKKEEPING) for name in names)
        }
        self._unmapped = {node for node, names in classes.items() if SG + "Unmapped" in names}

    def is_assertion(self, triple: pyoxigraph.Triple) -> bool:
        predicate = triple.predicate.value
        if triple.subject in self._hidden or (predicate != _TYPE and predicate.startswith(_BOOKKEEPING)):
            return False
        return self._is_value(triple.object, predicate)

    def _is_value(self, node: Any, predicate: str) -> bool:
        # Beside a MIM graph, an unmapped node is an ordinary instance to its own level.
        if node in self._hidden or (node in self._unmapped and predicate.startswith(ARM)):
            return False
        text = _text(node)
        return text != _NIL and text not in _OUTSIDE_OWL and not text.startswith((PROV, SG))

    def members(self, triple: pyoxigraph.Triple) -> Iterator[Any]:
        """The members of the list that is the triple's object, at any depth."""
        head: Any = triple.object
        pending, seen = [head] if head in self._cells else [], {head}
        for cell in pending:
            for node in self._cells[cell]:
                if node in self._cells and node not in seen:
                    seen.add(node)
                    pending.append(node)
                elif node not in self._cells and self._is_value(node, triple.predicate.value):
                    yield node
