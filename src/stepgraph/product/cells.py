"""Makes a query result from rows of Python values."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import TypeAlias

from pyoxigraph import Literal, NamedNode

from stepgraph.facts.walks import ARITHMETIC
from stepgraph.rdf.namespaces import XSD
from stepgraph.rdf.sparql.results import RawResult, Term

Cell: TypeAlias = Term | str | bool | int | float | Decimal | None


def table_of(columns: Sequence[str], rows: Iterable[Sequence[Cell]], indented: str | None = None) -> RawResult:
    """None, empty text and NaN leave a cell unbound. A float is written with the fewest digits that identify it."""
    text = _Literals()
    terms = [tuple([text[cell] if type(cell) is str else _term(cell) for cell in row]) for row in rows]
    return RawResult("select", tuple(columns), terms, indented=indented)


class _Literals(dict[str, Term | None]):
    """Makes each text's literal once, since most cells repeat."""

    def __missing__(self, text: str) -> Term | None:
        self[text] = term = Literal(text) if text else None
        return term


@lru_cache(maxsize=4096, typed=True)
def _term(cell: Cell) -> Term | None:
    if isinstance(cell, str):
        return Literal(cell) if cell else None
    if isinstance(cell, bool):
        return Literal(cell)
    if isinstance(cell, int | float | Decimal):
        return _number(Decimal(repr(float(cell)) if isinstance(cell, float) else cell))
    return cell


def _number(number: Decimal) -> Literal | None:
    if number.is_nan():
        return None
    if number.is_infinite():
        return Literal(float(number))
    number = ARITHMETIC.plus(number).normalize(ARITHMETIC)
    if abs(number.adjusted()) >= ARITHMETIC.prec:
        return Literal(f"{number:E}", datatype=NamedNode(XSD + "double"))
    whole = number == number.to_integral_value()
    return Literal(f"{number:f}", datatype=NamedNode(XSD + ("integer" if whole else "decimal")))
