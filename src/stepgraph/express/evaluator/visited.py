"""Memos for a recursive function that carries the set of what it has visited.

Such a function walks every path through a graph, and the set differs on each, so a plain memo never hits. But if it
only extends the set and tests what is IN it, its result is the same for any set that answers those tests alike.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from stepgraph.express import tree
from stepgraph.express.evaluator.aggregates import Aggregate, depth
from stepgraph.express.evaluator.analysis import operands
from stepgraph.express.evaluator.comparison import is_member
from stepgraph.express.evaluator.memos import is_exact
from stepgraph.express.evaluator.scalars import Logical
from stepgraph.express.instances import Instance

_ANSWERS_PER_KEY = 3
_MOST_TESTS = 4096
_MOST_TESTS_KEPT = 2_000_000
_NONE_PRESENT: frozenset[Instance] = frozenset()


def visited_variables(function: tree.Algorithm, position: int) -> frozenset[str] | None:
    """The parameter at `position` and the locals built from it, if all are only extended, tested and passed on."""
    variables = {variable.name: variable for variable in (*function.parameters, *function.locals)}
    initial = tuple(tree.Assignment(tree.Name(local.name), local.value) for local in function.locals if local.value)
    nodes = list(tree.walk((initial, function.body)))
    recursive = any(isinstance(node, tree.Call) and node.name == function.name for node in nodes)
    if function.declarations or function.constants or not recursive:
        return None
    assignments = [
        (node.target.name, node.value)
        for node in nodes
        if isinstance(node, tree.Assignment) and isinstance(node.target, tree.Name)
    ]
    names = {function.parameters[position].name}

    def additions(value: tree.Expression) -> list[tree.Expression]:
        return [part for part in operands(value, "+") if not (isinstance(part, tree.Name) and part.name in names)]

    while fresh := {name for name, value in assignments if additions(value) != operands(value, "+")} - names:
        names |= fresh
    declared = [variables[name].type if name in variables else None for name in names]
    if not all(isinstance(type_, tree.AggregateType) and type_.kind != "array" for type_ in declared):
        return None

    pending: list[Any] = [initial, function.body, function.result, *(v.type for v in variables.values())]
    while pending:
        match node := pending.pop():
            case tree.Name(name) if name in names:
                return None
            case tree.Operation("in", value, tree.Name(name)) if name in names:
                pending.append(value)
            case tree.Assignment(tree.Name(name), value) if name in names:
                pending += additions(value)
            case tree.Call(function.name, arguments) if len(arguments) > position:
                pending += [*arguments[:position], *additions(arguments[position]), *arguments[position + 1 :]]
            case _:
                pending += tree.children(node)
    return frozenset(names)


@dataclass(frozen=True, slots=True)
class _Answer:
    asked: frozenset[Instance]
    present: frozenset[Instance]
    result: Any


class VisitedMemo:
    def __init__(self) -> None:
        self._asked: set[Any] = set()
        self._answers: dict[tuple[Any, ...], list[_Answer]] = {}
        self._kept = 0

    def ask(self, value: Any, visited: Any) -> Logical:
        """Evaluates `value IN visited`."""
        self._asked.add(value)
        return is_member(value, visited)

    def recall(self, key: tuple[Any, ...], visited: Any, compute: Callable[[], Any]) -> Any:
        if depth(visited) != 1 or visited.has(None) or visited.form.spell or not all(map(is_exact, key)):
            return compute()
        for answer in self._answers.get(key, ()):
            if answer.present == answer.asked.intersection(visited.members):
                self._asked.update(answer.asked)
                return answer.result
        outer, self._asked = self._asked, set()
        try:
            result = compute()
            if visited.size and len(self._asked) <= _MOST_TESTS:
                self._keep(key, visited, result)
        finally:
            smaller, self._asked = sorted((outer, self._asked), key=len)
            self._asked |= smaller
        return result

    def _keep(self, key: tuple[Any, ...], visited: Aggregate, result: Any) -> None:
        asked = frozenset(self._asked)
        if not all(issubclass(kind, Instance) for kind in set(map(type, asked))):
            return
        self._kept += len(asked)
        if self._kept > _MOST_TESTS_KEPT:
            self._answers.clear()
            self._kept = 0
        earlier = self._answers.get(key, [])[: _ANSWERS_PER_KEY - 1]
        self._answers[key] = [_Answer(asked, asked.intersection(visited.members) or _NONE_PRESENT, result), *earlier]
