"""Whole ontologies: that of a schema or of one of its modules, the same bytes every time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cache
from typing import TYPE_CHECKING

from stepgraph.base.reaching import closure
from stepgraph.base.version import __version__
from stepgraph.base.wording import visible
from stepgraph.express.schema import Schema
from stepgraph.rdf.namespaces import ARM, MIM, PREFIXES
from stepgraph.rdf.owl.annotations import source, texts, words
from stepgraph.rdf.owl.classes import add_entity, add_type
from stepgraph.rdf.owl.properties import AttributeAxioms
from stepgraph.rdf.owl.term_statements import FOREIGN, SECTIONS, TermStatements
from stepgraph.rdf.shacl.turtle import Statements, describe, prefix_lines
from stepgraph.rdf.terms import string
from stepgraph.rdf.vocabulary import Vocabulary

if TYPE_CHECKING:
    from stepgraph.mapping import Extra

_PREFIXES = {
    **{prefix: PREFIXES[prefix] for prefix in ("owl", "rdf", "rdfs", "xsd", "dcterms", "sg")},
    "dcam": "http://purl.org/dc/dcam/",
    "schema": "https://schema.org/",
    "vann": "http://purl.org/vocab/vann/",
}
_ANNOTATIONS = (
    "dcam:domainIncludes",
    "dcterms:description",
    "dcterms:license",
    "dcterms:source",
    "dcterms:title",
    "schema:domainIncludes",
    "schema:rangeIncludes",
    "sg:abstract",
    "sg:addition",
    "sg:express",
    "vann:preferredNamespacePrefix",
    "vann:preferredNamespaceUri",
)
# Declaring them, rather than importing their vocabularies, lets a file load with no network.
_DECLARATIONS = "".join(f"{name} a owl:AnnotationProperty .\n" for name in _ANNOTATIONS)
_DECLARATIONS += "sg:listMember a owl:ObjectProperty .\n"
_LICENCE = "<https://www.apache.org/licenses/LICENSE-2.0>"
_BUNDLED = {
    "stepgraph_arm": "The application reference models of the bundled ISO 10303 modules, merged.",
    "stepgraph_mim": "The interpreted models of the bundled ISO 10303 modules, with the resources that they use.",
}
_ORDER = ("a", "rdfs:label", "rdfs:comment", "dcterms:source")


def ontology_iri(vocabulary: Vocabulary, module: str | None = None) -> str:
    """The bundled ARM is `https://w3id.org/stepgraph/arm`, and a module or a long form lies under that."""
    root, name = vocabulary.namespace.removesuffix("#"), vocabulary.schema.name
    if module:
        return f"{root}/{module.removesuffix('_' + vocabulary.level)}"
    return root if name in _BUNDLED or vocabulary.namespace not in (ARM, MIM) else f"{root}/{name}"


def _imported(schema: Schema, module: str) -> set[str]:
    """The module, and all that it imports at any remove."""
    modules = schema.modules
    return closure([module], lambda name: modules[name].imports if name in modules else ()) & modules.keys()


def _header(vocabulary: Vocabulary, module: str | None) -> str:
    schema, iri = vocabulary.schema, ontology_iri(vocabulary, module)
    name, level = module or schema.name, vocabulary.level.upper()
    note = schema.note(name)
    label = schema.modules[name].label if name in schema.modules else f"stepgraph {level}"
    title = f"{note.fields['title']} ({level})" if "title" in note.fields else words(label)
    statements: Statements = [
        ("a", "owl:Ontology"),
        *texts("dcterms:title", title, note.fields.get("label_ru")),
        *texts("dcterms:description", note.text or _BUNDLED.get(name), note.fields.get("ru")),
        *source(schema, name, note),
    ]
    # A user's schema has a licence and a version of its own, which we do not know.
    if schema.name in _BUNDLED:
        statements += [("dcterms:license", _LICENCE), ("owl:versionIRI", f"<{iri}/{__version__}>")]
        statements.append(("owl:versionInfo", string(__version__)))
    elif name in schema.modules and (version := schema.modules[name].version):
        statements.append(("owl:versionInfo", string(version)))
    statements.append(("vann:preferredNamespacePrefix", string(vocabulary.prefix)))
    statements.append(("vann:preferredNamespaceUri", string(vocabulary.namespace)))
    imports = [other for other in schema.modules[module].imports if other in schema.modules] if module else []
    return describe(f"<{iri}>", statements + [("owl:imports", f"<{ontology_iri(vocabulary, m)}>") for m in imports])


def _collect(vocabulary: Vocabulary, module: str | None, extras: list[Extra]) -> TermStatements:
    schema, terms = vocabulary.schema, TermStatements(vocabulary)
    attributes, imported = AttributeAxioms(terms, extras), cache(lambda name: _imported(schema, name))
    for entity in schema.entities.values():
        if module in (None, entity.module):
            add_entity(entity, terms)
            for attribute in entity.attributes:
                attributes.add(attribute)
    for type_ in schema.types.values():
        if module in (None, type_.module):
            add_type(type_, terms, imported(type_.module))
    for extra in extras:
        if module in (None, extra.entity.module):
            attributes.add_extra(extra)
    for name, declared_in in terms.mentioned.items():
        if module and declared_in not in imported(module):
            terms.add(name, [("a", "owl:Class")])
    for name, (kind, declared_in) in terms.restricted.items():
        # Where two modules import each other, the OWL API reads one before it has the other's declarations.
        if module and (declared_in not in imported(module) or module in imported(declared_in)):
            terms.add(name, [("a", kind)])
    return terms


def _blocks(terms: TermStatements) -> Iterator[str]:
    def rank(statement: tuple[str, object]) -> int:
        return _ORDER.index(statement[0]) if statement[0] in _ORDER else len(_ORDER)

    for section in SECTIONS:
        subjects = sorted(s for s in terms.statements if terms.sections.get(s, FOREIGN) == section)
        if subjects:
            yield f"# {section}\n"
        yield from (describe(subject, sorted(terms.distinct(subject), key=rank)) for subject in subjects)
    if terms.general:
        yield "# What is distinct\n"
    yield from dict.fromkeys(describe("[]", statements) for statements in terms.general)


def ontology_turtle(vocabulary: Vocabulary, module: str | None = None, *, extras: Iterable[Extra] = ()) -> str:
    """The whole schema's ontology, which imports nothing, or one module's. `extras` are the mapping tables'."""
    heading = (
        f"# The ontology of {module or vocabulary.schema.name}. Generated by stepgraph from its EXPRESS; do not edit.\n"
    )
    prefixes = prefix_lines(_PREFIXES | {vocabulary.prefix: vocabulary.namespace})
    blocks = _blocks(_collect(vocabulary, module, list(extras)))
    return "\n".join([heading + prefixes, _header(vocabulary, module), _DECLARATIONS, *blocks])


def rdf_xml(turtle: str) -> bytes:
    """The same ontology as RDF/XML, which is what owlready2 reads.

    XML cannot hold control characters, so a literal shows them as escapes.
    """
    import pyoxigraph as ox

    labels: dict[ox.BlankNode, ox.BlankNode] = {}

    def relabelled(node: ox.BlankNode) -> ox.BlankNode:
        return labels.setdefault(node, ox.BlankNode(f"b{len(labels)}"))

    parser = ox.parse(turtle, ox.RdfFormat.TURTLE)
    by_subject: dict[object, list[ox.Triple]] = {}
    for quad in parser:
        subject = relabelled(quad.subject) if isinstance(quad.subject, ox.BlankNode) else quad.subject
        object_ = relabelled(quad.object) if isinstance(quad.object, ox.BlankNode) else quad.object
        if isinstance(object_, ox.Literal) and (text := visible(object_.value)) != object_.value:
            object_ = ox.Literal(text, language=object_.language)
        by_subject.setdefault(subject, []).append(ox.Triple(subject, quad.predicate, object_))
    triples = (triple for group in by_subject.values() for triple in group)
    prefixes = dict(sorted(parser.prefixes.items()))
    return (ox.serialize(triples, format=ox.RdfFormat.RDF_XML, prefixes=prefixes) or b"") + b"\n"
