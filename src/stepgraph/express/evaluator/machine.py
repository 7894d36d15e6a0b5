"""The run-time environment in which a schema's compiled code runs on one population."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

from stepgraph.base.values import UNKNOWN
from stepgraph.express.evaluator import aggregates, comparison, operators, scalars
from stepgraph.express.evaluator.access import Access, OnRead
from stepgraph.express.evaluator.budget import Meter, give_up
from stepgraph.express.evaluator.constructed import with_attribute
from stepgraph.express.evaluator.functions import PURE_FUNCTIONS
from stepgraph.express.evaluator.memos import Memo, recall, recall_by_type
from stepgraph.express.evaluator.program import program_for
from stepgraph.express.evaluator.queries import QuerySite
from stepgraph.express.evaluator.string_functions import like
from stepgraph.express.evaluator.unit import ENTRY, Unit
from stepgraph.express.instances import Population

_RUNTIME: tuple[Callable[..., Any], ...] = (
    aggregates.Aggregate,
    aggregates.initialise,
    aggregates.remove,
    aggregates.with_instances,
    comparison.is_member,
    comparison.same,
    operators.chain,
    operators.divide,
    operators.member_at,
    operators.minus,
    operators.modulo,
    operators.multiply,
    operators.plus,
    operators.power,
    operators.quotient,
    operators.substring,
    operators.subtract,
    operators.turns,
    operators.with_member_at,
    operators.with_substring,
    scalars.exclusive_or,
    scalars.logical,
    scalars.negate,
    give_up,
    like,
    recall,
    recall_by_type,
    with_attribute,
)


class Machine:
    def __init__(self, population: Population, on_read: OnRead | None = None) -> None:
        self.program = program = program_for(population.schema)
        self.meter = Meter()
        self.access = Access(
            population,
            program.names,
            program.conversions,
            lambda attribute: self.load(program.derivation(attribute)),
            lambda attribute: self.load(program.bounds(attribute)),
            on_read,
        )
        self.constant = cache(self._constant)
        self._loaded: dict[Unit, Callable[..., Any]] = {}
        compare = comparison.Comparer(program.schema, self.access, program.names.knows, self.meter)
        methods = (
            *(compare.at_most, compare.between, compare.equal, compare.equal_parts, compare.less),
            *(compare.value_in, compare.value_unique),
            *(program.combiner.combine, program.combiner.part, program.names.has_type, program.names.type_of_part),
        )
        self._namespace: dict[str, Any] = {
            "__builtins__": {},
            "UNKNOWN": UNKNOWN,
            "UNTYPED": aggregates.UNTYPED,
            "meter": self.meter,
            "add": operators.metered(operators.add, self.meter),
            "insert": operators.metered(aggregates.insert, self.meter),
            "rolesof": self.access.roles_of,
            "typeof": program.names.type_of,
            "usedin": self.access.used_in,
            **PURE_FUNCTIONS,
            **{function.__name__: function for function in (*_RUNTIME, *methods)},
        }

    def load(self, unit: Unit) -> Callable[..., Any]:
        if unit not in self._loaded:
            namespace = self._namespace | {symbol: link(self) for symbol, link in unit.links.items()}
            for symbol, name in unit.algorithms.items():
                namespace[symbol] = self._on_first_call(namespace, symbol, name)
            exec(unit.code, namespace)
            self._loaded[unit] = namespace[ENTRY]
        return self._loaded[unit]

    def _on_first_call(self, namespace: dict[str, Any], symbol: str, name: str) -> Callable[..., Any]:
        def link_and_call(*arguments: Any) -> Any:
            namespace[symbol] = self.load(self.program.algorithm(name))
            return namespace[symbol](*arguments)

        return link_and_call

    def _constant(self, name: str) -> Callable[[], Any]:
        memo: Memo = {}
        return lambda: recall(memo, (), lambda: self.load(self.program.constant(name))())

    def query_site(self, *, closed: bool) -> QuerySite:
        return QuerySite(self.meter, self.program.names.knows, closed=closed)
