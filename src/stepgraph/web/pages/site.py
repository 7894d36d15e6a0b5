"""Which page is at which path."""

from __future__ import annotations

import copy
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property, partial

from pyoxigraph import NamedNode

from stepgraph.base.options import Options
from stepgraph.rdf.sparql.datasets import Dataset
from stepgraph.web.pages import attachments, bills, overview, searching, tools, void
from stepgraph.web.pages.addresses import REQUIREMENTS, is_iri, term_name, term_named
from stepgraph.web.pages.content import Attachment, Page
from stepgraph.web.pages.instance_page import instance_page
from stepgraph.web.pages.page_folders import Folders
from stepgraph.web.pages.reference import pages as reference
from stepgraph.web.pages.rendering import Resource, error_page
from stepgraph.web.pages.requirements import tree_page
from stepgraph.web.pages.shown_records import is_record
from stepgraph.web.pages.site_data import SiteData
from stepgraph.web.pages.variants.choice import VARIANTS
from stepgraph.web.pages.variants.step_download import variant_file
from stepgraph.web.pages.view import PAGE_SIZE, PageLocation, View

_FIXED: Mapping[str, Callable[[View], Page]] = {
    "": overview.home_page,
    REQUIREMENTS: tree_page.requirements_page,
    "search": searching.search_page,
    "types": overview.types_page,
    "void": void.void_page,
    "dataset": void.facts_graph_page,
    "ontology": reference.index_page,
}
_SERVED_ONLY: Mapping[str, Callable[[View], Page]] = {"query": tools.query_page, "upload": tools.upload_page}


class Site:
    """The pages of a dataset whose node `BASE + path` is at `root + path`.

    It remembers what it works out, so the dataset must not change while it is in use.
    """

    def __init__(
        self,
        dataset: Dataset,
        root: str,
        *,
        static: bool = False,
        full_reference: bool = True,
        published: Collection[str] = (),
        withholds: bool = False,
        options: Options | None = None,
    ) -> None:
        """`published` are the folders of an earlier static site, whose pages keep them."""
        self.site_data = SiteData(dataset, options, full_reference=full_reference, withholds=withholds)
        self._published = published
        self.root = root.rstrip("/") + "/"
        self.static = static

    def at(self, root: str) -> Site:
        """The same site under another address."""
        other = copy.copy(self)
        other.root = root.rstrip("/") + "/"
        return other

    def resource(self, path: str, parameters: Mapping[str, Sequence[str]] | None = None) -> Resource | None:
        """The resource at a path, which is percent-encoded and relative to the root, or None if nothing is there."""
        view = self._view(path.removesuffix("/"), parameters or {})
        page = self._page(view)
        return Resource(view, page) if page else None

    def attachment(self, path: str, parameters: Mapping[str, Sequence[str]] | None = None) -> Attachment | None:
        """The attachment at a path, or None if nothing is there.

        Raises `Unavailable` for a model that cannot be made.
        """
        view = self._view("", parameters or {})
        if path.startswith(VARIANTS):
            return variant_file(view, path)
        if path in tree_page.DOWNLOADS.values():
            return tree_page.download(view, path)
        return tools.completions(view) if path == tools.COMPLETIONS else attachments.at_path(view, path)

    def attachments(self) -> Iterator[tuple[str, Callable[[], Attachment | None]]]:
        """The path of each that the pages of a static site link to."""
        view, data = self._view("", {}), self.site_data
        wanted = [(part.view, "glb png") for part in data.structure.parts if data.models.has_model(part)]
        wanted += [(file, "glb png") for file in data.files if sum(map(data.models.has_model, data.tops_of(file))) > 1]
        wanted += [(part.view, "csv xlsx") for part in data.structure.parts if bills.has_downloads(view, part)]
        for path in tree_page.DOWNLOADS.values() if data.has_requirements else ():
            yield path, partial(tree_page.download, view, path)
        for iri, extensions in wanted:
            for extension in extensions.split() if is_iri(iri) else ():
                yield attachments.path_of(view, iri, extension), partial(attachments.make, view, iri, extension)

    def error_page(self, status: int, message: str) -> str:
        return error_page(self.root, status, message, static=self.static)

    def search_index(self) -> str:
        """What a static site's search page reads, as JSON."""
        return searching.index_json(self._view("search", {}))

    @cached_property
    def paths(self) -> list[str]:
        """Every page. This reads the whole dataset."""
        return sorted(set(self._paths()))

    @cached_property
    def folders(self) -> Folders:
        return Folders(self.paths, self._published)

    def page_counts(self) -> Iterator[tuple[str, int]]:
        """Each path, and how many pages its long list takes. Most nodes have too few incoming links to need two."""
        query = f"SELECT ?x WHERE {{ ?s ?p ?x FILTER (!isLiteral(?x)) }} GROUP BY ?x HAVING (COUNT(*) > {PAGE_SIZE})"
        crowded = [term for (term,) in self.site_data.dataset.select(query).rows]
        paths = {self.site_data.addresses.path_of(term.value) for term in crowded if isinstance(term, NamedNode)}
        # A link from inside a list counts for each node that refers to the list.
        shared = "ASK { ?a ?p ?x FILTER isBlank(?x) ?b ?q ?x FILTER (?a != ?b) }"
        is_unsure = bool(self.site_data.dataset.select(shared))
        for path in self.paths:
            is_long = is_unsure or path in paths or path in ("", REQUIREMENTS) or path.startswith("list/")
            resource = self.resource(path) if is_long else None
            yield path, resource.pages if resource else 1

    def _paths(self) -> Iterator[str]:
        yield from (path for path in _FIXED if path != REQUIREMENTS or self.site_data.has_requirements)
        yield from () if self.static else _SERVED_ONLY
        yield from self.site_data.reference.paths()
        yield from (f"list/{term_name(class_)}" for class_ in self.site_data.class_sizes)
        for iri in self.site_data.every_iri:
            if path := self.site_data.addresses.path_of(iri):
                yield path

    def _view(self, path: str, parameters: Mapping[str, Sequence[str]]) -> View:
        return View(self.site_data, PageLocation(self.root, path, self.folders if self.static else None), parameters)

    def _page(self, view: View) -> Page | None:
        path = view.place.path
        section, _, rest = path.partition("/")
        if make := _FIXED.get(path) or (None if self.static else _SERVED_ONLY.get(path)):
            return make(view)
        if section == "ontology":
            return reference.page_at(view, rest)
        if section == "list":
            return overview.list_page(view, term_named(rest))
        for iri in self.site_data.addresses.iris_at(path):
            is_described = view.graph.properties(iri) or view.graph.mentions(iri)
            if is_described or self.site_data.uses(iri) or is_record(view, iri):
                return instance_page(view, view.graph.node(iri))
        return None
