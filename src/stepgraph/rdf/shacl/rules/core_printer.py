"""Prints formulas as SHACL Core: a shape that a node conforms to exactly if the formula holds of it."""

from __future__ import annotations

from typing import Final

from stepgraph.rdf import terms
from stepgraph.rdf.shacl.helper_shapes import NOT_A_NUMBER, NUMBER, UNKNOWN_OR_MISSING
from stepgraph.rdf.shacl.rules.chains import chain_of
from stepgraph.rdf.shacl.rules.core_paths import only_property, shacl_path
from stepgraph.rdf.shacl.rules.errors import NotCoreError
from stepgraph.rdf.shacl.rules.formulas import (
    THIS,
    TRUE,
    Among,
    Apply,
    Connected,
    Count,
    Formula,
    Iri,
    IsA,
    Junction,
    Literal,
    Not,
    Path,
    Same,
    Step,
    Test,
    Variable,
    Yield,
    all_of,
    join,
    negate,
    parts_of,
    relation,
    reverse,
)
from stepgraph.rdf.shacl.rules.graph_patterns import GraphPatterns
from stepgraph.rdf.shacl.rules.number_ranges import Range, compares_with_constants, count_ranges, holds_at, ranges_of
from stepgraph.rdf.shacl.rules.variable_separation import separated
from stepgraph.rdf.shacl.shape import any_of, as_constraints, every_one_of, instance_of, negated, reported_whole, short
from stepgraph.rdf.shacl.turtle import Node, Statements, double

_MAX_DEPTH: Final = 10
"""The limit on nesting shapes within shapes. pySHACL stops at 15, and the helper shapes take a few more."""
_SHAPE_LISTS: Final = ("sh:or", "sh:and")
_SHAPE_VALUED: Final = ("sh:not", "sh:node", "sh:property", "sh:qualifiedValueShape")
_NODE_KINDS: Final = {"isIRI({})": "sh:IRI", "isLiteral({})": "sh:Literal"}


def core_shape(violation: Formula, graph: GraphPatterns) -> Statements:
    """The shape that the focus breaks exactly if `violation` holds. Raises `NotCoreError` if Core has none."""
    shape = reported_whole(_CorePrinter(graph).shape(negate(separated(violation)), THIS))
    if _depth(shape) > _MAX_DEPTH:
        raise NotCoreError
    return shape


def _depth(shape: Node) -> int:
    inner: list[Node] = []
    for predicate, object_ in shape if isinstance(shape, list) else ():
        if predicate in _SHAPE_LISTS and isinstance(object_, tuple):
            inner += object_
        elif predicate in _SHAPE_VALUED:
            inner.append(object_)
    return 1 + max(map(_depth, inner), default=0)


def _signed(shape: Statements, holds: bool) -> Statements:
    return shape if holds else negated(shape)


class _CorePrinter:
    def __init__(self, graph: GraphPatterns) -> None:
        self._vocabulary = graph.vocabulary
        self._opaque = {Iri(name) for name in graph.opaque}

    def shape(self, formula: Formula, focus: Variable) -> Statements:
        if not formula.free <= {focus}:
            raise NotCoreError
        if formula.free and compares_with_constants(formula, focus):
            return _number(formula)
        operand = formula.operand if isinstance(formula, Not) else formula
        holds = operand is formula
        match operand:
            case Junction():
                return self._junction(operand, focus)
            case IsA(subject, classes) if subject is focus:
                return self._classes(classes, holds)
            case Among(subject, options) if subject is focus:
                return _signed([("sh:in", tuple(map(self._term, options)))], holds)
            case Same(subject, Literal() as constant) if subject is focus:
                return _signed([("sh:in", (self._term(constant),))], holds)
            case Connected(origin, path, Iri() as target) if origin is focus:
                return _signed([self._path(path), ("sh:hasValue", self._term(target))], holds)
            case Connected(origin, path, target) if origin is focus and target is focus:
                return _signed(self._leads_elsewhere(path), not holds)
            case Step(origin, path, variable, Connected(other_origin, other, target)) if (
                origin is other_origin is focus and target is variable
            ):
                return _signed(self._disjoint(path, other), not holds)
            case Step(origin) if origin is focus:
                return self._some(operand) if holds else self._none(operand)
            case Count():
                return self._count(operand, focus, holds)
            case Test():
                return self._test(operand, focus)
        raise NotCoreError

    def _term(self, term: Iri | Literal) -> str:
        if isinstance(term, Iri):
            return short(self._vocabulary, term.text)
        if not isinstance(term.value, str):
            return str(term.value).lower()
        return terms.string(term.value) + (f"^^{short(self._vocabulary, term.datatype)}" if term.datatype else "")

    def _path(self, path: Path) -> tuple[str, Node]:
        return "sh:path", shacl_path(path, self._vocabulary)

    def _junction(self, formula: Junction, focus: Variable) -> Statements:
        numeric = [part for part in formula.parts if compares_with_constants(part, focus)]
        shapes = [self.shape(part, focus) for part in formula.parts if part not in numeric]
        shapes += [_number(join(formula.conjunction, numeric))] if numeric else []
        return every_one_of(shapes) if formula.conjunction else any_of(shapes)

    def _classes(self, classes: tuple[Iri | Literal, ...], holds: bool) -> Statements:
        has_opaque = self._opaque.issubset(classes)
        options = instance_of([self._term(name) for name in classes if not (has_opaque and name in self._opaque)])
        if has_opaque:
            options.append(UNKNOWN_OR_MISSING)
        return any_of(options) if holds else negated(options[0] if len(options) == 1 else any_of(options))

    def _of_each_value(self, formula: Formula, value: Variable) -> Statements:
        shape = self.shape(formula, value)
        # Beside an sh:path, sh:disjoint would compare with a property of the focus, and not of the value.
        is_pair = any(predicate == "sh:disjoint" for predicate, _ in shape) and shape[0][0] != "sh:path"
        return [("sh:node", shape)] if is_pair else as_constraints(shape)

    def _some(self, link: Step) -> Statements:
        if link.single or link.body is TRUE:
            return [self._path(link.path), ("sh:minCount", "1"), *self._of_each_value(link.body, link.variable)]
        return self._between(link, 1, None)

    def _none(self, link: Step) -> Statements:
        if link.body is TRUE:
            return self._between(link, 0, 0)
        return [self._path(link.path), *self._of_each_value(negate(link.body), link.variable)]

    def _between(self, link: Step, low: int, high: int | None) -> Statements:
        """The number of values that meet the step's condition lies between `low` and `high`."""
        shape, names = [self._path(link.path)], ("sh:minCount", "sh:maxCount")
        if link.body is not TRUE:
            shape.append(("sh:qualifiedValueShape", self.shape(link.body, link.variable)))
            names = ("sh:qualifiedMinCount", "sh:qualifiedMaxCount")
        limits = _limits(names, low, high)
        return shape + limits if limits else []

    def _count(self, counting: Count, focus: Variable, holds: bool) -> Statements:
        chain, size = chain_of(counting.members), counting.variable
        if chain is None or len(chain.steps) != 1 or not compares_with_constants(counting.body, size):
            raise NotCoreError
        link = chain.steps[0]
        if link.origin is not focus or chain.terms != (link.variable,):
            raise NotCoreError
        parts = parts_of(separated(all_of(*chain.filters)))
        if outside := [part for part in parts if link.variable not in part.free]:
            own = all_of(*(part for part in parts if link.variable in part.free), Yield(chain.terms))
            whole = all_of(*outside, Count(Step(focus, link.path, link.variable, own), size, counting.body))
            return self.shape(whole if holds else negate(whole), focus)
        counted = Step(focus, link.path, link.variable, all_of(*parts))
        condition = all_of(relation(size, ">", Literal(0)), counting.body)
        inside, beyond = count_ranges(condition), count_ranges(negate(condition))
        wanted, unwanted = (inside, beyond) if holds else (beyond, inside)
        if len(wanted) > len(unwanted) == 1:
            return negated(self._between(counted, *unwanted[0]))
        options = [self._between(counted, *limits) for limits in wanted]
        return options[0] if len(options) == 1 else any_of(options)

    def _disjoint(self, one: Path, other: Path) -> Statements:
        for path, second in ((one, other), (other, one)):
            if name := only_property(second):
                return [self._path(path), ("sh:disjoint", short(self._vocabulary, name))]
        raise NotCoreError

    def _leads_elsewhere(self, path: Path) -> Statements:
        """The path does not lead back to the node that it starts from."""
        if name := only_property(path):
            return [("sh:disjoint", short(self._vocabulary, name))]
        if len(path) == 1:
            raise NotCoreError
        return self._disjoint(path[:1], reverse(path[1:]))

    def _test(self, test: Test, focus: Variable) -> Statements:
        holds = not test.template.startswith("!")
        template = test.template if holds else test.opposite
        if compares_with_constants(test, Apply("STRLEN(STR({}))", (focus,))):
            return any_of(_limits(("sh:minLength", "sh:maxLength"), *limits) for limits in count_ranges(test))
        match test.arguments:
            case (subject,) if subject is focus and template in _NODE_KINDS:
                return _signed([("sh:nodeKind", _NODE_KINDS[template])], holds)
            case (Apply("DATATYPE({})", (subject,)), Iri() as datatype) if subject is focus:
                return _signed([("sh:datatype", self._term(datatype))], template == "{} = {}")
            case (Apply("STR({})", (subject,)), Literal() as pattern) if subject is focus and "REGEX" in template:
                return _signed([("sh:pattern", self._term(pattern))], holds)
        raise NotCoreError


def _limits(names: tuple[str, str], low: int, high: int | None) -> Statements:
    return [(name, str(limit)) for name, limit in zip(names, (low or None, high), strict=True) if limit is not None]


def _number(formula: Formula) -> Statements:
    options: list[Node] = [_bounds(each) or NUMBER for each in ranges_of(formula)]
    return any_of([*options, NOT_A_NUMBER] if holds_at(formula, None) else options)


def _bounds(numbers: Range) -> Statements:
    ends = (("min", numbers.low), ("max", numbers.high))
    return [(f"sh:{end}{'Exclusive' if at[1] else 'Inclusive'}", _numeral(at[0])) for end, at in ends if at]


def _numeral(number: float) -> str:
    """A fraction is a double, as it is in the data, so that 0.1 equals 0.1."""
    if number == int(number) and (isinstance(number, int) or abs(number) < 2**53):
        return str(int(number))
    return double(number)
