"""Turns values into N-Triples objects, and writes the lists and typed parameters that they need."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

from stepgraph.base.values import DERIVED, Binary, Enumeration, Ref, Typed
from stepgraph.express import tree
from stepgraph.express.instances import Instance, Verbatim
from stepgraph.rdf import terms
from stepgraph.rdf.nodes import Nodes
from stepgraph.rdf.terms import FIRST, NIL, POSITION, REST, TYPE
from stepgraph.rdf.vocabulary import Vocabulary

_REFERENCES = (Instance, Ref)


class ValueWriter:
    def __init__(self, vocabulary: Vocabulary, nodes: Nodes, blank_series: str) -> None:
        self.vocabulary = vocabulary
        self.nodes = nodes
        self.lines: list[str] = []
        self.outsiders: dict[Instance | Ref, None] = {}
        """What was referred to but is not of this schema: unknown, unmapped or missing."""
        self._blank = nodes.blank + blank_series
        self._blanks = 0
        self._is_own = cache(vocabulary.schema.has)
        self._is_plain_select = cache(vocabulary.is_plain_select)
        self._type_classes: dict[str, list[str]] = {}

    def take(self) -> str:
        """The triples written since the last call."""
        text = "".join(self.lines)
        self.lines.clear()
        return text

    def blank(self) -> str:
        self._blanks += 1
        return f"{self._blank}{self._blanks}"

    def term(self, value: Any, type_: tree.Type | None = None) -> str:
        """The object for `value`. `type_` is what the schema expects, which names an enumeration's items."""
        if isinstance(value, str):
            return terms.string(value)
        if isinstance(value, float):
            return terms.double(value)
        if isinstance(value, _REFERENCES):
            return self.reference(value)
        if isinstance(value, tuple):
            return self._list(value, type_)
        if isinstance(value, int):
            return terms.literal(value)
        if isinstance(value, Enumeration):
            item = self.vocabulary.item(type_, value.item) if type_ else None
            return f"<{item}>" if item else f"{terms.string(value.item)}^^{terms.ENUMERATION}"
        if isinstance(value, Typed):
            return self._typed(value, type_)
        if isinstance(value, Binary):
            return f'"{value.bits}"^^{terms.BITS}'
        return terms.UNSET if value is None else terms.STAR if value is DERIVED else '"unknown"'

    def reference(self, target: Instance | Ref) -> str:
        if isinstance(target, Ref) or not self._is_own(target.type):
            self.outsiders[target] = None
        return f"<{self.nodes.iri(target)}>"

    def _list(self, members: Sequence[Any], type_: tree.Type | None) -> str:
        if not members:
            return NIL
        base = self.vocabulary.schema.base_type(type_) if isinstance(type_, tree.NamedType) else type_
        member_type = base.element if isinstance(base, tree.AggregateType) else None
        if isinstance(base, tree.GenericType):
            member_type = base
        stem, first = self._blank, self._blanks + 1
        last = self._blanks = self._blanks + len(members)
        head = cell = f"{stem}{first}"
        for number, member in enumerate(members, first):
            rest = f"{stem}{number + 1}" if number < last else NIL
            self.lines.append(f"{cell} {FIRST} {self.term(member, member_type)} .\n{cell} {REST} {rest} .\n")
            cell = rest
        return head

    def _typed(self, value: Typed, expected: tree.Type | None) -> str:
        if value.type.startswith(("@", "<")):
            # A literal from a graph, with a language or a datatype that EXPRESS has no type for.
            return terms.string(value.value) + (f"^^{value.type}" if value.type.startswith("<") else value.type)
        named = tree.NamedType(value.type)
        if expected and self._is_plain_select(expected):
            return self.term(value.value, named)
        if value.type not in self._type_classes:
            names = [t.name for t in self.vocabulary.schema.defined_types(named)] or [terms.segment(value.type)]
            self._type_classes[value.type] = [f"<{self.vocabulary.type(name)}>" for name in names]
        node = self.blank()
        inner = self.term(value.value, named if expected else None)
        self.lines += [f"{node} {TYPE} {class_} .\n" for class_ in self._type_classes[value.type]]
        self.lines.append(f"{node} {terms.VALUE} {inner} .\n")
        return node

    def positional(self, subject: str, verbatim: Verbatim) -> None:
        """Write the parameters of a simple record on `subject`, and those of a complex one on a node for each part."""
        for keyword, parameters in verbatim.parts:
            node = subject
            if verbatim.complex:
                node = self.blank()
                self.lines.append(
                    f"{subject} {terms.PART} {node} .\n{node} {terms.KEYWORD} {terms.string(keyword)} .\n"
                )
            self.parameters(node, parameters)

    def parameters(self, node: str, parameters: Sequence[Any]) -> None:
        for position, parameter in enumerate(parameters, 1):
            self.lines.append(f"{node} {POSITION}{position}> {self.term(parameter)} .\n")
