"""A result in the formats of SPARQL 1.1, or as RDF."""

from __future__ import annotations

import io
import json
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import pyoxigraph

from stepgraph.base.errors import InputError
from stepgraph.rdf import writing
from stepgraph.rdf.namespaces import XSD
from stepgraph.rdf.sparql.results import TRIPLE_COLUMNS, RawResult, Term, as_turtle, text_of, value_of
from stepgraph.rdf.sparql.table import table

_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_BARE_IN_TSV = re.compile(rf'"(-?\d+)"\^\^<{re.escape(XSD)}integer>')
_RDF_FORMATS: Mapping[str, writing.Format] = {"turtle": "turtle", "nt": "nt", "jsonld": "jsonld", "rdfxml": "xml"}


def render(result: RawResult, format_: str = "table") -> str:
    """The result as table, csv, tsv, json or xml; triples can also be turtle, nt or jsonld."""
    if format_ in _RDF_FORMATS:
        return as_rdf(result.triples(), format_).decode()
    if format_ not in _WRITERS:
        raise InputError(f"'{format_}' is not a result format; use {', '.join([*_WRITERS, *_RDF_FORMATS])}")
    if result.kind == "ask" and format_ not in ("json", "xml"):
        return f"{json.dumps(result.answer)}\n"
    return "".join(_WRITERS[format_](result))


def as_rdf(triples: str, format_: str) -> bytes:
    """N-Triples as turtle, nt, jsonld or rdfxml."""
    stream = io.BytesIO()
    try:
        writing.write(stream, [("", triples)], _RDF_FORMATS[format_])
    except OSError as error:
        # The stream is in memory, so this is Oxigraph's way to refuse a term, such as a quoted triple in JSON-LD.
        raise InputError(f"the triples cannot be written as {format_}: {error}; use another format") from None
    return stream.getvalue()


def _csv_field(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _csv(result: RawResult, text: Callable[[Term | None], str] = text_of) -> Iterator[str]:
    yield ",".join(result.columns) + "\r\n"
    for row in result.rows:
        fields = ["" if term is None else text(term) for term in row]
        yield ",".join(map(_csv_field, fields) if _NEEDS_QUOTES.search("".join(fields)) else fields) + "\r\n"


def _inert(term: Term | None) -> str:
    text = text_of(term)
    return "'" + text if _FORMULA.match(text) and isinstance(value_of(term), str) else text


def _spreadsheet(result: RawResult) -> Iterator[str]:
    """CSV that Excel reads as UTF-8, and in which no text is taken for a formula."""
    yield "\ufeff"
    yield from _csv(result, _inert)


def _tsv_field(term: Term | None) -> str:
    text = as_turtle(term)
    return number[1] if (number := _BARE_IN_TSV.fullmatch(text)) else text


def _tsv(result: RawResult) -> Iterator[str]:
    yield "\t".join(f"?{column}" for column in result.columns) + "\n"
    for row in result.rows:
        yield "\t".join(map(_tsv_field, row)) + "\n"


def _annotation(literal: pyoxigraph.Literal) -> dict[str, str]:
    if literal.language:
        return {"xml:lang": literal.language}
    datatype = literal.datatype.value
    return {} if datatype == XSD + "string" else {"datatype": datatype}


def _json_term(term: Term) -> dict[str, Any]:
    if isinstance(term, pyoxigraph.Literal):
        return {"type": "literal", "value": term.value, **_annotation(term)}
    if isinstance(term, pyoxigraph.Triple):
        return {"type": "triple", "value": dict(zip(TRIPLE_COLUMNS, map(_json_term, term), strict=True))}
    return {"type": "uri" if isinstance(term, pyoxigraph.NamedNode) else "bnode", "value": term.value}


def _json(result: RawResult) -> Iterator[str]:
    encode = json.JSONEncoder(ensure_ascii=False).encode
    if result.kind == "ask":
        yield encode({"head": {}, "boolean": result.answer}) + "\n"
        return
    yield f'{{"head": {encode({"vars": result.columns})}, "results": {{"bindings": ['
    for index, row in enumerate(result.rows):
        binding = {name: _json_term(term) for name, term in zip(result.columns, row, strict=True) if term is not None}
        yield f"{',' if index else ''}\n{encode(binding)}"
    yield "\n]}}\n"


def _xml_term(term: Term) -> str:
    if isinstance(term, pyoxigraph.Triple):
        ends = (f"<{name}>{_xml_term(end)}</{name}>" for name, end in zip(TRIPLE_COLUMNS, term, strict=True))
        return f"<triple>{''.join(ends)}</triple>"
    if _NOT_IN_XML.search(term.value):
        raise InputError("a string holds a control character, which XML cannot carry; use another format")
    text = escape(term.value, {"\r": "&#13;"})
    if isinstance(term, pyoxigraph.Literal):
        attributes = "".join(f" {name}={quoteattr(value)}" for name, value in _annotation(term).items())
        return f"<literal{attributes}>{text}</literal>"
    return f"<uri>{text}</uri>" if isinstance(term, pyoxigraph.NamedNode) else f"<bnode>{text}</bnode>"


def _xml(result: RawResult) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<sparql xmlns="http://www.w3.org/2005/sparql-results#">\n<head>'
    yield from (f"<variable name={quoteattr(name)}/>" for name in result.columns)
    if result.kind == "ask":
        yield f"</head>\n<boolean>{json.dumps(result.answer)}</boolean>\n</sparql>\n"
        return
    yield "</head>\n<results>\n"
    for row in result.rows:
        bound = ((name, term) for name, term in zip(result.columns, row, strict=True) if term is not None)
        bindings = "".join(f"<binding name={quoteattr(name)}>{_xml_term(term)}</binding>" for name, term in bound)
        yield f"<result>{bindings}</result>\n"
    yield "</results>\n</sparql>\n"


_WRITERS: Mapping[str, Callable[[RawResult], Iterator[str]]] = {
    "table": table,
    "csv": _csv,
    "spreadsheet": _spreadsheet,
    "tsv": _tsv,
    "json": _json,
    "xml": _xml,
}
