"""Static analysis of expressions and functions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from stepgraph.express import tree

_VARIES = object()
_COMPARISONS = ("=", "<>", ":=:", ":<>:", "in")


def _fold(node: tree.Expression) -> Any:
    if isinstance(node, tree.Constant):
        return node.value
    if isinstance(node, tree.Unary) and node.operator == "-":
        value = _fold(node.operand)
        return -value if type(value) in (int, float) else _VARIES
    if isinstance(node, tree.Operation) and node.operator == "+":
        parts = [_fold(operand) for operand in operands(node, "+")]
        return "".join(parts) if all(type(part) is str for part in parts) else _VARIES
    return _VARIES


def is_constant(node: tree.Expression) -> bool:
    """Whether it is a literal, a negative number or a concatenation of string literals."""
    return _fold(node) is not _VARIES


def constant_value(node: tree.Expression) -> Any:
    """The value of a constant expression, or else `None`."""
    value = _fold(node)
    return None if value is _VARIES else value


def operands(node: tree.Expression, operator: str) -> list[tree.Expression]:
    """The operands of a run of one operator: `a`, `b` and `c` for `a AND b AND c`, however it is bracketed."""
    found, pending = [], [node]
    while pending:
        node = pending.pop()
        if isinstance(node, tree.Operation) and node.operator == operator:
            pending += [node.right, node.left]
        else:
            found.append(node)
    return found


def free_names(node: Any) -> set[str]:
    """The names that it uses, including functions, except the variables of its own queries."""
    names: set[str] = set()
    pending = [node]
    while pending:
        node = pending.pop()
        if isinstance(node, tree.Query):
            names |= free_names(node.condition) - {node.variable}
            pending.append(node.source)
        else:
            if isinstance(node, tree.Name | tree.Call):
                names.add(node.name)
            pending += tree.children(node)
    return names


def is_costly(node: Any, algorithms: Mapping[str, tree.Algorithm]) -> bool:
    """Whether it loops, searches or calls an algorithm."""
    return any(
        isinstance(part, tree.Query | tree.Repeat)
        or (isinstance(part, tree.Call) and (part.name == "usedin" or part.name in algorithms))
        for part in tree.walk(node)
    )


def call_of(node: tree.Expression, function: str) -> tree.Expression | None:
    """The argument, if this is a call of that function of one argument."""
    if isinstance(node, tree.Call) and node.name == function and len(node.arguments) == 1:
        return node.arguments[0]
    return None


def copying_loop(loop: tree.Repeat) -> tuple[str, str] | None:
    """`s` and `a`, if the loop is `REPEAT i := 1 TO SIZEOF(a); s := s + a[i];` or the same with HIINDEX."""
    match loop:
        case tree.Repeat(
            (tree.Assignment(tree.Name(target) as left, value),),
            tree.Increment(index, tree.Constant(1), tree.Call("sizeof" | "hiindex", (tree.Name(source),)), None),
            None,
            None,
        ) if len({target, source, index}) == 3:
            if value == tree.Operation("+", left, tree.Index(tree.Name(source), tree.Name(index))):
                return target, source
    return None


def only_asks_type(function: tree.Algorithm, parameter: str) -> bool:
    """Whether a function asks TYPEOF of a parameter, and uses it for nothing else but EXISTS."""
    nodes = list(tree.walk(function))
    name = tree.Name(parameter)
    asked = [node.name for node in nodes if call_of(node, "typeof") == name or call_of(node, "exists") == name]
    return function.kind == "function" and "typeof" in asked and len(asked) == nodes.count(name)


def only_compares(
    node: Any,
    variable: str,
    algorithms: Mapping[str, tree.Algorithm],
    assumed: frozenset[tuple[str, str]] = frozenset(),
) -> bool:
    """Whether the variable, or a path of attributes from it, is used only to test for a match with other values.

    The tests are equality, membership and the size of an intersection, here or in a function that is given the path.
    """

    def is_path(part: Any) -> bool:
        while isinstance(part, tree.Dot | tree.Group):
            part = part.base
        return isinstance(part, tree.Name) and part.name == variable

    def sole_path(parts: tuple[tree.Expression, ...]) -> int | None:
        using = [position for position, part in enumerate(parts) if variable in free_names(part)]
        return using[0] if len(using) == 1 and is_path(parts[using[0]]) else None

    def is_match(part: Any) -> bool:
        if isinstance(part, tree.Operation) and part.operator in _COMPARISONS:
            both_groups = isinstance(part.left, tree.Group) and isinstance(part.right, tree.Group)
            return not both_groups and sole_path((part.left, part.right)) is not None
        if isinstance(shared := call_of(part, "sizeof"), tree.Operation) and shared.operator == "*":
            return sole_path((shared.left, shared.right)) is not None
        if isinstance(part, tree.Call) and part.name in algorithms:
            position = sole_path(part.arguments)
            return position is not None and only_compared_in(algorithms[part.name], position)
        return False

    def only_compared_in(function: tree.Algorithm, position: int) -> bool:
        if function.declarations or position >= len(function.parameters):
            return False
        parameter = function.parameters[position]
        if isinstance(parameter.type, tree.AggregateType):
            return False
        key = (function.name, parameter.name)
        text = (function.parameters, function.result, function.constants, function.locals, function.body)
        return key in assumed or only_compares(text, parameter.name, algorithms, assumed | {key})

    pending = [node]
    while pending:
        node = pending.pop()
        if is_path(node):
            return False
        if not is_match(node):
            pending += tree.children(node)
    return True


def literal_members(node: tree.Expression) -> tuple[Any, ...] | None:
    """The members of an aggregate initialiser that holds only constants."""
    if isinstance(node, tree.AggregateValue) and all(is_constant(e.value) and not e.repetition for e in node.elements):
        return tuple(constant_value(element.value) for element in node.elements)
    return None
