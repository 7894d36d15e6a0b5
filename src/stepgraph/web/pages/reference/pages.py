"""The index, a page for each module, and a page for each term."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import pyoxigraph
from pyoxigraph import Literal, NamedNode, Triple

from stepgraph.base.wording import counted
from stepgraph.express.schema import Entity, Module
from stepgraph.rdf.arm_graph import GraphNode
from stepgraph.rdf.lookup_graph import LookupGraph
from stepgraph.rdf.namespaces import HOME, OWL, RDFS, SG
from stepgraph.rdf.statement_sources import ParsedSource
from stepgraph.web.pages.addresses import local_name, short_name, term_named
from stepgraph.web.pages.content import Link, Page
from stepgraph.web.pages.downloads import static_files
from stepgraph.web.pages.overview import list_href
from stepgraph.web.pages.properties import LABEL, TYPE
from stepgraph.web.pages.reference import chapters
from stepgraph.web.pages.reference.diagram import draw
from stepgraph.web.pages.reference.entries import Describer
from stepgraph.web.pages.reference.overview_picture import overview
from stepgraph.web.pages.reference.published_terms import VOCABULARIES, terms_of
from stepgraph.web.pages.statement_tables import statement_rows
from stepgraph.web.pages.view import View

_KINDS = {
    OWL + "Class": "Class",
    OWL + "ObjectProperty": "Property",
    OWL + "DatatypeProperty": "Property",
    OWL + "AnnotationProperty": "Property",
    OWL + "NamedIndividual": "Individual",
    RDFS + "Datatype": "Datatype",
}


def page_at(view: View, path: str) -> Page | None:
    if path in VOCABULARIES:
        return _vocabulary_page(view, path)
    if path.startswith("module/"):
        chapter = chapters.chapters().get(path.removeprefix("module/"))
        return _module_page(view, chapter) if chapter else None
    if (iri := term_named(path)) is None:
        return None
    name = path.partition("/")[0]
    if name in VOCABULARIES and (graph := LookupGraph(chapters.ontology(name))).properties(iri):
        return _term_page(view, graph, graph.node(iri))
    return _outside_term_page(view, iri) if view.site_data.uses(iri) or view.graph.properties(iri) else None


def _header_triples(*names: str) -> Iterator[Triple]:
    for name in names:
        yield from LookupGraph(chapters.ontology(name)).description(HOME + name)


def index_page(view: View) -> Page:
    def context() -> dict[str, Any]:
        reference = view.site_data.reference
        groups: dict[str, list[chapters.Chapter]] = {"Modules": [], "Imported modules": [], "Integrated resources": []}
        for chapter in chapters.chapters().values():
            is_main = "edition" in chapter.note.fields
            group = "Modules" if is_main else "Imported modules" if "arm" in chapter.schemas else "Integrated resources"
            if reference.has(chapter.path):
                groups[group].append(chapter)
        vocabularies = {name: title for name, title in VOCABULARIES.items() if reference.has(f"ontology/{name}")}
        return {
            "groups": groups,
            "vocabularies": vocabularies,
            "is_whole": reference.is_whole,
            "overview": overview(view),
        }

    return Page("ontology.html", "Ontology", context, partial(_header_triples, *VOCABULARIES))


def _vocabulary_page(view: View, name: str) -> Page:
    def context() -> dict[str, Any]:
        groups: dict[str, list[Link]] = {}
        for node in LookupGraph(chapters.ontology(name)).read_together(
            iri for iri in terms_of(name) if view.href_of(iri)
        ):
            groups.setdefault(_kind(node), []).append(view.term(node.iri, local_name(node.iri)))
        files = [f"download/ontology/{name}.{extension}" for extension in ("ttl", "owl")]
        downloads = [Link(local_name(file), view.place.file(file)) for file in view.downloads(files)]
        return {"groups": groups, "facts": [("Namespace", f"{HOME}{name}#"), ("Download", downloads)]}

    return Page("vocabulary.html", VOCABULARIES[name], context, partial(_header_triples, name), "Ontology", HOME + name)


def _kind(node: GraphNode) -> str:
    declaration = chapters.declaration_of(node.iri)
    if declaration:
        return "Entity" if isinstance(declaration, Entity) else "Type"
    return next((_KINDS[class_] for class_ in node.types if class_ in _KINDS), "Term")


def _module_page(view: View, chapter: chapters.Chapter) -> Page:
    owl = {level: chapters.module_files(module, level)["OWL"] for level, module in chapter.schemas.items()}
    owl = {level: path for level, path in owl.items() if view.downloads([path])}

    def context() -> dict[str, Any]:
        levels = [_level_context(view, level, chapter.schemas[level]) for level in owl]
        return {"chapter": chapter, "levels": levels}

    def triples() -> Iterator[Triple]:
        files = [static_files()[path] for path in owl.values()]
        parsed = ParsedSource(quad for file in files for quad in pyoxigraph.parse(path=file))
        for subject, statements in parsed.statements.items():
            if not view.site_data.reference.is_whole and (TYPE, NamedNode(OWL + "Ontology")) not in statements:
                continue  # A lean site has the module's terms once, among its downloads.
            yield from (Triple(subject, NamedNode(predicate), value) for predicate, value in statements)

    return Page("module.html", chapter.title, context, triples, chapter.standard)


def _chapter_link(view: View, module: str) -> Link:
    chapter = chapters.chapters()[chapters.chapter_name(module)]
    return Link(chapter.title, view.reference_href(chapter.path))


def _level_context(view: View, level: str, module: Module) -> dict[str, Any]:
    describer = Describer(view, level)
    schema = describer.schema
    entities = [entity for entity in schema.entities.values() if entity.module == module.name]
    types = [type_ for type_ in schema.types.values() if type_.module == module.name]
    rules = [rule for rule in schema.global_rules.values() if rule.module == module.name]
    files = {title: path for title, path in chapters.module_files(module, level).items() if path in static_files()}
    return {
        "name": level.upper(),
        "facts": [
            ("Schema", module.label),
            ("Imports", [_chapter_link(view, name) for name in module.imports if name in schema.modules]),
            ("Download", [Link(title, view.place.file(path)) for title, path in files.items()]),
        ],
        "diagram": draw(describer, entities, types),
        "declarations": [
            *map(describer.entity, entities),
            *map(describer.type, types),
            *map(describer.global_rule, rules),
        ],
        "source": static_files()[files["EXPRESS"]].read_text(encoding="utf-8"),
    }


def _usage(view: View, iri: str) -> tuple[str, object]:
    size = view.site_data.class_sizes.get(iri)
    return "In this data", Link(counted(size, "instance"), list_href(view, iri)) if size else ""


def _term_page(view: View, graph: LookupGraph, node: GraphNode) -> Page:
    def context() -> dict[str, Any]:
        declaration, level = chapters.declaration_of(node.iri), chapters.level_of(node.iri)
        facts: list[tuple[str, object]] = []
        declared, referrers = None, None
        if declaration and level:
            describer = Describer(view, level)
            if isinstance(declaration, Entity):
                declared = describer.entity(declaration, inherited=True)
                referrers = describer.referrers(declaration)
            else:
                declared = describer.type(declaration)
            facts.append(("Module", _chapter_link(view, declaration.module)))
        return {
            "declared": declared,
            "referrers": referrers,
            "definitions": {
                "en": node.texts(RDFS + "comment", "en"),
                "ru": [*node.texts(LABEL, "ru"), *node.texts(RDFS + "comment", "ru")],
            },
            "facts": [*facts, _usage(view, node.iri)],
            # In a lean site, a declaration is not repeated as OWL. The Turtle beside the page has that.
            "statements": statement_rows(view, graph, node.iri)
            if view.site_data.reference.is_whole or not declared
            else [],
        }

    return Page("term.html", short_name(node.iri), context, partial(graph.description, node.iri), _kind(node), node.iri)


def _outside_term_page(view: View, iri: str) -> Page:
    """The data may be in the terms of a long form or of a user's module, which are not bundled."""
    explanation = "The data uses this term, but the bundled modules do not define it."
    if not iri.startswith(SG):
        explanation += " “stepgraph compile” writes the ontology of any EXPRESS schema."

    def context() -> dict[str, Any]:
        facts = [_usage(view, iri)]
        return {
            "declared": None,
            "referrers": None,
            "definitions": {"en": [explanation]},
            "facts": facts,
            "statements": [],
        }

    def triples() -> Iterator[Triple]:
        yield Triple(NamedNode(iri), NamedNode(LABEL), Literal(local_name(iri)))
        if iri in view.site_data.class_sizes:
            yield Triple(NamedNode(iri), NamedNode(TYPE), NamedNode(OWL + "Class"))

    return Page("term.html", short_name(iri), context, triples, "Term", iri)
