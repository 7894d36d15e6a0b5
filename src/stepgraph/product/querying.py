"""Answers a query on files or on a store."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import IO, TYPE_CHECKING, Literal, TypeAlias

from stepgraph.base import text
from stepgraph.base.errors import Diagnostic, InputError, StepgraphError
from stepgraph.base.options import Inputs, Options, PathLike
from stepgraph.base.progress import task
from stepgraph.part21.overwriting import write_output
from stepgraph.product.named import NamedQuery, PreparedQuery, find, named_queries, prepare, read_header
from stepgraph.product.query_notes import gaps_in_store, outdated_graphs, undefined_terms, unmeasured_bodies
from stepgraph.rdf.namespaces import MIM, SG
from stepgraph.rdf.sparql.datasets import Dataset
from stepgraph.rdf.sparql.parameters import Parameter
from stepgraph.rdf.sparql.query_guard import QueryError
from stepgraph.rdf.sparql.result_formats import render
from stepgraph.rdf.sparql.results import RawResult, Value
from stepgraph.rdf.sparql.table import html_table
from stepgraph.store.address import StoreLocation
from stepgraph.store.opening import open_dataset

if TYPE_CHECKING:
    import rdflib

    from stepgraph.documents import Levels

QueryFormat: TypeAlias = Literal["table", "csv", "tsv", "json", "xml", "spreadsheet", "turtle", "nt", "jsonld"]
_FORMAT_BY_SUFFIX: Mapping[str, QueryFormat | Literal["xlsx"]] = {
    ".csv": "csv",
    ".tsv": "tsv",
    ".json": "json",
    ".srj": "json",
    ".xml": "xml",
    ".srx": "xml",
    ".rdf": "xml",
    ".xlsx": "xlsx",
    ".ttl": "turtle",
    ".nt": "nt",
    ".jsonld": "jsonld",
}
_OTHER_SPREADSHEETS = (".xls", ".xlsb", ".xlsm", ".ods")
_PROVENANCE = ("path", "checksum")


class QueryResult:
    """What `query` found. Iterating gives a dict for each row, with None where a variable is unbound.

    Numbers and truth values become Python's, and every other term a string. The triples of a CONSTRUCT or DESCRIBE
    are rows of `subject`, `predicate` and `object`. `len` counts the rows; the result is true if there is one, or if
    an ASK holds. A notebook shows it as a table.
    """

    __slots__ = ("_name", "_raw")

    def __init__(self, raw: RawResult, name: str = "answer") -> None:
        self._raw = raw
        self._name = name

    @property
    def kind(self) -> Literal["select", "ask", "graph"]:
        """`graph` stands for CONSTRUCT and DESCRIBE."""
        return self._raw.kind

    @property
    def columns(self) -> tuple[str, ...]:
        """The keys of each row, in order."""
        return self._raw.columns

    @property
    def answer(self) -> bool | None:
        """The answer to an ASK; None for any other query."""
        return self._raw.answer

    def __iter__(self) -> Iterator[dict[str, Value]]:
        return iter(self._raw)

    def __len__(self) -> int:
        return len(self._raw)

    def __bool__(self) -> bool:
        return bool(self._raw)

    def __repr__(self) -> str:
        found = self.answer if self.kind == "ask" else f"{len(self)} rows of {', '.join(self.columns)}"
        return f"<QueryResult: {found}>"

    def _repr_html_(self) -> str | None:
        return None if self.kind == "ask" else html_table(self._raw)

    def render(self, format: QueryFormat | None = None) -> str:
        """The text that `stepgraph query` prints: by default a table, or Turtle for triples."""
        if self.kind == "graph":
            return render(self._raw, "rdfxml" if format == "xml" else format or "turtle")
        return render(self._raw, format or "table")

    def save(self, output: PathLike | IO[bytes], *, format: QueryFormat | Literal["xlsx"] | None = None) -> None:
        """Write it to a file or a binary stream. Unless it is given, the format follows the file's extension."""
        suffix = Path(output).suffix.lower() if isinstance(output, str | os.PathLike) else ""
        chosen = format or _FORMAT_BY_SUFFIX.get(suffix)
        if chosen is None and suffix in _OTHER_SPREADSHEETS:
            raise InputError(f"a {suffix} file cannot be written; use .xlsx or .csv", str(output))
        if chosen == "xlsx":
            from stepgraph.rdf.sparql.workbook import workbook

            content = workbook({self._name: self._raw})
        else:
            content = self.render(chosen).encode()
        with write_output(output) as stream:
            stream.write(content)

    def to_graph(self) -> rdflib.Graph:
        """The triples of a CONSTRUCT or DESCRIBE."""
        from stepgraph.rdf.writing import to_rdflib

        return to_rdflib([self._raw.triples()])


def query(
    inputs: Inputs = (),
    sparql: str | None = None,
    *,
    file: PathLike | None = None,
    named: str | None = None,
    parameters: Mapping[str, Parameter] | None = None,
    store: StoreLocation | None = None,
    level: Levels | None = None,
    jobs: int = 1,
    on_error: Callable[[StepgraphError], None] | None = None,
    options: Options | None = None,
) -> QueryResult:
    """Run one query on `inputs` or on a `store`: the text `sparql`, the one in `file`, or the `named` one.

    The usual prefixes need no declaration. Each file is a named graph, and the default graph is their union.
    `parameters` bind variables. Files are read at ARM `level`, and at both if the query has a `mim:` term.
    An input that cannot be used raises, unless `on_error` takes its error and there are others to answer from.
    """
    options = options or Options()
    prepared = prepare(_chosen(sparql, file, named, options), parameters, options.limits)
    if bool(inputs) == (store is not None):
        raise InputError("give either the files to query or --store" + (", not both" if inputs else ""))
    if store is not None:
        if level:
            raise InputError("a store holds the level that it was loaded at; give --level to `stepgraph load`")
        with open_dataset(store, options) as dataset, task(options, "Querying"):
            for note in gaps_in_store(prepared, dataset):
                options.on_warning(note)
            return _answer(prepared, dataset, parameters, options)
    from stepgraph.store.in_memory import dataset_of

    terms = prepared.query.iris()
    dataset = dataset_of(
        inputs,
        options,
        level=level or ("both" if _uses_mim(prepared) else "arm"),
        provenance=bool(prepared.named.then) or any(SG + name in terms for name in _PROVENANCE),
        jobs=jobs,
        on_error=on_error,
    )
    with task(options, "Querying"):
        return _answer(prepared, dataset, parameters, options)


def _answer(
    prepared: PreparedQuery, dataset: Dataset, parameters: Mapping[str, Parameter] | None, options: Options
) -> QueryResult:
    result = prepared.run(dataset)
    is_bundled = named_queries().get(prepared.named.name) is prepared.named
    notes = outdated_graphs(prepared, dataset) if is_bundled else undefined_terms(prepared, dataset, options)
    for warning in [*notes, *unmeasured_bodies(prepared, dataset), *result.warnings]:
        options.on_warning(warning)
    if prepared.named.title and parameters and result.kind == "select" and not result:
        given = " and ".join(f"{name}={value}" for name, value in parameters.items())
        hint = "a value must match exactly; run it without parameters to see the values"
        options.on_warning(Diagnostic(f"{prepared.named.name} has no row for {given} ({hint})"))
    return QueryResult(result, prepared.named.name if is_bundled else "answer")


def _chosen(sparql: str | None, file: PathLike | None, named: str | None, options: Options) -> NamedQuery:
    if sum(choice is not None for choice in (sparql, file, named)) != 1:
        raise QueryError("give exactly one query: its text (-q), a file (-f) or a name (--named)")
    if file is not None:
        content, warnings = text.read_text(Path(file), options.encoding, options.limits)
        for warning in warnings:
            options.on_warning(warning)
        return read_header(str(file), content)
    return find(named) if named is not None else read_header("query", sparql or "")


def _uses_mim(prepared: PreparedQuery) -> bool:
    return any(iri.startswith(MIM) or iri == SG + "mappedFrom" for iri in prepared.query.iris())
