"""A product class: what it offers, and the rules that every product of it keeps."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from stepgraph.base.naming import Names, listed
from stepgraph.base.reaching import finishing_order
from stepgraph.documents.families import FEATURE_MODEL
from stepgraph.product.variants.boolean_formulas import Category, Expression, Formula, Operator, Specification, in_words
from stepgraph.product.variants.citations import Citations
from stepgraph.product.variants.ordering import bottom_up
from stepgraph.product.variants.terms import enumeration_item, term
from stepgraph.product.variants.variant_results import VariantReason, fault
from stepgraph.rdf.arm_graph import ArmGraph

_OPERATORS: dict[str, Operator] = {
    "and_operator": "and",
    "or_operator": "or",
    "oneof_operator": "oneof",
    "not_operator": "not",
}
_OFFERS: dict[str, Literal["fixed", "standard", "option"]] = {
    "non replaceable standard": "fixed",
    "identification": "fixed",
    "replaceable standard": "standard",
    "option": "option",
    "availability": "option",
}
_STRENGTH = (None, "option", "standard", "fixed")
CONDITION_TYPES = {"part usage": "usage", "design case": "design"}


@dataclass(eq=False, frozen=True, slots=True)
class FamilyRule:
    kind: Literal["standard", "exclusive", "mandatory", "inclusion", "condition", "not offered"]
    formula: Formula
    reason: VariantReason


@dataclass(eq=False, frozen=True, slots=True)
class Inclusion:
    condition: Formula
    included: Formula
    reason: VariantReason
    named: str
    """What people call it, to follow a text about it; empty if it has no description."""


class ProductClass:
    """A valid product has only `offered` specifications and satisfies all `rules`. Nothing else defines validity."""

    def __init__(
        self, graph: ArmGraph, cite: Citations, iri: str, label: str, warn: Callable[[VariantReason], None]
    ) -> None:
        self.iri = iri
        self.label = label
        self._graph = graph
        self._cite = cite
        self._warn = warn
        self._texts: dict[Formula, str] = {}
        self.is_feature_model = term(graph.one(iri, "level_type")) == FEATURE_MODEL
        self._above = self._superclasses()
        self._categories = {node: self._category(node) for node in cite.in_written_order("Specification_category")}
        specifications = {node: self._specification(node) for node in graph.nodes("Specification")}
        self._formulas: dict[str, Formula] = dict(specifications)
        self.offered: dict[Specification, VariantReason] = {}
        """Each specification with the association that offers it."""
        self._read_offers()
        self.names = self._name(list(specifications.values()))
        self.inclusions = list(self._read_inclusions())
        self.rules = [*self._category_rules(), *self._standard_rules(), *self._condition_rules()]
        for inclusion in self.inclusions:
            implication = Expression("or", (Expression("not", (inclusion.condition,)), inclusion.included))
            self.rules.append(FamilyRule("inclusion", implication, inclusion.reason))

    @property
    def categories(self) -> list[Category]:
        return [category for category in self._categories.values() if category.members or category.mandatory]

    def words(self, formula: Formula) -> str:
        return in_words(formula, self._texts)

    def rule_against(self, specification: Specification) -> FamilyRule:
        """The rule that keeps out a specification that the class does not offer."""
        text = f"{specification.label} is neither an option nor a standard of {self.label}"
        return FamilyRule("not offered", Expression("not", (specification,)), self._cite(specification.iri, text))

    def formula(self, holder: str, attribute: str) -> Formula:
        """The specification or expression that an attribute refers to."""
        graph = self._graph

        def operands(node: str) -> list[str]:
            return [] if node in self._formulas else graph.all(node, "operand")

        def cycle(path: list[str]) -> Exception:
            names = " -> ".join(graph.one(node, "id") or self._cite(node).place for node in path)
            return fault(self._cite(path[0], f"the expression is its own operand, in the cycle {names}"))

        start = graph.one(holder, attribute)
        if start not in self._formulas:
            self._require_operand(start, holder, attribute)
            for node in bottom_up([start], operands, cycle):
                if node not in self._formulas and graph.is_a(node, "Specification_expression"):
                    self._formulas[node] = self._expression(node)
        return self._formulas[start]

    def _require_operand(self, node: str, holder: str, attribute: str) -> None:
        if node not in self._formulas and not self._graph.is_a(node, "Specification_expression"):
            problem = "is neither a specification nor an expression" if node else "is missing"
            raise fault(self._cite(holder, f"its {attribute} {problem}"))

    def _expression(self, node: str) -> Expression:
        graph = self._graph
        operator = _OPERATORS.get(enumeration_item(graph.one(node, "operation")))
        if operator is None:
            raise fault(self._cite(node, "the expression's operator is not one of and, or, oneof and not"))
        operands = graph.all(node, "operand")
        for operand in operands or [""]:
            self._require_operand(operand, node, "operand")
        id_ = self._text(node, "id", "Specification_expression")
        return Expression(operator, tuple(self._formulas[operand] for operand in operands), id_)

    def _superclasses(self) -> set[str]:
        graph = self._graph
        above = defaultdict(list)
        for link in graph.nodes("Product_class_relationship"):
            if term(graph.one(link, "relation_type")) == "hierarchy":
                above[graph.one(link, "related")].append(graph.one(link, "relating"))
        return set(finishing_order([self.iri], above.__getitem__))

    def _associations(self, entity: str, attribute: str = "") -> Iterator[tuple[str, str]]:
        """The class's associations, each with its type. Only identification comes down from the classes above."""
        for node in self._cite.in_written_order(entity):
            owner = self._graph.one(node, "associated_product_class")
            kind = term(self._graph.one(node, attribute)) if attribute else ""
            if owner == self.iri or (owner in self._above and kind == "identification"):
                yield node, kind

    def _text(self, node: str, attribute: str, entity: str) -> str:
        """The text of one of the attributes that most entities have."""
        return self._graph.column(attribute, of=entity).get(node, "")

    def _category(self, node: str) -> Category:
        id_, description = (self._text(node, name, "Specification_category") for name in ("id", "description"))
        return Category(node, id_.strip(), description, self._graph.holds(node, "implicit_exclusive_condition"))

    def _specification(self, node: str) -> Specification:
        id_, name, category = (self._text(node, name, "Specification") for name in ("id", "name", "category"))
        package = self._graph.holds(node, "package")
        return Specification(node, id_.strip(), name, package, self._categories.get(category))

    def _read_offers(self) -> None:
        for node, kind in self._associations("Class_specification_association", "association_type"):
            if kind in CONDITION_TYPES:
                continue
            specification = self.formula(node, "associated_specification")
            if not isinstance(specification, Specification):
                raise fault(self._cite(node, "its associated_specification is an expression"))
            if kind not in _OFFERS:
                self._warn(self._cite(node, f"the association type '{kind}' is not known; it is read as 'option'"))
            offer = _OFFERS.get(kind, "option")
            if _STRENGTH.index(offer) > _STRENGTH.index(specification.offer):
                specification.offer = offer
                self.offered[specification] = self._cite(node, kind)
        for specification in self.offered:
            if specification.category:
                specification.category.members.append(specification)

    def _name(self, specifications: list[Specification]) -> Names[Specification]:
        numbers = self._graph.column("sg:instance", of="Specification")

        def names(of: Specification) -> list[str]:
            qualified = f"{of.category.id}/{of.id}" if of.category else ""
            return [of.id, qualified, f"#{numbers[of.iri]}" if of.iri in numbers else "", of.iri]

        offered = {one: names(one) for one in self.offered}
        others = {one: names(one) for one in specifications if not one.offer}
        found = Names(f"specification of {self.label}", offered, others)
        for specification in specifications:
            specification.label = found.label(specification)
        return found

    def _read_inclusions(self) -> Iterator[Inclusion]:
        graph = self._graph
        for association, _ in self._associations("Class_inclusion_association"):
            node = graph.one(association, "associated_inclusion")
            if not graph.is_a(node, "Specification_inclusion"):
                raise fault(self._cite(association, "its associated_inclusion is not an inclusion"))
            condition, included = self.formula(node, "if_condition"), self.formula(node, "included_specification")
            named = _quoted(self._text(node, "description", "Specification_inclusion"))
            text = f"{self.words(condition)} includes {self.words(included)}{named}"
            yield Inclusion(condition, included, self._cite(node, text), named)

    def _category_rules(self) -> Iterator[FamilyRule]:
        graph = self._graph
        for node, _ in self._associations("Class_category_association"):
            category = self._categories.get(graph.one(node, "associated_category"))
            if category is None:
                raise fault(self._cite(node, "its associated_category is not a specification category"))
            if not graph.one(node, "mandatory"):
                self._warn(self._cite(node, f"{category.id} is neither mandatory nor optional; it is read as optional"))
            elif graph.holds(node, "mandatory") and not category.mandatory:
                category.mandatory = True
                reason = self._cite(node, f"the category {category.id} is mandatory")
                yield FamilyRule("mandatory", Expression("or", tuple(category.members)), reason)
        for category in self._categories.values():
            if category.exclusive and len(category.members) > 1:
                reason = self._cite(category.iri, f"the category {category.id} allows only one specification")
                yield FamilyRule("exclusive", Expression("at most one", tuple(category.members)), reason)

    def _standard_rules(self) -> Iterator[FamilyRule]:
        for specification, association in self.offered.items():
            if specification.offer != "option":
                others = displacers(specification)
                unless = f" that has none of {listed(other.label for other in others)}" if others else ""
                reason = self._cite(association.iri, f"{specification.label} is in every product{unless}")
                yield FamilyRule("standard", Expression("or", (specification, *others)), reason)

    def _condition_rules(self) -> Iterator[FamilyRule]:
        graph = self._graph
        for node, kind in self._associations("Class_condition_association", "condition_type"):
            if kind in ("validity", "identification"):
                formula = self.formula(node, "associated_condition")
                description = self._text(node, "description", "Class_condition_association") or self._text(
                    graph.one(node, "associated_condition"), "description", "Specification_expression"
                )
                text = f"{kind} condition: {self.words(formula)}" + _quoted(description)
                yield FamilyRule("condition", formula, self._cite(node, text))
            elif kind not in CONDITION_TYPES:
                self._warn(self._cite(node, f"the condition type '{kind}' is not known; it does not limit the choice"))


def _quoted(description: str) -> str:
    return f', "{description}"' if description else ""


def displacers(standard: Specification) -> list[Specification]:
    """What can take the place of a standard."""
    category = standard.category
    if category is None or standard.offer != "standard":
        return []
    return [one for one in category.members if one is not standard and (category.exclusive or one.offer != "fixed")]
