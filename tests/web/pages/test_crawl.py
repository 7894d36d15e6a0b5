"""Follows every link of both sites, and every instance IRI in their RDF."""

import json
import re
import zlib
from itertools import cycle
from urllib.parse import unquote, urldefrag, urljoin, urlsplit
from urllib.request import Request, urlopen

import pyoxigraph

from tests.support import slow
from tests.web.pages.samples import AWKWARD_IDS, Html

ARM_ID = "https://w3id.org/stepgraph/arm#id"


def fetch(url):
    with urlopen(Request(url, headers={"Accept": "text/html, */*;q=0.1"}), timeout=120) as response:
        return response.url, response.headers.get_content_type(), response.read()


def check_is_inert(page, url):
    for tag, attributes in page.elements:
        assert tag != "style" and (tag != "img" or "download/model/" in attributes["src"]), url
        assert not any(name == "style" or name.startswith("on") for name in attributes), url
        assert tag != "script" or "src" in attributes or attributes["type"] == "application/ld+json", url
    assert all(urlsplit(link).scheme in ("", "http", "https") for link in page.links), url


def crawl(root, is_followed=lambda path: True):
    """The addresses that were linked to, and the ids that their RDF holds."""
    pending, seen, ids = [root], {root.rstrip("/")}, set()
    turns = cycle(range(4))

    def visit(address):
        address = urldefrag(address).url
        if address.startswith(root) and address.rstrip("/") not in seen and address != root + "sparql":
            seen.add(address.rstrip("/"))
            pending.extend([address] * is_followed(address.removeprefix(root)))

    while pending:
        url, media_type, body = fetch(pending.pop())
        if media_type != "text/html":
            assert body, url
            continue
        page = Html.of(body.decode())
        check_is_inert(page, url)
        links = [urljoin(url, link) for link in page.links]
        assert all(link.startswith(root) or not link.startswith("http://127.") for link in links), url
        own = [link for link in dict.fromkeys(links) if _is_rdf_of(url, link)]
        assert own, f"{url} has no link to its RDF"
        for link in set(links) - set(own):
            visit(link)
        _, media_type, body = fetch(own[next(turns) % len(own)])
        syntax = pyoxigraph.RdfFormat.from_media_type(media_type) or pyoxigraph.RdfFormat.TURTLE
        triples = list(pyoxigraph.parse(body, syntax))
        embedded = triples
        if page.json_ld or "/mim/" not in url:
            embedded = list(pyoxigraph.parse(json.dumps(page.json_ld[0]), pyoxigraph.RdfFormat.JSON_LD))
        assert triples and len(embedded) == len(triples) and _without_blanks(embedded) == _without_blanks(triples), url
        ids |= {triple.object.value for triple in triples if triple.predicate.value == ARM_ID}
        for term in {term for quad in triples + embedded for term in quad.triple}:
            if isinstance(term, pyoxigraph.NamedNode):
                visit(term.value)
    return {unquote(address.removeprefix(root)) for address in seen}, ids


def _without_blanks(quads):
    return {quad.triple for quad in quads if not any(isinstance(term, pyoxigraph.BlankNode) for term in quad.triple)}


def _is_rdf_of(url, link):
    parts = urlsplit(link)
    is_static = parts.path.rpartition("/")[2].startswith(("index.", "page-")) and parts.path.endswith(".ttl")
    return is_static or ("format=" in parts.query and parts.path == urlsplit(url).path)


@slow
def test_the_served_site_has_no_broken_link(served):
    def is_followed(path):
        """Of the many terms, records and query results, a fixed sample is opened."""
        one_in = 40 if path.startswith(("ontology/mim/", "ontology/arm/")) else 1
        one_in = 5 if re.match(r"file/.*/mim/|ontology/module/|named/", path) else one_in
        return zlib.crc32(path.encode()) % one_in == 0 or path == "ontology/mim"

    paths, ids = crawl(served.url, is_followed)
    assert {"product/P-114", "product/P-100/B", "ontology/arm/Part", "ontology/mim/product.id", "query"} <= paths
    assert any("page=2" in path for path in paths) and any("/finding/" in path for path in paths)
    assert {*AWKWARD_IDS, "SHAFT"} <= ids


def test_the_static_site_has_no_broken_link_and_no_page_out_of_reach(hosted):
    paths, ids = crawl(hosted.url)
    assert {"product/P-114", "ontology/arm/Part", "data/dump.ttl", "download/shapes/product_class.arm.ttl"} <= paths
    assert any(path.endswith("page-2.html") for path in paths)
    assert {*AWKWARD_IDS, "SHAFT"} <= ids
    written = {file.parent.relative_to(hosted.folder).as_posix() for file in hosted.folder.glob("*/**/index.html")}
    assert {path for path in written - paths if not path.startswith("node/")} <= {"search"}
