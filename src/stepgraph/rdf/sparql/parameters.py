"""Binds a query's variables to RDF terms, by VALUES clauses that any store understands."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TypeAlias

from stepgraph.rdf import terms
from stepgraph.rdf.sparql.groups import GraphPatternGroup, outermost_groups
from stepgraph.rdf.sparql.query_guard import CheckedQuery, QueryError
from stepgraph.rdf.sparql.tokens import Token, tokenise

Parameter: TypeAlias = str | bool | int | float
_AFTER_WHERE = ("GROUP", "HAVING", "ORDER", "LIMIT", "OFFSET", "VALUES")


def spellings(typed: str) -> list[str]:
    """An id as it was typed or pasted, and as a file may hold it."""
    return list(dict.fromkeys([typed, *(unicodedata.normalize(form, typed.strip()) for form in ("NFC", "NFD"))]))


def bind(query: CheckedQuery, parameters: Mapping[str, Parameter], *, iris: bool = False) -> CheckedQuery:
    """With `iris`, text in angle brackets is an IRI rather than a string."""
    if not parameters:
        return query
    tokens = list(tokenise(query.text))
    variables = list(dict.fromkeys(token.text[1:] for token in tokens if token.kind == "variable"))
    for name in parameters:
        if name not in variables:
            raise QueryError(f"the query has no variable ?{name}; it has {', '.join(variables) or 'none'}")
    text = query.text
    if (offset := _place_of_missing_where(text, tokens)) is not None:
        return bind(replace(query, text=f"{text[:offset]}\nWHERE {{}} {text[offset:]}"), parameters, iris=iris)
    groups = [group for group in outermost_groups(tokens) if group.keyword != "EXISTS"]
    has_template = query.form == "CONSTRUCT" and groups[0].keyword == "CONSTRUCT"
    where = groups[1] if has_template else groups[0]
    insertions = [
        (group.opening.end, f" VALUES ?{name} {{ {_terms(value, iris, is_matched=is_matched)} }} ")
        for name, value in parameters.items()
        for group, is_matched in _places(name, where)
    ]
    if query.form == "CONSTRUCT" and not has_template:
        # The short form allows nothing but triples, so it is written out.
        keyword = next(token for token in tokens if token.keyword == "CONSTRUCT")
        insertions.append((keyword.end, text[where.opening.start : where.end]))
    if where.is_subquery:
        insertions += [(where.opening.end, "{"), (where.end, "}")]
    insertions.sort(key=lambda insertion: insertion[0])
    for offset, inserted in reversed(insertions):
        text = text[:offset] + inserted + text[offset:]
    return replace(query, text=text)


def _place_of_missing_where(text: str, tokens: list[Token]) -> int | None:
    """DESCRIBE may do without the clause. `None` if the query has one."""
    for token in tokens:
        if token.depth == 0 and (token.text == "{" or token.keyword in _AFTER_WHERE):
            return None if token.text == "{" else token.start
    return len(text)


def _places(name: str, where: GraphPatternGroup) -> Iterator[tuple[GraphPatternGroup, bool]]:
    """The groups that need the value at their start, each with whether the data must hold it.

    A filter does not see the variables of the groups around its own, and a subquery sees none from outside.
    """
    is_matched, is_hidden = where.binds(name), not where.exposes(name)
    yield where, is_matched
    pending = [where]
    for group in pending:
        if group.is_subquery and not group.exposes(name):
            # Where the outer query has the variable too, the subquery's is another of the same name.
            if is_hidden and name not in group.where.assigned:
                inner = _places(name, group.where)
                yield from (place for place in inner if not place[0].is_subquery)
        elif name not in group.assigned:
            pending += group.groups
            if group is not where and not group.is_subquery and name in group.read and not group.binds(name):
                yield group, is_matched


def _terms(value: Parameter, iris: bool, *, is_matched: bool) -> str:
    """Only a match against the data picks one of several spellings. Without it, each would repeat every row."""
    if not isinstance(value, str):
        return terms.literal(value)
    import pyoxigraph

    try:
        if iris and value.startswith("<") and value.endswith(">"):
            return str(pyoxigraph.NamedNode(value[1:-1]))
        return " ".join(str(pyoxigraph.Literal(spelling)) for spelling in (spellings(value) if is_matched else [value]))
    except (ValueError, TypeError) as error:
        raise QueryError(f"{value!r} cannot be a parameter: {error}") from None
