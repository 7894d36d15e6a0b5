"""Reads RDF text in any syntax into a table of subjects. Nothing is ever fetched."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import PurePath
from typing import TypeAlias

from stepgraph.base.errors import InputError
from stepgraph.base.limits import Limits
from stepgraph.rdf.text_guard import TRIPLE_TERMS, refuse_costly
from stepgraph.rdf.writing import Format, format_for, oxigraph_format

Description: TypeAlias = dict[str, list[str]]
Subjects: TypeAlias = dict[str, Description]
"""Subject, then property, then objects, all as N-Triples terms and in the order read."""

_SNIFFED_BYTES = 16_384
_WRAPPERS = (".gz", ".zip")
_LEADING_COMMENTS = re.compile(r"(?:\s++|#[^\n]*+)*")
_STARTS: tuple[tuple[re.Pattern[str], Format], ...] = (
    (re.compile(r"\{|\[\s*\{"), "jsonld"),
    (re.compile(r"(?s)(?=<[?!]|<rdf:RDF).{0,4000}?<rdf:RDF"), "xml"),
    (re.compile(r'(?:<[^\s>]*>|_:\S+) +<[^\s>]*> +(?:<[^\s>]*>|_:\S+|"(?:[^"\\]|\\.)*"\S*+) +<[^\s>]*> *\.'), "nq"),
    (re.compile(r"(?i)@?(?:prefix|base)\s|<[a-z][\w+.-]*:[^\s>]*>\s|_:\S+\s"), "trig"),
)
_PARSER_PLACE = re.compile(r"^Parser error (?:at|between) line \d+[^:]*: ")
_TRIPLE_TERM = re.compile(r"^\S++ \S++ <<\(", re.MULTILINE)


def format_by_name(name: str) -> Format | None:
    path = PurePath(name)
    return format_for(PurePath(path.stem) if path.suffix.lower() in _WRAPPERS else path)


def format_by_content(start: str) -> Format | None:
    blank = _LEADING_COMMENTS.match(start)
    position = blank.end() if blank else 0
    return next((format_ for pattern, format_ in _STARTS if pattern.match(start, position)), None)


def format_of(name: str, data: bytes) -> Format | None:
    """The format that the file's name shows, or else the start of its text, in whichever Unicode form that is."""
    start = data[:_SNIFFED_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")
    return format_by_name(name) or format_by_content(start)


def parse_triples(text: str, format_: Format, name: str, base: str, limits: Limits) -> tuple[str, set[str]]:
    """The N-Triples of every graph in `text`, and the names of those graphs."""
    import pyoxigraph

    refuse_costly(text, format_, name, limits)
    graphs: set[str] = set()

    def triples(quads: Iterator[pyoxigraph.Quad]) -> Iterator[pyoxigraph.Triple]:
        for quad in quads:
            if not isinstance(quad.graph_name, pyoxigraph.DefaultGraph):
                graphs.add(quad.graph_name.value)
            yield quad.triple

    try:
        syntax = oxigraph_format(format_)
        quads = pyoxigraph.parse(text, syntax, base_iri=base)
        data = pyoxigraph.serialize(
            triples(quads) if syntax.supports_datasets else quads, format=pyoxigraph.RdfFormat.N_TRIPLES
        )
    except SyntaxError as error:
        cause = _PARSER_PLACE.sub("", error.msg)
        if "LoadDocumentCallback" in cause:
            cause = "a remote JSON-LD context is never fetched; put the context in the file"
        raise InputError(f"not valid {syntax.name}: {cause}", name, error.lineno, error.offset) from None
    except MemoryError as error:
        if "buffer" not in str(error):
            raise
        raise InputError("one literal, IRI or comment is longer than the 16 MB that the parser takes", name) from None
    lines = (data or b"").decode()
    if "<<(" in lines and _TRIPLE_TERM.search(lines):
        raise InputError(TRIPLE_TERMS, name)
    return lines, graphs


def tabulate(triples: str, blank_stem: str) -> Subjects:
    """Group N-Triples by subject, and name the blank nodes in order, since parsers name them at random."""
    subjects: Subjects = {}
    shared: dict[str, str] = {}
    blanks = 0
    current, description = "", Description()

    def canonical(term: str) -> str:
        nonlocal blanks
        if term[0] == "_":
            blanks += 1
        shared[term] = f"{blank_stem}{blanks}" if term[0] == "_" else term
        return shared[term]

    for line in triples.split(" .\n")[:-1]:
        subject, property_, term = line.split(" ", 2)
        if subject != current:
            current = subject
            description = subjects.setdefault(shared.get(subject) or canonical(subject), {})
        term = shared.get(term) or canonical(term)
        objects = description.get(property_)
        if objects is None:
            description[shared.get(property_) or canonical(property_)] = [term]
        else:
            objects.append(term)
    for description in subjects.values():
        for objects in description.values():
            if len(objects) > 1:
                objects[:] = dict.fromkeys(objects)
    return subjects


def untabulate(subjects: Subjects, chunk_subjects: int = 2000) -> Iterator[str]:
    lines: list[str] = []
    for count, (subject, description) in enumerate(subjects.items(), 1):
        lines += [f"{subject} {property_} {term} .\n" for property_, objects in description.items() for term in objects]
        if count % chunk_subjects == 0:
            yield "".join(lines)
            lines.clear()
    yield "".join(lines)
