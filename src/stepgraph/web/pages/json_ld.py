"""A page's triples as compact JSON-LD. Oxigraph writes only the expanded form, which is three times as long."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from stepgraph.rdf.namespaces import PREFIXES, XSD
from stepgraph.web.pages.properties import TYPE

_SAFE_RELATIVE = re.compile(r"\w[\w/%-]*", re.ASCII)
_STRING, _INTEGER = NamedNode(XSD + "string"), NamedNode(XSD + "integer")
_PLAIN_INTEGER = re.compile(r"0|[1-9][0-9]{0,14}")


@lru_cache(maxsize=1 << 13)
def _prefixed(iri: str) -> tuple[str, str]:
    for prefix, namespace in PREFIXES.items():
        if iri.startswith(namespace) and not iri.startswith(namespace + "//"):
            return prefix, f"{prefix}:{iri.removeprefix(namespace)}"
    return "", iri


class CompactGraph:
    def __init__(self, triples: Iterable[Triple], base: str, public: Callable[[str], str]) -> None:
        """`base` ends in a slash. `public` gives the IRI under which the site offers a node."""
        self._base, self._public = base, public
        self._used: set[str] = set()
        self._nodes: dict[object, dict[str, Any]] = {}
        for subject, predicate, value in triples:
            # JSON-LD cannot state a triple about a triple.
            if not isinstance(value, Triple):
                self._add(subject, predicate.value, value)

    @property
    def prefixes(self) -> dict[str, str]:
        return {prefix: PREFIXES[prefix] for prefix in sorted(self._used) if prefix}

    def document(self) -> dict[str, Any]:
        return {"@context": {"@base": self._public(self._base), **self.prefixes}, "@graph": list(self._nodes.values())}

    def _add(self, subject: NamedNode | BlankNode, predicate: str, value: NamedNode | BlankNode | Literal) -> None:
        node = self._nodes.get(subject) or self._nodes.setdefault(subject, {"@id": self._id(subject)})
        if predicate == TYPE and isinstance(value, NamedNode):
            name, shown = "@type", self._term(value.value)
        else:
            name, shown = self._term(predicate), self._value(value)
        if name not in node:
            node[name] = shown
        elif isinstance(node[name], list):
            node[name].append(shown)
        else:
            node[name] = [node[name], shown]

    def _term(self, iri: str) -> Any:
        prefix, name = _prefixed(iri)
        self._used.add(prefix)
        return name if prefix else self._public(iri)

    def _id(self, node: NamedNode | BlankNode) -> str:
        if isinstance(node, BlankNode):
            return f"_:{node.value}"
        iri = node.value
        if iri.startswith(self._base) and _SAFE_RELATIVE.fullmatch(iri, len(self._base)):
            return iri[len(self._base) :]
        return str(self._term(iri))

    def _value(self, value: NamedNode | BlankNode | Literal) -> Any:
        if not isinstance(value, Literal):
            return {"@id": self._id(value)}
        datatype = value.datatype
        if datatype == _STRING:
            return value.value
        if datatype == _INTEGER and _PLAIN_INTEGER.fullmatch(value.value):
            return int(value.value)
        if value.language:
            return {"@value": value.value, "@language": value.language}
        return {"@value": value.value, "@type": self._term(datatype.value)}
