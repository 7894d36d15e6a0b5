"""Finds the cause of two faults that Oxigraph reports only where it gives up, which may be lines later."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise, takewhile

from stepgraph.rdf.sparql.tokens import Token

_CLOSED = re.compile(r"""("{3}|'{3}|"(?!"")|'(?!''))(?:[^\\]|\\.)*\1""", re.DOTALL)
_AGGREGATES = ("COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT")
_AFTER_GROUPING = ("HAVING", "ORDER", "LIMIT", "OFFSET", "VALUES")


def unclosed_string(text: str, tokens: list[Token], fault: int) -> Token | None:
    """The string that lacks its closing quote, on the line of the offset `fault` or before it."""
    unclosed = next((token for token in tokens if token.kind == "string" and not _CLOSED.fullmatch(token.text)), None)
    if unclosed is None or "\n" in text[fault : unclosed.start]:
        return None
    # It may have taken the opening quote of the next string on its line, whose text then follows it at once.
    for token, following in pairwise(tokens):
        is_before = token.start < unclosed.start and "\n" not in text[token.end : unclosed.start]
        if is_before and token.kind == "string" and following.start == token.end and following.text[0].isalnum():
            return token
    return unclosed


def ungrouped_variable(tokens: list[Token], fault: int) -> Token | None:
    """A variable that a grouping SELECT gives although it is neither grouped by nor inside an aggregate."""
    for index, select in enumerate(tokens):
        if select.keyword == "SELECT":
            query = _down_to(select.depth, tokens[index + 1 :])
            if query and query[-1].start <= fault and (found := next(_ungrouped(query, select.depth), None)):
                return found
    return None


def _down_to(depth: int, tokens: list[Token]) -> list[Token]:
    return list(takewhile(lambda token: token.depth >= depth, tokens))


def _ungrouped(query: list[Token], depth: int) -> Iterator[Token]:
    projection = list(takewhile(lambda token: token.text != "{" or token.depth > depth, query))
    starts = [index for index, token in enumerate(query) if token.keyword == "GROUP" and token.depth == depth]
    if not starts and not any(token.keyword in _AGGREGATES for token in projection):
        return
    grouping = list(takewhile(lambda token: token.keyword not in _AFTER_GROUPING, query[starts[0] :])) if starts else []
    allowed = {token.text[1:] for token in grouping if token.kind == "variable"}
    aggregate_depth = None
    for before, token in pairwise([query[0], *projection]):
        if before.keyword in _AGGREGATES and aggregate_depth is None:
            aggregate_depth = token.depth
        elif token.depth == aggregate_depth:
            aggregate_depth = None
        elif token.kind == "variable" and before.keyword == "AS":
            allowed.add(token.text[1:])
        elif token.kind == "variable" and aggregate_depth is None and token.text[1:] not in allowed:
            yield token
