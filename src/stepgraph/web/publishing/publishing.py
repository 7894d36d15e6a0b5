"""`publish`: from files to a static site."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pyoxigraph

from stepgraph import documents
from stepgraph.base.errors import Diagnostic, InputError, StepgraphError
from stepgraph.base.options import Inputs, Options, PathLike
from stepgraph.base.wording import counted, first_few
from stepgraph.documents import Levels
from stepgraph.rdf.namespaces import ARM, HOME, MIM, PREFIXES, SG
from stepgraph.rdf.sparql.datasets import LocalDataset
from stepgraph.store.in_memory import dataset_of
from stepgraph.web.pages import Resource, Site, static_files
from stepgraph.web.pages.content import Attachment
from stepgraph.web.pages.properties import LABEL
from stepgraph.web.pages.site_data import SiteData
from stepgraph.web.pages.view import page_file
from stepgraph.web.pages.void import DUMPS
from stepgraph.web.publishing import preparing, withholding
from stepgraph.web.publishing.mim_records import remove_mim_records
from stepgraph.web.publishing.output import Output
from stepgraph.web.publishing.page_writing import write_pages
from stepgraph.web.source_files import Unavailable

_MOST_NAMED = 5
_COUNTED = {
    "person": ARM + "Person",
    "product": ARM + "Product",
    "version": ARM + "Product_version",
    "file": SG + "File",
}


@dataclass(frozen=True, kw_only=True)
class PublishResult:
    """What `publish` wrote."""

    folder: Path
    base: str
    pages: int
    removed: int
    """The files of an earlier site in that folder that no longer belong to it."""
    left_out: Mapping[str, int]
    """How many of `person`, `product`, `version` and `file` were withheld; those of which none were are absent."""


def publish(
    inputs: Inputs,
    output: PathLike,
    *,
    base: str,
    level: Levels = "arm",
    check: bool = True,
    without_people: bool = False,
    without_classified: bool = False,
    full_reference: bool = False,
    jobs: int = 1,
    options: Options | None = None,
) -> PublishResult:
    """Write a page with RDF for every node, and dumps, into the folder `output`, to be hosted at `base`.

    The ontology's reference covers the terms that the data uses, or with `full_reference` every bundled term.
    The same inputs give the same bytes. If any input is unusable, nothing is written. A warning says when the
    data holds people or security-classified items that are not left out.
    """
    options = replace(options or Options(), base=base)
    base = _site_base(options)
    if level != "arm" and (without_people or without_classified):
        raise InputError("people and classified items can only be left out at ARM level, where they can be told apart")
    folder = Output(Path(output))
    with dataset_of(inputs, options, level=level, check=check, jobs=jobs) as dataset:
        preparing.shorten_file_names(dataset.store)
        left_out, views_without_model = _withhold(dataset, without_people, without_classified, options)
        site = _portable_site(dataset, options, folder, full_reference, withholds=without_people or without_classified)
        _mesh(site, views_without_model, options)
        pages = dict(_pages(site))
        files = _other_files(site, dataset.store)
        names = [name + extension for name in pages for extension in ("html", "ttl")]
        removed = folder.begin([*names, *files])
        for done, (name, make) in enumerate(files.items(), 1):
            folder.write(name, make())
            options.on_progress("Writing downloads", done, len(files))
        write_pages(folder, list(pages.items()), options)
    return PublishResult(folder=folder.folder, base=base, pages=len(pages), removed=removed, left_out=left_out)


def _site_base(options: Options) -> str:
    base = documents.base_of(options)
    if not options.base or not base.lower().startswith(("http://", "https://")) or "#" in base or base[-1] != "/":
        raise InputError("--base must be the web address that the site will have, such as https://example.com/plm/")
    if not urlsplit(base).netloc:
        raise InputError(f"the base '{base}' names no host")
    return base


def _withhold(
    dataset: LocalDataset, people: bool, classified: bool, options: Options
) -> tuple[dict[str, int], set[str]]:
    """How many of each kind were left out, and the views that stay but may have no model."""
    left_out: dict[str, int] = {}
    views: set[str] = set()
    if people or classified:
        _refuse_other_schemas(dataset)
        for file, records in remove_mim_records(dataset.store):
            cause = "only the ARM says which are people or classified"
            options.on_warning(Diagnostic(f"the site leaves out its {counted(records, 'MIM record')}: {cause}", file))
        for file, cause in withholding.untraced_classifications(dataset.store) if classified else ():
            options.on_warning(Diagnostic(f"{cause}, so the site may show classified data", file))
        before = _class_counts(dataset)
        withheld = withholding.withhold(dataset, people=people, classified=classified)
        left_out, views = dict(before - _class_counts(dataset)), withheld.views_without_model
        for found in withheld.remaining:
            options.on_warning(Diagnostic(f"'{found.text}' was left out, but the text of {found.iri} also has it"))
    _warn_of_shown(dataset.store, people, classified, options)
    return left_out, views


def _class_counts(dataset: LocalDataset) -> Counter[str]:
    sizes = SiteData(dataset).class_sizes
    return Counter({noun: sizes.get(class_, 0) for noun, class_ in _COUNTED.items()})


def _warn_of_shown(store: pyoxigraph.Store, people: bool, classified: bool, options: Options) -> None:
    if not people:
        persons, fields = withholding.people_in(store)
        count = sum(node.is_a("Person", MIM + "person") for node in persons)
        held = [counted(count, "person")] if count else []
        if fields:
            held.append(f"{counted(len(fields), 'name')} in headers")
        if held:
            options.on_warning(Diagnostic(f"the site shows {' and '.join(held)}; --without-people leaves them out"))
    if not classified and (items := withholding.classified_in(store)):
        labels = sorted({item.text(LABEL) or item.iri for item in items})
        named = ", ".join(first_few(labels, _MOST_NAMED))
        shown = f"the site shows {counted(len(items), 'security-classified item')} ({named})"
        options.on_warning(Diagnostic(f"{shown}; --without-classified leaves them out"))


def _refuse_other_schemas(dataset: LocalDataset) -> None:
    """A file with no ARM, such as an IFC file, is published in its own terms, and nothing says which are people."""
    query = f"""SELECT ?name WHERE {{
        GRAPH ?file {{ ?s a ?class FILTER (STRSTARTS(STR(?class), "{HOME}schema/")) }}
        ?file rdfs:label ?name
    }} LIMIT 1"""
    for row in dataset.select(query):
        cause = "it has no ARM, so its people and classified items cannot be told apart; publish without this file"
        raise InputError(cause, str(row["name"]))


def _portable_site(
    dataset: LocalDataset, options: Options, output: Output, full_reference: bool, *, withholds: bool
) -> Site:
    published = output.earlier_folders()
    make = partial(
        Site,
        dataset,
        dataset.base,
        static=True,
        full_reference=full_reference,
        published=published,
        withholds=withholds,
        options=options,
    )
    site = make()
    moved = preparing.move_unportable(dataset.store, site)
    if not moved:
        return site
    old, new = min(moved.items())
    cause = f"{counted(len(moved), 'IRI')} cannot be a folder's name on every system, and so changed"
    options.on_warning(Diagnostic(f"{cause}; {old} is now {new}"))
    return make()


def _mesh(site: Site, views_without_model: set[str], options: Options) -> None:
    for cause in site.site_data.models.prepare(site.site_data.structure, views_without_model):
        options.on_warning(Diagnostic(f"no 3D model: {cause}"))


def _pages(site: Site) -> Iterator[tuple[str, Callable[[], Resource]]]:
    """Each page's file name, up to its extension."""

    def resource(path: str, number: int) -> Resource:
        found = site.resource(path, {"page": [str(number)]})
        assert found, path
        return found

    for path, count in site.page_counts():
        folder = unquote(site.folders.of(path))
        for number in range(1, count + 1):
            yield f"{folder}/{page_file(number, '')}".lstrip("/"), partial(resource, path, number)


def _other_files(site: Site, store: pyoxigraph.Store) -> dict[str, Callable[[], bytes]]:
    @cache
    def quads() -> str:
        return preparing.public_quads(store)

    missing = "There is nothing at this address."
    return {
        **{name: file.read_bytes for name, file in static_files().items() if site.site_data.reference.has(name)},
        **{name: partial(_dump, quads, media_type) for name, media_type in DUMPS.items()},
        **{unquote(path): partial(_attached, make, path, site) for path, make in site.attachments()},
        "search/index.json": lambda: site.search_index().encode(),
        "404.html": lambda: site.error_page(404, missing).encode(),
        # Without it, GitHub Pages drops every folder whose name begins with an underscore.
        ".nojekyll": bytes,
    }


def _attached(make: Callable[[], Attachment | None], path: str, site: Site) -> bytes:
    """A file that cannot be made holds the reason, since pages link to it."""
    try:
        attachment = make()
    except (Unavailable, StepgraphError) as error:
        site.site_data.options.on_warning(Diagnostic(f"{path} could not be made: {error}"))
        return f"{error}\n".encode()
    assert attachment, path
    return attachment.content


def _dump(quads: Callable[[], str], media_type: str) -> bytes:
    syntax = pyoxigraph.RdfFormat.from_media_type(media_type)
    assert syntax
    if syntax.supports_datasets:
        return quads().encode()
    parsed = pyoxigraph.parse(quads(), pyoxigraph.RdfFormat.N_QUADS, lenient=True)
    return pyoxigraph.serialize((quad.triple for quad in parsed), format=syntax, prefixes=PREFIXES) or b""
