"""REPEAT. A loop with constant bounds is unrolled.

A loop over the members of an aggregate becomes quantifiers, if the order of the members cannot matter: it returns a
constant, sets flags, counts, or gathers values in a set or bag. Any other variable that it changes becomes unusable.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Final

from stepgraph.express import tree
from stepgraph.rdf.shacl.rules.aggregate_members import (
    ComputedAggregate,
    Key,
    RdfList,
    Size,
    SymbolicAggregate,
    Visit,
    listed,
)
from stepgraph.rdf.shacl.rules.control_flow import Flow, alternatives, followed_by
from stepgraph.rdf.shacl.rules.errors import UntranslatableError
from stepgraph.rdf.shacl.rules.formulas import FALSE, TRUE, Formula, Literal, all_of, any_of, exclusive, join, negate
from stepgraph.rdf.shacl.rules.graph_values import (
    NOTHING,
    Atom,
    Conditional,
    Known,
    Lazy,
    TermValue,
    Then,
    Unusable,
    Value,
    choose,
    constant_of,
    later,
)
from stepgraph.rdf.shacl.rules.rule_scope import RuleScope, names_in

if TYPE_CHECKING:
    from stepgraph.rdf.shacl.rules.algebra import Algebra
    from stepgraph.rdf.shacl.rules.statement_effects import Interpreter

_MAX_ITERATIONS: Final = 24


@dataclass(frozen=True, eq=False)
class Accumulated(Value):
    """The sum `before + addition`, assigned to a variable of `type`. A loop can take it apart again."""

    before: Value
    addition: Value
    type: tree.Type | None
    algebra: Algebra

    def bind(self, then: Then) -> Formula:
        return self.algebra.converted(self.algebra.operate("+", self.before, self.addition), self.type).bind(then)


@dataclass(frozen=True, eq=False)
class LoopIndex(Unusable):
    """The index of a loop over `source`. It can only select a member: `source[index]`, or a later one of a list."""

    source: tree.Expression
    member: Value
    rest: RdfList | None
    """The list from this member on."""
    scope: RuleScope
    """The scope at the start of the loop."""

    def is_in(self, aggregate: tree.Expression, scope: RuleScope) -> bool:
        """Whether an expression is `source`, with none of its names hidden since."""
        names = names_in(self.source)
        return aggregate == self.source and all(scope.variables.get(n) is self.scope.variables.get(n) for n in names)


def root_of(target: tree.Expression) -> str:
    while isinstance(target, tree.Dot | tree.Group | tree.Index):
        target = target.base
    return target.name if isinstance(target, tree.Name) else ""


def assigned_in(body: Sequence[tree.Statement]) -> list[str]:
    found = (root_of(node.target) for node in tree.walk(tuple(body)) if isinstance(node, tree.Assignment))
    return list(dict.fromkeys(found))


def run(interpreter: Interpreter, loop: tree.Repeat, scope: RuleScope) -> Flow:
    control = loop.increment
    if control is None:
        raise UntranslatableError(f"{scope.active[-1]} has a loop with no fixed number of turns")
    parts = (control.start, control.stop, control.step or tree.Constant(1))
    atoms = [
        constant_of(interpreter.translator.algebra.with_constant_sizes(interpreter.translator.value(p, scope)))
        for p in parts
    ]
    start, stop, stride = (a.value if isinstance(a, Known) and isinstance(a.value, int) else None for a in atoms)
    if start is not None and stop is not None and stride:
        iterations = range(start, stop + (1 if stride > 0 else -1), stride)
        if len(iterations) <= _MAX_ITERATIONS:
            flow = _unrolled(interpreter, loop, iterations, scope)
            return Flow(flow.scope.leaving(control.variable, scope), flow.returned, flow.result)
    match control.stop:
        case tree.Call("sizeof" | "hiindex" as last, (source,)) if stride == 1:
            from_low = control.start == tree.Call("loindex", (source,))
            if (from_low or start == 1) and not names_in(source) & set(assigned_in(loop.body)):
                return _Quantifier(interpreter, loop, source, scope, from_low and last == "hiindex").flow()
    raise UntranslatableError(f"{scope.active[-1]} has a loop that is not over the members of one aggregate")


def _unrolled(interpreter: Interpreter, loop: tree.Repeat, iterations: range, scope: RuleScope) -> Flow:
    if not iterations:
        return Flow(scope)
    assert loop.increment

    def stop_if(condition: Formula, now: RuleScope) -> Flow:
        return Flow(now, escaped=condition)

    def iteration(now: RuleScope) -> Flow:
        flow = replace(interpreter.run(loop.body, now), skipped=FALSE)
        if (until := loop.until) is not None:
            flow = followed_by(flow, lambda after: stop_if(interpreter.translator.holds(until, after), after))
        return followed_by(flow, lambda after: _unrolled(interpreter, loop, iterations[1:], after))

    scope = scope.binding(loop.increment.variable, Known(iterations[0]))
    going = TRUE if loop.while_ is None else interpreter.translator.holds(loop.while_, scope)
    return followed_by(stop_if(negate(going), scope), iteration)


class _Quantifier:
    def __init__(
        self, interpreter: Interpreter, loop: tree.Repeat, source: tree.Expression, scope: RuleScope, any_bounds: bool
    ) -> None:
        assert loop.increment
        self._interpreter, self._loop, self._source, self._scope = interpreter, loop, source, scope
        self._algebra = interpreter.translator.algebra
        self._index, self._any_bounds = loop.increment.variable, any_bounds
        self._why = f"{scope.active[-1]} has a loop whose turns depend on each other or on their order"
        self._carried = {name: Unusable(self._why) for name in assigned_in(loop.body)}
        """What each variable is when an iteration begins."""
        self._aggregate = self._algebra.aggregate(interpreter.translator.value(source, scope))

    def _some_iteration(self, ask: Callable[[Flow, Key], Formula], hint: str = "member") -> Formula:
        """The formula "`ask` holds of some turn"."""

        def iteration(source: SymbolicAggregate, member: Value, key: Key) -> Formula:
            rest = replace(source, head=key[0], first_index=0) if isinstance(source, RdfList) else None
            scope = self._scope.binding(self._index, LoopIndex(self._why, self._source, member, rest, self._scope))
            for name, value in self._carried.items():
                scope = scope.binding(name, value)
            return ask(self._interpreter.run(self._loop.body, scope), key)

        def over(atom: Atom) -> Formula:
            assert isinstance(atom, SymbolicAggregate)
            if atom.kind == "array" and not self._any_bounds:
                raise UntranslatableError(self._why)
            return atom.some(partial(iteration, atom), hint)

        return self._aggregate.bind(over)

    def flow(self) -> Flow:
        samples: list[Flow] = []

        def sample(iteration: Flow, _: Key) -> Formula:
            samples.append(iteration)
            return FALSE

        self._some_iteration(sample)
        stop_flag = self._stopping_flag(samples)
        stops_early = stop_flag is not None or any(flow.escaped is not FALSE for flow in samples)
        scope = self._scope
        for name in self._carried:
            value = (
                self._final(name, samples)
                if not stops_early or self._is_set_before_any_stop(name, stop_flag, samples)
                else None
            )
            scope = scope.binding(name, value or Unusable(self._why))
        results = {constant_of(flow.result) for flow in samples if flow.returned is not FALSE}
        flow = Flow(scope)
        if results:
            result = results.pop()
            if results or stops_early or not isinstance(result, Known):
                raise UntranslatableError(self._why)
            flow = Flow(scope, self._some_iteration(lambda iteration, _: iteration.returned), result)
        if self._loop.while_ is None:
            return flow
        begins = self._interpreter.translator.holds(self._loop.while_, self._scope)
        return flow if begins is TRUE else alternatives([(begins, flow)], Flow(self._scope))

    def _stopping_flag(self, samples: list[Flow]) -> str | None:
        """The variable of `WHILE flag` or `WHILE NOT flag`."""
        names = names_in(self._loop.while_)
        if self._loop.until is None and not names:
            return None
        if self._loop.until is not None or len(names) != 1 or not names <= set(self._carried):
            raise UntranslatableError(self._why)
        return next(iter(names))

    def _is_set_before_any_stop(self, name: str, stop_flag: str | None, samples: list[Flow]) -> bool:
        """Whether the loop stops early only once this variable has been set, as a flag."""
        if stop_flag not in (None, name) or self._flag_value(name, samples) is None:
            return False
        for flow in samples:
            is_set = self._is_set(flow.scope.variables[name], name)
            if (
                flow.escaped is not FALSE
                and all_of(flow.escaped, negate(is_set)) is not FALSE
                and flow.escaped != is_set
            ):
                return False
        return True

    def _final(self, name: str, samples: list[Flow]) -> Value | None:
        before, type_ = self._scope.variables.get(name, NOTHING), self._scope.types.get(name)
        if all(flow.scope.variables[name] is self._carried[name] for flow in samples):
            return before
        if (constant := self._flag_value(name, samples)) is not None:
            is_set = self._some_iteration(lambda iteration, _: self._is_set(iteration.scope.variables[name], name))
            return choose(is_set, constant, before)
        base = type_ and self._algebra.graph.schema.base_type(type_)
        counts = base == tree.SimpleType("integer")
        gathers = isinstance(base, tree.AggregateType) and base.kind in ("set", "bag")
        if (counts or gathers) and all(self._additions(f.scope.variables[name], name) is not None for f in samples):
            return Accumulated(before, later(lambda: self._gathered(name, counts)), type_, self._algebra)
        return None

    def _leaves(self, value: Value) -> list[Value]:
        if not isinstance(value, Conditional):
            return [value]
        return [leaf for part in (*(arm for _, arm in value.arms), value.otherwise) for leaf in self._leaves(part)]

    def _flag_value(self, name: str, samples: list[Flow]) -> Value | None:
        """The one constant that the iterations may give a variable."""
        leaves = [leaf for flow in samples for leaf in self._leaves(flow.scope.variables[name])]
        changes = [leaf for leaf in leaves if leaf is not self._carried[name]]
        is_flag = bool(changes) and all(isinstance(leaf, Known) and leaf == changes[0] for leaf in changes)
        return changes[0] if is_flag else None

    def _is_set(self, value: Value, name: str) -> Formula:
        if isinstance(value, Conditional):
            arms = [(condition, self._is_set(arm, name)) for condition, arm in value.arms]
            return exclusive(arms, self._is_set(value.otherwise, name))
        return FALSE if value is self._carried[name] else TRUE

    def _additions(self, value: Value, name: str) -> list[tuple[Formula, Value]] | None:
        """What an iteration adds to a variable, and when. `None` if it does anything else to it."""
        if value is self._carried[name]:
            return []
        if isinstance(value, Accumulated):
            earlier = self._additions(value.before, name)
            return None if earlier is None else [*earlier, (TRUE, value.addition)]
        if not isinstance(value, Conditional):
            return None
        found: list[tuple[Formula, Value]] = []
        for condition, arm in (*value.arms, (all_of(*(negate(c) for c, _ in value.arms)), value.otherwise)):
            inner = self._additions(arm, name)
            if inner is None:
                return None
            found += [(all_of(condition, when), addition) for when, addition in inner]
        return found

    def _gathered(self, name: str, counts: bool) -> Value:
        """All that the iterations add, as a bag or its size. One indeterminate addition makes it indeterminate."""

        def additions(iteration: Flow) -> list[tuple[Formula, Value]]:
            found = self._additions(iteration.scope.variables[name], name)
            if found is None:
                raise UntranslatableError(self._why)
            return found

        def members(atom: Atom) -> SymbolicAggregate:
            if not counts:
                if isinstance(atom, TermValue) and "aggregate" in self._algebra.families.of(atom):
                    raise UntranslatableError(f"{self._scope.active[-1]} gathers selects that may hold aggregates")
                return atom if isinstance(atom, SymbolicAggregate) else listed([atom])
            if isinstance(atom, Size) and not atom.offset:
                return atom.aggregate
            if atom != Known(1):
                raise UntranslatableError(f"{self._scope.active[-1]} adds up numbers in a loop")
            return listed([atom])

        def some(visit: Visit, hint: str) -> Formula:
            def within(addition: Value, key: Key) -> Formula:
                return addition.bind(lambda atom: members(atom).some(lambda m, inner: visit(m, key + inner), hint))

            def in_iteration(iteration: Flow, key: Key) -> Formula:
                added = enumerate(additions(iteration))
                return join(False, (all_of(when, within(what, (*key, Literal(n)))) for n, (when, what) in added))

            return self._some_iteration(in_iteration)

        def is_indeterminate(iteration: Flow, _: Key) -> Formula:
            return any_of(*(all_of(when, negate(addition.exists())) for when, addition in additions(iteration)))

        bag = ComputedAggregate("bag", False, some)
        whole = negate(self._some_iteration(is_indeterminate))
        return Lazy(lambda then: all_of(whole, then(Size(bag) if counts else bag)))
