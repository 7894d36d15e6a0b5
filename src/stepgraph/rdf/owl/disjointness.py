"""The entities that ONEOF keeps apart."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, product

from stepgraph.express import tree
from stepgraph.express.schema import Entity, Schema
from stepgraph.rdf.shacl.combinations import names_in


def _parts(expression: tree.SubtypeExpression | str, operator: str) -> Iterator[tree.SubtypeExpression]:
    if isinstance(expression, tree.SubtypeExpression):
        if expression.operator == operator:
            yield expression
        for operand in expression.operands:
            yield from _parts(operand, operator)


def _across(expression: tree.SubtypeExpression) -> set[frozenset[str]]:
    """The pairs of names that stand in different operands."""
    operands = [names_in(operand) for operand in expression.operands]
    return {frozenset(pair) for both in combinations(operands, 2) for pair in product(*both)}


def disjoint_groups(entity: Entity, schema: Schema) -> Iterator[tuple[str, ...]]:
    """Groups of subtypes of which no two share an instance.

    A pair that an AND allows, or that has a common subtype, is left out: the schema evidently means it to exist.
    """
    for expression in entity.subtype_expressions:
        allowed = {pair for part in _parts(expression, "and") for pair in _across(part)}
        for oneof in _parts(expression, "oneof"):
            allowed_here = allowed | {pair for o in oneof.operands for p in _parts(o, "andor") for pair in _across(p)}
            below = {name: set(schema.entities[name].descendants) for name in names_in(oneof)}
            is_plain = not allowed and len(below) > 1 and oneof.operands == tuple(below)
            if is_plain and sum(map(len, below.values())) == len(set().union(*below.values())):
                yield tuple(below)
                continue
            apart = {
                pair
                for pair in _across(oneof) - allowed_here
                if len(pair) == 2 and below[min(pair)].isdisjoint(below[max(pair)])
            }
            yield from _cliques(list(below), apart)


def _cliques(names: list[str], pairs: set[frozenset[str]]) -> Iterator[tuple[str, ...]]:
    """Covers `pairs` with few groups; a plain ONEOF is one."""
    covered: set[frozenset[str]] = set()
    for first, second in combinations(names, 2):
        if frozenset((first, second)) in pairs and frozenset((first, second)) not in covered:
            group = [first, second]
            for name in names:
                if all(frozenset((name, member)) in pairs for member in group):
                    group.append(name)
            covered.update(map(frozenset, combinations(group, 2)))
            yield tuple(group)
