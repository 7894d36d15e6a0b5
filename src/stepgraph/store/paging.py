"""Reads a SELECT whole from Virtuoso, which cuts long answers short and rounds reals to six digits."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from pyoxigraph import Literal

from stepgraph.rdf.namespaces import XSD
from stepgraph.rdf.sparql.results import RawResult, Row, Term, text_of
from stepgraph.rdf.sparql.tokens import tokenise
from stepgraph.store.store_error import StoreError


def is_real(term: Term | None) -> bool:
    return isinstance(term, Literal) and term.datatype.value in (XSD + "double", XSD + "float")


def _exact(term: Term | None, digits: Term | None) -> Term | None:
    if isinstance(term, Literal) and is_real(term) and text_of(digits):
        return Literal(text_of(digits).removesuffix(".0"), datatype=term.datatype)
    return term


class Pages:
    def __init__(self, text: str, columns: Sequence[str], size: int) -> None:
        self._columns = columns
        self._size = size
        outer = [token for token in tokenise(text) if token.depth == 0]
        start = next(token.start for token in outer if token.keyword == "SELECT")
        where = next(token.start for token in outer if token.keyword == "WHERE" or token.text == "{")
        # A nested SELECT may have no FROM, so that moves outside.
        graphs = next((token.start for token in outer if token.keyword == "FROM"), where)
        self._prologue, self._graphs = text[:start], text[graphs:where]
        self._select = f"{text[start:graphs]} {text[where:]}\n"
        self._variables = " ".join(f"?{column}" for column in columns)
        # Pages fit together only if no two rows tie, so every column joins the order.
        self._ordered = f"SELECT {self._variables} WHERE {{ {{ {self._select} }} }} ORDER BY {self._variables}"
        if order := next((token.start for token in outer if token.keyword == "ORDER"), None):
            after = (t.start for t in outer if t.start > order and t.keyword in ("LIMIT", "OFFSET", "VALUES"))
            end = next(after, len(text))
            # Virtuoso takes at most twenty keys, so none is repeated.
            keys = {token.text for token in outer if order < token.start < end}
            further = " ".join(f"?{column}" for column in columns if f"?{column}" not in keys)
            self._ordered = f"{text[start:graphs]} {text[where:end]}\n{further} {text[end:]}\n"

    def read(self, select: Callable[[str], RawResult]) -> list[Row]:
        total = int(text_of(select(self._around("(COUNT(*) AS ?rows__)", self._select)).rows[0][0]))
        digits = " ".join(f'(IF(isNumeric(?{name}), STR(?{name}), "") AS ?{name}__)' for name in self._columns)
        paged = self._around(f"{self._variables} {digits}", self._ordered)
        rows: list[Row] = []
        while len(rows) < total:
            # Virtuoso refuses ORDER BY beside a large OFFSET, but not inside it.
            page = select(f"{paged} OFFSET {len(rows)} LIMIT {self._size}")
            if not page.rows:
                break
            pairs = zip(page.cells(*self._columns), page.cells(*(f"{name}__" for name in self._columns)), strict=True)
            rows += (tuple(map(_exact, terms, texts)) for terms, texts in pairs)
        if len(rows) != total:
            raise StoreError(f"the server counted {total:,} rows and gave {len(rows):,}; its data may have changed")
        return rows

    def _around(self, projection: str, inner: str) -> str:
        return f"{self._prologue}SELECT {projection} {self._graphs} WHERE {{ {{ {inner} }} }}"
