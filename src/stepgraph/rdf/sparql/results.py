"""The answer to a query."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal, TypeAlias

import pyoxigraph

from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.rdf.namespaces import XSD

Term: TypeAlias = pyoxigraph.NamedNode | pyoxigraph.BlankNode | pyoxigraph.Literal | pyoxigraph.Triple
Row: TypeAlias = tuple[Term | None, ...]
Value: TypeAlias = str | bool | int | float | Decimal | None
TRIPLE_COLUMNS = ("subject", "predicate", "object")

_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
_READERS: Mapping[str, Callable[[str], Value]] = {
    XSD + "integer": int,
    XSD + "int": int,
    XSD + "long": int,
    XSD + "decimal": lambda text: number if (number := Decimal(text)).is_finite() else text,
    XSD + "double": float,
    XSD + "float": float,
    XSD + "boolean": lambda text: _TRUTHS.get(text, text),
}


@dataclass
class RawResult:
    """The answer to a query, in Oxigraph's terms. Triples are rows of `subject`, `predicate` and `object`."""

    kind: Literal["select", "ask", "graph"]
    columns: tuple[str, ...] = ()
    rows: list[Row] = field(default_factory=list)
    """pyoxigraph terms, in the order of `columns`; None where a variable is unbound."""
    answer: bool | None = None
    """The answer to an ASK."""
    base: str | None = None
    """What the instance IRIs begin with."""
    tidy: bool = False
    """Whether a table of it leaves out columns that say nothing."""
    indented: str | None = None
    """The column that a table indents by `level`."""
    warnings: list[Diagnostic] = field(default_factory=list)
    """What the reader of the answer should know about it, such as why it is empty."""

    def __iter__(self) -> Iterator[dict[str, Value]]:
        for row in self.rows:
            yield dict(zip(self.columns, map(value_of, row), strict=True))

    def __len__(self) -> int:
        return len(self.rows)

    def __bool__(self) -> bool:
        return bool(self.answer or self.rows)

    def triples(self) -> str:
        """The triples of a CONSTRUCT or DESCRIBE, as N-Triples."""
        if self.kind != "graph":
            raise InputError("only CONSTRUCT and DESCRIBE give triples; use a format for tables, such as csv or json")
        return "".join(f"{' '.join(map(as_turtle, row))} .\n" for row in self.rows)

    def cells(self, *columns: str) -> Iterator[list[Term | None]]:
        """The named columns of each row; one that the result lacks is unbound."""
        places = [self.columns.index(name) if name in self.columns else None for name in columns]
        for row in self.rows:
            yield [None if index is None else row[index] for index in places]


Select: TypeAlias = Callable[[str], RawResult]
"""Runs a SELECT over the union of all graphs."""


def collect(found: pyoxigraph.QuerySolutions | pyoxigraph.QueryBoolean | Iterable[pyoxigraph.Triple]) -> RawResult:
    if isinstance(found, pyoxigraph.QueryBoolean):
        return RawResult("ask", answer=bool(found))
    if isinstance(found, pyoxigraph.QuerySolutions):
        return RawResult("select", tuple(variable.value for variable in found.variables), list(map(tuple, found)))
    return RawResult("graph", TRIPLE_COLUMNS, list(dict.fromkeys(map(tuple, found))))


def as_turtle(term: Term | None) -> str:
    return "" if term is None else f"<<( {term} )>>" if isinstance(term, pyoxigraph.Triple) else str(term)


def text_of(term: Term | None) -> str:
    return term.value if isinstance(term, (pyoxigraph.Literal, pyoxigraph.NamedNode)) else as_turtle(term)


def value_of(term: Term | None) -> Value:
    if isinstance(term, pyoxigraph.Literal) and (read := _READERS.get(term.datatype.value)):
        try:
            return read(term.value)
        except (ValueError, ArithmeticError):
            return term.value
    return None if term is None else text_of(term)
