"""SPARQL, and so SHACL, turns a decimal into a double before it meets one. Importing this module imports rdflib.

rdflib takes both at their exact values instead, and then the double 0.0005 is greater than the decimal 0.0005.
"""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal
from functools import partial
from types import MethodType, SimpleNamespace
from typing import Any

from rdflib import Literal
from rdflib.plugins.sparql import operators
from rdflib.plugins.sparql.algebra import traverse
from rdflib.plugins.sparql.parserutils import Expr
from rdflib.plugins.sparql.sparql import Query

_OPERATORS = ("RelationalExpression", "MultiplicativeExpression")


def _promoting(name: str) -> Callable[[Decimal, Any], bool]:
    def compare(self: Decimal, other: Any) -> Any:
        return getattr(float(self), name)(other) if isinstance(other, float) else getattr(Decimal, name)(self, other)

    return compare


class PromotedDecimal(Decimal):
    """The value of a decimal literal, for the constraints that pySHACL tests in Python."""

    __eq__, __ne__ = _promoting("__eq__"), _promoting("__ne__")
    __lt__, __le__ = _promoting("__lt__"), _promoting("__le__")
    __gt__, __ge__ = _promoting("__gt__"), _promoting("__ge__")
    __hash__ = Decimal.__hash__


def promote_operands(query: Query) -> Query:
    """Changes the query's comparisons, products and quotients. rdflib's sums are right as they are."""

    def visit(node: Any) -> None:
        if isinstance(node, Expr) and "graph" in vars(node):
            # rdflib keeps the translated pattern of EXISTS beside the tree.
            traverse(node.graph, visitPost=visit)
        if isinstance(node, Expr) and node.name in _OPERATORS:
            node._evalfn = MethodType(partial(_evaluate, getattr(operators, node.name)), node)

    traverse(query.algebra, visitPost=visit)
    return query


def _evaluate(operator: Callable[[Any, Any], Any], node: Expr, context: Any) -> Any:
    first, other = node.expr, node.other
    operands = [first, *other] if isinstance(other, list) else [first, other]
    if any(isinstance(_number(operand), float) for operand in operands):
        first, *rest = (term if _number(term) is None else Literal(float(_number(term))) for term in operands)
        other = rest if isinstance(other, list) else rest[0]
    return operator(SimpleNamespace(expr=first, op=node.op, other=other), context)


def _number(term: Any) -> Any:
    value = term.value if isinstance(term, Literal) else None
    return value if isinstance(value, int | float | Decimal) and not isinstance(value, bool) else None
