"""The tree of a feature model. The ARM states it as a hierarchy of categories, and as inclusions."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from stepgraph.product.variants.boolean_formulas import Category, Expression, Formula, Specification
from stepgraph.product.variants.product_class import Inclusion
from stepgraph.rdf.arm_graph import ArmGraph


@dataclass
class FeatureTree:
    parents: dict[Category, Specification] = field(default_factory=dict)
    """The option, of the category above, that each member of a category includes."""
    needs: dict[Category, Literal["one", "all"]] = field(default_factory=dict)
    """How many members of a category its parent includes in turn."""


def feature_tree(graph: ArmGraph, inclusions: Iterable[Inclusion]) -> FeatureTree:
    supers = graph.column("super_category")
    above = {below: supers.get(link) for link, below in graph.column("sub_category").items()}
    tree = FeatureTree()

    def is_parent(option: Formula, category: Category) -> bool:
        return isinstance(option, Specification) and bool(
            option.category and option.category.iri == above.get(category.iri)
        )

    implications = [(inclusion.condition, inclusion.included) for inclusion in inclusions] if above else []
    for cause, effect in implications:
        if isinstance(effect, Specification) and (category := _whole_category(cause)) and is_parent(effect, category):
            tree.parents.setdefault(category, effect)
    for cause, effect in implications:
        if (category := _whole_category(effect)) and tree.parents.get(category) is cause:
            tree.needs[category] = "one" if isinstance(effect, Expression) and effect.operator == "or" else "all"
    return tree


def _whole_category(formula: Formula) -> Category | None:
    """The category whose members, all of them and nothing else, are joined by `and` or `or`."""
    is_joined = isinstance(formula, Expression) and formula.operator in ("and", "or")
    operands = formula.operands if is_joined and isinstance(formula, Expression) else (formula,)
    category = operands[0].category if operands and isinstance(operands[0], Specification) else None
    is_whole = category and len(category.members) == len(operands) and set(category.members) == set(operands)
    return category if is_whole else None
