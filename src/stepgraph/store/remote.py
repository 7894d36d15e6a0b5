"""Queries an outside store."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import chain
from urllib.parse import urlencode

import pyoxigraph

from stepgraph.base.errors import Diagnostic
from stepgraph.rdf.namespaces import DEFAULT_BASE
from stepgraph.rdf.sparql.datasets import Dataset
from stepgraph.rdf.sparql.query_guard import CheckedQuery
from stepgraph.rdf.sparql.results import RawResult, collect
from stepgraph.store.address import RemoteStore
from stepgraph.store.behaviour import Behaviour, Fields
from stepgraph.store.client import Client, RequestBody, Response
from stepgraph.store.endpoints import Endpoints
from stepgraph.store.paging import Pages, is_real
from stepgraph.store.store_error import StoreError

_RESULTS = "application/sparql-results+json, application/sparql-results+xml;q=0.8"
_TRIPLES = "application/n-triples, text/turtle;q=0.9, application/rdf+xml;q=0.5"
_VIRTUOSO_BLANK_NODE = re.compile(rb'("type":\s*"bnode"\s*,\s*"value":\s*"|<bnode>)nodeID://')
"""It labels one as `nodeID://b1`, which is no valid label."""
_WRONG_PATH = (400, 404, 405, 406, 415, 501)
_QUERY_NOT_TAKEN = (400, 422, 500, 501)


def _form(text: str, fields: Fields) -> RequestBody:
    return RequestBody.of("application/x-www-form-urlencoded", urlencode([("query", text), *fields]).encode())


def _results_format(response: Response) -> pyoxigraph.QueryResultsFormat | None:
    media_type = response.headers.get_content_type()
    return None if media_type == "text/plain" else pyoxigraph.QueryResultsFormat.from_media_type(media_type)


class RemoteDataset(Dataset):
    def __init__(self, store: RemoteStore, base: str | None = None) -> None:
        self.client = Client(store)
        self._endpoints = Endpoints(store.url)
        self._query_url = self._answering([store.query_url] if store.query_url else self._endpoints.query_candidates())
        self._read(self._post("ASK {}", [], _RESULTS), "ASK")
        self._behaviour = Behaviour(self._probe, self._query_url)
        file = None if base else self._behaviour.any_file
        self.base = base or (file or "").rpartition("file/")[0] or DEFAULT_BASE

    def _answering(self, candidates: list[str]) -> str:
        """The first that takes a query. If none does, the likeliest, whose refusal the user should see."""
        for url in candidates if len(candidates) > 1 else ():
            response = self.client.request("POST", url, _form("ASK {}", []), accept=_RESULTS)
            if response.status < 300 and _results_format(response):
                return url
            if response.status >= 400 and response.status not in _WRONG_PATH:
                raise self.client.refusal(url, response)
        return candidates[0]

    def graph_store_url(self) -> str:
        return self._endpoints.graph_store(self.client, lambda: self._behaviour.is_virtuoso)

    def ask(self, pattern: str) -> bool | None:
        """Asks for a pattern that names its graphs."""
        return self._read(self._post(f"ASK {{ {pattern} }}", [], _RESULTS), "ASK").answer

    def run(
        self, query: CheckedQuery, *, default_graphs: Sequence[str] = (), named_graphs: Sequence[str] = ()
    ) -> RawResult:
        graphs = [("default-graph-uri", iri) for iri in default_graphs] + [("named-graph-uri", g) for g in named_graphs]
        graphs = graphs if graphs or query.names_graphs else self._behaviour.union()
        text = query.standalone(self.base)
        response = self._post(text, graphs, _RESULTS if query.form in ("SELECT", "ASK") else _TRIPLES)
        result = self._read(response, query.form)
        limit = _stated_limit(response) or self._behaviour.row_limit(len(result.rows))
        if result.kind == "graph" and limit:
            raise StoreError(
                f"{self._query_url}: the answer reached the server's limit of {limit:,} and may be cut short; "
                "use SELECT, which is read in pages, or raise the limit (Virtuoso's ResultSetMaxRows)"
            )
        if query.form == "SELECT" and (limit or self._is_rounded(result)):
            pages = Pages(text, result.columns, limit or len(result.rows))
            result.rows = pages.read(lambda page: self._read(self._post(page, graphs, _RESULTS), "SELECT"))
        elif result.kind == "graph" and self._is_rounded(result):
            cause = "the server rounds the reals in triples; SELECT gives all their digits"
            result.warnings.append(Diagnostic(cause, self._query_url.partition("?")[0]))
        result.base = self.base
        return result

    def _is_rounded(self, result: RawResult) -> bool:
        return any(map(is_real, chain.from_iterable(result.rows))) and self._behaviour.rounds_reals

    def _probe(self, text: str, fields: Fields) -> RawResult | None:
        response = self.client.request("POST", self._query_url, _form(text, fields), accept=_RESULTS)
        if response.status in _QUERY_NOT_TAKEN:
            return None
        return self._read(self._whole(response), "SELECT")

    def _post(self, text: str, fields: Fields, accept: str) -> Response:
        return self._whole(self.client.request("POST", self._query_url, _form(text, fields), accept=accept))

    def _whole(self, response: Response) -> Response:
        if response.status >= 300:
            raise self.client.refusal(self._query_url, response)
        if response.headers.get("X-SQL-State") == "S1TAT":
            raise StoreError(f"{self._query_url}: the server ran out of time and gave only part of the answer")
        return response

    def _read(self, response: Response, form: str) -> RawResult:
        media_type = response.headers.get_content_type()
        try:
            if form in ("SELECT", "ASK") and (results := _results_format(response)):
                return collect(pyoxigraph.parse_query_results(_VIRTUOSO_BLANK_NODE.sub(rb"\1", response.body), results))
            if form not in ("SELECT", "ASK") and (syntax := pyoxigraph.RdfFormat.from_media_type(media_type)):
                return collect(quad.triple for quad in pyoxigraph.parse(response.body, syntax, lenient=True))
        except SyntaxError as error:
            raise StoreError(f"{self._query_url}: the server's answer cannot be read ({error})") from None
        raise StoreError(f"{self._query_url}: not a SPARQL endpoint (it sent {media_type}); name that with --query-url")

    def close(self) -> None:
        """No connection is kept between requests."""


def _stated_limit(response: Response) -> int:
    """Virtuoso answers 200 with the first rows only, and says so in this header, which a proxy may drop."""
    stated = response.headers.get("X-SPARQL-MaxRows", "").strip()
    return int(stated) if stated.isdecimal() else 0
