"""EXPRESS expressions as Python expressions, over the names that `machine` provides."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from stepgraph.base.values import Enumeration
from stepgraph.express import tree
from stepgraph.express.evaluator.aggregates import UNTYPED, Aggregate
from stepgraph.express.evaluator.analysis import (
    call_of,
    constant_value,
    free_names,
    is_constant,
    is_costly,
    literal_members,
    only_compares,
    operands,
)
from stepgraph.express.evaluator.constructed import constructor
from stepgraph.express.evaluator.scalars import Tagged
from stepgraph.express.evaluator.scope import AliasBinding, Local, Nested, Scope
from stepgraph.express.evaluator.unit import UnitBuilder
from stepgraph.express.predefined import ARITIES
from stepgraph.express.schema import Attribute, Entity

if TYPE_CHECKING:
    from stepgraph.express.evaluator.program import Program

_ARITHMETIC = {
    "+": "add",
    "-": "subtract",
    "*": "multiply",
    "/": "divide",
    "**": "power",
    "div": "quotient",
    "mod": "modulo",
    "||": "combine",
    "xor": "exclusive_or",
}
_RELATIONS = {
    "=": "equal({0}, {1})",
    "<>": "negate(equal({0}, {1}))",
    ":=:": "same({0}, {1})",
    ":<>:": "negate(same({0}, {1}))",
    "<": "less({0}, {1})",
    ">": "less({1}, {0})",
    "<=": "at_most({0}, {1})",
    ">=": "at_most({1}, {0})",
    "in": "is_member({0}, {1})",
    "like": "like({0}, {1})",
}
_ON_INTEGERS = {"=": "==", "<>": "!=", "<": "<", ">": ">", "<=": "<=", ">=": ">="}
MATHEMATICAL_CONSTANTS = {"pi": math.pi, "const_e": math.e}
_LONGEST_NESTED_RUN = 8


class ExpressionCompiler:
    def __init__(self, program: Program, unit: UnitBuilder) -> None:
        self._program = program
        self._schema = program.schema
        self._unit = unit

    def value(self, node: tree.Expression, scope: Scope) -> str:
        if is_constant(node):
            return self._unit.value(constant_value(node))
        match node:
            case tree.Name(name):
                return self._name(name, scope)
            case tree.Unary("not", operand):
                return f"negate({self.logical(operand, scope)})"
            case tree.Unary(operator, operand):
                return f"{'minus' if operator == '-' else 'plus'}({self.value(operand, scope)})"
            case tree.Operation():
                return self._operation(node, scope)
            case tree.Interval():
                low, item, high = (self.value(part, scope) for part in (node.low, node.item, node.high))
                return f"between({low}, {node.low_operator == '<'}, {item}, {node.high_operator == '<'}, {high})"
            case tree.Call():
                return self._call(node, scope)
            case tree.Dot():
                return self._dot(node, scope)
            case tree.Group(base, name) if entity := self._schema.entities.get(name):
                narrow = self._unit.link(lambda machine: machine.access.group(entity), entity)
                return f"{narrow}({self.value(base, scope)})"
            case tree.Index(base, index, end):
                parts = self.values((base, index) if end is None else (base, index, end), scope)
                return f"{'member_at' if end is None else 'substring'}({parts})"
            case tree.AggregateValue():
                return self._aggregate(node, scope)
            case tree.Query():
                return self._query(node, scope, None)
        return "(None)"  # No instance belongs to an entity that the schema lacks.

    def values(self, nodes: tuple[tree.Expression, ...] | list[tree.Expression], scope: Scope) -> str:
        return "".join(f"{self.value(node, scope)}, " for node in nodes)

    def failure(self, why: str) -> str:
        return f"give_up({self._unit.value(why)})"

    # Logic

    def logical(self, node: tree.Expression, scope: Scope) -> str:
        """Code that gives `True`, `False` or `UNKNOWN`, and never `?`."""
        code = self.value(node, scope)
        is_test = isinstance(node, tree.Operation) and node.operator in (*_RELATIONS, "and", "or", "xor")
        return code if is_test or (isinstance(node, tree.Unary) and node.operator == "not") else f"logical({code})"

    def test(self, node: tree.Expression, scope: Scope, wanted: bool = True) -> str:
        """Code for whether the value is `wanted`, which stops as soon as that is known."""
        if isinstance(node, tree.Unary) and node.operator == "not":
            return self.test(node.operand, scope, not wanted)
        if isinstance(node, tree.Operation) and node.operator in ("and", "or"):
            joint = " and " if (node.operator == "and") == wanted else " or "
            return f"({joint.join([self.test(part, scope, wanted) for part in operands(node, node.operator)])})"
        return f"({self.logical(node, scope)} is {wanted})"

    def _connective(self, node: tree.Operation, scope: Scope) -> str:
        decisive = node.operator == "or"
        parts = {self._unit.fresh(): self.logical(part, scope) for part in operands(node, node.operator)}
        decided = " or ".join(f"({symbol} := {code}) is {decisive}" for symbol, code in parts.items())
        return f"({decisive} if {decided} else UNKNOWN if UNKNOWN in ({', '.join(parts)}) else {not decisive})"

    # Operators

    def _operation(self, node: tree.Operation, scope: Scope) -> str:
        if node.operator in ("and", "or"):
            return self._connective(node, scope)
        if node.operator in _RELATIONS:
            return self._special_relation(node, scope) or _RELATIONS[node.operator].format(
                self.value(node.left, scope), self.value(node.right, scope)
            )
        run: list[tree.Operation] = []
        first: tree.Expression = node
        while isinstance(first, tree.Operation) and first.operator in _ARITHMETIC and not (run and is_constant(first)):
            run.insert(0, first)
            first = first.left
        code = self._operand(first, run[0].operator, scope)
        steps = [(_ARITHMETIC[step.operator], self._operand(step.right, step.operator, scope)) for step in run]
        if len(steps) > _LONGEST_NESTED_RUN:
            return f"chain({code}, {', '.join(f'({function}, {operand})' for function, operand in steps)})"
        declared = scope.type_of(first)
        levels = len(self._program.conversions.levels(declared)) if declared else 0
        for function, operand in steps:
            code = f"{function}({code}, {operand}{f', {levels}' if function == 'add' and levels > 1 else ''})"
        return code

    def _operand(self, node: tree.Expression, operator: str, scope: Scope) -> str:
        if operator == "||" and isinstance(node, tree.Group) and node.entity in self._schema.entities:
            return f"part({self.value(node.base, scope)}, {self._unit.value(self._schema.entities[node.entity])})"
        return self.value(node, scope)

    def _special_relation(self, node: tree.Operation, scope: Scope) -> str | None:
        left, operator, right = node.left, node.operator, node.right
        if operator == "in" and (typed := call_of(right, "typeof")) and isinstance(name := constant_value(left), str):
            return f"has_type({self.value(typed, scope)}, {self._unit.value(self._program.names.spell(name))})"
        if operator == "in" and isinstance(right, tree.Name) and right.name in scope.visited:
            return f"{scope.visited_memo}.ask({self.values((left, right), scope)})"
        if operator not in _ON_INTEGERS:
            return None
        for size, other, test in ((left, right, "{0} {1} {2}"), (right, left, "{2} {1} {0}")):
            if (counted := call_of(size, "sizeof")) and type(number := constant_value(other)) is int:
                symbol = self._unit.fresh()
                code = self._size(counted, scope, max(number, 0) + 1)
                test = test.format(symbol, _ON_INTEGERS[operator], self._unit.value(number))
                return f"(UNKNOWN if ({symbol} := {code}) is None else {test})"
        if operator in ("=", "<>") and (equality := self._partial_equality(left, right, scope)):
            return equality if operator == "=" else f"negate({equality})"
        return None

    def _partial_equality(self, left: tree.Expression, right: tree.Expression, scope: Scope) -> str | None:
        """The two comparisons in which `x\\e` means only the part that `e` declares, rather than all of `x`."""
        parts = isinstance(left, tree.Group) and isinstance(right, tree.Group) and left.entity == right.entity
        if parts and (entity := scope.entity_of(left)):
            return f"equal_parts({self.values((left, right), scope)}{self._unit.value(entity)})"
        for whole, other in ((left, right), (right, left)):
            group = call_of(other, "typeof")
            is_idiom = isinstance(group, tree.Group) and group.base == call_of(whole, "typeof")
            if group and is_idiom and (entity := scope.entity_of(group)):
                part = f"type_of_part({self.value(group, scope)}, {self._unit.value(entity)})"
                return f"equal({self.value(whole, scope)}, {part})"
        return None

    def _size(self, node: tree.Expression, scope: Scope, enough: int = -1) -> str:
        if isinstance(node, tree.Query):
            return self._query(node, scope, enough)
        if isinstance(node, tree.Operation) and node.operator == "*":
            for listed, other in ((node.left, node.right), (node.right, node.left)):
                if (typed := call_of(other, "typeof")) and (names := literal_members(listed)) is not None:
                    counter = self._program.names.type_counter(frozenset(map(self._program.names.spell, names)))
                    return f"{self._unit.value(counter)}({self.value(typed, scope)})"
        symbol = self._unit.fresh()
        return f"({symbol}.size if ({symbol} := {self.value(node, scope)}).__class__ is Aggregate else None)"

    def _aggregate(self, node: tree.AggregateValue, scope: Scope) -> str:
        if (literals := literal_members(node)) is not None:
            return self._unit.value(Aggregate(UNTYPED, literals))
        if not any(element.repetition for element in node.elements):
            return f"Aggregate(UNTYPED, ({self.values([element.value for element in node.elements], scope)}))"
        pairs = [self.values((e.value, e.repetition or tree.Constant(1)), scope) for e in node.elements]
        return f"initialise({', '.join(f'({pair})' for pair in pairs)})"

    # Queries

    def condition(self, node: tree.Query, scope: Scope, parts: list[tree.Expression] | None = None) -> str:
        """A function of one member, which tries the cheap parts of the condition first."""
        symbol = self._unit.fresh()
        inner = scope.bind(node.variable, Local(symbol, scope.element_of(node.source)), varies=True)
        parts = parts or operands(node.condition, "and")
        if len(parts) > 1:
            parts = sorted(parts, key=lambda part: is_costly(part, self._schema.algorithms))
        return f"lambda {symbol}: {' and '.join([self.test(part, inner) for part in parts])}"

    def _query(self, node: tree.Query, scope: Scope, enough: int | None) -> str:
        outer = free_names(node.condition) - {node.variable}
        closed = scope.dependencies(outer) == []
        site = self._unit.link(lambda machine: machine.query_site(closed=closed))
        arguments = f"{self.value(node.source, scope)}, {self.condition(node, scope)}"
        if not closed and (join := self._join_condition(node, scope)):
            arguments += f", {self.condition(node, scope, [join])}"
        code = f"{site}.select({arguments})" if enough is None else f"{site}.count({enough}, {arguments})"
        # A query that depends on fewer variables than change around it would be repeated, so its result is kept.
        reads = scope.dependencies(outer | free_names(node.source))
        if reads is not None and len(reads) < scope.varying and len(reads) <= 1:
            return f"recall({self._unit.memo()}, ({''.join(f'{read},' for read in reads)}), lambda: {code})"
        return code

    def _join_condition(self, node: tree.Query, scope: Scope) -> tree.Expression | None:
        """A part of the condition that joins the member to something outside the query."""
        for part in operands(node.condition, "and"):
            names = free_names(part)
            joins = node.variable in names and scope.dependencies(names - {node.variable})
            if joins and only_compares(part, node.variable, self._schema.algorithms):
                return part
        return None

    # Names and calls

    def _name(self, name: str, scope: Scope) -> str:
        match scope.bindings.get(name):
            case Local(symbol):
                return symbol
            case AliasBinding(target, outer):
                return self.value(target, outer)
            case tree.Constant(value):
                return self._unit.value(value)
        if attribute := scope.own_attribute(name):
            return self._read(self._name("self", scope), name, attribute, None)
        if name in self._schema.constants:
            return f"{self._unit.link(lambda machine: machine.constant(name), ('constant', name))}()"
        if name in MATHEMATICAL_CONSTANTS:
            return self._unit.value(MATHEMATICAL_CONSTANTS[name])
        if (algorithm := scope.algorithm(name)) and not algorithm.parameters:
            return self._call(tree.Call(name, ()), scope)
        if name not in scope.extents and name in self._program.items:
            return self._unit.value(self._program.items[name])
        if name in self._schema.entities:
            return self._unit.link(lambda machine: machine.access.extent(name), ("extent", name))
        return self.failure(f"it uses the name {name}, which is not declared")

    def _dot(self, node: tree.Dot, scope: Scope) -> str:
        base = node.base
        if isinstance(base, tree.Name) and scope.entity_of(base) is None:
            enumeration = self._schema.base_type(tree.NamedType(base.name))
            if isinstance(enumeration, tree.EnumerationType) and base.name not in scope.bindings:
                return self._unit.value(Tagged(Enumeration(node.name), self._schema.types[base.name]))
        declared = scope.attribute_of(node)
        if isinstance(base, tree.Group) and base.entity in self._schema.entities:
            return self._read(self.value(base.base, scope), node.name, declared, self._schema.entities[base.entity])
        return self._read(self.value(base, scope), node.name, declared, None)

    def _read(self, base: str, name: str, declared: Attribute | None, group: Entity | None) -> str:
        key = (name, declared.origin if declared else None, group)
        return f"{self._unit.link(lambda machine: machine.access.reader(*key), key)}({base})"

    def callee(self, name: str, scope: Scope) -> str:
        binding = scope.bindings.get(name)
        return binding.symbol if isinstance(binding, Nested) else self._unit.algorithm(name)

    def _call(self, node: tree.Call, scope: Scope) -> str:
        name, count = node.name, len(node.arguments)
        if ARITIES.get(name) == count:
            return self._built_in(node, scope)
        algorithm = scope.algorithm(name)
        if algorithm and algorithm.kind == "function" and len(algorithm.parameters) == count:
            return f"{self.callee(name, scope)}({self.values(node.arguments, scope)})"
        entity = self._schema.entities.get(name)
        if entity and (construct := constructor(self._schema, entity, count)):
            return f"{self._unit.value(construct)}({self.values(node.arguments, scope)})"
        if name in self._schema.types and count == 1:
            convert = self._program.conversions.converter(tree.NamedType(name))
            return f"{self._unit.value(convert)}({self.values(node.arguments, scope)})"
        return self.failure(f"the schema has no function or entity {name} that takes {count} arguments")

    def _built_in(self, node: tree.Call, scope: Scope) -> str:
        first, last = node.arguments[0], node.arguments[-1]
        match node.name:
            case "sizeof":
                return self._size(first, scope)
            case "exists":
                return f"({self.value(first, scope)} is not None)" if not is_constant(first) else _exists(first)
            case "nvl":
                symbol = self._unit.fresh()
                return f"({self.value(last, scope)} if ({symbol} := {self.value(first, scope)}) is None else {symbol})"
            case "usedin" if isinstance(role := constant_value(last), str):
                users = self._unit.link(lambda machine: machine.access.role(role), ("role", role))
                return f"{users}({self.value(first, scope)})"
            case "lobound" | "hibound" if bound := self._declared_bound(node.name, first, scope):
                return f"({self.value(bound, scope)} if sizeof({self.value(first, scope)}) is not None else None)"
        return f"{next(known for known in ARITIES if known == node.name)}({self.values(node.arguments, scope)})"

    def _declared_bound(self, function: str, node: tree.Expression, scope: Scope) -> tree.Expression | None:
        """The bound in a variable's declaration, which may differ from that of its value."""
        is_variable = isinstance(node, tree.Name) and node.name in scope.bindings
        declared = scope.type_of(node) if is_variable else None
        if not isinstance(declared, tree.AggregateType) or declared.kind == "array":
            return None
        return declared.low if function == "lobound" else declared.high


def _exists(constant: tree.Expression) -> str:
    return f"({constant_value(constant) is not None})"
