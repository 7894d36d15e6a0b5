"""A schema as Python code. Each rule, function and derivation is compiled when it is first needed, in memory."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, cached_property, lru_cache
from typing import Any

from stepgraph.base.values import Enumeration
from stepgraph.express import tree
from stepgraph.express.evaluator.constructed import Combiner
from stepgraph.express.evaluator.conversion import Conversions
from stepgraph.express.evaluator.defined_type_values import DefinedTypeFinder
from stepgraph.express.evaluator.expression_code import ExpressionCompiler
from stepgraph.express.evaluator.local_types import LocalTypes
from stepgraph.express.evaluator.scalars import Tagged
from stepgraph.express.evaluator.scope import Local, Scope
from stepgraph.express.evaluator.statement_code import StatementCompiler
from stepgraph.express.evaluator.typenames import TypeNames
from stepgraph.express.evaluator.unit import ENTRY, Unit, UnitBuilder, indented
from stepgraph.express.offenders import offending_query
from stepgraph.express.schema import Attribute, GlobalRule, Rule, Schema


class Program:
    """What does not depend on the population, and so is shared by every evaluator of a schema."""

    def __init__(self, schema: Schema) -> None:
        self.local_types = LocalTypes(schema)
        self.schema = schema = self.local_types.schema
        self.names = TypeNames(schema)
        self.conversions = Conversions(schema)
        self.combiner = Combiner(schema)
        self.reach = DefinedTypeFinder(schema)
        self.algorithm = cache(self._algorithm)
        self.constant = cache(self._constant)
        self.derivation = cache(self._derivation)
        self.bounds = cache(self._bounds)
        self.domain_rule = cache(self._domain_rule)
        self.global_rule = cache(self._global_rule)

    @cached_property
    def items(self) -> dict[str, Any]:
        """The enumeration items by bare name. One that several types have belongs to none."""
        items: dict[str, Any] = {}
        for type_ in self.schema.types.values():
            if isinstance(type_.underlying, tree.EnumerationType):
                for item in type_.underlying.items:
                    items[item] = Enumeration(item) if item in items else Tagged(Enumeration(item), type_)
        return items

    def _algorithm(self, name: str) -> Unit:
        unit = UnitBuilder()
        compiler = StatementCompiler(self, unit)
        return unit.build(compiler.remembered(ENTRY, self.schema.algorithms[name], Scope(self.schema)))

    def _constant(self, name: str) -> Unit:
        constant = self.schema.constants[name]
        return self.closed_expression(name, constant.value or tree.Constant(None), constant.type)

    def closed_expression(self, name: str, expression: tree.Expression, type_: tree.Type) -> Unit:
        """An expression that reads no instance, as a function without parameters."""
        function = tree.Algorithm(name=name, kind="function", result=type_, body=(tree.Return(expression),))
        unit = UnitBuilder()
        return unit.build(StatementCompiler(self, unit).algorithm(ENTRY, function, Scope(self.schema)))

    def _on_self(self, owner: str, write: Callable[[ExpressionCompiler, Scope], str]) -> Unit:
        unit = UnitBuilder()
        symbol = unit.fresh()
        scope = Scope(self.schema, self.schema.entities.get(owner))
        scope = scope.bind("self", Local(symbol, tree.NamedType(owner)), varies=True)
        return unit.build([f"def {ENTRY}({symbol}): return {write(ExpressionCompiler(self, unit), scope)}"])

    def _derivation(self, attribute: Attribute) -> Unit:
        expression = attribute.expression or tree.Constant(None)
        return self._on_self(attribute.entity.name, lambda compiler, scope: compiler.value(expression, scope))

    def _bounds(self, attribute: Attribute) -> Unit:
        bounds = self.conversions.computed_bounds(attribute.type)
        return self._on_self(attribute.entity.name, lambda compiler, scope: f"({compiler.values(bounds, scope)})")

    def _domain_rule(self, rule: Rule) -> Unit:
        """The WHERE rule of an entity or a defined type, as a function of SELF."""
        condition = rule.condition or tree.Constant(None)
        return self._on_self(rule.owner.name, lambda compiler, scope: compiler.logical(condition, scope))

    def _global_rule(self, rule: GlobalRule) -> Unit:
        """Runs the body and gives a pair for each clause: (truth, None), or (candidates, test for an offender)."""
        unit = UnitBuilder()
        statements = StatementCompiler(self, unit)
        lines, scope = statements.rule_body(rule.declaration, Scope(self.schema, extents=rule.declaration.entities))
        compiler, clauses = statements.expressions, []
        for clause in rule.rules:
            if query := offending_query(clause):
                clauses.append(f"(lambda: {compiler.value(query.source, scope)}, {compiler.condition(query, scope)}),")
            else:
                clauses.append(f"(lambda: {compiler.logical(clause.condition or tree.Constant(None), scope)}, None),")
        return unit.build([f"def {ENTRY}():", *indented([*lines, "return [", *clauses, "]"])])


@lru_cache(maxsize=8)
def program_for(schema: Schema) -> Program:
    return Program(schema)
