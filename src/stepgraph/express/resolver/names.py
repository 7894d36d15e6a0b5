"""Resolves every name inside one expression or algorithm, noting what it needs and what is undefined."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from stepgraph.express import tree
from stepgraph.express.predefined import ARITIES, BUILT_IN_CONSTANTS
from stepgraph.express.schema import Attribute, Entity, Schema

Need: TypeAlias = str | Attribute
"""A declaration of the schema by its name, or a derived attribute."""
_Scope: TypeAlias = frozenset[str]


@dataclass
class Uses:
    needs: dict[Need, None] = field(default_factory=dict)
    """The declarations that are used, in order of appearance."""
    errors: list[str] = field(default_factory=list)
    likely_mistakes: list[str] = field(default_factory=list)
    """Messages on text that is surely a mistake, though it has a meaning and so can run."""


class NameResolver:
    def __init__(self, schema: Schema, declarations: Mapping[str, tree.Declaration]) -> None:
        self._schema = schema
        self._declarations = declarations
        self._attributes: dict[str, list[Attribute]] = {}
        for entity in schema.entities.values():
            for attribute in entity.attributes:
                self._attributes.setdefault(attribute.name, []).append(attribute)
        self._items = {item for type_ in schema.types.values() for item in _items(type_.underlying)}
        self._uses = Uses()
        self._entity: Entity | None = None

    def in_expression(self, node: tree.Expression | tree.Type, entity: Entity | None, scope: Iterable[str]) -> Uses:
        self._uses, self._entity = Uses(), entity
        if isinstance(node, tree.Type):
            self._type(node, frozenset(scope))
        else:
            self._expression(node, frozenset(scope))
        return self._uses

    def in_algorithm(self, algorithm: tree.Algorithm) -> tuple[Uses, _Scope]:
        """Leaves out the clauses of a global rule, and gives the names that they see."""
        self._uses, self._entity = Uses(), None
        return self._uses, self._algorithm(algorithm, frozenset())

    def _algorithm(self, algorithm: tree.Algorithm, scope: _Scope) -> _Scope:
        variables = (*algorithm.parameters, *algorithm.constants, *algorithm.locals)
        scope |= {declared.name for declared in (*variables, *algorithm.declarations)}
        for inner in algorithm.declarations:
            if isinstance(inner, tree.TypeDeclaration):
                scope |= set(_items(inner.underlying))
            elif isinstance(inner, tree.EntityDeclaration):
                scope |= {f".{attribute.name}" for attribute in inner.attributes}
        for name in algorithm.entities:
            self._entity_named(name, frozenset())
        for inner in algorithm.declarations:
            if isinstance(inner, tree.Algorithm):
                self._algorithm(inner, scope)
        for variable in variables:
            self._type(variable.type, scope)
            self._expressions(scope, variable.value)
        if algorithm.result:
            self._type(algorithm.result, scope)
        self._statements(algorithm.body, scope)
        return scope

    def _type(self, type_: tree.Type, scope: _Scope) -> None:
        if isinstance(type_, tree.AggregateType):
            self._expressions(scope, type_.low, type_.high)
            self._type(type_.element, scope)
        elif isinstance(type_, tree.SimpleType):
            self._expressions(scope, type_.width)
        elif isinstance(type_, tree.SelectType):
            self._uses.needs |= dict.fromkeys(filter(None, (*type_.members, type_.based_on)))
        elif isinstance(type_, tree.NamedType):
            if type_.name in self._schema.entities or type_.name in self._schema.types:
                self._uses.needs[type_.name] = None
            elif type_.name not in scope:
                self._uses.errors.append(f"{type_.name} is not a declared entity or type")

    def _statements(self, statements: Iterable[tree.Statement], scope: _Scope) -> None:
        for statement in statements:
            match statement:
                case tree.Assignment(target, value):
                    self._expressions(scope, target, value)
                case tree.If(condition, then, otherwise):
                    self._expression(condition, scope)
                    self._statements((*then, *otherwise), scope)
                case tree.Case(selector, actions, otherwise):
                    self._expressions(scope, selector, *(label for action in actions for label in action.labels))
                    self._statements((*(inner for action in actions for inner in action.body), *otherwise), scope)
                case tree.Repeat(body, increment, while_, until):
                    if increment:
                        self._uses.likely_mistakes += _wrong_indexes(increment, statement)
                        self._expressions(scope, increment.start, increment.stop, increment.step)
                    inside = scope | {increment.variable} if increment else scope
                    self._expressions(inside, while_, until)
                    self._statements(body, inside)
                case tree.Alias(name, target, body):
                    self._expression(target, scope)
                    self._statements(body, scope | {name})
                case tree.ProcedureCall(name, arguments):
                    self._call(name, arguments, scope)
                case tree.Return(result):
                    self._expressions(scope, result)

    def _expressions(self, scope: _Scope, *nodes: tree.Expression | None) -> None:
        for node in nodes:
            if node is not None:
                self._expression(node, scope)

    def _expression(self, node: tree.Expression, scope: _Scope) -> None:
        if isinstance(node, tree.Name):
            self._name(node.name, scope)
        elif isinstance(node, tree.Operation):
            self._expression(node.left, scope)
            self._expression(node.right, scope)
        elif isinstance(node, tree.Dot):
            self._dot(node, scope)
        elif isinstance(node, tree.Call):
            self._call(node.name, node.arguments, scope)
        elif isinstance(node, tree.Group):
            self._expression(node.base, scope)
            self._entity_named(node.entity, scope)
        elif isinstance(node, tree.Unary):
            self._expression(node.operand, scope)
        elif isinstance(node, tree.Index):
            self._expressions(scope, node.base, node.index, node.end)
        elif isinstance(node, tree.Query):
            self._expression(node.source, scope)
            self._expression(node.condition, scope | {node.variable})
        elif isinstance(node, tree.Interval):
            self._expressions(scope, node.low, node.item, node.high)
        elif isinstance(node, tree.AggregateValue):
            for element in node.elements:
                self._expressions(scope, element.value, element.repetition)

    def _name(self, name: str, scope: _Scope) -> None:
        if name in scope:
            return
        if self._entity and (attribute := self._entity.attribute(name)):
            self._uses.needs[attribute] = None
        elif name in self._items or name in BUILT_IN_CONSTANTS:
            return
        elif name in self._declarations:
            self._uses.needs[name] = None
        else:
            self._uses.errors.append(f"{'SELF' if name == 'self' else name} is not defined here")

    def _entity_named(self, name: str, scope: _Scope) -> None:
        if name in self._schema.entities:
            self._uses.needs[name] = None
        elif name not in scope:
            self._uses.errors.append(f"{name} is not a declared entity")

    def _dot(self, node: tree.Dot, scope: _Scope) -> None:
        base, owner = node.base, None
        if isinstance(base, tree.Name) and base.name in self._schema.types:
            items = _items(self._schema.base_type(tree.NamedType(base.name)))
            if node.name in items:
                return
            is_variable = base.name in scope or (self._entity and self._entity.attribute(base.name))
            if items and not is_variable:
                self._uses.errors.append(f"{base.name} has no item {node.name}")
                return
        self._expression(base, scope)
        if isinstance(base, tree.Group):
            owner = self._schema.entities.get(base.entity)
        elif isinstance(base, tree.Name) and base.name == "self":
            owner = self._entity
        known = owner.attribute(node.name) if owner else None
        candidates = [known] if known else self._attributes.get(node.name, [])
        if len(candidates) == 1:
            self._uses.needs[candidates[0]] = None
        elif not candidates and node.name not in scope and f".{node.name}" not in scope:
            self._uses.errors.append(f"no entity has an attribute {node.name}")

    def _call(self, name: str, arguments: tuple[tree.Expression, ...], scope: _Scope) -> None:
        self._expressions(scope, *arguments)
        declared = self._declarations.get(name)
        expected = ARITIES.get(name)
        if isinstance(declared, tree.Algorithm | tree.EntityDeclaration | tree.TypeDeclaration):
            self._uses.needs[name] = None
            expected = len(declared.parameters) if isinstance(declared, tree.Algorithm) and not declared.fault else None
        elif expected is None and name not in scope:
            self._uses.errors.append(f"{name} is not a declared function, procedure or entity")
        if expected is not None and expected != len(arguments) and name not in scope:
            self._uses.errors.append(f"{name} takes {expected} arguments, not {len(arguments)}")


def _wrong_indexes(increment: tree.Increment, loop: tree.Repeat) -> list[str]:
    """A loop that counts through an aggregate, but indexes it by some other variable alone."""
    stop = increment.stop
    if not (isinstance(stop, tree.Call) and stop.name in ("hiindex", "sizeof") and len(stop.arguments) == 1):
        return []
    others = []
    for node in tree.walk((loop.body, loop.while_, loop.until)):
        if isinstance(node, tree.Name) and node.name == increment.variable:
            return []
        if isinstance(node, tree.Index) and isinstance(node.index, tree.Name) and node.base == stop.arguments[0]:
            others.append(node.index.name)
    return [
        f"a loop counts with {increment.variable} but indexes with {name}; it runs as written" for name in others[:1]
    ]


def _items(type_: tree.Type) -> tuple[str, ...]:
    return type_.items if isinstance(type_, tree.EnumerationType) else ()
