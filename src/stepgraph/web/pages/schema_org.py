"""A product in the terms of schema.org, for search engines. They follow ontology/alignment.ttl."""

from __future__ import annotations

from typing import Any

from stepgraph.rdf.arm_graph import GraphNode, followed, users_of
from stepgraph.web.pages import attachments
from stepgraph.web.pages.addresses import is_iri
from stepgraph.web.pages.product_rdf import classes_of, counterparts
from stepgraph.web.pages.products import ProductScope
from stepgraph.web.pages.properties import SPECIALIZATION_OF
from stepgraph.web.pages.view import View

_TYPES = {"Software": "SoftwareApplication", "Document": "CreativeWork", "Information_product": "CreativeWork"}
_CONTEXT = {"@vocab": "https://schema.org/", "additionalType": {"@type": "@id"}, "image": {"@type": "@id"}}
"""As in schema.org's own, these two have IRIs for values."""


def described(view: View, scope: ProductScope) -> dict[str, Any]:
    """The context is written out, so that a reader of the page has nothing to fetch."""
    subject = scope.members[0]
    if not scope.products or subject.is_a("Product_view_definition") or scope.products[0].is_a("Requirement"):
        return {}
    type_ = next((type_ for entity, type_ in _TYPES.items() if scope.products[0].is_a(entity)), "Product")
    found: dict[str, Any] = {
        "@context": _CONTEXT,
        "@id": view.public(scope.node.iri),
        "@type": type_,
        "name": scope.text("name") or scope.text("id"),
        "identifier": scope.text("id"),
        "description": scope.text("description"),
    }
    classes = classes_of(scope)
    types = ["https://schema.org/ProductModel"] if type_ == "Product" else []
    types += [view.public(iri) for _, iri in classes if is_iri(iri)]
    found["additionalType"] = types[0] if len(types) == 1 else types
    components = counterparts(view, scope, (edge.node for part in scope.parts(view)[:1] for edge in part.components))
    found["hasPart"] = [{"@id": view.public(iri), "name": part.name or part.id} for iri, part in components.items()]
    if type_ == "SoftwareApplication":
        found["softwareVersion"] = _latest(scope.versions)
    if type_ == "Product":
        found |= {"productID": scope.text("id"), "category": [class_.text("name") for class_, _ in classes]}
        found |= _physical(view, scope)
        if subject.is_a("Product_version"):
            product = next(iter(followed(scope.products, SPECIALIZATION_OF)), scope.products[0])
            found["isVariantOf"] = is_iri(product.iri) and {"@id": view.public(product.iri)}
    return {key: value for key, value in found.items() if value}


def _latest(versions: list[GraphNode]) -> str:
    """The id of the last that no other follows."""
    followed_up = followed(users_of(versions, "related_version"), "relating_version")
    return next((version.text("id") for version in reversed(versions) if version not in followed_up), "")


def _physical(view: View, scope: ProductScope) -> dict[str, Any]:
    data = view.site_data
    for part in scope.parts(view)[:1]:
        mass = None if data.varies(part) else data.physical.mass(part).mass_kg
        return {
            "material": [material.name for material in data.physical.materials(part)],
            "weight": mass and {"@type": "QuantitativeValue", "value": float(f"{mass:.9g}"), "unitCode": "KGM"},
            "image": data.models.has_model(part) and view.place.root + attachments.path_of(view, part.view, "png"),
        }
    return {}
