"""Which subtypes one instance may combine, as a formula over entity names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Set
from dataclasses import dataclass
from typing import Literal, TypeAlias

from stepgraph.express import tree
from stepgraph.express.schema import Entity


@dataclass(frozen=True, slots=True)
class Connective:
    operator: Literal["all", "any", "none", "at most one"]
    operands: tuple[Formula, ...]


Formula: TypeAlias = Connective | str
"""A name is true of the instances of that entity."""
ALWAYS = Connective("all", ())


def holds(formula: Formula, names: Set[str]) -> bool:
    if isinstance(formula, str):
        return formula in names
    true = sum(holds(operand, names) for operand in formula.operands)
    outcomes = {"all": true == len(formula.operands), "any": true > 0, "none": true == 0, "at most one": true <= 1}
    return outcomes[formula.operator]


def names_in(expression: tree.SubtypeExpression | Formula) -> tuple[str, ...]:
    if isinstance(expression, str):
        return (expression,)
    return tuple(dict.fromkeys(name for operand in expression.operands for name in names_in(operand)))


def _all(formulas: Iterable[Formula]) -> Formula:
    needed = tuple(dict.fromkeys(formula for formula in formulas if formula != ALWAYS))
    return needed[0] if len(needed) == 1 else Connective("all", needed)


def _chosen(expression: tree.SubtypeExpression | str) -> Formula:
    return expression if isinstance(expression, str) else Connective("any", names_in(expression))


def _allowed(expression: tree.SubtypeExpression | str) -> Formula:
    if isinstance(expression, str):
        return ALWAYS
    operands, names = expression.operands, names_in(expression)
    uses = Counter(name for operand in dict.fromkeys(operands) for name in names_in(operand))
    overlap = any(count > 1 for count in uses.values())
    if expression.operator == "and":
        together = Connective("any", (_all(map(_chosen, operands)), Connective("none", names)))
        return _all([together, *map(_allowed, operands)])
    if expression.operator == "andor":
        completions = (_completed(name, operands) for name, count in uses.items() if count > 1)
        return _all([*(_allowed_beside(operand, uses) for operand in operands), *completions])
    if not overlap:
        return _all([Connective("at most one", tuple(map(_chosen, dict.fromkeys(operands)))), *map(_allowed, operands)])
    others = [tuple(name for name in names if name not in names_in(operand)) for operand in operands]
    alone = (_all([_allowed(o), Connective("none", rest)]) for o, rest in zip(operands, others, strict=True))
    return Connective("any", tuple(alone))


def _allowed_beside(operand: tree.SubtypeExpression | str, uses: Counter[str]) -> Formula:
    """In `(a AND b) ANDOR (a AND c)`, an `a` that has its `b` needs no `c`."""
    own = tuple(name for name in names_in(operand) if uses[name] == 1)
    if isinstance(operand, str) or operand.operator != "and" or own == names_in(operand):
        return _allowed(operand)
    return Connective("any", (_allowed(operand), Connective("none", own)))


def _completed(name: str, operands: Iterable[tree.SubtypeExpression | str]) -> Formula:
    """In `(a AND b) ANDOR (a AND c)`, an `a` needs a `b` or a `c`."""
    containing = [operand for operand in operands if name in names_in(operand)]
    conjunctions = [operand for operand in containing if not isinstance(operand, str) and operand.operator == "and"]
    if conjunctions != containing:
        return ALWAYS
    complete = (_all(map(_chosen, conjunction.operands)) for conjunction in conjunctions)
    return Connective("any", (*complete, Connective("none", (name,))))


def exclusions(entity: Entity) -> Formula:
    """What ONEOF and AND demand of an instance of `entity`."""
    return _all(map(_allowed, entity.subtype_expressions))


def coverage(entity: Entity) -> Formula:
    """What ABSTRACT and TOTAL_OVER demand."""
    subtypes = [tuple(subtype.name for subtype in entity.subtypes)] if entity.abstract else []
    return _all(Connective("any", names) for names in [*subtypes, *entity.total_over])
