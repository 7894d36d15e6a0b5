"""Recursive derivations such as `name := parent.name`, which only follow a reference and so are a property path."""

from __future__ import annotations

from stepgraph.express import tree
from stepgraph.express.schema import Attribute
from stepgraph.rdf.shacl.rules.graph_patterns import GraphPatterns


def delegate_of(graph: GraphPatterns, derivation: Attribute) -> Attribute | None:
    """The `a` of a derivation that means `x := SELF.a.x`, if the graph has `a` on just the instances that derive so."""
    entity, everyone = derivation.entity, graph.schema_index.derivations
    overridden = any(d is not derivation and entity in d.entity.lineage for d in everyone[derivation.origin])
    if graph.is_arm or overridden or derivation.expression is None:
        return None
    match _without_loop(graph, derivation):
        case tree.Dot(holder, name) if (reference := entity.attribute(_own_name(holder) or "")) is not None:
            is_own = reference.origin.entity is entity and reference.origin not in everyone
            targets = graph.schema_index.entities_of(reference.type) or ()
            same = [target.attribute(name) for target in targets]
            if (
                is_own
                and reference.kind == "explicit"
                and same
                and all(a and a.origin is derivation.origin for a in same)
            ):
                return (
                    reference
                    if not isinstance(holder, tree.Group) or holder.entity == derivation.origin.entity.name
                    else None
                )
    return None


def _own_name(node: tree.Expression) -> str | None:
    match node:
        case tree.Group(base):
            return _own_name(base)
        case tree.Name(name) | tree.Dot(tree.Name("self"), name):
            return name
    return None


def _without_loop(graph: GraphPatterns, derivation: Attribute) -> tree.Expression | None:
    """A function may skip ahead, in a loop, over the instances that would only have taken the value from the next."""
    match derivation.expression:
        case tree.Call(name, (tree.Name("self"),)) if function := graph.schema.algorithms.get(name):
            body = function.body
        case expression:
            return expression
    match body:
        case (
            tree.Repeat(
                (tree.Assignment(tree.Name() as current, tree.Dot(start, reference) as onward),),
                None,
                tree.Operation("in", tree.Constant(str(text)), tree.Call("typeof", (tested,))),
                None,
            ),
            tree.Return(tree.Dot(holder, name)),
        ) if current == start == tree.Name(function.parameters[0].name) and tested == onward:
            is_onward = holder in (onward, tree.Group(onward, derivation.origin.entity.name))
            if is_onward and graph.schema.unqualified(text) == derivation.entity.name:
                return tree.Dot(tree.Name(reference), name)
    return None
