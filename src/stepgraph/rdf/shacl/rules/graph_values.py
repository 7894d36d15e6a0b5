"""EXPRESS values whose content is in the graph.

`value.bind(then)` gives the formula "the value is determinate, and `then` holds of it". It adds the steps that reach
the value in the graph, and calls `then` with an `Atom` for each form that the value can take.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Final, TypeAlias, TypeVar

from stepgraph.base.values import UNKNOWN
from stepgraph.express import tree
from stepgraph.express.schema import Attribute, Entity
from stepgraph.rdf.shacl.rules.errors import UntranslatableError
from stepgraph.rdf.shacl.rules.formulas import (
    FALSE,
    TRUE,
    Formula,
    Term,
    all_of,
    any_of,
    exclusive,
    join,
    negate,
)
from stepgraph.rdf.shacl.rules.work_limit import spend

Then: TypeAlias = Callable[["Atom"], Formula]
Deferred: TypeAlias = Callable[[], Formula]
_T = TypeVar("_T")


def _once(make: Callable[[], _T]) -> Callable[[], _T]:
    """Caches the result, as `functools.cache` would if it did not take longer to set up than most of these to run."""
    made: list[_T] = []

    def get() -> _T:
        if not made:
            made.append(make())
        return made[0]

    return get


class Value:
    """Any EXPRESS value. It is no `ABC`, which would make each of the many `isinstance` tests several times slower."""

    @abstractmethod
    def bind(self, then: Then) -> Formula: ...

    def map(self, change: Callable[[Atom], Value]) -> Value:
        return Lazy(lambda then: self.bind(lambda atom: change(atom).bind(then)))

    def either(self, then: Then, otherwise: Formula) -> Formula:
        """The formula of `bind`, with `otherwise` holding where the value is indeterminate."""
        if otherwise is FALSE:
            return self.bind(then)
        if otherwise is TRUE:
            return negate(self.bind(lambda atom: negate(then(atom))))
        return any_of(self.bind(then), all_of(negate(self.exists()), otherwise))

    def exists(self) -> Formula:
        return self.bind(lambda _: TRUE)

    def or_else(self, substitute: Value) -> Value:
        return Lazy(lambda then: self.either(then, substitute.bind(then)))

    def only_if(self, condition: Formula) -> Value:
        return choose(condition, self, NOTHING)


class Atom(Value):
    """One determinate value."""

    def bind(self, then: Then) -> Formula:
        return then(self)

    def map(self, change: Callable[[Atom], Value]) -> Value:
        return later(lambda: change(self))


class Lazy(Value):
    def __init__(self, binder: Callable[[Then], Formula]) -> None:
        self._binder = binder
        self._exists: Formula | None = None

    def bind(self, then: Then) -> Formula:
        spend()
        return self._binder(then)

    def exists(self) -> Formula:
        if self._exists is None:
            self._exists = super().exists()
        return self._exists


class _Nothing(Value):
    def bind(self, then: Then) -> Formula:
        return FALSE

    def map(self, change: Callable[[Atom], Value]) -> Value:
        return self


NOTHING: Final[Value] = _Nothing()


@dataclass(frozen=True, eq=False)
class Unusable(Value):
    """A value that SHACL cannot express. That matters only if the rule reads it."""

    reason: str

    def bind(self, then: Then) -> Formula:
        raise UntranslatableError(self.reason)


@dataclass(eq=False)
class Known(Atom):
    """A string, number, logical, binary or enumeration item that the schema's text gives."""

    value: Any

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Known) and type(self.value) is type(other.value) and self.value == other.value

    def __hash__(self) -> int:
        return hash(self.value)

    @property
    def key(self) -> tuple[bool, Any]:
        """The same for constants that EXPRESS finds equal: for 1 and 1.0, but not for 1 and TRUE."""
        return isinstance(self.value, bool), self.value


def are_distinct_constants(values: Sequence[Value | None]) -> bool:
    return len({value.key for value in values if isinstance(value, Known)}) == len(values)


@dataclass(unsafe_hash=True)
class TermValue(Atom):
    """A node or literal of the graph, or a computed literal."""

    term: Term
    type: tree.Type
    checked: bool = False
    """Whether the query has made sure that it is of `type`."""
    type_beside: tuple[Term, str] | None = None
    """The subject and property that name the type of an ARM's plain measure."""
    tested: tuple[Entity, ...] = ()
    """Entities that a QUERY has found it to be of."""


@dataclass(frozen=True, eq=False)
class ConstructedEntity(Atom):
    """What an entity constructor gives."""

    entities: tuple[Entity, ...]
    attributes: dict[Attribute, Value]


class Truth(Value):
    """A LOGICAL, as the conditions under which it is TRUE and FALSE. Each is worked out only if it is needed."""

    def __init__(self, true: Deferred, false: Deferred) -> None:
        self.true, self.false = _once(true), _once(false)

    def bind(self, then: Then) -> Formula:
        unknown = then(Known(UNKNOWN))
        arms = [(self.true, then(Known(True))), (self.false, then(Known(False)))]
        return exclusive([(condition(), result) for condition, result in arms if result != unknown], unknown)


class Boolean(Truth):
    def __init__(self, true: Deferred) -> None:
        super().__init__(true, lambda: negate(self.true()))

    def bind(self, then: Then) -> Formula:
        yes, no = then(Known(True)), then(Known(False))
        return yes if yes == no else exclusive([(self.true(), yes)], no)


@dataclass(eq=False)
class Conditional(Value):
    """A value that depends on conditions, of which at most one holds."""

    arms: tuple[tuple[Formula, Value], ...]
    otherwise: Value

    def bind(self, then: Then) -> Formula:
        return exclusive([(condition, value.bind(then)) for condition, value in self.arms], self.otherwise.bind(then))


def choose(condition: Formula, then: Value, otherwise: Value) -> Value:
    if condition is TRUE:
        return then
    return otherwise if condition is FALSE or then == otherwise else Conditional(((condition, then),), otherwise)


def choose_among(arms: Sequence[tuple[Formula, Value]], otherwise: Value) -> Value:
    for condition, value in arms:
        if condition is TRUE:
            return value
    live = tuple((condition, value) for condition, value in arms if condition is not FALSE and value != otherwise)
    return Conditional(live, otherwise) if live else otherwise


def one_of(values: Sequence[Value]) -> Value:
    """Whichever of the values is determinate; at most one may be."""
    return values[0] if len(values) == 1 else Lazy(lambda then: join(False, (value.bind(then) for value in values)))


def later(make: Callable[[], Value]) -> Value:
    """A value that is made when it is first read, so that what is never read cannot fail."""
    made = _once(make)
    return Lazy(lambda then: made().bind(then))


def constant_of(value: Value) -> Atom | None:
    """The atom that a value always is, whatever the graph."""
    atoms: list[Atom] = []

    def note(atom: Atom) -> Formula:
        atoms.append(atom)
        return TRUE if atom == atoms[0] else FALSE

    return atoms[0] if value.bind(note) is TRUE else None
