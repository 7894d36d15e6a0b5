"""Makes a dataset fit to be published as files."""

from __future__ import annotations

from pathlib import PurePosixPath
from typing import Any

from pyoxigraph import Literal, NamedNode, Quad, RdfFormat, Store, serialize

from stepgraph.rdf.namespaces import SG
from stepgraph.web.pages import Site
from stepgraph.web.pages.properties import LABEL, PRIVATE, TYPE


def shorten_file_names(store: Store) -> None:
    """A file is labelled as it was named on the command line, which may be a path on the publisher's machine."""
    files = {quad.subject for quad in store.quads_for_pattern(None, NamedNode(TYPE), NamedNode(SG + "File"))}
    quads = [quad for file in files for quad in store.quads_for_pattern(file, NamedNode(LABEL), None)]
    for quad in [*quads, *store.quads_for_pattern(None, NamedNode(SG + "fileName"), None)]:
        if isinstance(quad.object, Literal):
            name = PurePosixPath(quad.object.value.replace("\\", "/")).name
            store.remove(quad)
            store.add(Quad(quad.subject, quad.predicate, Literal(name), quad.graph_name))


def move_unportable(store: Store, site: Site) -> dict[str, str]:
    """A static host finds a page by its folder's name, so an IRI that cannot be a folder takes its folder's."""
    addresses = site.site_data.addresses
    base = addresses.base
    moved = {
        base + path: base + folder
        for path in site.paths
        if (folder := site.folders.of(path)) != path and addresses.own_path(base + path)
    }

    def new(term: Any) -> Any:
        return NamedNode(moved[term.value]) if isinstance(term, NamedNode) and term.value in moved else term

    changed = [(quad, Quad(*map(new, quad))) for quad in (store if moved else ())]
    changed = [(before, after) for before, after in changed if before != after]
    for before, _ in changed:
        store.remove(before)
    store.extend(after for _, after in changed)
    return moved


def public_quads(store: Store) -> str:
    """N-Quads, in an order that does not change from run to run."""
    private = {f"<{predicate}>" for predicate in PRIVATE}
    lines: list[str] = []
    for name in sorted(store.named_graphs(), key=str):
        text = serialize(store.quads_for_pattern(None, None, None, name), format=RdfFormat.N_QUADS) or b""
        lines += sorted(line for line in text.decode().split("\n") if line and line.split(" ", 2)[1] not in private)
    return "".join(line + "\n" for line in lines)
