"""The queries in `sparql/`, and any other file with such a header."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import takewhile
from types import MappingProxyType

from stepgraph.base import bundled
from stepgraph.base.limits import Limits
from stepgraph.facts.structure import Structure
from stepgraph.product import listings
from stepgraph.product.answer_notes import ANSWER_NOTES
from stepgraph.product.placement_listing import list_placements
from stepgraph.product.query_steps import Step, StepInput
from stepgraph.rdf.sparql.datasets import Dataset
from stepgraph.rdf.sparql.parameters import Parameter, bind
from stepgraph.rdf.sparql.query_guard import CheckedQuery, QueryError, check_query
from stepgraph.rdf.sparql.results import RawResult
from stepgraph.rdf.sparql.tokens import tokenise

_FIELD = re.compile(r"#\s*(title|about|parameter|then):\s*(.*)")
STEPS: Mapping[str, Step] = {
    "tree": listings.list_tree,
    "roll-up": listings.list_roll_up,
    "inverse-tree": listings.list_inverse_tree,
    "placements": list_placements,
    "unresolved-files": listings.list_unresolved_files,
    "sequence": listings.list_sequence,
}
_FORMER_STEPS = (
    "activity-properties", "bodies", "colours", "datums", "dimensions", "mass-properties", "materials",
    "part-properties", "tolerances",
)  # fmt: skip
"""A copy of a query of version 0.2 may name one. Its answer is then that of its own SPARQL."""
_FORMER_TEXTS = {
    "7083e063b4b2": "activity-properties",
    "a412e3c4712a": "bodies",
    "e098bb6f862f": "colours",
    "ffd286a68134": "datums",
    "e217040cac2c": "dimensions",
    "dd5d1f97a9ce": "mass-properties",
    "e34cf9130a80": "materials",
    "1f1d241fd04d": "missing-files",
    "81981adda5ca": "part-properties",
    "559ed376d511": "requirement-history",
    "a98c267729ed": "tolerances",
}
"""The queries of version 0.2 by their digests. An unchanged copy stands for today's query, and so keeps its columns."""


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


@cache
def _bundled_names() -> Mapping[str, str]:
    return {_digest(named.text): name for name, named in named_queries().items()}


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
    if then and (current := _FORMER_TEXTS.get(_digest(text))):
        return replace(find(current), name=name)
    if then is not None and then not in STEPS and then not in _FORMER_STEPS:
        raise QueryError(f"'then: {then}' is not one of {', '.join(STEPS)}", name)
    described = (parameter.partition(" ") for parameter in fields["parameter"])
    parameters = {variable: meaning.lstrip("- ") for variable, _, meaning in described}
    return NamedQuery(name, " ".join(fields["title"]), " ".join(fields["about"]), parameters, then, text)


def _digest(text: str) -> str:
    """A digest of the words outside comments."""
    words = [word for line in text.removeprefix("\ufeff").splitlines() if line[:1] != "#" for word in line.split()]
    return hashlib.sha256(" ".join(words).encode(errors="replace")).hexdigest()[:12]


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
        own_name = _bundled_names().get(_digest(self.named.text))
        is_bundled = own_name is not None
        given = StepInput(
            dataset, self.query, self.parameters, self.limits, shared_structure, is_bundled, self.query_for_all_parts
        )
        if self.named.then in _FORMER_STEPS:
            given.warn(f"the step '{self.named.then}' is gone; today's query of that name gives every column itself")
        step = STEPS.get(self.named.then or "")
        result = step(given) if step else given.rows
        for note in ANSWER_NOTES.get(own_name or "", ()):
            note(given, result)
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
