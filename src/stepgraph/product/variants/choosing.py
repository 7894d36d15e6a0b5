"""Completes a selection with the standards and inclusions of its class, and finds the rules that it breaks.

Completing a valid product adds nothing to it, and `conflicts` tests exactly the rules of the class. So the products
that can be configured are the models of those rules, which is what the analysis searches.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from dataclasses import replace
from typing import Literal, TypeAlias

from stepgraph.base.naming import listed
from stepgraph.base.reaching import finishing_order
from stepgraph.product.variants.boolean_formulas import (
    Category,
    Expression,
    Formula,
    Specification,
    evaluator,
    fold,
    specifications_in,
    truth,
)
from stepgraph.product.variants.product_class import FamilyRule, Inclusion, ProductClass, displacers
from stepgraph.product.variants.variant_results import VariantFinding, VariantReason

Product: TypeAlias = dict[Specification, Inclusion | Literal["selected", "fixed", "standard", "forced"]]
"""Each specification, with what brought it in."""


class Chooser:
    def __init__(self, product_class: ProductClass) -> None:
        self._class = product_class
        self._fixed: Product = {one: "fixed" for one in product_class.offered if one.offer == "fixed"}
        self._standards = {one: displacers(one) for one in product_class.offered if one.offer == "standard"}
        self._inclusions = _causes_first(product_class.inclusions)
        self._affected_inclusions: dict[Specification | Category | None, list[int]] = defaultdict(list)
        for rank, inclusion in enumerate(self._inclusions):
            for specification in specifications_in([inclusion.condition, inclusion.included]):
                self._affected_inclusions[specification].append(rank)
                if category := _exclusive_category(specification):
                    self._affected_inclusions[category].append(rank)

    def complete(self, selected: Iterable[Specification]) -> Product:
        """Adds the standards and what the inclusions force."""
        given: Product = dict.fromkeys(selected, "selected")
        given |= self._fixed
        # An included specification displaces a standard, which then includes nothing itself: repeat until that settles.
        tried: dict[tuple[Specification, ...], Product] = {}
        standards = self._undisplaced(given)
        while standards not in tried and len(tried) <= 2 * len(self._standards):
            tried[standards] = self._with_inclusions(given, standards)
            standards = self._undisplaced(tried[standards])
        rounds = list(tried)
        recurring = rounds[rounds.index(standards) :] if standards in tried else rounds[-1:]
        return tried[max(recurring, key=len)]

    def _undisplaced(self, product: Product) -> tuple[Specification, ...]:
        explicit = {one for one, cause in product.items() if cause != "standard"}
        return tuple(standard for standard, others in self._standards.items() if explicit.isdisjoint(others))

    def _with_inclusions(self, given: Product, standards: Iterable[Specification]) -> Product:
        product = given.copy()
        for standard in standards:
            product.setdefault(standard, "standard")
        taken = set(filter(None, map(_exclusive_category, given)))
        pending = list(range(len(self._inclusions)))
        queued = set(pending)
        while pending:
            rank = heapq.heappop(pending)
            queued.remove(rank)
            inclusion, holds = self._inclusions[rank], evaluator(product)
            if not holds(inclusion.condition) or holds(inclusion.included):
                continue
            for specification in _forced(inclusion.included, product, taken):
                product[specification] = inclusion
                if category := _exclusive_category(specification):
                    taken.add(category)
                for affected in {
                    *self._affected_inclusions.get(specification, ()),
                    *self._affected_inclusions.get(category, ()),
                } - queued:
                    queued.add(affected)
                    heapq.heappush(pending, affected)
        return product

    def reason(self, specification: Specification, product: Product) -> VariantReason:
        """Why the product has it."""
        cause = product[specification]
        if isinstance(cause, Inclusion):
            return replace(cause.reason, text=f"included by {self._including(cause.condition, product)}{cause.named}")
        words = {"fixed": "in every product", "forced": "forced by the rules"}.get(cause, cause)
        return replace(self._class.offered.get(specification, VariantReason("")), text=words)

    def _including(self, condition: Formula, product: Product) -> str:
        """Of alternatives, only those that the product has."""
        if isinstance(condition, Expression) and condition.operator == "or":
            present = [one for one in condition.operands if isinstance(one, Specification) and one in product]
            return listed(one.label for one in present) or self._class.words(condition)
        return self._class.words(condition)

    def open_groups(self, product: Product, forbidden: Container[Specification]) -> dict[str, tuple[str, ...]]:
        """The categories in which a rule waits for a choice, each with the options that are left."""
        holds, groups = evaluator(product), {}
        waiting = [rule.formula for rule in self._class.rules if rule.kind == "mandatory"]
        waiting += [one.included for one in self._inclusions if holds(one.condition)]
        for formula in (formula for formula in waiting if not holds(formula)):
            left = {one for one in specifications_in([formula]) if one not in product and one not in forbidden}
            if len(categories := {one.category for one in left}) == 1 and (category := categories.pop()):
                groups[category.id] = tuple(one.label for one in category.members if one in left)
        return groups

    def conflicts(self, product: Product, forbidden: Container[Specification] = ()) -> Iterator[VariantFinding]:
        """The `forbidden` options are not offered as a way out."""
        holds = evaluator(product)
        not_offered = [self._class.rule_against(one) for one in product if not one.offer]
        for rule in not_offered + self._class.rules:
            if not holds(rule.formula):
                causes = [
                    replace(reason := self.reason(one, product), text=f"{one.label} is {reason.text}")
                    for one in _with_causes(rule.formula, product)
                    if one.offer or product[one] != "selected"
                ]
                yield VariantFinding(
                    "conflict", self._class.label, _violation_text(rule, product, forbidden), (rule.reason, *causes)
                )


def _exclusive_category(specification: Specification) -> Category | None:
    category = specification.category
    return category if category and category.exclusive else None


def _causes_first(inclusions: list[Inclusion]) -> list[Inclusion]:
    """Orders them so that "if not A" is judged after every inclusion that might add A."""
    sources: dict[Inclusion | Specification, list[Inclusion | Specification]] = defaultdict(list)
    for inclusion in inclusions:
        sources[inclusion] += specifications_in([inclusion.condition])
        for specification in specifications_in([inclusion.included]):
            sources[specification].append(inclusion)
    starts: list[Inclusion | Specification] = list(inclusions)
    return [node for node in finishing_order(starts, sources.__getitem__) if isinstance(node, Inclusion)]


def _forced(formula: Formula, product: Product, taken: set[Category]) -> list[Specification]:
    """The specifications that `formula` cannot hold without, given the exclusive categories that are `taken`."""

    def value(one: Specification) -> bool | None:
        return True if one in product else False if not one.offer or one.category in taken else None

    known: dict[Formula, bool | None] = {}
    fold(formula, known, value, truth)

    def consequences(demand: tuple[Formula, bool]) -> list[tuple[Formula, bool]]:
        node, wanted = demand
        return _required_values(node, wanted, known) if isinstance(node, Expression) and known[node] != wanted else []

    demands = finishing_order([(formula, True)], consequences)
    return [node for node, wanted in demands if wanted and isinstance(node, Specification) and node not in product]


def _required_values(
    expression: Expression, wanted: bool, known: dict[Formula, bool | None]
) -> list[tuple[Formula, bool]]:
    """The values that operands must have for the expression to have the `wanted` one."""
    operator, operands = expression.operator, expression.operands
    if operator == "not":
        operator, wanted = "or", not wanted
    if len(operands) == 1 or (operator, wanted) in (("and", True), ("or", False)):
        return [(operand, wanted) for operand in operands]
    undecided = [operand for operand in operands if known[operand] is None]
    if operator != "oneof":
        return [(undecided[0], wanted)] if len(undecided) == 1 else []
    one_holds = any(known[operand] for operand in operands)
    if wanted and one_holds:
        return [(operand, False) for operand in undecided]
    return [(undecided[0], wanted != one_holds)] if len(undecided) == 1 else []


def _with_causes(formula: Formula, product: Product) -> list[Specification]:
    """The formula's specifications that the product has, each after those that included it."""

    def present(part: Formula) -> list[Specification]:
        return [one for one in specifications_in([part]) if one in product]

    def causes(specification: Specification) -> list[Specification]:
        cause = product[specification]
        return present(cause.condition) if isinstance(cause, Inclusion) else []

    return finishing_order(present(formula), causes)


def _violation_text(rule: FamilyRule, product: Product, forbidden: Container[Specification]) -> str:
    formula = rule.formula
    if rule.kind == "inclusion" and isinstance(formula, Expression):
        formula = formula.operands[1]
    named = specifications_in([formula])
    present = listed(one.label for one in named if one in product)
    absent = listed(one.label for one in named if one not in product and one.offer and one not in forbidden)
    if rule.kind == "exclusive":
        return f"these exclude each other: {present}"
    if rule.kind == "not offered":
        return f"{present} is not offered"
    if rule.kind in ("mandatory", "standard"):
        return f"choose one of {absent}" if absent else "a mandatory category has nothing to choose"
    if rule.kind == "inclusion" and absent and not present:
        return f"an inclusion leaves a choice open: choose from {absent}"
    states = [f"{word} {names}" for word, names in (("with", present), ("without", absent)) if names]
    return f"{'an inclusion' if rule.kind == 'inclusion' else 'a condition'} is not met {' and '.join(states)}".strip()
