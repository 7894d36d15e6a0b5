"""What the RDF of `product/ID` and `product/ID/VERSION` says, as links to other stable IRIs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from pyoxigraph import Literal, NamedNode, Triple

from stepgraph.facts.structure import Part
from stepgraph.rdf.arm_graph import GraphNode, followed, users_of
from stepgraph.rdf.namespaces import DCTERMS, SG
from stepgraph.web.pages.addresses import is_iri
from stepgraph.web.pages.classes import EXTERNAL_CLASS
from stepgraph.web.pages.products import ProductScope
from stepgraph.web.pages.properties import LABEL
from stepgraph.web.pages.view import View


def classes_of(scope: ProductScope) -> list[tuple[GraphNode, str]]:
    """The classes, each with its IRI in its library, or else with its own."""
    classes = followed(users_of(scope.items, "items", "Classification_assignment"), "assigned_class")
    return [(class_, class_.text(EXTERNAL_CLASS) or class_.iri) for class_ in classes]


def counterparts(view: View, scope: ProductScope, parts: Iterable[Part]) -> dict[str, Part]:
    """The parts by their stable IRIs. A product links to products, and a version to versions."""
    of_version = scope.members[0].is_a("Product_version")
    nodes = {part.version_iri if of_version else part.product: part for part in parts if part.product}
    view.graph.read_together(nodes)
    return {iri: part for node, part in nodes.items() if is_iri(iri := view.stable_iri(node))}


def product_triples(view: View, scope: ProductScope) -> Iterator[Triple]:
    subject = NamedNode(scope.node.iri)
    for predicate, value in _texts(view, scope):
        if value:
            yield Triple(subject, NamedNode(predicate), Literal(value))
    for predicate, iris in _links(view, scope):
        yield from (Triple(subject, NamedNode(predicate), NamedNode(iri)) for iri in iris if is_iri(iri))


def _texts(view: View, scope: ProductScope) -> Iterator[tuple[str, str | float | None]]:
    """The material and the mass of a product are those of the version that its page shows.

    An assembly that has variants has no one mass.
    """
    physical = view.site_data.physical
    yield LABEL, scope.title(view)
    yield DCTERMS + "identifier", scope.members[0].text("id")
    yield DCTERMS + "title", scope.text("name")
    yield DCTERMS + "description", scope.members[0].text("description")
    for part in scope.parts(view)[:1]:
        yield from ((SG + "material", each.name) for each in physical.materials(part) if not each.is_alternative)
        mass = None if view.site_data.varies(part) else physical.mass(part).mass_kg
        yield SG + "mass", mass and float(f"{mass:.12g}")


def _links(view: View, scope: ProductScope) -> Iterator[tuple[str, Iterable[str]]]:
    data, parts = view.site_data, scope.parts(view)
    if scope.members[0].is_a("Product_version"):
        yield DCTERMS + "isVersionOf", [view.stable_iri(product.iri) for product in scope.products]
    else:
        yield DCTERMS + "hasVersion", [view.stable_iri(version.iri) for version in scope.versions]
    yield DCTERMS + "hasPart", counterparts(view, scope, (edge.node for part in parts for edge in part.components))
    assemblies = (edge.node for part in parts for edge in data.structure.uses_anywhere(part))
    yield DCTERMS + "isPartOf", counterparts(view, scope, assemblies)
    yield DCTERMS + "type", [iri for _, iri in classes_of(scope)]
    assigned = data.register.assigned_to(item.iri for item in scope.items)
    yield SG + "requirement", [view.stable_iri(assignment.requirement.product) for assignment in assigned]
    assignments = (each for product in scope.products for each in data.register.assignments.get(product.iri, ()))
    yield SG + "requirementOf", counterparts(view, scope, (part for each in assignments for part in each.parts))
