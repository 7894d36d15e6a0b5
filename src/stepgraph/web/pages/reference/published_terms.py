"""Which pages and downloads of the reference a site has."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from pyoxigraph import NamedNode

from stepgraph.rdf.namespaces import HOME
from stepgraph.web.pages.addresses import term_name
from stepgraph.web.pages.downloads import static_files
from stepgraph.web.pages.reference import chapters

VOCABULARIES = {"arm": "ARM terms", "mim": "MIM terms", "sg": "stepgraph's own terms"}


def terms_of(vocabulary: str) -> list[str]:
    subjects = (node.value for node in chapters.ontology(vocabulary).statements if isinstance(node, NamedNode))
    return sorted((iri for iri in subjects if iri.startswith(f"{HOME}{vocabulary}#") and term_name(iri)), key=str.lower)


class WholeReference:
    is_whole = True

    def has(self, path: str) -> bool:
        """Whether the site has this page of the reference, or this download."""
        return True

    def paths(self) -> Iterator[str]:
        yield from (chapter.path for chapter in chapters.chapters().values())
        for name in VOCABULARIES:
            yield f"ontology/{name}"
            yield from (f"ontology/{term_name(iri)}" for iri in terms_of(name))


class UsedReference(WholeReference):
    """The terms that the data uses, the modules that declare its entities, and their files."""

    is_whole = False

    def __init__(self, iris: Iterable[str]) -> None:
        self._pages: set[str] = set()
        self._files = {path for path in static_files() if path.startswith(("assets/", "download/sparql/"))}
        self._files |= {"download/ontology/sg.ttl", "download/ontology/alignment.ttl"}
        for iri in iris:
            if name := term_name(iri):
                self._add_term(iri, name)

    def _add_term(self, iri: str, name: str) -> None:
        self._pages.add(f"ontology/{name}")
        if (vocabulary := name.partition("/")[0]) in VOCABULARIES:
            self._pages.add(f"ontology/{vocabulary}")
        if (declaration := chapters.declaration_of(iri)) and (level := chapters.level_of(iri)):
            chapter = chapters.chapters()[chapters.chapter_name(declaration.module)]
            self._pages.add(chapter.path)
            self._files.update(chapters.module_files(chapter.schemas[level], level).values())

    def has(self, path: str) -> bool:
        return path in self._pages or path in self._files

    def paths(self) -> Iterator[str]:
        return iter(self._pages)
