"""Maps an IRI to the path of its page, and back. A path is percent-encoded and relative to the site's root."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from urllib.parse import quote, unquote

from pyoxigraph import NamedNode

from stepgraph.rdf import terms
from stepgraph.rdf.namespaces import HOME, PREFIXES

OWN_SECTIONS = frozenset(
    {"", "assets", "data", "download", "list", "named", "node", "ontology", "query", "search", "sparql"}
    | {"types", "upload", "validate", "void"}
)
"""The first segments that the site keeps for itself."""
REQUIREMENTS = "requirements"
"""The site keeps this path too, but not those below it."""

_TERM = re.compile(re.escape(HOME) + r"(arm|mim|sg|schema/\w+)#(\w[\w.-]*)", re.ASCII)
_PLAIN_PATH = re.compile(r"[\w-]+(?:/[\w-]+)*", re.ASCII)
_STANDARD = (
    "http://www.w3.org/",
    "http://purl.org/",
    "http://rdfs.org/",
    "http://qudt.org/",
    "https://schema.org/",
    HOME,
)


@lru_cache(maxsize=1 << 14)
def term_name(iri: str) -> str | None:
    """A name such as `arm/Part` for a term of one of stepgraph's vocabularies."""
    found = _TERM.fullmatch(iri)
    return found and f"{found[1]}/{found[2]}"


def term_named(name: str) -> str | None:
    vocabulary, _, local = name.rpartition("/")
    iri = f"{HOME}{vocabulary}#{local}"
    return iri if _TERM.fullmatch(iri) else None


def local_name(iri: str) -> str:
    return unquote(re.split("[#/]", iri.rstrip("#/"))[-1])


@lru_cache(maxsize=1 << 14)
def short_name(iri: str) -> str:
    """With its prefix, if every query has one for it."""
    prefix = next((prefix for prefix, namespace in PREFIXES.items() if iri.startswith(namespace)), None)
    return f"{prefix}:{iri.removeprefix(PREFIXES[prefix])}" if prefix else local_name(iri)


def is_web_address(iri: str) -> bool:
    return iri.lower().startswith(("http://", "https://"))


def is_iri(text: str) -> bool:
    try:
        NamedNode(text)
    except ValueError:
        return False
    return True


class Addresses:
    def __init__(self, base: str) -> None:
        self.base = base
        self.path_of = lru_cache(maxsize=1 << 14)(self._path_of)

    def own_path(self, iri: str) -> str | None:
        """The path of an IRI that is its own page's address."""
        path = iri.removeprefix(self.base)
        if path == REQUIREMENTS:
            return None
        if _PLAIN_PATH.fullmatch(path):
            return None if path.partition("/")[0] in OWN_SECTIONS else path
        segments = [unquote(segment) for segment in path.split("/")]
        if path == iri or "#" in path or "?" in path or segments[0] in OWN_SECTIONS or {"", ".", ".."} & {*segments}:
            return None
        return path

    def _path_of(self, iri: str) -> str | None:
        """The path of the IRI's page, or None for a term of an outside vocabulary, which has no page here."""
        if name := term_name(iri):
            return f"ontology/{name}"
        return self.own_path(iri) or (None if iri.startswith(_STANDARD) else f"node/{terms.segment(iri)}")

    def iris_at(self, path: str) -> Iterator[str]:
        """What a path may stand for: clients differ in which characters they escape."""
        if path.startswith("node/"):
            spellings = [unquote(path.removeprefix("node/"))]
        elif _PLAIN_PATH.fullmatch(path):
            spellings = [self.base + path]
        else:
            texts = [unquote(segment, errors="surrogateescape") for segment in path.split("/")]
            minted = "/".join(text if text in ("!", "!.", "!..") else terms.segment(text) for text in texts)
            unescaped = re.sub("(?i)(?:%[89a-f][0-9a-f])+", lambda run: unquote(run[0]), path)
            spellings = [self.base + spelling for spelling in (path, minted, unescaped)]
        return (iri for iri in dict.fromkeys(spellings) if is_iri(iri))


@lru_cache(maxsize=1 << 14)
def as_url(path: str) -> str:
    """An IRI's path with its non-ASCII characters escaped."""
    return quote(path, safe="/%!$&'()*+,;=:@")
