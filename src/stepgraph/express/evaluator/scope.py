"""What each name means at one place in the text, and the declared type of an expression there."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from stepgraph.express import tree
from stepgraph.express.evaluator.analysis import constant_value
from stepgraph.express.schema import Attribute, Entity, Schema


@dataclass(frozen=True, slots=True)
class Local:
    """A variable. `symbol` is its name in the generated code; `bounds` is the code for its computed bounds."""

    symbol: str
    type: tree.Type | None = None
    bounds: str = "()"


@dataclass(frozen=True, slots=True)
class AliasBinding:
    target: tree.Expression
    scope: Scope


@dataclass(frozen=True, slots=True)
class Nested:
    """An algorithm declared inside another."""

    symbol: str
    algorithm: tree.Algorithm


Binding: TypeAlias = Local | AliasBinding | Nested | tree.Constant


@dataclass(frozen=True, slots=True)
class Scope:
    schema: Schema
    entity: Entity | None = None
    extents: tuple[str, ...] = ()
    bindings: dict[str, Binding] = field(default_factory=dict)
    varying: int = 0
    """How many parameters and loop variables can differ between two evaluations of this place."""
    visited: frozenset[str] = frozenset()
    visited_memo: str = ""
    """The symbol of the `VisitedMemo` that records every IN test on one of the `visited` variables."""

    def bind(self, name: str, binding: Binding, *, varies: bool = False) -> Scope:
        return replace(self, bindings={**self.bindings, name: binding}, varying=self.varying + varies)

    def own_attribute(self, name: str) -> Attribute | None:
        return self.entity.attribute(name) if self.entity and name not in self.bindings else None

    def algorithm(self, name: str) -> tree.Algorithm | None:
        binding = self.bindings.get(name)
        return binding.algorithm if isinstance(binding, Nested) else self.schema.algorithms.get(name)

    def dependencies(self, names: Iterable[str]) -> list[str] | None:
        """The symbols of the variables that these names read; `None` if an alias or a nested function may read more."""
        symbols = set()
        for name in names:
            binding = self.bindings.get("self" if self.own_attribute(name) else name)
            if isinstance(binding, AliasBinding | Nested):
                return None
            if isinstance(binding, Local):
                symbols.add(binding.symbol)
        return sorted(symbols)

    def entity_of(self, node: tree.Expression) -> Entity | None:
        type_ = self.type_of(node)
        base = type_ and self.schema.base_type(type_)
        return self.schema.entities.get(base.name) if isinstance(base, tree.NamedType) else None

    def attribute_of(self, node: tree.Dot) -> Attribute | None:
        entity = self.entity_of(node.base)
        return entity.attribute(node.name) if entity else None

    def element_of(self, node: tree.Expression) -> tree.Type | None:
        type_ = self.type_of(node)
        base = type_ and self.schema.base_type(type_)
        return base.element if isinstance(base, tree.AggregateType) else None

    def type_of(self, node: tree.Expression) -> tree.Type | None:
        match node:
            case tree.Name(name):
                return self._type_of_name(name)
            case tree.Dot():
                attribute = self.attribute_of(node)
                return attribute.type if attribute else None
            case tree.Group(_, entity):
                return tree.NamedType(entity)
            case tree.Index(base, _, None):
                return self.element_of(base)
            case tree.Query(_, source, _):
                return self.type_of(source)
            case tree.Call("usedin", (_, role)) if isinstance(text := constant_value(role), str):
                return tree.AggregateType("bag", tree.NamedType((self.schema.unqualified(text) or "").split(".")[0]))
            case tree.Call(name, _):
                algorithm = self.algorithm(name)
                return algorithm.result if algorithm else None
        return None

    def _type_of_name(self, name: str) -> tree.Type | None:
        binding = self.bindings.get(name)
        if isinstance(binding, Local):
            return binding.type
        if isinstance(binding, AliasBinding):
            return binding.scope.type_of(binding.target)
        if attribute := self.own_attribute(name):
            return attribute.type
        if name in self.extents:
            return tree.AggregateType("set", tree.NamedType(name))
        constant = self.schema.constants.get(name)
        return constant.type if constant else None
