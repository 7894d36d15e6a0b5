"""Turns EXPRESS expressions into values, inlining functions and derived attributes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Final

from stepgraph.base.values import Enumeration
from stepgraph.express import tree
from stepgraph.express.evaluator.expression_code import MATHEMATICAL_CONSTANTS
from stepgraph.express.evaluator.scalars import whole
from stepgraph.express.predefined import ARITIES
from stepgraph.express.schema import Attribute, Entity
from stepgraph.rdf.shacl.rules import built_ins
from stepgraph.rdf.shacl.rules.aggregate_members import ComputedAggregate, RdfList, SymbolicAggregate, listed
from stepgraph.rdf.shacl.rules.algebra import Algebra, known
from stepgraph.rdf.shacl.rules.attributes import Attributes
from stepgraph.rdf.shacl.rules.comparisons import Comparisons, opposite
from stepgraph.rdf.shacl.rules.errors import UntranslatableError
from stepgraph.rdf.shacl.rules.formulas import FALSE, TRUE, Formula, all_of, any_of, join, negate
from stepgraph.rdf.shacl.rules.graph_patterns import GraphPatterns
from stepgraph.rdf.shacl.rules.graph_values import (
    NOTHING,
    Atom,
    Boolean,
    ConstructedEntity,
    Known,
    Lazy,
    TermValue,
    Truth,
    Value,
    constant_of,
    later,
)
from stepgraph.rdf.shacl.rules.loops import LoopIndex
from stepgraph.rdf.shacl.rules.rule_scope import RuleScope, names_in
from stepgraph.rdf.shacl.rules.statement_effects import Interpreter
from stepgraph.rdf.shacl.rules.type_names import TypeSet, TypeTests
from stepgraph.rdf.shacl.rules.value_families import ValueFamilies
from stepgraph.rdf.shacl.rules.work_limit import work_limit
from stepgraph.rdf.vocabulary import Vocabulary

_RELATIONS: Final = ("=", "<>", ":=:", ":<>:", "<", "<=", ">", ">=")


class Translator:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.schema = vocabulary.schema
        self.graph = GraphPatterns(vocabulary)
        self.families = ValueFamilies(self.graph)
        self.comparisons = Comparisons(self.families)
        self.algebra = Algebra(self.graph, self.families, self.comparisons)
        self.types = TypeTests(self.families)
        self.interpreter = Interpreter(self)
        self._selected_names: dict[tuple[str, str], list[str] | None] = {}
        self.calls_made: dict[tuple[Entity, str], Formula | str] = {}
        """For each repeated call, when it is FALSE, or why that cannot be said."""

    def holds(self, condition: tree.Expression, scope: RuleScope) -> Formula:
        """Whether it is TRUE."""
        return self.truth(condition, scope).true()

    def truth(self, condition: tree.Expression, scope: RuleScope) -> Truth:
        return self.families.logical(self.value(condition, scope))

    def attributes(self, scope: RuleScope) -> Attributes:
        return Attributes(self.graph, partial(self._derived, scope))

    def _derived(self, scope: RuleScope, attribute: Attribute, owner: Atom) -> Value:
        inner = replace(scope.entering(attribute.id), entity=attribute.entity).binding("self", owner)
        return self.algebra.converted(self.value(attribute.expression or tree.Constant(None), inner), attribute.type)

    def value(self, node: tree.Expression, scope: RuleScope) -> Value:
        match node:
            case tree.Constant(value):
                return known(value)
            case tree.Name(name):
                return self._name(name, scope)
            case tree.Unary("not", operand):
                return opposite(self.truth(operand, scope))
            case tree.Unary(operator, operand):
                return self.algebra.operate(operator, Known(0), self.value(operand, scope))
            case tree.Operation():
                return self._operation(node, scope)
            case tree.Interval():
                low, item, high = (self.value(part, scope) for part in (node.low, node.item, node.high))
                return self.comparisons.between(low, node.low_operator, item, node.high_operator, high)
            case tree.Call(name, arguments):
                return self._call(name, [self.value(argument, scope) for argument in arguments], scope)
            case tree.Dot():
                return self._dot(node, scope)
            case tree.Group(base, name):
                entity = self.schema.entities.get(name)
                return self.value(base, scope).map(
                    lambda a: self.attributes(scope).group(a, entity) if entity else NOTHING
                )
            case tree.Index():
                return self._index(node, scope)
            case tree.AggregateValue(elements):
                return listed([value for element in elements for value in self._repeated(element, scope)])
        return self._query(node, scope)

    def _repeated(self, element: tree.Element, scope: RuleScope) -> list[Value]:
        times = constant_of(self.value(element.repetition or tree.Constant(1), scope))
        if not (isinstance(times, Known) and isinstance(times.value, int) and 0 <= times.value <= 100):
            raise UntranslatableError("it repeats a member a computed number of times")
        return [self.value(element.value, scope)] * times.value

    def _name(self, name: str, scope: RuleScope) -> Value:
        if name in scope.variables:
            return scope.variables[name]
        if scope.entity and (attribute := scope.entity.attribute(name)):
            return scope.variables["self"].map(lambda owner: self.attributes(scope).of(owner, attribute))
        if constant := self.schema.constants.get(name):
            value = self.value(constant.value or tree.Constant(None), scope.entering(name))
            return self.algebra.converted(value, constant.type)
        if name in MATHEMATICAL_CONSTANTS:
            return Known(MATHEMATICAL_CONSTANTS[name])
        if (function := self._function(name, scope)) and not function.parameters:
            return self._call(name, [], scope)
        if (
            name in self.schema.entities
            and scope.extent
            and (name in scope.extents or name not in self.graph.schema_index.items)
        ):
            return scope.extent(self.schema.entities[name])
        if name in self.graph.schema_index.items:
            return Known(Enumeration(name))
        raise UntranslatableError(f"it uses the name {name} for something that is not a value here")

    def _dot(self, node: tree.Dot, scope: RuleScope) -> Value:
        attributes = self.attributes(scope)
        match node.base:
            case tree.Name(name) if name not in scope.variables and self._names_enumeration(name, scope):
                return Known(Enumeration(node.name))
            case tree.Group(base, name) if entity := self.schema.entities.get(name):
                return self.value(base, scope).map(lambda owner: attributes.in_group(owner, entity, node.name))
        likely = self._tested(node.base, scope)
        return self.value(node.base, scope).map(lambda owner: attributes.named(owner, node.name, likely))

    def _tested(self, node: tree.Expression, scope: RuleScope) -> tuple[Entity, ...]:
        names = sorted(self.schema.unqualified(name) or "" for tested, name in scope.tested if tested == node)
        return tuple(self.schema.entities[name] for name in names if name in self.schema.entities)

    def _names_enumeration(self, name: str, scope: RuleScope) -> bool:
        attribute = scope.entity and scope.entity.attribute(name)
        if attribute and isinstance(self.schema.base_type(attribute.type), tree.NamedType):
            return False
        return isinstance(self.schema.base_type(tree.NamedType(name)), tree.EnumerationType)

    def _index(self, node: tree.Index, scope: RuleScope) -> Value:
        position = scope.variables.get(node.index.name) if isinstance(node.index, tree.Name) else None
        if isinstance(position, LoopIndex) and position.is_in(node.base, scope) and node.end is None:
            return position.member
        match node.index:
            case tree.Operation("+", tree.Name(name), tree.Constant(int(ahead))) if node.end is None and ahead > 0:
                position = scope.variables.get(name)
                if isinstance(position, LoopIndex) and position.is_in(node.base, scope) and position.rest:
                    return position.rest.at(ahead)

        def member(base: Atom) -> Value:
            if node.end is not None or "string" in self.families.of(base) or "binary" in self.families.of(base):
                raise UntranslatableError("it takes a part of a string")
            return self.graph.aggregate(base).map(at)

        def at(aggregate: Atom) -> Value:
            assert isinstance(aggregate, SymbolicAggregate)
            is_last = node.index in [tree.Call(name, (node.base,)) for name in ("sizeof", "hiindex")]
            if is_last and isinstance(aggregate, RdfList) and aggregate.first_index == 1:
                return aggregate.last()
            if node.base in scope.singletons and node.index == tree.Constant(1) and aggregate.kind != "array":
                return aggregate.sole()
            return self.algebra.with_constant_sizes(self.value(node.index, scope)).map(
                lambda index: _at(aggregate, index)
            )

        return self.value(node.base, scope).map(member)

    def _query(self, node: tree.Query, scope: RuleScope) -> Value:
        def select(source: Atom) -> SymbolicAggregate:
            assert isinstance(source, SymbolicAggregate)
            if source.kind == "array":
                raise UntranslatableError("it queries an array")
            if isinstance(source, TypeSet) and (names := self._type_names_selected(node, scope)) is not None:
                return source.among(names)
            kept = source.keeping(partial(self.is_selected, node, scope), node.variable)
            if not tested or not isinstance(kept, ComputedAggregate):
                return kept
            return replace(kept, finder=lambda visit, hint: kept.some(lambda m, key: visit(noted(m), key), hint))

        def noted(member: Value) -> Value:
            return replace(member, tested=member.tested + tested) if isinstance(member, TermValue) else member

        tested = self._tested(tree.Name(node.variable), RuleScope().assuming(node.condition, True))
        return self.algebra.aggregate(self.value(node.source, scope)).map(select)

    def _type_names_selected(self, query: tree.Query, scope: RuleScope) -> list[str] | None:
        """The type names that a QUERY selects, if its condition is on the name alone.

        A long form has thousands of names, so each is tested only once.
        """
        if not names_in(query.condition) <= {query.variable} or scope.functions:
            return None
        key = query.variable, repr(query.condition)
        if key not in self._selected_names:
            with work_limit():  # By itself, so that the first rule to ask is not charged more than the others.
                outcomes = {name: self.is_selected(query, scope, Known(name)) for name in self.types.every_name}
            is_fixed = all(outcome is TRUE or outcome is FALSE for outcome in outcomes.values())
            self._selected_names[key] = [name for name in outcomes if outcomes[name] is TRUE] if is_fixed else None
        return self._selected_names[key]

    def is_selected(self, query: tree.Query, scope: RuleScope, member: Value) -> Formula:
        return member.bind(lambda atom: self.holds(query.condition, scope.binding(query.variable, atom)))

    def _operation(self, node: tree.Operation, scope: RuleScope) -> Value:
        operator = node.operator
        if operator in ("and", "or", "xor"):
            return self._connective(node, scope)
        if operator in ("=", "<>") and (equal := self._idiom(node, scope)) is not None:
            return equal if operator == "=" else opposite(equal)
        left, right = self.value(node.left, scope), self.value(node.right, scope)
        if operator in _RELATIONS:
            return self.comparisons.compare(operator, left, right)
        if operator == "in":
            return self.comparisons.member(left, self.algebra.aggregate(right))
        return self.comparisons.like(left, right) if operator == "like" else self.algebra.operate(operator, left, right)

    def _connective(self, node: tree.Operation, scope: RuleScope) -> Truth:
        is_and = node.operator == "and"
        if node.operator == "xor":
            one, other = self.truth(node.left, scope), self.truth(node.right, scope)
            return Truth(
                lambda: any_of(all_of(one.true(), other.false()), all_of(one.false(), other.true())),
                lambda: any_of(all_of(one.true(), other.true()), all_of(one.false(), other.false())),
            )
        # One side matters only where the other does not decide.
        scope = scope.assuming(node, is_and)
        sides = [self.truth(node.left, scope), self.truth(node.right, scope)]
        return Truth(
            lambda: join(is_and, (s.true() for s in sides)), lambda: join(not is_and, (s.false() for s in sides))
        )

    def _idiom(self, node: tree.Operation, scope: RuleScope) -> Truth | None:
        """The equalities that say "all members pass" and "it is of no subtype"."""
        for one, other in ((node.left, node.right), (node.right, node.left)):
            match one, other:
                case tree.Call("sizeof", (tree.Query() as query,)), tree.Call("sizeof", (every,)) if (
                    query.source == every
                ):
                    source = self.algebra.aggregate(self.value(every, scope))
                    return self.families.logical(source.map(partial(self._all_selected, query, scope)))
                case tree.Call("typeof", (tree.Group(base, name),)), tree.Call("typeof", (typed,)) if base == typed:
                    if entity := self.schema.entities.get(name):
                        value = self.value(base, scope)
                        both_empty = Known(True).only_if(negate(value.exists()))
                        return self.families.logical(both_empty.or_else(value.map(partial(self._is_only, entity))))
        return None

    def _all_selected(self, query: tree.Query, scope: RuleScope, source: Atom) -> Value:
        assert isinstance(source, SymbolicAggregate)
        if source.kind == "array":  # A QUERY keeps an array's size.
            return Known(True)
        return Boolean(
            lambda: negate(source.some(lambda m, _: negate(self.is_selected(query, scope, m)), query.variable))
        )

    def _is_only(self, entity: Entity, atom: Atom) -> Value:
        if not isinstance(atom, TermValue):
            raise UntranslatableError("it compares the types of values that need not be instances")
        is_only = Boolean(lambda: all_of(self.graph.is_a(atom, entity), self.types.is_only(atom, entity)))
        return is_only.only_if(negate(self.graph.is_opaque(atom)))

    def _function(self, name: str, scope: RuleScope) -> tree.Algorithm | None:
        algorithm = scope.functions.get(name) or self.schema.algorithms.get(name)
        return algorithm if algorithm and algorithm.kind == "function" else None

    def _call(self, name: str, arguments: list[Value], scope: RuleScope) -> Value:
        if ARITIES.get(name) == len(arguments):
            return built_ins.call(self, name, arguments)
        if (function := self._function(name, scope)) and len(function.parameters) == len(arguments):
            return later(lambda: self._inlined(function, arguments, scope))
        if entity := self.schema.entities.get(name):
            slots = self.schema.instance_type(name).slots
            if len(arguments) in (len(slots), len(entity.positional)):
                pairs = zip(slots[len(slots) - len(arguments) :], arguments, strict=True)
                return ConstructedEntity((entity,), {a: self.algebra.converted(value, a.type) for a, value in pairs})
        raise UntranslatableError(f"it calls {name}, which is not a function or an entity with that many parameters")

    def _inlined(self, function: tree.Algorithm, arguments: list[Value], scope: RuleScope) -> Value:
        for place, (parameter, argument) in enumerate(zip(function.parameters, arguments, strict=True)):
            if (
                self.graph.schema_index.entities_of(parameter.type)
                and argument is not NOTHING
                and not isinstance(argument, Atom)
            ):
                # An instance is reached once, however often the function reads it.
                def given(value: Value, place: int = place) -> Value:
                    return self._inlined(function, [*arguments[:place], value, *arguments[place + 1 :]], scope)

                return _split(argument, given)
        inner = scope.entering(function.name)
        if function.name in scope.functions:
            inner = replace(inner, variables=scope.variables, functions=scope.functions)
        for parameter, argument in zip(function.parameters, arguments, strict=True):
            inner = inner.binding(parameter.name, self.algebra.converted(argument, parameter.type))
        return self.algebra.converted(self.interpreter.enter(function, inner).value, function.result)


def _split(argument: Value, given: Callable[[Value], Value]) -> Value:
    return Lazy(lambda then: argument.either(lambda atom: given(atom).bind(then), given(NOTHING).bind(then)))


def _at(aggregate: SymbolicAggregate, index: Atom) -> Value:
    if not isinstance(index, Known):
        raise UntranslatableError("it indexes an aggregate at a place that it computes")
    place = whole(index.value)
    return NOTHING if place is None else aggregate.at(place)
