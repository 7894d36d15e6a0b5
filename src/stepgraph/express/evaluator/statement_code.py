"""EXPRESS statements and algorithms as lines of Python."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from stepgraph.base.values import Enumeration
from stepgraph.express import tree
from stepgraph.express.evaluator.analysis import copying_loop, is_costly, only_asks_type
from stepgraph.express.evaluator.expression_code import ExpressionCompiler
from stepgraph.express.evaluator.scalars import Tagged
from stepgraph.express.evaluator.scope import AliasBinding, Local, Nested, Scope
from stepgraph.express.evaluator.transitive import Reachable, neighbours_in
from stepgraph.express.evaluator.unit import UnitBuilder, indented
from stepgraph.express.evaluator.visited import VisitedMemo, visited_variables

if TYPE_CHECKING:
    from stepgraph.express.evaluator.program import Program

_STEP = ["meter.left -= 1", "if meter.left < 0: meter.stop()"]
_BUILT_IN_PROCEDURES = {("insert", 3): "insert", ("remove", 2): "remove"}


@dataclass(frozen=True, slots=True)
class _StatementContext:
    """Where a statement stands. `finish` is what a bare RETURN gives, and `until` ends a turn of the loop."""

    scope: Scope
    result: Local | None = None
    finish: str = "None"
    until: tuple[str, ...] | None = None


class StatementCompiler:
    def __init__(self, program: Program, unit: UnitBuilder) -> None:
        self._program = program
        self._conversions = program.conversions
        self._unit = unit
        self.expressions = ExpressionCompiler(program, unit)

    def algorithm(self, symbol: str, algorithm: tree.Algorithm, scope: Scope) -> list[str]:
        """A function gives its result, and a procedure the final values of its VAR parameters."""
        inherited = [binding.symbol for binding in scope.bindings.values() if isinstance(binding, Local)]
        symbols = [self._unit.fresh() for _ in algorithm.parameters]
        parameters = list(zip(algorithm.parameters, symbols, strict=True))
        scope = self._with_declarations(algorithm, scope)
        for parameter, name in parameters:
            scope = scope.bind(parameter.name, Local(name, parameter.type), varies=True)
        lines = [f"nonlocal {', '.join(inherited)}"] if inherited else []
        lines += _STEP
        for parameter, name in parameters:
            local = self._declare(name, parameter.type, scope, lines)
            scope = scope.bind(parameter.name, local)
            if (converted := self._converted(name, local)) != name:
                lines.append(f"{name} = {converted}")
        scope = self._variables(algorithm, scope, lines)
        result = self._declare("", algorithm.result, scope, lines) if algorithm.result else None
        changed = "".join(f"{name}," for parameter, name in parameters if parameter.by_reference)
        context = _StatementContext(scope, result, f"({changed})" if algorithm.kind == "procedure" else "None")
        lines += [*self._block(algorithm.body, context), f"return {context.finish}"]
        return [f"def {symbol}({', '.join(symbols)}):", *indented(lines)]

    def remembered(self, symbol: str, algorithm: tree.Algorithm, scope: Scope) -> list[str]:
        """A schema's algorithm, with its results remembered if that is likely to save time."""
        parameters = algorithm.parameters
        arguments = [f"{self._unit.fresh()}," for _ in parameters]
        aggregates = [at for at, parameter in enumerate(parameters) if self._conversions.levels(parameter.type)]
        key = f"({''.join(argument for at, argument in enumerate(arguments) if at not in aggregates)})"
        if len(aggregates) == 1 and (visited := visited_variables(algorithm, aggregates[0])):
            memo = self._unit.link(lambda _machine: VisitedMemo())
            scope = replace(scope, visited=visited, visited_memo=memo)
            recall = f"{memo}.recall({key}, {arguments[aggregates[0]]}"
        elif parameters and only_asks_type(algorithm, parameters[0].name):
            recall = f"recall_by_type({self._unit.memo()}, ({''.join(arguments)}),"
        elif not aggregates and is_costly((algorithm.locals, algorithm.body), scope.schema.algorithms):
            recall = f"recall({self._unit.memo()}, {key},"
        else:
            return self.algorithm(symbol, algorithm, scope)
        inner, listed = self._unit.fresh(), "".join(arguments)
        result = f"{recall} lambda: {inner}({listed}))"
        lines = self.algorithm(inner, algorithm, scope)
        if neighbours := neighbours_in(algorithm):
            start, step = Local(self._unit.fresh(), parameters[0].type), self._unit.fresh()
            code = self.expressions.value(neighbours, scope.bind(parameters[0].name, start, varies=True))
            lines.append(f"def {step}({start.symbol}): return {code}")
            result = f"{self._unit.link(lambda machine: Reachable(machine.meter))}.collect({listed}{step}) or {result}"
        return [*lines, f"def {symbol}({listed}): return {result}"]

    def rule_body(self, rule: tree.Algorithm, scope: Scope) -> tuple[list[str], Scope]:
        """The statements of a global rule, and the scope of its WHERE clause."""
        lines: list[str] = []
        scope = self._variables(rule, self._with_declarations(rule, scope), lines)
        return [*lines, *self._block(rule.body, _StatementContext(scope))], scope

    # Declarations

    def _with_declarations(self, algorithm: tree.Algorithm, scope: Scope) -> Scope:
        self._program.local_types.declare(algorithm)
        for declaration in algorithm.declarations:
            if isinstance(declaration, tree.Algorithm):
                scope = scope.bind(declaration.name, Nested(self._unit.fresh(), declaration))
            elif (type_ := scope.schema.types.get(declaration.name)) is not None:
                for item in getattr(type_.underlying, "items", ()):
                    scope = scope.bind(item, tree.Constant(Tagged(Enumeration(item), type_)))
        return scope

    def _variables(self, algorithm: tree.Algorithm, scope: Scope, lines: list[str]) -> Scope:
        variables = [(variable, self._unit.fresh()) for variable in (*algorithm.constants, *algorithm.locals)]
        for variable, symbol in variables:
            scope = scope.bind(variable.name, Local(symbol, variable.type))
            lines.append(f"{symbol} = None")
        initial: list[str] = []
        for variable, symbol in variables:
            local = self._declare(symbol, variable.type, scope, initial)
            scope = scope.bind(variable.name, local)
            if variable.value:
                initial.append(f"{symbol} = {self._converted(self.expressions.value(variable.value, scope), local)}")
        for declaration in algorithm.declarations:
            if isinstance(nested := scope.bindings.get(declaration.name), Nested):
                lines += self.algorithm(nested.symbol, nested.algorithm, scope)
        lines += initial
        return scope

    def _declare(self, symbol: str, type_: tree.Type, scope: Scope, lines: list[str]) -> Local:
        bounds = self._conversions.computed_bounds(type_)
        if not bounds:
            return Local(symbol, type_)
        holder = self._unit.fresh()
        lines.append(f"{holder} = ({self.expressions.values(bounds, scope)})")
        return Local(symbol, type_, holder)

    def _converted(self, code: str, variable: Local) -> str:
        if variable.type is None or not self._conversions.changes(variable.type):
            return code
        convert, declared = self._unit.value(self._conversions.converter(variable.type)), variable.type
        if not isinstance(declared, tree.AggregateType) or declared.kind == "array":
            return f"{convert}({code}, {variable.bounds})"
        # Most aggregates are of the declared kind already, and the call would cost more than this test.
        value = self._unit.fresh()
        fits = f"({value} := {code}).__class__ is Aggregate and {value}.form.kind == {self._unit.value(declared.kind)}"
        return f"({value} if {fits} else {convert}({value}, {variable.bounds}))"

    # Statements

    def _block(self, statements: tuple[tree.Statement, ...], context: _StatementContext) -> list[str]:
        return [line for statement in statements for line in self._statement(statement, context)]

    def _statement(self, node: tree.Statement, context: _StatementContext) -> list[str]:
        scope, expressions = context.scope, self.expressions
        match node:
            case tree.Assignment(target, value):
                return [self._assign(target, expressions.value(value, scope), scope)]
            case tree.If():
                return self._if(node, context)
            case tree.Case():
                return self._case(node, context)
            case tree.Repeat():
                return self._with_shortcut(node, self._repeat(node, context), scope)
            case tree.Alias(name, target, body):
                return self._block(body, replace(context, scope=scope.bind(name, AliasBinding(target, scope))))
            case tree.ProcedureCall():
                return self._procedure_call(node, scope)
            case tree.Return(value) if value and context.result:
                return [f"return {self._converted(expressions.value(value, scope), context.result)}"]
            case tree.Return():
                return [f"return {context.finish}"]
            case tree.Jump(kind) if context.until is not None:
                return ["break"] if kind == "escape" else [*context.until, "continue"]
        return [expressions.failure("it has an ESCAPE or a SKIP outside any REPEAT")]

    def _if(self, node: tree.If, context: _StatementContext) -> list[str]:
        lines: list[str] = []
        rest: tuple[tree.Statement, ...] = (node,)
        while len(rest) == 1 and isinstance(branch := rest[0], tree.If):
            lines.append(f"{'elif' if lines else 'if'} {self.expressions.test(branch.condition, context.scope)}:")
            lines += indented(self._block(branch.then, context))
            rest = branch.otherwise
        return [*lines, "else:", *indented(self._block(rest, context))] if rest else lines

    def _case(self, node: tree.Case, context: _StatementContext) -> list[str]:
        selector = self._unit.fresh()
        lines = [f"{selector} = {self.expressions.value(node.selector, context.scope)}", "if False: pass"]
        for action in node.actions:
            labels = [self.expressions.value(label, context.scope) for label in action.labels]
            lines.append(f"elif {' or '.join(f'equal({selector}, {label}) is True' for label in labels)}:")
            lines += indented(self._block(action.body, context))
        return [*lines, "else:", *indented(self._block(node.otherwise, context))]

    def _repeat(self, node: tree.Repeat, context: _StatementContext) -> list[str]:
        scope, head = context.scope, "while True:"
        if control := node.increment:
            symbol = self._unit.fresh()
            span = self.expressions.values((control.start, control.stop, control.step or tree.Constant(1)), scope)
            head = f"for {symbol} in turns({span}):"
            scope = scope.bind(control.variable, Local(symbol))
        scope = replace(scope, varying=scope.varying + 1)
        before = [f"if not {self.expressions.test(node.while_, scope)}: break"] if node.while_ else []
        until = (f"if {self.expressions.test(node.until, scope)}: break",) if node.until else ()
        body = self._block(node.body, replace(context, scope=scope, until=until))
        return [head, *indented([*_STEP, *before, *body, *until])]

    def _with_shortcut(self, node: tree.Repeat, loop: list[str], scope: Scope) -> list[str]:
        """A loop that adds each member of an aggregate to a set, as every long form has, is done in one step."""
        target, source = (scope.bindings.get(name) for name in copying_loop(node) or ("", ""))
        if not (isinstance(target, Local) and isinstance(source, Local)):
            return loop
        declared = target.type
        if not (isinstance(declared, tree.AggregateType) and declared.kind == "set"):
            return loop
        result = self._unit.fresh()
        shortcut = f"({result} := with_instances({target.symbol}, {source.symbol}, meter)) is not None"
        return [f"if {shortcut}: {target.symbol} = {result}", "else:", *indented(loop)]

    def _procedure_call(self, node: tree.ProcedureCall, scope: Scope) -> list[str]:
        arguments = self.expressions.values(node.arguments, scope)
        if built_in := _BUILT_IN_PROCEDURES.get((node.name, len(node.arguments))):
            return [self._assign(node.arguments[0], f"{built_in}({arguments})", scope)]
        procedure = scope.algorithm(node.name)
        if not procedure or procedure.kind != "procedure" or len(procedure.parameters) != len(node.arguments):
            why = f"the schema has no procedure {node.name} that takes {len(node.arguments)} arguments"
            return [self.expressions.failure(why)]
        results = self._unit.fresh()
        pairs = zip(procedure.parameters, node.arguments, strict=True)
        targets = [argument for parameter, argument in pairs if parameter.by_reference]
        return [
            f"{results} = {self.expressions.callee(node.name, scope)}({arguments})",
            *(self._assign(target, f"{results}[{position}]", scope) for position, target in enumerate(targets)),
        ]

    def _assign(self, target: tree.Expression, code: str, scope: Scope) -> str:
        """Assigning to a part makes a changed copy of the whole, so no other variable sees the change."""
        match target:
            case tree.Name(name) if isinstance(local := scope.bindings.get(name), Local):
                return f"{local.symbol} = {self._converted(code, local)}"
            case tree.Name(name) if isinstance(alias := scope.bindings.get(name), AliasBinding):
                return self._assign(alias.target, code, alias.scope)
            case tree.Group(base):
                return self._assign(base, code, scope)
            case tree.Dot(base, name):
                attribute = f"{self._unit.value(name)}, {self._unit.value(scope.attribute_of(target))}"
                return self._assign(base, f"with_attribute({self._whole(base, scope)}, {attribute}, {code})", scope)
            case tree.Index(base, index, None):
                code = self._converted(code, Local("", scope.type_of(target)))
                position = self.expressions.value(index, scope)
                return self._assign(base, f"with_member_at({self._whole(base, scope)}, {position}, {code})", scope)
            case tree.Index(base, index, end) if end:
                span = self.expressions.values((base, index, end), scope)
                return self._assign(base, f"with_substring({span}{code})", scope)
        return self.expressions.failure("it assigns to something that is not a variable")

    def _whole(self, node: tree.Expression, scope: Scope) -> str:
        """The value whose part is assigned. A variable that has none yet starts from a blank one."""
        match node:
            case tree.Name(name) if isinstance(local := scope.bindings.get(name), Local) and local.type:
                blank = self._unit.value(self._conversions.blank(local.type))
                return f"({blank}({local.bounds}) if {local.symbol} is None else {local.symbol})"
            case tree.Index(base, index, None):
                return f"member_at({self._whole(base, scope)}, {self.expressions.value(index, scope)})"
            case tree.Group(base):
                return self._whole(base, scope)
        return self.expressions.value(node, scope)
