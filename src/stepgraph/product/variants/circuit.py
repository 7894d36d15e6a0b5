"""Formulas as AND gates. A literal is the number of a gate or an input, or its negative."""

from __future__ import annotations

from collections.abc import Container, Iterable

from stepgraph.product.variants.boolean_formulas import Expression, Formula, Specification, fold

TRUE = 1
"""The gate with no inputs."""
FALSE = -TRUE


class Circuit:
    def __init__(self, product: Container[Specification] | None = None) -> None:
        """For one `product`, every literal is `TRUE` or `FALSE`."""
        self._product = product
        self.gates: dict[int, frozenset[int]] = {TRUE: frozenset()}
        self.specifications: dict[Specification, int] = {}
        self.exclusions: dict[int, list[int]] = {}
        """The literals which say that at most one of several others holds."""
        self._last = TRUE
        self._numbers: dict[frozenset[int], int] = {}
        self._literals: dict[Formula, int] = {}

    def input(self) -> int:
        self._last += 1
        return self._last

    def all_of(self, literals: Iterable[int]) -> int:
        inputs = frozenset(literals) - {TRUE}
        if FALSE in inputs or (len(inputs) == 2 and not sum(inputs)):
            return FALSE
        if len(inputs) < 2:
            return next(iter(inputs), TRUE)
        if inputs not in self._numbers:
            self._numbers[inputs] = gate = self.input()
            self.gates[gate] = inputs
        return self._numbers[inputs]

    def any_of(self, literals: Iterable[int]) -> int:
        return -self.all_of(-literal for literal in literals)

    def literal(self, formula: Formula) -> int:
        return fold(formula, self._literals, self._specification, self._expression)

    def _specification(self, specification: Specification) -> int:
        if self._product is not None:
            return TRUE if specification in self._product else FALSE
        self.specifications[specification] = self.input()
        return self.specifications[specification]

    def _expression(self, expression: Expression, operands: list[int]) -> int:
        if expression.operator == "and":
            return self.all_of(operands)
        if expression.operator in ("or", "not"):
            return self.any_of(operands) * (1 if expression.operator == "or" else -1)
        some, seconds = FALSE, []
        for operand in operands:
            seconds.append(self.all_of([some, operand]))
            some = self.any_of([some, operand])
        several = self.any_of(seconds)
        if len({abs(operand) for operand in operands}) == len(operands):
            self.exclusions[-several] = operands
        return self.all_of([some, -several]) if expression.operator == "oneof" else -several
