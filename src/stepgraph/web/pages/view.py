"""One request for one page: what it may read, and how it links to the others."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, TypeVar
from urllib.parse import urlencode, urlsplit

from stepgraph.base.errors import InputError
from stepgraph.rdf.arm_graph import GraphNode
from stepgraph.rdf.lookup_graph import LookupGraph
from stepgraph.rdf.namespaces import HOME, SG, SH
from stepgraph.rdf.owl.annotations import words
from stepgraph.web.pages.addresses import as_url, is_web_address, local_name, short_name, term_name
from stepgraph.web.pages.content import Link, Paged
from stepgraph.web.pages.downloads import static_files
from stepgraph.web.pages.page_folders import Folders
from stepgraph.web.pages.properties import DERIVED_FROM, LABEL, SPECIALIZATION_OF
from stepgraph.web.pages.reference.chapters import most_specific

if TYPE_CHECKING:
    from stepgraph.web.pages.site_data import SiteData

T = TypeVar("T")
PAGE_SIZE = 100
_MOST_TERM_LINKS = 10_000


@dataclass(frozen=True)
class PageLocation:
    """Where a page is. Links are relative in a static site, so that it works under any sub-path."""

    root: str
    path: str = ""
    folders: Folders | None = None
    """Only a static site has them."""
    is_anywhere: bool = False
    """This is set for an error page, which is shown at addresses other than its own."""

    @property
    def static(self) -> bool:
        return self.folders is not None

    @cached_property
    def _top(self) -> str:
        if self.folders is None or self.is_anywhere:
            return "/" + urlsplit(self.root).path.lstrip("/")
        return "../" * len(self.folders.of(self.path).split("/")) if self.path else "./"

    @cached_property
    def _ancestors(self) -> list[tuple[str, str]]:
        """The folders between a static page and the root, nearest first, each with the way up to it."""
        names = self.folders.of(self.path).split("/") if self.folders and not self.is_anywhere else []
        return [("/".join(names[:-steps]) + "/", "../" * steps) for steps in range(1, len(names))]

    def file(self, path: str) -> str:
        return self._top + path

    def href(self, path: str, **parameters: str) -> str:
        if self.folders is not None:
            folder = f"{self.folders.of(path)}/" if path else ""
            for above, way_up in self._ancestors:
                if folder.startswith(above):
                    return way_up + as_url(folder[len(above) :])
            return self._top + as_url(folder)
        return self._top + as_url(path) + (f"?{urlencode(parameters)}" if parameters else "")


@dataclass(frozen=True)
class View:
    site_data: SiteData
    place: PageLocation
    parameters: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @cached_property
    def graph(self) -> LookupGraph:
        return self.site_data.graph()

    def parameter(self, name: str) -> str:
        return next(iter(self.parameters.get(name, ())), "").strip()

    def public(self, iri: str) -> str:
        """The IRI under which this site offers a node."""
        base = self.site_data.addresses.base
        return self.place.root + iri.removeprefix(base) if iri.startswith(base) else iri

    def href_of(self, iri: str) -> str | None:
        path = self.site_data.addresses.path_of(iri) if iri and not iri.startswith("_:") else None
        if path is not None:
            return self.reference_href(path) if path.startswith("ontology/") else self.place.href(path)
        return iri if is_web_address(iri) and "w3id.org/stepgraph" not in iri else None

    def reference_href(self, path: str) -> str | None:
        """The address of a page of the reference, or None if this site leaves it out."""
        return self.place.href(path) if self.site_data.reference.has(path) else None

    def downloads(self, paths: Iterable[str]) -> list[str]:
        """The bundled files, among `paths`, that this site has."""
        return [path for path in paths if path in static_files() and self.site_data.reference.has(path)]

    def term(self, iri: str, text: str | None = None) -> Link:
        if text or self.place.path.startswith("ontology"):
            return Link(text or short_name(iri), self.href_of(iri))
        # Outside the reference, a term's link is the same on all pages of one depth.
        key, links = (iri, self.place.file("")), self.site_data.term_links
        if key not in links and len(links) < _MOST_TERM_LINKS and iri.startswith((HOME, "http://www.w3.org/")):
            links[key] = Link(short_name(iri), self.href_of(iri))
        return links.get(key) or Link(short_name(iri), self.href_of(iri))

    def link(self, node: GraphNode, text: str = "") -> Link:
        return Link(text or self.label(node), self.href_of(node.iri))

    def stable_iri(self, iri: str) -> str:
        """The IRI that a product or a version has in every file, if it has one."""
        return self.graph.node(iri).text(SPECIALIZATION_OF) or iri

    def stable_link(self, iri: str, text: str) -> Link:
        return Link(text, self.href_of(self.stable_iri(iri)))

    def links(self, nodes: Iterable[GraphNode]) -> list[Link]:
        return [self.link(node) for node in nodes]

    def files_of(self, *nodes: GraphNode) -> list[Link]:
        return self.links(dict.fromkeys(file for node in nodes for file in node.follow(DERIVED_FROM)))

    def source_of(self, node: GraphNode) -> list[Link | str]:
        number, line = node.text(SG + "instance"), node.text(SG + "line")
        if sheet := node.text(SG + "sheet"):
            return [*self.files_of(node), sheet, line and f"line {line}"]
        return [*self.files_of(node), number and f"#{number}", line and f"line {line}"]

    def label(self, node: GraphNode) -> str:
        if label := node.text(LABEL) or node.text("skos:prefLabel"):
            return label
        if node.iri.startswith("_:"):
            return kind_of(node)
        if term_name(node.iri) or self.site_data.addresses.path_of(node.iri) is None:
            return short_name(node.iri)
        if node.is_a(SH + "ValidationResult"):
            return node.text(SG + "rule") or "Finding"
        folder, _, last = node.iri.rpartition("/")
        if folder.endswith(("/mim", "/arm")) and last.isdecimal():
            return f"{kind_of(node)} #{last}".strip()
        own = self.site_data.addresses.own_path(node.iri)
        if own and own.startswith("product/"):
            return " ".join(local_name(segment) for segment in own.split("/")[1:] if segment != "!")
        return node.text(SG + "what") or (local_name(node.iri) if own else node.iri)

    def paged(self, items: Sequence[T], size: int = PAGE_SIZE) -> Paged[T]:
        text, last = self.parameter("page") or "1", page_count(len(items), size)
        if not (text.isdecimal() and len(text) < 10 and 1 <= int(text) <= last):
            raise InputError(f"there is no page '{text}'; this list has pages 1 to {last}")
        number = int(text)
        before, after = (self._page_href(n) if 1 <= n <= last else None for n in (number - 1, number + 1))
        shown = items[(number - 1) * size : number * size]
        return Paged(shown, len(items), number, last, before, after)

    def _page_href(self, number: int) -> str:
        if self.place.static:
            return self.place.href(self.place.path) + (page_file(number, "html") if number > 1 else "")
        kept = {name: value for name in ("q", "all") if (value := self.parameter(name))}
        return self.place.href(self.place.path, **kept, page=str(number))


def page_count(items: int, size: int = PAGE_SIZE) -> int:
    return max(1, -(-items // size))


def page_file(number: int, extension: str) -> str:
    return f"index.{extension}" if number == 1 else f"page-{number}.{extension}"


def kind_of(node: GraphNode) -> str:
    """Its most specific entities, as words."""
    return _kind(tuple(node.types))


@lru_cache(maxsize=4096)
def _kind(classes: tuple[str, ...]) -> str:
    return ", ".join(words(local_name(class_)) for class_ in most_specific(classes))
