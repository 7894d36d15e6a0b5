"""Which entities one instance may have together."""

from __future__ import annotations

from collections.abc import Iterable

from stepgraph.base.reaching import closure
from stepgraph.express import tree
from stepgraph.express.schema import Entity


def breaks_oneof(entities: Iterable[Entity]) -> bool:
    lineage = {above for entity in entities for above in entity.lineage}
    names = {entity.name for entity in lineage}
    return any(_clashes(expression, names) for entity in lineage for expression in entity.subtype_expressions)


def _present(expression: tree.SubtypeExpression | str, names: set[str]) -> bool:
    if isinstance(expression, str):
        return expression in names
    return any(_present(operand, names) for operand in expression.operands)


def _clashes(expression: tree.SubtypeExpression | str, names: set[str]) -> bool:
    if isinstance(expression, str):
        return False
    if expression.operator == "oneof" and sum(_present(operand, names) for operand in expression.operands) > 1:
        return True
    return any(_clashes(operand, names) for operand in expression.operands)


def family(entity: Entity) -> set[Entity]:
    """Every entity that is connected to this one through subtypes and supertypes."""
    return closure([entity], lambda relative: [*relative.supertypes, *relative.subtypes])


def combine(entities: Iterable[Entity]) -> list[list[Entity]]:
    """The fewest instances that have all these entities, each within one family and its ONEOF constraints."""
    matched = list(entities)
    above = {ancestor for entity in matched for ancestor in entity.lineage[:-1]}
    groups: list[list[Entity]] = []
    for entity in (entity for entity in matched if entity not in above):
        relatives = family(entity)
        compatible = next(
            (group for group in groups if group[0] in relatives and not breaks_oneof([*group, entity])), None
        )
        if compatible is None:
            groups.append([entity])
        else:
            compatible.append(entity)
    return groups
