"""Just enough of Turtle to write shapes that people can read, the same way every time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeAlias

from stepgraph.rdf import terms

Node: TypeAlias = "str | Statements | tuple[Node, ...]"
"""A term as Turtle writes it, a blank node, or an RDF list."""
Statements: TypeAlias = list[tuple[str, Node]]
"""The predicates and objects of one subject."""

_WIDTH = 120
_INDENT = "    "


def string(text: str) -> str:
    if "\n" not in text:
        return terms.string(text)
    lines = (terms.string(line)[1:-1] for line in text.strip("\n").split("\n"))
    body = "\n".join(line if '\\"\\"\\"' in line else _plain_quotes(line) for line in lines)
    return f'"""\n{body}\n"""'


def double(number: float) -> str:
    """Turtle and SPARQL read a number as a double only if it has an exponent."""
    text = repr(number)
    return text if "e" in text else f"{text}e0"


def _plain_quotes(escaped: str) -> str:
    return "\\\\".join(part.replace('\\"', '"') for part in escaped.split("\\\\"))


def _one_line(node: Node) -> str:
    if isinstance(node, str):
        return node
    if isinstance(node, tuple):
        return f"( {' '.join(map(_one_line, node))} )"
    return f"[ {' ; '.join(f'{predicate} {_one_line(object_)}' for predicate, object_ in node)} ]"


def _node(node: Node, depth: int, used: int) -> str:
    text = _one_line(node)
    if isinstance(node, str) or (used + len(text) <= _WIDTH - 2 and "\n" not in text):
        return text
    outer, inner = _INDENT * depth, _INDENT * (depth + 1)
    if isinstance(node, tuple):
        members = "\n".join(inner + _node(member, depth + 1, len(inner)) for member in node)
        return f"(\n{members}\n{outer})"
    return f"[\n{_statements(node, depth + 1)}\n{outer}]"


def _statements(statements: Statements, depth: int) -> str:
    leads = [f"{_INDENT * depth}{predicate} " for predicate, _ in statements]
    return " ;\n".join(lead + _node(pair[1], depth, len(lead)) for lead, pair in zip(leads, statements, strict=True))


def describe(subject: str, statements: Statements) -> str:
    return f"{subject}\n{_statements(statements, 1)} .\n"


def prefix_lines(prefixes: Mapping[str, str]) -> str:
    return "".join(f"@prefix {prefix}: <{namespace}> .\n" for prefix, namespace in prefixes.items())
