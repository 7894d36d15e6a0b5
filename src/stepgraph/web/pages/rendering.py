"""A page as HTML, and as RDF."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import cache, cached_property
from http import HTTPStatus
from typing import Any

import jinja2
import pyoxigraph
from markupsafe import Markup
from pyoxigraph import RdfFormat, Triple

from stepgraph.base.wording import counted, first_few
from stepgraph.rdf.namespaces import DEFAULT_BASE
from stepgraph.web.models.pick_keys import record_of
from stepgraph.web.pages import fragments
from stepgraph.web.pages.addresses import REQUIREMENTS, as_url
from stepgraph.web.pages.content import Link, Page
from stepgraph.web.pages.json_ld import CompactGraph
from stepgraph.web.pages.page_folders import Folders
from stepgraph.web.pages.view import PageLocation, View, page_file

_SERVED_FORMATS = {"Turtle": "turtle", "JSON-LD": "jsonld", "N-Triples": "nt", "RDF/XML": "xml"}
_encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), check_circular=False).encode
_UNSAFE_IN_SCRIPT = "<>&\u2028\u2029"


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("stepgraph.web.pages"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        auto_reload=False,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["counted"] = counted
    environment.filters["first_few"] = first_few
    environment.filters["with_code"] = fragments.with_code
    builders = fragments.value, fragments.fact_list, fragments.grid, fragments.section, fragments.statement_list
    environment.globals = {builder.__name__: builder for builder in builders}
    return environment


def render(template: str, place: PageLocation, **context: Any) -> str:
    frame: dict[str, Any] = {"kind": "", "iri": None, "canonical": None, "formats": [], "json_ld": [], "searched": ""}
    frame |= {"sections": [], "withholds": False}
    return _environment().get_template(template).render(frame | context, place=place, top=place.file(""))


def _in_script(document: str) -> Markup:
    for character in _UNSAFE_IN_SCRIPT:
        if character in document:
            document = document.replace(character, f"\\u{ord(character):04x}")
    return Markup(document)


def error_page(root: str, status: int, message: str, *, static: bool = False) -> str:
    phrase = next((known.phrase for known in HTTPStatus if known == status), "Error")
    place = PageLocation(root, folders=Folders(()) if static else None, is_anywhere=True)
    return render("error.html", place, title=phrase, kind=f"Error {status}", message=message)


class Resource:
    """What is at one address."""

    def __init__(self, view: View, page: Page) -> None:
        self._view = view
        self._page = page

    @property
    def pages(self) -> int:
        """How many pages its long list takes."""
        return self._page.length()

    @cached_property
    def _triples(self) -> list[Triple]:
        return list(dict.fromkeys(self._page.triples()))

    def triples(self) -> str:
        """N-Triples, with the dataset's own IRIs."""
        return "".join(f"{triple} .\n" for triple in self._triples)

    def turtle(self) -> bytes:
        prefixes = self._compact.prefixes
        if record_of(self._page.iri or ""):
            prefixes |= {"object": f"{self._base}arm/", "record": f"{self._base}mim/"}
        return pyoxigraph.serialize(self._triples, format=RdfFormat.TURTLE, prefixes=prefixes) or b""

    def html(self) -> str:
        page, place = self._page, self._view.place
        context = page.context()
        documents = filter(None, (self._compact.document(), page.schema_org()))
        return render(
            page.template,
            place,
            title=page.title,
            kind=page.kind,
            iri=page.iri and self._view.public(page.iri),
            canonical=place.root + as_url(place.folders.of(place.path)) if place.folders else None,
            formats=list(self._formats()),
            sections=list(self._sections()),
            withholds=self._view.site_data.withholds,
            json_ld=[_in_script(_encode(document)) for document in documents],
            **context,
        )

    def _sections(self) -> Iterator[Link]:
        """The links to the sections that only some data has."""
        data, place = self._view.site_data, self._view.place
        if data.has_requirements:
            yield Link("Requirements", place.href(REQUIREMENTS))
        if data.families_page:
            yield Link("Variants", place.href(data.families_page))

    def _formats(self) -> Iterator[Link]:
        view, place = self._view, self._view.place
        if place.static:
            yield Link("Turtle", page_file(int(view.parameter("page") or 1), "ttl"))
            return
        kept = {name: value for name in ("q", "all", "page") if (value := view.parameter(name))}
        for title, format_ in _SERVED_FORMATS.items():
            yield Link(title, place.href(place.path, **kept, format=format_))

    @cached_property
    def _base(self) -> str:
        """What most IRIs on the page begin with."""
        record = record_of(self._page.iri or "")
        base = f"{record[0]}/" if record else self._view.site_data.addresses.base
        return base if base.startswith("http") and base.endswith("/") and "#" not in base else DEFAULT_BASE

    @cached_property
    def _compact(self) -> CompactGraph:
        return CompactGraph(self._triples, self._base, self._view.public)
