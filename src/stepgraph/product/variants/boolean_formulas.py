"""Conditions over specifications. They share operands and may be deep, so every walk is a memoised loop."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass, field
from typing import Literal, TypeAlias, TypeVar

from stepgraph.base.reaching import finishing_order

T = TypeVar("T")
Operator: TypeAlias = Literal["and", "or", "oneof", "not", "at most one"]

_LONGEST_TEXT = 120


@dataclass(eq=False, slots=True)
class Category:
    iri: str
    id: str
    description: str
    exclusive: bool
    mandatory: bool = False
    members: list[Specification] = field(default_factory=list, repr=False)
    """The specifications that the class offers."""


@dataclass(eq=False, slots=True)
class Specification:
    iri: str
    id: str
    name: str
    package: bool
    category: Category | None
    offer: Literal["fixed", "standard", "option"] | None = None
    """A fixed one is in every product, a standard unless it is replaced, an option if chosen. None if not offered."""
    label: str = ""
    """The shortest name that selects this specification and no other."""


@dataclass(eq=False, slots=True)
class Expression:
    operator: Operator
    operands: tuple[Formula, ...] = field(repr=False)
    id: str = ""


Formula: TypeAlias = Specification | Expression


def fold(
    formula: Formula,
    known: dict[Formula, T],
    leaf: Callable[[Specification], T],
    join: Callable[[Expression, list[T]], T],
) -> T:
    """The value of `formula`, leaving that of each operand in `known`."""
    pending = [formula]
    while pending:
        node = pending.pop()
        if node in known:
            continue
        if isinstance(node, Specification):
            known[node] = leaf(node)
        elif missing := [operand for operand in node.operands if operand not in known]:
            pending += [node, *missing]
        else:
            known[node] = join(node, [known[operand] for operand in node.operands])
    return known[formula]


def truth(expression: Expression, values: list[bool | None]) -> bool | None:
    """Three-valued: None stands for a value that is not decided yet."""
    fewest = values.count(True)
    most = fewest + values.count(None)
    every = len(values)
    low, high = {"and": (every, every), "or": (1, every), "oneof": (1, 1), "not": (0, 0), "at most one": (0, 1)}[
        expression.operator
    ]
    if most < low or fewest > high:
        return False
    return True if low <= fewest and most <= high else None


def evaluator(present: Container[Specification]) -> Callable[[Formula], bool]:
    """Whether a formula holds for the product that has just these specifications."""
    known: dict[Formula, bool | None] = {}
    return lambda formula: bool(fold(formula, known, present.__contains__, truth))


def specifications_in(formulas: Iterable[Formula]) -> list[Specification]:
    nodes = finishing_order(formulas, lambda node: node.operands if isinstance(node, Expression) else ())
    return [node for node in nodes if isinstance(node, Specification)]


def in_words(formula: Formula, known: dict[Formula, str]) -> str:
    """A long expression goes by its id, or is cut short."""
    return fold(formula, known, lambda specification: specification.label, _worded)


def _worded(expression: Expression, texts: list[str]) -> str:
    if expression.operator == "oneof":
        text = f"oneof({', '.join(texts)})"
    else:
        texts = [
            f"({text})" if isinstance(operand, Expression) and operand.operator in ("and", "or") else text
            for operand, text in zip(expression.operands, texts, strict=True)
        ]
        negated = expression.operator == "not"
        text = " and ".join(f"not {text}" for text in texts) if negated else f" {expression.operator} ".join(texts)
    return text if len(text) <= _LONGEST_TEXT else expression.id or f"{text[: _LONGEST_TEXT - 3]}..."
