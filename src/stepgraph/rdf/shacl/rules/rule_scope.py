"""What the names in an expression stand for."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from stepgraph.express import tree
from stepgraph.express.schema import Entity
from stepgraph.rdf.shacl.rules.errors import UntranslatableError
from stepgraph.rdf.shacl.rules.graph_values import NOTHING, Value


@dataclass(slots=True)
class RuleScope:
    variables: Mapping[str, Value] = field(default_factory=dict)
    """The value of each variable, and of `self` where there is one."""
    types: Mapping[str, tree.Type] = field(default_factory=dict)
    """The declared types of parameters and local variables."""
    entity: Entity | None = None
    """The entity whose attributes may be named without a qualifier."""
    extent: Callable[[Entity], Value] | None = None
    extents: tuple[str, ...] = ()
    """The entities that a global rule is for."""
    functions: Mapping[str, tree.Algorithm] = field(default_factory=dict)
    """The functions that are declared inside the current one."""
    active: tuple[str, ...] = ()
    """The functions and derivations that are being inlined."""
    singletons: frozenset[tree.Expression] = frozenset()
    """Aggregates that an enclosing test has shown to have one member, so that their order is no matter."""
    tested: frozenset[tuple[tree.Expression, str]] = frozenset()
    """Values, each with the name of a type that an enclosing test has found it to have."""

    def binding(self, name: str, value: Value) -> RuleScope:
        singletons = self.singletons and frozenset(each for each in self.singletons if name not in names_in(each))
        tested = self.tested and frozenset(test for test in self.tested if name not in names_in(test[0]))
        return self.knowing({**self.variables, name: value}, singletons, tested)

    def leaving(self, name: str, outer: RuleScope) -> RuleScope:
        """The scope after a REPEAT or an ALIAS, in which `name` means again what it does in `outer`."""
        if name in outer.variables:
            return self.binding(name, outer.variables[name])
        inner = self.binding(name, NOTHING)
        variables = {other: value for other, value in self.variables.items() if other != name}
        return self.knowing(variables, inner.singletons, inner.tested)

    def knowing(
        self,
        variables: Mapping[str, Value],
        singletons: frozenset[tree.Expression],
        tested: frozenset[tuple[tree.Expression, str]],
    ) -> RuleScope:
        """A copy with these fields replaced.

        `dataclasses.replace` is too slow for something done at every statement.
        """
        fixed = self.types, self.entity, self.extent, self.extents, self.functions, self.active
        return RuleScope(variables, *fixed, singletons, tested)

    def entering(self, name: str) -> RuleScope:
        """The empty scope of a function or a derivation."""
        if name in self.active:
            raise UntranslatableError(f"{name} is recursive")
        return RuleScope(active=(*self.active, name), extent=self.extent)

    def assuming(self, condition: tree.Expression, holds: bool) -> RuleScope:
        """The scope where `condition` is not the opposite of `holds`."""
        singletons: set[tree.Expression] = set()
        tested: set[tuple[tree.Expression, str]] = set()
        for test, outcome in _tests(condition, holds):
            match test:
                case tree.Operation("in", tree.Constant(str(name)), tree.Call("typeof", (value,))) if outcome:
                    tested.add((value, name))
                case tree.Operation(
                    "in",
                    tree.Operation("+", tree.Constant(str(start)), tree.Constant(str(end))),
                    tree.Call("typeof", (value,)),
                ) if outcome:
                    tested.add((value, start + end))
                case tree.Operation(operator, tree.Call("sizeof" | "hiindex", (sized,)), tree.Constant(1)):
                    singletons.update([sized] if operator in (("=", "<=") if outcome else ("<>", ">")) else [])
                case tree.Operation(operator, tree.Constant(1), tree.Call("sizeof", (sized,))):
                    singletons.update([sized] if operator == ("=" if outcome else "<>") else [])
        if not (singletons or tested):
            return self
        return self.knowing(self.variables, self.singletons | singletons, self.tested | tested)


def _tests(condition: tree.Expression, holds: bool) -> Iterator[tuple[tree.Expression, bool]]:
    match condition:
        case tree.Unary("not", operand):
            yield from _tests(operand, not holds)
        case tree.Operation(operator, left, right) if operator == ("and" if holds else "or"):
            yield from _tests(left, holds)
            yield from _tests(right, holds)
        case _:
            yield condition, holds


@lru_cache(maxsize=4096)
def names_in(node: Hashable) -> frozenset[str]:
    return frozenset(part.name for part in tree.walk(node) if isinstance(part, tree.Name))
