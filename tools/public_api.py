"""The public names with their members and signatures, as the source spells them."""

import ast
import dataclasses
import inspect
import re
import sys
import typing
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import stepgraph

SETTINGS = ("Options", "Limits", "ServerLimits", "RemoteStore")
"""The classes that callers construct. Every other is only returned or raised."""


class Member(NamedTuple):
    declaration: str
    doc: str


def objects() -> dict[str, Any]:
    return {name: getattr(stepgraph, name) for name in stepgraph.__all__ if name != "__version__"}


def _tree(thing: Any) -> Any:
    return ast.parse(inspect.getsource(thing)).body[0]


def _one_line(text: str | None) -> str:
    return " ".join((text or "").split())


def parameters(function: Any) -> list[str]:
    found = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in found:
            found.append("*")
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        if parameter.name != "self":
            found.append(f"{parameter.name}: {parameter.annotation}{default}")
    return found


def returns(function: Any) -> str:
    return str(inspect.signature(function).return_annotation)


def signature(function: Any) -> str:
    return f"{function.__name__}({', '.join(parameters(function))}) -> {returns(function)}"


def _default(field: dataclasses.Field[Any]) -> str:
    value = field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
    if value is dataclasses.MISSING or callable(value):
        return ""
    if dataclasses.is_dataclass(value):
        return f" = {type(value).__name__}()"
    return f" = {value:_}" if type(value) is int else f" = {value!r}"


def _fields(class_: Any) -> Iterator[Member]:
    docs = {
        node.target.id: after.value.value
        for node, after in pairwise(_tree(class_).body)
        if isinstance(node, ast.AnnAssign) and isinstance(after, ast.Expr)
    }
    for field in (field for field in dataclasses.fields(class_) if not field.name.startswith("_")):
        default = _default(field) if class_.__name__ in SETTINGS else ""
        yield Member(f"{field.name}: {field.type}{default}", _one_line(docs.get(field.name)))


def members(class_: Any) -> Iterator[Member]:
    if dataclasses.is_dataclass(class_):
        yield from _fields(class_)
    elif issubclass(class_, Exception) and "__init__" in vars(class_):
        # An error keeps each argument as an attribute.
        yield from (Member(text.partition(" = ")[0], "") for text in parameters(class_.__init__))
    for node in _tree(class_).body:
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("_"):
            member = getattr(class_, node.name)
            declaration = f"{node.name}: {returns(member.fget)}" if isinstance(member, property) else signature(member)
            yield Member(declaration, _one_line(member.__doc__))


def _declarations() -> Iterator[str]:
    for name, thing in objects().items():
        if inspect.isclass(thing):
            yield f"class {name}({thing.__base__.__name__})"
            yield from (f"{name}.{member.declaration}" for member in members(thing))
        else:
            yield signature(thing)


def _all_aliases() -> dict[tuple[str, str], str]:
    """Those of the modules that the public names load."""
    objects()
    found = {}
    for name, module in sorted(sys.modules.items()):
        if name.startswith("stepgraph.") and getattr(module, "TypeAlias", None) is typing.TypeAlias:
            for node in ast.parse(inspect.getsource(module)).body:
                if isinstance(node, ast.AnnAssign) and ast.unparse(node.annotation) == "TypeAlias":
                    is_quoted = isinstance(node.value, ast.Constant)
                    found[name, node.target.id] = node.value.value if is_quoted else ast.unparse(node.value)
    return found


def aliases() -> dict[str, str]:
    """The type aliases in public signatures, with what they stand for."""
    known = _all_aliases()
    homes = [vars(sys.modules[thing.__module__]) for thing in objects().values()]
    used = set(re.findall(r"\w+", " ".join(_declarations())))
    return {
        name: text
        for (module, name), text in sorted(known.items(), key=lambda item: item[0][1])
        # Private modules may have other aliases of the same name.
        if name in used and any(home.get(name) is vars(sys.modules[module])[name] for home in homes)
    }


def listing() -> list[str]:
    """A line for each thing that is promised."""
    return [*_declarations(), *(f"{name} = {text}" for name, text in aliases().items())]
