"""What a selection of options leaves to be chosen."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Literal, TypeAlias

from stepgraph.product.variants.boolean_formulas import Specification
from stepgraph.product.variants.product_class import ProductClass
from stepgraph.product.variants.valid_products import ValidProducts
from stepgraph.product.variants.variant_results import VariantReason

OptionState: TypeAlias = Literal["selected", "forced", "forbidden", "open"]


class PartialChoice:
    def __init__(self, product_class: ProductClass, selected: Sequence[Specification]) -> None:
        self._class = product_class
        self._selected = selected
        self.valid = ValidProducts(product_class, selected)

    @cached_property
    def states(self) -> dict[Specification, OptionState]:
        """If no product has the selection, every other option is forbidden."""
        valid = self.valid
        states: dict[Specification, OptionState] = dict.fromkeys(
            valid.options, "open" if valid.exist() else "forbidden"
        )
        if valid.exist():
            states.update(dict.fromkeys(valid.always(), "forced"))
            states.update(dict.fromkeys(valid.never(), "forbidden"))
        states.update(dict.fromkeys(self._selected, "selected"))
        return states

    def why(self, option: Specification) -> tuple[VariantReason, ...]:
        if not option.offer:
            return (self._class.rule_against(option).reason,)
        literal = self.valid.options[option]
        return self.valid.explain(literal) or self.valid.explain(-literal)
