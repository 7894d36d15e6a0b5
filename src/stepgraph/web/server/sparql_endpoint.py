"""Answers /sparql, by the SPARQL 1.1 Protocol, and the named queries."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from itertools import islice
from urllib.parse import unquote

import pyoxigraph

from stepgraph.base.errors import Diagnostic, InputError
from stepgraph.product.named import NamedQuery, find, named_queries, prepare
from stepgraph.product.query_notes import gaps_in_store, undefined_terms
from stepgraph.rdf.sparql.datasets import Dataset, LocalDataset
from stepgraph.rdf.sparql.query_guard import CheckedQuery, QueryError, check_query
from stepgraph.rdf.sparql.result_formats import render
from stepgraph.rdf.sparql.results import RawResult, collect
from stepgraph.rdf.sparql.workbook import workbook
from stepgraph.web.server.messages import HttpError, Job, Reply, only, parse_form
from stepgraph.web.server.negotiation import GRAPHS, RDF, SOLUTIONS, Format, choose
from stepgraph.web.server.rebasing import Rebasing
from stepgraph.web.server.resources import rdf_reply, saved_as
from stepgraph.web.server.service_description import service_description
from stepgraph.web.server.worker_state import WorkerState

_FORM = "application/x-www-form-urlencoded"
_QUERY = "application/sparql-query"
_UPDATE = "application/sparql-update"
_MOST_WARNINGS, _LONGEST_WARNING = 10, 400
_LONGEST_HEADER = 3_000
"""Proxies commonly allow 4 kB for all the headers of an answer."""
_CATALOGUE = Format("json", "application/json")


def answer_sparql(job: Job, state: WorkerState) -> Reply:
    job = _with_body(job)
    if "update" in job.parameters or job.media_type == _UPDATE:
        raise HttpError(403, "this endpoint is read-only; change the data with `stepgraph load`")
    text = only(job.parameters, "query")
    if text is None and job.body is None:
        return rdf_reply(service_description(job.root), choose(job, RDF))
    if text is None:
        raise HttpError(400, "the form has no 'query' field")
    # Checked as it was written, so that an error's line and column are the client's own.
    query = check_query(text, limits=state.options.limits)
    format_ = choose(job, SOLUTIONS if query.form in ("SELECT", "ASK") else GRAPHS)
    dataset = state.dataset()
    rebasing = Rebasing(dataset.base, job.root)
    if (stored := rebasing.stored_query(query.text)) != query.text:
        query = check_query(stored, limits=state.options.limits)
    default, named = (
        [rebasing.stored(iri) for iri in job.parameters.get(name, []) if iri]
        for name in ("default-graph-uri", "named-graph-uri")
    )
    result = _run(dataset, query, default, named, state.limits.max_rows + 1)
    _refuse_long(result, state, "ask for less with LIMIT and OFFSET")
    prepared = prepare(NamedQuery("query", "", "", {}, None, text), limits=state.options.limits)
    return _reply(rebasing.shown_result(result), format_, "query", undefined_terms(prepared, dataset, state.options))


def answer_named(job: Job, state: WorkerState) -> Reply:
    name = unquote(job.path.partition("/")[2])
    if not name:
        return Reply(choose(job, [_CATALOGUE]).media_type, _catalogue(job.root))
    try:
        named = find(name)
    except QueryError as error:
        raise HttpError(404, str(error)) from None
    # A form sends its empty fields too.
    given = {key: value for key in job.parameters if key != "format" and (value := only(job.parameters, key))}
    prepared = prepare(named, given, state.options.limits)
    format_ = choose(job, SOLUTIONS)
    dataset = state.dataset()
    result = prepared.run(dataset, lambda: state.site(dataset, job.root).site_data.structure)
    _refuse_long(result, state, "narrow it with a parameter")
    return _reply(
        Rebasing(dataset.base, job.root).shown_result(result), format_, named.name, gaps_in_store(prepared, dataset)
    )


def _with_body(job: Job) -> Job:
    """Either kind of POST, as the parameters of the same request by GET."""
    if job.body is None or job.media_type == _UPDATE:
        return job
    if job.media_type == _FORM:
        posted = parse_form(job.body)
    elif job.media_type == _QUERY:
        try:
            posted = {"query": [job.body.decode()]}
        except UnicodeDecodeError:
            raise HttpError(400, "the query is not UTF-8") from None
    else:
        raise HttpError(415, f"a query is posted as {_QUERY}, or as the 'query' field of {_FORM}")
    return job.with_parameters(posted)


def _run(dataset: Dataset, query: CheckedQuery, default: Sequence[str], named: Sequence[str], most: int) -> RawResult:
    """A local store stops after `most` rows."""
    if not isinstance(dataset, LocalDataset):
        return dataset.run(query, default_graphs=default, named_graphs=named)
    found = dataset.start(query, default_graphs=default, named_graphs=named)
    if isinstance(found, pyoxigraph.QueryBoolean):
        return collect(found)
    if isinstance(found, pyoxigraph.QuerySolutions):
        columns = tuple(variable.value for variable in found.variables)
        return RawResult("select", columns, list(map(tuple, islice(found, most))))
    distinct: dict[pyoxigraph.Triple, None] = {}
    for triple in found:
        distinct[triple] = None
        if len(distinct) == most:
            break
    return collect(distinct)


def _refuse_long(result: RawResult, state: WorkerState, remedy: str) -> None:
    most = state.limits.max_rows
    if len(result) > most:
        what = "triples" if result.kind == "graph" else "rows"
        raise HttpError(422, f"the answer has more than {most:,} {what}; {remedy}, or serve with a higher --max-rows")


def _reply(result: RawResult, format_: Format, name: str, notes: Iterable[Diagnostic]) -> Reply:
    """No result format has a place for warnings, so they go in a header, as a JSON array."""
    try:
        content = workbook({name: result}) if format_.name == "xlsx" else render(result, format_.name).encode()
    except InputError as error:
        raise HttpError(406, str(error)) from None
    extension = {"spreadsheet": "csv", "xlsx": "xlsx"}.get(format_.name)
    headers = saved_as(f"{name}.{extension}" if extension else "")
    if warnings := [str(note) for note in (*notes, *result.warnings)]:
        headers["Stepgraph-Warnings"] = _within_a_header(warnings)
    return Reply(format_.media_type, content, headers)


def _within_a_header(warnings: list[str]) -> str:
    shown = [warning[:_LONGEST_WARNING] for warning in warnings[:_MOST_WARNINGS]]
    while True:
        more = [f"and {len(warnings) - len(shown):,} more"] if len(warnings) > len(shown) else []
        if len(text := json.dumps(shown + more)) <= _LONGEST_HEADER:
            return text.replace("\x7f", "")
        shown.pop()


def _catalogue(root: str) -> bytes:
    queries = [
        {
            "name": query.name,
            "url": f"{root}named/{query.name}",
            "title": query.title,
            "about": query.about,
            "parameters": dict(query.parameters),
        }
        for query in named_queries().values()
    ]
    return json.dumps({"queries": queries}, indent=2, ensure_ascii=False).encode() + b"\n"
