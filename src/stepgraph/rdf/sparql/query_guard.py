"""Admits a query only if it is valid, changes nothing and fetches nothing."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import count, pairwise
from typing import Any

import pyoxigraph

from stepgraph.base.errors import InputError
from stepgraph.base.limits import Limits, limit_error
from stepgraph.rdf.namespaces import DEFAULT_BASE, PREFIXES
from stepgraph.rdf.sparql.query_faults import unclosed_string, ungrouped_variable
from stepgraph.rdf.sparql.tokens import Token, place, tokenise

_FORMS = ("SELECT", "ASK", "CONSTRUCT", "DESCRIBE")
_UPDATES = ("INSERT", "DELETE", "LOAD", "CLEAR", "CREATE", "DROP", "COPY", "MOVE", "ADD", "WITH")
_CHAINED = {*"+-*/|&!^.;[{", "BIND", "FILTER"}
_ESCAPE = re.compile(r"\\(?:u([0-9A-Fa-f]{4})|U([0-9A-Fa-f]{8})|\\)")
_STAYS_ESCAPED = {'"': '\\"', "'": "\\'", "\\": "\\\\", "\n": "\\n", "\r": "\\r"}
_SERVICE = re.compile("(servic)(e)", re.IGNORECASE)
_POSITION = re.compile(r"error at (\d+):(\d+)")
_REASON = re.compile(r"\b[A-Z]\w+(?: [\w*?()-]+){3,}")
_PAST_ANY_KEYWORD = 40
_PARSED_TWICE = ("REPLACE", "SUBSTR", "REGEX", "GROUP_CONCAT")
_MOST_DOUBLINGS = 16


class QueryError(InputError):
    """A query that is not valid, or that is not allowed."""


@dataclass(frozen=True)
class CheckedQuery:
    """A query that `check_query` has admitted. A dataset runs nothing else."""

    text: str
    form: str
    """SELECT, ASK, CONSTRUCT or DESCRIBE."""
    names_graphs: bool
    """Whether it has FROM or FROM NAMED, which then choose among the graphs already there."""

    def iris(self) -> set[str]:
        """The IRIs that it has, in full, apart from the declarations of prefixes."""
        tokens = list(tokenise(self.text))
        prefixes = PREFIXES | _declared_prefixes(tokens)
        found = set()
        for index, token in enumerate(tokens):
            if any(before.keyword == "PREFIX" for before in tokens[max(index - 2, 0) : index]):
                continue
            if token.kind == "iri":
                found.add(token.text[1:-1])
            elif token.kind == "name":
                prefix, _, local = token.text.partition(":")
                found.add(prefixes.get(prefix, "") + local)
        return found

    def standalone(self, base: str) -> str:
        """With the base and the prefixes that it relies on, for a store that does not know them."""
        tokens = list(tokenise(self.text))
        used = {token.text.partition(":")[0] for token in tokens if token.kind == "name"}
        lacking = [prefix for prefix in PREFIXES if prefix in used and prefix not in _declared_prefixes(tokens)]
        prologue = [f"PREFIX {prefix}: <{PREFIXES[prefix]}> " for prefix in lacking]
        is_relative = any(token.kind == "iri" and ":" not in token.text for token in tokens)
        needs_base = is_relative and tokens[0].keyword != "BASE"
        return "".join([f"BASE <{base}> " if needs_base else "", *prologue, self.text])


def check_query(
    text: str, *, file: str = "query", limits: Limits | None = None, functions: Collection[str] = ()
) -> CheckedQuery:
    """Parse a query without running it. Raises `QueryError` for bad syntax, an update or SERVICE.

    `functions` are the IRIs of further functions that it may call.
    """
    # Stores differ on where `\u0022` is decoded. With no such escape left, they all read the same query.
    text = _ESCAPE.sub(_unescape, text.removeprefix("\ufeff"))
    if not text.isascii() and re.search("[\ud800-\udfff]", text):
        raise QueryError("the query is not valid Unicode text", file)
    tokens = list(tokenise(text))
    if not tokens:
        raise QueryError("the query is empty", file)
    _refuse_deep(text, tokens, file, limits or Limits())
    _refuse_doubling(text, tokens, file)
    opening = next((token for token in tokens if token.keyword in _FORMS + _UPDATES), tokens[0])
    if opening.keyword in _UPDATES:
        raise QueryError(f"{opening.keyword} is an update; only queries are run", file, *place(text, opening.start))
    if fault := _parse(text, functions):
        raise _explain(fault, text, tokens, file)
    _refuse_service(text, tokens, file, functions)
    return CheckedQuery(text, opening.keyword, any(token.keyword == "FROM" for token in tokens))


def _unescape(match: re.Match[str]) -> str:
    digits = match[1] or match[2]
    if not digits or int(digits, 16) > 0x10FFFF:
        return match[0]
    character = chr(int(digits, 16))
    return _STAYS_ESCAPED.get(character, character)


def _declared_prefixes(tokens: list[Token]) -> dict[str, str]:
    return {
        name.text[:-1]: iri.text[1:-1]
        for (keyword, name), iri in zip(pairwise(tokens), tokens[2:], strict=False)
        if keyword.keyword == "PREFIX"
    }


def _refuse_deep(text: str, tokens: list[Token], file: str, limits: Limits) -> None:
    """Oxigraph recurses once for each bracket and for each link of a chain, and crashes when the stack ends."""
    if deep := next((token for token in tokens if token.depth > limits.nesting), None):
        raise limit_error("nesting", "the depth of brackets", limits.nesting, file, place(text, deep.start)[0])
    operators, in_data = 0, False
    for token in tokens:
        in_data = token.keyword == "VALUES" or (in_data and token.text != "}")
        operators += not in_data and (token.keyword in _CHAINED or token.text in _CHAINED)
    if operators > limits.query_operators:
        raise limit_error("query_operators", "the number of operators", limits.query_operators, file)


def _refuse_doubling(text: str, tokens: list[Token], file: str) -> None:
    """Oxigraph parses the inside of some forms once for each way to read them, so each level doubles its time."""
    calls: list[int] = []
    quoted = 0
    for before, token in pairwise(tokens):
        if token.text == "(" and before.keyword in _PARSED_TWICE:
            calls.append(token.depth)
        elif token.text == ")" and calls and calls[-1] == token.depth:
            calls.pop()
        elif before.end == token.start and before.text[-1] + token.text[0] in ("<<", ">>"):
            quoted = max(0, quoted + (1 if before.text == "<" else -1))
        if len(calls) + quoted > _MOST_DOUBLINGS:
            what = "calls of " + ", ".join(_PARSED_TWICE) if calls else "quoted triples"
            cause = f"{what} are nested more than {_MOST_DOUBLINGS} deep, too slow to parse; split them up with BIND"
            raise QueryError(cause, file, *place(text, before.start))


def _parse(text: str, functions: Collection[str] = ()) -> str | None:
    """Oxigraph's complaint, if it has one.

    It has no call that only parses. Binding a variable that the query lacks stops it between planning and running.
    """
    absent = next(name for number in count() if (name := f"absent{number}") not in text)
    binding: Any = {pyoxigraph.Variable(absent): pyoxigraph.Literal("")}
    never_called: Any = {pyoxigraph.NamedNode(iri): lambda *_: None for iri in functions}
    try:
        pyoxigraph.Store().query(
            text, base_iri=DEFAULT_BASE, prefixes=PREFIXES, substitutions=binding, custom_functions=never_called
        )
    except (SyntaxError, RuntimeError) as error:
        return None if isinstance(error, RuntimeError) and f"?{absent} " in str(error) else str(error)
    raise AssertionError("Oxigraph ran a query that it was only meant to parse")


def _refuse_service(text: str, tokens: list[Token], file: str, functions: Collection[str]) -> None:
    """Oxigraph reads keywords where no tokeniser would, as in `1SERVICE<…>`, so its own parser is asked.

    Misspelling the word everywhere leaves strings, comments, IRIs and names valid, and breaks only the keyword.
    """
    word = _SERVICE.search(text)
    if not word:
        return
    bare = next((token for token in tokens if "SERVICE" in token.keyword), None)
    if bare or _parse(_misspelt(text), [*functions, *map(_misspelt, functions)]):
        offset = bare.start if bare else word.start()
        raise QueryError("SERVICE is not allowed: a query never fetches anything", file, *place(text, offset))


def _misspelt(text: str) -> str:
    return _SERVICE.sub(lambda match: match[1] + ("Q" if match[2] == "E" else "q"), text)


def _fault_offset(fault: str, text: str) -> int | None:
    found = _POSITION.match(fault)
    if not found:
        return None
    return sum(len(line) + 1 for line in text.split("\n")[: int(found[1]) - 1]) + int(found[2]) - 1


def _explain(fault: str, text: str, tokens: list[Token], file: str) -> QueryError:
    offset = _fault_offset(fault, text)
    if offset is None:
        return QueryError(fault, file)
    known = {"_", *PREFIXES, *_declared_prefixes(tokens)}
    for token in tokens:
        prefix = token.text.partition(":")[0]
        if token.kind == "name" and token.start <= offset and prefix not in known:
            cause = f"the prefix '{prefix}:' is not declared; these need no declaration: {', '.join(PREFIXES)}"
            return QueryError(cause, file, *place(text, token.start))
    culprit = _first_unfit(text, tokens, offset)
    if string := unclosed_string(text, tokens, culprit.start if culprit else offset):
        return QueryError("not valid SPARQL: this string has no closing quote", file, *place(text, string.start))
    if variable := ungrouped_variable(tokens, offset):
        cause = f"not valid SPARQL: {variable.text} is selected, but is neither in GROUP BY nor inside an aggregate"
        return QueryError(cause, file, *place(text, variable.start))
    if reason := _REASON.search(fault):
        return QueryError(f"not valid SPARQL: {reason[0]}", file, *place(text, offset))
    if culprit:
        return QueryError(f"not valid SPARQL: unexpected {culprit.text[:40]!r}", file, *place(text, culprit.start))
    return QueryError("not valid SPARQL: the query ends too soon", file, *place(text, tokens[-1].end))


def _first_unfit(text: str, tokens: list[Token], offset: int) -> Token | None:
    """Oxigraph's position can be a keyword's length too far on. After a token that fits, it reads on through blanks."""
    near = [token for token in tokens if token.end >= offset - _PAST_ANY_KEYWORD and token.start <= offset]
    for token in near:
        start = text[: token.end] + " " * _PAST_ANY_KEYWORD
        reached = _fault_offset(_parse(start) or "", start)
        if reached is not None and reached < len(start) and token.text not in "&|^!<>+-.":
            return token
    return None if near and near[-1] is tokens[-1] else next(reversed(near), None)
