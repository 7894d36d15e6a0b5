"""Describes the nodes of an ARM graph and their values in words, without instance numbers."""

from __future__ import annotations

import hashlib
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping

from pyoxigraph import Literal

from stepgraph.documents.sheets.unit_symbols import find_unit
from stepgraph.facts.quantities import finite_number
from stepgraph.product.changes.attribute_values import AttributeValues, Value, nodes_in
from stepgraph.product.changes.subjects import REFERENCE_WORDINGS, SUBJECTS, WORDINGS, most_specific
from stepgraph.rdf.arm_graph import LABEL
from stepgraph.rdf.namespaces import ARM, XSD

_LONGEST = 400
_REALS = (XSD + "double", XSD + "decimal")


def _identifier(values: AttributeValues, node: Value) -> str:
    return values.text(node, "id") or values.text(node, "name")


def _owner(values: AttributeValues, node: str) -> tuple[str, ...] | None:
    """What a version or a view belongs to."""
    if values.is_a(node, "product_version"):
        return (_identifier(values, values.at(node, "of_product")),)
    if values.is_a(node, "product_view_definition") and not values.is_a(node, "product_occurrence"):
        version = values.at(node, "defined_version")
        return _identifier(values, values.at(version, "of_product")), values.text(version, "id")
    return None


def owners_of_several(values: AttributeValues) -> set[tuple[str, ...]]:
    """The products with several versions and the versions with several views.

    An only version goes by its product's name, so that a new revision is one change rather than a new structure.
    """
    members = defaultdict(set)
    for node in (*values.graph.nodes("Product_version"), *values.graph.nodes("Product_view_definition")):
        if node not in values.stand_ins and (owner := _owner(values, node)):
            members[owner].add(values.text(node, "id"))
    return {owner for owner, ids in members.items() if len(ids) > 1}


def plain_words(name: str) -> str:
    return name.replace("_", " ").lower()


class Wording:
    def __init__(self, values: AttributeValues, ambiguous: set[tuple[str, ...]], steady: Callable[[str], str]) -> None:
        """`steady` takes out of a text what an exporter changes each time."""
        self.values = values
        self._ambiguous = ambiguous
        self._steady = steady
        self._words: dict[str, str] = {}

    def fields(self, node: str) -> Iterator[tuple[str, str]]:
        """Each attribute that has a value, in words."""
        for name, value in self.values.of(node).items():
            if text := self.value(value):
                yield name, text

    def kind(self, node: str) -> str:
        return plain_words(repr(self.values.type_of(node))).replace("+", ", ")

    def key(self, node: str, values: Iterable[Value]) -> str:
        text = " / ".join(filter(None, map(self.value, values))) or self._steady(_identifier(self.values, node))
        if self.values.is_a(node, "activity"):
            text = " / ".join(filter(None, [self._parts_worked_on(node), text]))
        if _owner(self.values, node) in self._ambiguous:
            noun = "version" if self.values.is_a(node, "product_version") else "view"
            text += f" {noun} {self.values.text(node, 'id')}"
        return text

    def _parts_worked_on(self, activity: str) -> str:
        values = self.values
        assignments = values.graph.users(activity, "assigned_activity")
        return self.value(frozenset(values.at(a, "items") for a in assignments if values.text(a, "role") == "part"))

    def items(self, representation: Value) -> list[str]:
        """Each on its own, so that one of many can be seen to change."""
        if not isinstance(representation, str):
            return []
        units = self._global_units(representation)
        items = [self.value(item) + units for item in nodes_in(self.values.at(representation, "items"))]
        return items or [self.value(representation)]

    def value(self, value: Value) -> str:
        if isinstance(value, str):
            return self._words[value] if value in self._words else self._node(value)
        if isinstance(value, frozenset):
            return ", ".join(sorted(map(self.value, value)))
        if isinstance(value, tuple):
            return ", ".join(map(self.value, value))
        return "" if value is None else self._literal(value)

    def _literal(self, literal: Literal) -> str:
        try:
            if literal.datatype.value in _REALS:
                return repr(float(literal.value)).removesuffix(".0")
        except ValueError:
            pass  # A graph that was written by hand may give any text this type.
        return self._steady(literal.value)

    def _node(self, root: str) -> str:
        """Describes what `root` refers to first, without recursion: an expression may be thousands deep, or a cycle."""
        pending = [(root, False)]
        while pending:
            node, is_ready = pending.pop()
            if is_ready:
                self._words[node] = _shortened(self._compose(node))
            elif node not in self._words:
                self._words[node] = "(itself)"
                pending.append((node, True))
                pending += [(needed, False) for needed in nodes_in(self._values_described(node))]
        return self._words[root]

    def _key_values(self, node: str) -> tuple[Value, ...] | None:
        type_ = self.values.type_of(node)
        subject = most_specific(SUBJECTS, type_)
        if subject is None or most_specific(REFERENCE_WORDINGS, type_) is not None:
            return None
        return tuple(self.values.at(node, path) for path in subject.key)

    def _template(self, node: str) -> str | None:
        type_ = self.values.type_of(node)
        return most_specific(REFERENCE_WORDINGS, type_) or most_specific(WORDINGS, type_)

    def _values_described(self, node: str) -> tuple[Value, ...]:
        return self._key_values(node) or tuple(self._attributes_described(node).values())

    def _attributes_described(self, node: str) -> Mapping[str, Value]:
        template, attributes = self._template(node), self.values.of(node)
        return {name: value for name, value in attributes.items() if not template or f"{{{name}" in template}

    def _compose(self, node: str) -> str:
        if not self.values.type_of(node).entities:
            return self._without_attributes(node)
        if key := self._key_values(node):
            return self.key(node, key)
        fields = {name: text for name, value in self._attributes_described(node).items() if (text := self.value(value))}
        if self._is_explained_by_its_name(node):
            return self.values.text(node, "name")
        if self.values.is_a(node, "value_limit") and "limit" in fields:
            # In a STEP file the limit and its value are one record, so the value repeats the limit's name.
            fields["limit"] = fields["limit"].removeprefix(f"{self.values.text(node, 'name')}: ")
        if template := self._template(node):
            text = template.format_map(defaultdict(str, fields, kind=self.kind(node)))
            return " ".join(text.replace("()", "").split(" ")).strip(" :,/") + self._global_units(node)
        return ": ".join(filter(None, [self.kind(node), in_a_phrase(fields.items())]))

    def _is_explained_by_its_name(self, node: str) -> bool:
        """Whether it is a unit such as `mm/min`, which has the size that its name says."""
        unit = find_unit(self.values.text(node, "name")) if self.values.is_a(node, "unit") else None
        size = finite_number(self.values.graph.one(node, "sg:siFactor")) if unit else None
        return bool(unit and size and math.isclose(unit.size, size, rel_tol=1e-12))

    def _without_attributes(self, node: str) -> str:
        """The item of an enumeration, or a record that has no ARM form."""
        graph = self.values.graph
        if node.startswith(ARM):
            return node.rpartition(".")[2].removesuffix("_operator")
        if graph.is_a(node, "sg:Missing"):
            return "(missing)"
        return f"({label.partition(' #')[0]})" if (label := graph.one(node, LABEL)) else node

    def _global_units(self, node: str) -> str:
        """A representation's context matters only to the numbers that take their unit from it."""
        values = self.values
        units = values.at(node, "context_of_items.units")
        if units and any(values.is_a(i, "numerical_item_with_global_unit") for i in nodes_in(values.at(node, "items"))):
            return f" (in {self.value(units)})"
        return ""


def in_a_phrase(fields: Iterable[tuple[str, str]]) -> str:
    """Such as `name Flow, unit litre`."""
    return ", ".join(
        f"{plain_words(name)} {f'({text})' if ', ' in text else text}" for name, text in fields if text.strip()
    )


def _shortened(text: str) -> str:
    """Shared operands make the words grow exponentially. The digest keeps two long values apart."""
    if len(text) <= _LONGEST:
        return text
    return f"{text[: _LONGEST - 20]}… [{hashlib.sha256(text.encode()).hexdigest()[:12]}]"
