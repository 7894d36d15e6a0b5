"""Writes a product class, its options and its rules as ARM instances."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable
from typing import Literal, TypeAlias

from stepgraph.base.values import Enumeration
from stepgraph.documents.building import BuiltDocument, Place
from stepgraph.documents.families.option_formulas import Operation, OptionFormula
from stepgraph.express.instances import Instance

Offer: TypeAlias = Literal["option", "replaceable standard", "non replaceable standard"]
_Operator: TypeAlias = Literal["and", "or", "not"]

_LONGEST_ID = 100


class ClassWriter:
    """Writes into one document. The class itself may be another document's."""

    def __init__(self, document: BuiltDocument, product_class: Instance, find: Callable[[str], Instance]) -> None:
        """`find` gives the specification for an option's id, or raises `InputError`."""
        self._document = document
        self._class = product_class
        self._find = find
        self._expressions: dict[tuple[_Operator, frozenset[Instance]], Instance] = {}

    def _add(self, entity: str, key: str, place: Place, /, **values: object) -> Instance:
        return self._document.add(entity, f"{self._class['id']}-{key}", place, **values)

    def _associate(self, entity: str, key: str, place: Place, /, **values: object) -> Instance:
        return self._add(entity, key, place, associated_product_class=self._class, **values)

    def category(self, id_: str, place: Place, *, exclusive: bool = False) -> tuple[Instance, Instance]:
        """The category, and the association that makes it an optional one of the class."""
        values = {"id": id_, "description": id_, "implicit_exclusive_condition": exclusive}
        category = self._add("Specification_category", id_, place, **values)
        values = {"mandatory": False, "associated_category": category}
        return category, self._associate("Class_category_association", id_, place, **values)

    def option(self, id_: str, category: Instance, offer: Offer, place: Place, **texts: str | None) -> Instance:
        """`texts` are its `name` and `description`."""
        option = self._add("Specification", id_, place, id=id_, category=category, package=False, **texts)
        values = {"association_type": offer, "associated_specification": option}
        self._associate("Class_specification_association", id_, place, **values)
        return option

    def rule(self, formula: OptionFormula, place: Place, name: str = "") -> Instance:
        """An implication from options to options is an inclusion, so that choosing the first adds the second."""
        if isinstance(formula, Operation) and formula.connective == "implies":
            cause, effect = formula.operands
            if _is_positive(cause) and not (isinstance(effect, Operation) and effect.connective == "not"):
                return self.inclusion(self.formula(cause, place), self.formula(effect, place), place, name)
        return self.validity(self.formula(formula, place), place, name)

    def inclusion(self, cause: Instance, effect: Instance, place: Place, name: str = "") -> Instance:
        id_ = _shortened(f"{_bracketed(cause)} -> {_bracketed(effect)}")
        values = {"id": id_, "description": name or None, "if_condition": cause, "included_specification": effect}
        inclusion = self._add("Specification_inclusion", id_, place, **values)
        self._associate("Class_inclusion_association", id_, place, associated_inclusion=inclusion)
        return inclusion

    def validity(self, formula: Instance, place: Place, name: str = "") -> Instance:
        if formula.is_a("specification"):
            formula = self._expression("and", (formula,), place)
        values = {"condition_type": "validity", "associated_condition": formula, "description": name or None}
        return self._associate("Class_condition_association", f"validity-{formula['id']}", place, **values)

    def part_usage(self, formula: Instance, place: Place) -> Instance:
        """The association that a configuration is the solution for."""
        key = f"usage-{formula['id']}"
        if formula.is_a("specification"):
            values = {"association_type": "part usage", "associated_specification": formula}
            return self._associate("Class_specification_association", key, place, **values)
        values = {"condition_type": "part usage", "associated_condition": formula}
        return self._associate("Class_condition_association", key, place, **values)

    def formula(self, formula: OptionFormula, place: Place) -> Instance:
        """A specification, or an expression. The ARM has no operator for an implication or an equivalence."""
        if isinstance(formula, str):
            return self._find(formula)
        operands = [self.formula(operand, place) for operand in formula.operands]
        if formula.connective == "implies":
            return self._implication(operands[0], operands[1], place)
        if formula.connective == "iff":
            ways = (
                self._implication(operands[0], operands[1], place),
                self._implication(operands[1], operands[0], place),
            )
            return self.joined("and", ways, place)
        return self.joined(formula.connective, operands, place)

    def _implication(self, cause: Instance, effect: Instance, place: Place) -> Instance:
        return self.joined("or", (self.joined("not", (cause,), place), effect), place)

    def joined(self, operator: _Operator, operands: Iterable[Instance], place: Place, id_: str = "") -> Instance:
        """Without `id_`, an expression's id is its formula, so that queries and `diff` show that."""
        distinct = tuple(dict.fromkeys(operands))
        if len(distinct) == 1 and operator != "not":
            return distinct[0]
        return self._expression(operator, distinct, place, id_)

    def _expression(self, operator: _Operator, operands: tuple[Instance, ...], place: Place, id_: str = "") -> Instance:
        key = operator, frozenset(operands)
        if key not in self._expressions:
            text = f" {operator} ".join(map(_bracketed, operands))
            id_ = id_ or _shortened(f"not {text}" if operator == "not" else text)
            values = {"id": id_, "operation": Enumeration(f"{operator}_operator"), "operand": operands}
            self._expressions[key] = self._add("Specification_expression", id_, place, **values)
        return self._expressions[key]


def _is_positive(formula: OptionFormula) -> bool:
    """Whether choosing a further option can never make it false."""
    return isinstance(formula, str) or (
        formula.connective in ("and", "or") and all(map(_is_positive, formula.operands))
    )


def _bracketed(formula: Instance) -> str:
    return f"({formula['id']})" if len(formula["operand"] or ()) > 1 else str(formula["id"])


def _shortened(text: str) -> str:
    """The digest keeps the ids of two long formulas apart."""
    if len(text) <= _LONGEST_ID:
        return text
    return f"{text[: _LONGEST_ID - 14]}... [{hashlib.sha256(text.encode()).hexdigest()[:8]}]"
