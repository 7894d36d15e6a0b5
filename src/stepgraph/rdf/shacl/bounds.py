"""Bounds and widths that depend on other values, as in `ARRAY [0:last]`. SHACL Core cannot state them."""

from __future__ import annotations

from functools import lru_cache, reduce
from typing import TypeGuard

from stepgraph.express import tree
from stepgraph.express.schema import Attribute, Rule, Schema
from stepgraph.rdf.shacl.domains import constant, variables_of

_UNBOUNDED = (None, tree.Constant(None))
_LENGTHS = {"string": "length", "binary": "blength"}


@lru_cache(maxsize=4096)
def computed_bounds(attribute: Attribute, schema: Schema) -> Rule | None:
    """A WHERE rule that holds when an attribute keeps such bounds, if it has any."""
    condition = _within_bounds(tree.Name(attribute.name), attribute.type, schema, variables_of(attribute), 0)
    return Rule("where", attribute.entity, attribute.name, condition) if condition else None


def _within_bounds(
    value: tree.Expression, type_: tree.Type, schema: Schema, variables: frozenset[str], depth: int
) -> tree.Expression | None:
    def is_computed(bound: tree.Expression | None) -> TypeGuard[tree.Expression]:
        return bound not in _UNBOUNDED and constant(bound, schema, variables) is None

    if isinstance(type_, tree.SimpleType) and type_.name in _LENGTHS and is_computed(type_.width):
        return tree.Operation("=" if type_.fixed else "<=", tree.Call(_LENGTHS[type_.name], (value,)), type_.width)
    if not isinstance(type_, tree.AggregateType):
        return None
    size = tree.Call("sizeof", (value,))
    bounds = {">=": type_.low, "<=": type_.high}
    tests: list[tree.Expression] = [tree.Operation(sign, size, b) for sign, b in bounds.items() if is_computed(b)]
    if tests and type_.kind == "array" and type_.low and type_.high:
        tests = [
            tree.Operation("=", size, tree.Operation("+", tree.Operation("-", type_.high, type_.low), tree.Constant(1)))
        ]
    # No attribute can have this name.
    member = f"_{depth}"
    if inner := _within_bounds(tree.Name(member), type_.element, schema, variables, depth + 1):
        out_of_bounds = tree.Call("sizeof", (tree.Query(member, value, tree.Unary("not", inner)),))
        tests.append(tree.Operation("=", out_of_bounds, tree.Constant(0)))
    return reduce(lambda left, right: tree.Operation("and", left, right), tests) if tests else None
