"""Shortens a formula with what is known at each place in it: classes, and values that are already bound."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from stepgraph.rdf.shacl.rules.chains import yields
from stepgraph.rdf.shacl.rules.formulas import (
    FALSE,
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
    Term,
    Test,
    Variable,
    Yield,
    all_of,
    join,
    negate,
    parts_of,
    reverse,
    same,
)


@dataclass(slots=True)
class _Assumptions:
    renamed: dict[Variable, Term] = field(default_factory=dict)
    reached: dict[tuple[Term, Path], Variable] = field(default_factory=dict)
    classes: dict[tuple[Term | tuple[Term, Path], Iri | Literal], bool] = field(default_factory=dict)
    """Whether a term, or the one value of a path from a term, is of a class."""

    def term(self, term: Term) -> Term:
        if isinstance(term, Apply):
            arguments = (_simplify(a, self) if isinstance(a, Formula) else self.term(a) for a in term.arguments)
            return Apply(term.template, tuple(arguments))
        return self.renamed.get(term, term) if isinstance(term, Variable) else term

    def renaming(self, variable: Variable, term: Term) -> _Assumptions:
        return _Assumptions(self.renamed | {variable: term}, self.reached, self.classes)

    def assuming(self, fact: Formula) -> _Assumptions:
        match fact:
            case IsA(term, (only,)):
                return _Assumptions(self.renamed, self.reached, self.classes | {(term, only): True})
            case Not(IsA(term, options)):
                return _Assumptions(
                    self.renamed, self.reached, self.classes | {(term, option): False for option in options}
                )
            case Step(origin, path, variable, IsA(term, (only,)), True) if term is variable:
                return _Assumptions(self.renamed, self.reached, self.classes | {((origin, path), only): True})
        return self


def simplify(formula: Formula) -> Formula:
    return _fuse(_simplify(formula, _Assumptions()))


def _simplify(formula: Formula, known: _Assumptions) -> Formula:
    match formula:
        case Junction(conjunction, parts):
            return _junction(conjunction, parts, known)
        case Not(operand):
            return negate(_simplify(operand, known))
        case IsA(term, options):
            term = known.term(term)
            states = [known.classes.get((term, option)) for option in options]
            open_ = tuple(option for option, state in zip(options, states, strict=True) if state is None)
            return TRUE if any(states) else IsA(term, open_) if open_ else FALSE
        case Among(term, options):
            return Among(known.term(term), options)
        case Same(left, right):
            return same(known.term(left), known.term(right))
        case Test(template, opposite, arguments):
            return Test(template, opposite, tuple(map(known.term, arguments)))
        case Connected(origin, path, target):
            return Connected(known.term(origin), path, known.term(target))
        case Yield(terms):
            return Yield(tuple(map(known.term, terms)))
        case Count(members, variable, body):
            # A sub-select must not come to depend on more variables of the query around it.
            members = _simplify(members, replace(known, reached={}))
            count = Variable(variable.hint)
            body = _simplify(body, known.renaming(variable, count))
            return FALSE if body is FALSE or members is FALSE else Count(members, count, body)
    assert isinstance(formula, Step)
    return _step(formula, known)


def _junction(conjunction: bool, parts: tuple[Formula, ...], known: _Assumptions) -> Formula:
    done = []
    for part in sorted(_merge_steps(conjunction, parts, known), key=lambda part: not _is_class_test(part)):
        done.append(_simplify(part, known))
        known = known.assuming(done[-1] if conjunction else negate(done[-1]))
    return join(conjunction, done)


def _is_class_test(formula: Formula) -> bool:
    return isinstance(formula.operand if isinstance(formula, Not) else formula, IsA)


def _merge_steps(conjunction: bool, parts: tuple[Formula, ...], known: _Assumptions) -> list[Formula]:
    """Take a step once where several parts begin with it."""
    merged: list[Formula] = []
    places: dict[tuple[Term, Path, bool], int] = {}
    for part in parts:
        negated = isinstance(part, Not)
        new = part.operand if isinstance(part, Not) else part
        both = conjunction != negated
        if not isinstance(new, Step) or (both and not new.single):
            merged.append(part)
            continue
        place = places.setdefault((known.term(new.origin), new.path, negated), len(merged))
        if place == len(merged):
            merged.append(part)
            continue
        old = negate(merged[place]) if negated else merged[place]
        assert isinstance(old, Step)
        body = _simplify(new.body, _Assumptions({new.variable: old.variable}))
        one = Step(old.origin, old.path, old.variable, join(both, [old.body, body]), old.single and new.single)
        merged[place] = Not(one) if negated else one
    return merged


def _step(formula: Step, known: _Assumptions) -> Formula:
    origin = known.term(formula.origin)
    if (origin, formula.path) in known.reached:
        return _simplify(formula.body, known.renaming(formula.variable, known.reached[origin, formula.path]))
    variable = Variable(formula.variable.hint)
    inner = known.renaming(formula.variable, variable)
    if formula.single:
        way = origin, formula.path
        classes = {(variable, class_): state for (subject, class_), state in known.classes.items() if subject == way}
        inner = _Assumptions(inner.renamed, known.reached | {way: variable}, known.classes | classes)
    body = _simplify(formula.body, inner)
    return FALSE if body is FALSE else Step(origin, formula.path, variable, body, formula.single)


def _fuse(formula: Formula) -> Formula:
    """Join steps into one path where nothing is asked of the node between them."""
    match formula:
        case Junction(conjunction, parts):
            return join(conjunction, map(_fuse, parts))
        case Not(operand):
            return negate(_fuse(operand))
        case Count(members, variable, body):
            return Count(_fuse(members), variable, _fuse(body))
        case Step(origin, path, variable, body, single):
            body = _fuse(body)
            if any(isinstance(part, Connected) for part in parts_of(body)):
                taken = (Connected(origin, path, variable), Connected(variable, reverse(path), origin))
                body = all_of(*(part for part in parts_of(body) if part not in taken))
            return _fuse_step(Step(origin, path, variable, body, single))
    return formula


def _fuse_step(outer: Step) -> Formula:
    using = [part for part in parts_of(outer.body) if outer.variable in part.free]
    others = [part for part in parts_of(outer.body) if outer.variable not in part.free]
    if len(using) != 1 or any(map(yields, others)):
        return outer
    variable = outer.variable
    match using[0]:
        case Step(origin, path, inner, body, single) if origin is variable and variable not in body.free:
            return all_of(*others, Step(outer.origin, outer.path + path, inner, body, single and outer.single))
        case Connected(origin, path, target) if origin is variable and target is not variable:
            return all_of(*others, Connected(outer.origin, outer.path + path, target))
        case Same(Variable() as left, Variable() as right):
            return all_of(*others, Connected(outer.origin, outer.path, right if left is variable else left))
        case Among(term, (Iri() as only,)) if term is variable:
            return all_of(*others, Connected(outer.origin, outer.path, only))
    return outer
