"""The queries in `sparql/`, and any other file with such a header."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import takewhile
from types import MappingProxyType

from stepgraph.base import bundled
from stepgraph.base.limits import Limits
from stepgraph.facts.structure import Structure
from stepgraph.product.query_steps import STEPS, StepInput, run_step
from stepgraph.rdf.sparql.datasets import Dataset
from stepgraph.rdf.sparql.parameters import Parameter, bind
from stepgraph.rdf.sparql.query_guard import CheckedQuery, QueryError, check_query
from stepgraph.rdf.sparql.results import RawResult
from stepgraph.rdf.sparql.tokens import tokenise

_FIELD = re.compile(r"#\s*(title|about|parameter|then):\s*(.*)")


@dataclass(frozen=True)
class NamedQuery:
    """A query with a title and optional parameters."""

    name: str
    title: str
    about: str
    parameters: Mapping[str, str]
    """The meaning of each, by name."""
    then: str | None
    """The step that completes the answer in Python, where SPARQL alone cannot."""
    text: str
    """The SPARQL, with its header."""


@cache
def named_queries() -> Mapping[str, NamedQuery]:
    """The bundled queries, by name."""
    files = sorted(bundled.SPARQL.glob("*.rq"), key=lambda file: file.stem)
    return MappingProxyType({file.stem: read_header(file.stem, file.read_text(encoding="utf-8")) for file in files})


def find(name: str) -> NamedQuery:
    queries = named_queries()
    found = queries.get(name.strip().lower().replace("_", "-").removesuffix(".rq"))
    if found is None:
        raise QueryError(f"there is no query named '{name}'; choose from {', '.join(queries)}")
    return found


def read_header(name: str, text: str) -> NamedQuery:
    fields: dict[str, list[str]] = {"title": [], "about": [], "parameter": [], "then": []}
    for line in takewhile(lambda line: line.startswith("#"), text.removeprefix("\ufeff").lstrip().splitlines()):
        if field := _FIELD.match(line):
            fields[field[1]].append(field[2].strip())
    then = next(iter(fields["then"]), None)
    if then is not None and then not in STEPS:
        raise QueryError(f"'then: {then}' is not one of {', '.join(STEPS)}", name)
    described = (parameter.partition(" ") for parameter in fields["parameter"])
    parameters = {variable: meaning.lstrip("- ") for variable, _, meaning in described}
    return NamedQuery(name, " ".join(fields["title"]), " ".join(fields["about"]), parameters, then, text)


@dataclass(frozen=True)
class PreparedQuery:
    """A query that is checked and bound, so that its faults are known before any file is read."""

    named: NamedQuery
    query: CheckedQuery
    parameters: Mapping[str, str]
    limits: Limits
    query_for_all_parts: CheckedQuery

    def run(self, dataset: Dataset, shared_structure: Callable[[], Structure] | None = None) -> RawResult:
        """A caller that runs many queries on one dataset can give its product structure, to have it read once."""
        is_bundled = any(self.named.text.split() == own.text.split() for own in named_queries().values())
        given = StepInput(
            dataset, self.query, self.parameters, self.limits, shared_structure, is_bundled, self.query_for_all_parts
        )
        result = run_step(self.named.then, given) if self.named.then else given.rows
        result.warnings = list(dict.fromkeys([*result.warnings, *given.warnings]))
        result.base = dataset.base
        result.tidy = bool(self.named.title)
        return result


def prepare(
    named: NamedQuery, parameters: Mapping[str, Parameter] | None = None, limits: Limits | None = None
) -> PreparedQuery:
    """A query with a title takes the parameters that it declares; any other, any of its variables."""
    given = dict(parameters or {})
    limits = limits or Limits()
    query = check_query(named.text, file=named.name, limits=limits)
    for name in given:
        if named.title and name not in named.parameters:
            taken = ", ".join(named.parameters) or "none"
            raise QueryError(f"'{name}' is not a parameter of {named.name}; it takes {taken}")
    texts = {name: str(value) for name, value in given.items()}
    if named.then and named.title:
        variables = {token.text[1:] for token in tokenise(query.text) if token.kind == "variable"}
        given = {name: value for name, value in given.items() if name in variables}
    bound = bind(query, given, iris=not named.title)
    given.pop("part", None)
    return PreparedQuery(named, bound, texts, limits, bind(query, given, iris=not named.title) if named.then else bound)
