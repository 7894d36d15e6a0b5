"""A record as its file writes it, with its entities and the records around it."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from stepgraph.base.errors import InputError
from stepgraph.base.wording import visible
from stepgraph.part21 import ExchangeFile
from stepgraph.rdf.namespaces import MIM
from stepgraph.web.models.pick_keys import record_of
from stepgraph.web.pages.content import Html, Link, escaped
from stepgraph.web.pages.reference.chapters import declaration_of
from stepgraph.web.pages.view import View
from stepgraph.web.source_files import Unavailable

_LONGEST, _LONGEST_NEIGHBOUR = 4_000, 240
_MOST_NEIGHBOURS = 20
_STRING_OR_REFERENCE = re.compile(r"('(?:[^']|'')*'?|#\d{1,18})")


@dataclass(frozen=True)
class Neighbours:
    heading: str
    texts: Sequence[Html]
    left_out: int


@dataclass(frozen=True)
class ShownRecord:
    why_not: str = ""
    text: Html | None = None
    line: int = 0
    entities: Sequence[Link] = ()
    neighbours: Sequence[Neighbours] = ()


def is_record(view: View, iri: str) -> bool:
    """Whether an IRI names a record of a file that is still at hand, although the graph may not mention it."""
    try:
        found = _find(view, iri)
    except Unavailable:
        return False
    return found is not None and iri == f"{found[1]}/mim/{found[2]}"


def shown_record(view: View, iri: str, *, with_neighbours: bool = True) -> ShownRecord | None:
    """The node's record, or None if it came from none."""
    try:
        found = _find(view, iri)
    except Unavailable as error:
        return ShownRecord(why_not=str(error))
    if found is None:
        return None
    exchange, file, number = found

    def href(other: int) -> str | None:
        iri = f"{file}/mim/{other}"
        has_page = not view.place.static or view.graph.properties(iri) or view.graph.mentions(iri)
        return view.href_of(iri) if has_page else None

    def neighbours(heading: str, numbers: list[int]) -> Neighbours:
        texts = [_text(exchange, href, other, _LONGEST_NEIGHBOUR) for other in numbers[:_MOST_NEIGHBOURS]]
        return Neighbours(heading, texts, len(numbers) - len(texts))

    around = []
    if with_neighbours:
        around = [
            neighbours("It refers to", _references(exchange, number)),
            neighbours("Records that refer to it", exchange.referrers(number)),
        ]
    entities = [
        Link(keyword, view.href_of(MIM + keyword) if declaration_of(MIM + keyword) else None)
        for keyword in exchange.keywords(number)
    ]
    return ShownRecord("", _text(exchange, href, number, _LONGEST), exchange.line(number), entities, around)


def unlinked_record(exchange: ExchangeFile, number: int) -> ShownRecord:
    return ShownRecord(text=_text(exchange, lambda _: None, number, _LONGEST))


def _find(view: View, iri: str) -> tuple[ExchangeFile, str, int] | None:
    if (record := record_of(iri)) is None:
        return None
    if view.site_data.withholds:
        raise Unavailable("it could quote data that this site leaves out")
    exchange = view.site_data.sources.exchange(record[0])
    return (exchange, *record) if record[1] in exchange else None


def _references(exchange: ExchangeFile, number: int) -> list[int]:
    try:
        return list(dict.fromkeys(exchange.references(number)))
    except InputError:  # The record does not parse, which is what its finding says.
        return []


def _text(exchange: ExchangeFile, href: Callable[[int], str | None], number: int, longest: int) -> Html:
    if number not in exchange:
        return Html(f'<mark class="bad">#{number}</mark> is not in the file')
    text = exchange.text(number).replace("\r\n", "\n").replace("\r", "\n")
    pieces = _STRING_OR_REFERENCE.split(visible(text[:longest]))
    if len(text) > longest:
        # The cut may fall inside a number.
        pieces = pieces[:-2] if len(pieces) > 3 and pieces[-2][0] == "#" and not pieces[-1] else pieces
    shown = []
    for index, piece in enumerate(pieces):
        if index % 2 and piece[0] == "#":
            shown.append(_reference(exchange, href, int(piece[1:])))
        else:
            shown.append(f'<span class="string">{escaped(piece)}</span>' if index % 2 else escaped(piece))
    return Html("".join(shown) + ("…" if len(text) > longest else ""))


def _reference(exchange: ExchangeFile, href: Callable[[int], str | None], number: int) -> str:
    if number not in exchange:
        return f'<mark class="bad" title="Not in the file">#{number}</mark>'
    return Link(f"#{number}", href(number)).__html__()
