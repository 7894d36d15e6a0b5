"""Two-valued formulas over a graph: the form of a rule before it is printed as SHACL Core or SPARQL.

Negation is pushed down to the leaves, and the constructors fold constants, so build formulas only through them.
Nothing here is changed once it is made. The classes are not frozen only because frozen ones are much slower to make.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Final, TypeAlias

from stepgraph.rdf.shacl.rules.errors import TOO_LONG, UntranslatableError
from stepgraph.rdf.shacl.rules.work_limit import spend

MAX_NODES: Final = 1200
"""Stops a formula that is growing exponentially, long before it is printed."""


@dataclass(eq=False, slots=True)
class Variable:
    hint: str


THIS: Final = Variable("this")


@dataclass(slots=True, unsafe_hash=True)
class Iri:
    text: str


@dataclass(slots=True, unsafe_hash=True)
class Literal:
    value: str | int | float | bool
    datatype: str | None = None


@dataclass(slots=True, unsafe_hash=True)
class Apply:
    """A SPARQL expression; `template` has one `{}` for each argument."""

    template: str
    arguments: tuple[Term | Formula, ...]


Term: TypeAlias = Variable | Iri | Literal | Apply


@dataclass(slots=True, unsafe_hash=True)
class Hop:
    """One element of a property path: any of `properties` (or whole paths); with `excluded`, any other."""

    properties: tuple[str | Path, ...]
    backwards: bool = False
    repeat: str = ""
    excluded: bool = False


Path: TypeAlias = tuple[Hop, ...]


def path_of(*properties: str) -> Path:
    return tuple(Hop((name,)) for name in properties)


def any_path(paths: Iterable[Path]) -> Path:
    """One path that leads wherever any of these does."""
    options = [part for path in dict.fromkeys(paths) for part in _alternatives(path)]
    return (Hop(tuple(dict.fromkeys(option for option in options if option)), repeat="?" if () in options else ""),)


def _alternatives(path: Path) -> tuple[str | Path, ...]:
    return path[0].properties if len(path) == 1 and path[0] == Hop(path[0].properties) else (path,)


def reverse(path: Path) -> Path:
    return tuple(Hop(hop.properties, not hop.backwards, hop.repeat, hop.excluded) for hop in reversed(path))


_NO_VARIABLES: Final[frozenset[Variable]] = frozenset()


def variables_in(item: Term | Formula) -> frozenset[Variable]:
    return _free_and_size((item,))[0]


def _free_and_size(parts: tuple[Term | Formula, ...]) -> tuple[frozenset[Variable], int]:
    free, size = _NO_VARIABLES, 0
    for part in parts:
        if isinstance(part, Formula):
            inner, size = part.free, size + part.size
        elif type(part) is Variable:
            inner = frozenset((part,))
        elif type(part) is Apply:
            inner, more = _free_and_size(part.arguments)
            size += more
        else:
            continue
        free = free | inner if free else inner
    return free, size


@dataclass(slots=True, unsafe_hash=True)
class Formula:
    free: frozenset[Variable] = field(init=False, compare=False, repr=False)
    size: int = field(init=False, compare=False, repr=False)

    def _measure(self, *parts: Term | Formula, binds: Variable | None = None) -> None:
        spend()
        free, size = _free_and_size(parts)
        if size >= MAX_NODES:
            raise UntranslatableError(TOO_LONG)
        self.free, self.size = free - {binds} if binds in free else free, size + 1


@dataclass(slots=True, unsafe_hash=True)
class Junction(Formula):
    conjunction: bool
    parts: tuple[Formula, ...]

    def __post_init__(self) -> None:
        self._measure(*self.parts)


TRUE: Final[Formula] = Junction(True, ())
FALSE: Final[Formula] = Junction(False, ())


@dataclass(slots=True, unsafe_hash=True)
class Not(Formula):
    operand: Formula

    def __post_init__(self) -> None:
        self._measure(self.operand)


@dataclass(slots=True, unsafe_hash=True)
class Test(Formula):
    """A comparison, with the template of its opposite. Guards beside it keep it from raising a SPARQL error."""

    template: str
    opposite: str
    arguments: tuple[Term, ...]

    def __post_init__(self) -> None:
        self._measure(*self.arguments)


@dataclass(slots=True, unsafe_hash=True)
class Same(Formula):
    """Two terms are one node."""

    left: Term
    right: Term

    def __post_init__(self) -> None:
        self._measure(self.left, self.right)


@dataclass(slots=True, unsafe_hash=True)
class Among(Formula):
    """A term is one of some IRIs, or one of some strings."""

    term: Term
    options: tuple[Iri | Literal, ...]

    def __post_init__(self) -> None:
        self._measure(self.term)


@dataclass(slots=True, unsafe_hash=True)
class IsA(Formula):
    """A node states at least one of the classes."""

    term: Term
    options: tuple[Iri | Literal, ...]

    def __post_init__(self) -> None:
        self._measure(self.term)


@dataclass(slots=True, unsafe_hash=True)
class Connected(Formula):
    """A path joins two known terms."""

    origin: Term
    path: Path
    target: Term

    def __post_init__(self) -> None:
        self._measure(self.origin, self.target)


@dataclass(slots=True, unsafe_hash=True)
class Step(Formula):
    """`body` holds for some `variable` that the path leads to. A `single` path leads to at most one."""

    origin: Term
    path: Path
    variable: Variable
    body: Formula
    single: bool = False

    def __post_init__(self) -> None:
        self._measure(self.origin, self.body, binds=self.variable)


@dataclass(slots=True, unsafe_hash=True)
class Yield(Formula):
    """Marks the terms of a formula that are to be counted, or shown in a message."""

    terms: tuple[Term, ...]

    def __post_init__(self) -> None:
        self._measure(*self.terms)


@dataclass(slots=True, unsafe_hash=True)
class Count(Formula):
    """`members`, a chain of steps that yields one variable, has `variable` > 0 distinct solutions, and `body` holds."""

    members: Formula
    variable: Variable
    body: Formula

    def __post_init__(self) -> None:
        self._measure(self.members, self.body, binds=self.variable)


def truth(value: bool) -> Formula:
    return TRUE if value else FALSE


def negate(formula: Formula) -> Formula:
    if formula is TRUE:
        return FALSE
    if formula is FALSE:
        return TRUE
    if type(formula) is Junction:
        return join(not formula.conjunction, map(negate, formula.parts))
    if type(formula) is Not:
        return formula.operand
    if type(formula) is Test:
        return Test(formula.opposite, formula.template, formula.arguments)
    return Not(formula)


def all_of(*parts: Formula) -> Formula:
    return join(True, parts)


def any_of(*parts: Formula) -> Formula:
    return join(False, parts)


def join(conjunction: bool, parts: Iterable[Formula]) -> Formula:
    """Stops reading `parts` as soon as one decides the whole."""
    neutral, decisive = (TRUE, FALSE) if conjunction else (FALSE, TRUE)
    open_parts = []
    for part in parts:
        if part is decisive:
            return decisive
        if part is not neutral:
            open_parts.append(part)
    if len(open_parts) < 2:
        return open_parts[0] if open_parts else neutral
    kept = list(parts_of(open_parts[0], conjunction))
    for part in open_parts[1:]:
        for inner in parts_of(part, conjunction):
            if len(kept) >= 8:
                spend(len(kept) // 8)
            if not _is_among(inner, kept) and not _merge_options(kept, inner, conjunction):
                kept.append(inner)
    if len(kept) == 1:
        return kept[0]
    for part in kept:
        if type(part) is Not and _is_among(part.operand, kept):
            return decisive
    return Junction(conjunction, tuple(kept))


def _is_among(formula: Formula, others: list[Formula]) -> bool:
    size = formula.size
    return formula in [other for other in others if other.size == size]


def parts_of(formula: Formula, conjunction: bool = True) -> tuple[Formula, ...]:
    return formula.parts if isinstance(formula, Junction) and formula.conjunction == conjunction else (formula,)


def _merge_options(kept: list[Formula], part: Formula, conjunction: bool) -> bool:
    """Add the options of `part` to an earlier test of the same term, if there is one."""
    new = (part.operand if type(part) is Not else None) if conjunction else part
    if type(new) is not IsA and type(new) is not Among:
        return False
    for index, each in enumerate(kept):
        old = (each.operand if type(each) is Not else None) if conjunction else each
        if isinstance(old, type(new)) and old.term == new.term and type(old.options[0]) is type(new.options[0]):
            spend(len(old.options) // 4)
            pooled = type(new)(new.term, tuple(dict.fromkeys(old.options + new.options)))
            kept[index] = Not(pooled) if conjunction else pooled
            return True
    return False


def exclusive(arms: Iterable[tuple[Formula, Formula]], otherwise: Formula) -> Formula:
    """The result of the arm whose condition holds, of which there is at most one."""
    cases = [arm for arm in arms if arm[1] is not otherwise and arm[1] != otherwise]
    if not cases:
        return otherwise
    if len(cases) > 1:
        grouped: dict[Formula, list[Formula]] = {}
        for condition, result in cases:
            grouped.setdefault(result, []).append(condition)
        cases = [(join(False, conditions), result) for result, conditions in grouped.items()]
    if len(cases) == 1 and cases[0][1] is TRUE:
        return any_of(cases[0][0], otherwise)
    if otherwise is TRUE:
        return join(True, (any_of(negate(condition), result) for condition, result in cases))
    taken = join(False, (all_of(condition, result) for condition, result in cases))
    if otherwise is FALSE:
        return taken
    return any_of(taken, all_of(*(negate(condition) for condition, result in cases if result is not TRUE), otherwise))


def is_a(term: Term, classes: Iterable[str]) -> Formula:
    options = tuple(Iri(name) for name in dict.fromkeys(classes))
    return IsA(term, options) if options else FALSE


def same(left: Term, right: Term) -> Formula:
    if left == right:
        return TRUE
    if isinstance(left, Iri | Literal) and isinstance(right, Iri | Literal):
        return FALSE
    if isinstance(left, Iri | Literal):
        left, right = right, left
    return Among(left, (right,)) if isinstance(right, Iri) else Same(left, right)


def step(origin: Term, path: Path, hint: str, then: Callable[[Variable], Formula], *, single: bool = False) -> Formula:
    variable = Variable(hint)
    body = then(variable)
    return FALSE if body is FALSE else Step(origin, path, variable, body, single)


def has(origin: Term, path: Path, hint: str = "any") -> Formula:
    return step(origin, path, hint, lambda _: TRUE)


_OPPOSITES: Final = {"=": "!=", "!=": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}


def relation(left: Term, operator: str, right: Term) -> Formula:
    return Test(f"{{}} {operator} {{}}", f"{{}} {_OPPOSITES[operator]} {{}}", (left, right))


def predicate(function: str, *arguments: Term) -> Formula:
    template = f"{function}({', '.join('{}' for _ in arguments)})"
    return Test(template, "!" + template, arguments)


def requires(formula: Formula, evidence: Callable[[Formula], bool]) -> bool:
    """Whether `formula` can hold only if some part of it that is `evidence` holds."""
    if evidence(formula):
        return True
    match formula:
        case Junction(conjunction, parts):
            return (any if conjunction else all)(requires(part, evidence) for part in parts)
        case Step(body=body):
            return requires(body, evidence)
        case Count(members, _, body):
            return requires(members, evidence) or requires(body, evidence)
    return False
