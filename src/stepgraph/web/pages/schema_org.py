"""A product in the terms of schema.org, for search engines. They follow ontology/alignment.ttl."""

from __future__ import annotations

from typing import Any

from stepgraph.rdf.arm_graph import followed
from stepgraph.web.pages import attachments
from stepgraph.web.pages.products import Scope
from stepgraph.web.pages.properties import SPECIALIZATION_OF
from stepgraph.web.pages.view import View

_TYPES = {"Software": "SoftwareApplication", "Document": "CreativeWork", "Information_product": "CreativeWork"}


def described(view: View, scope: Scope) -> dict[str, Any]:
    """The context is written out, so that a reader of the page has nothing to fetch."""
    subject = scope.members[0]
    if not scope.products or subject.is_a("Product_view_definition") or scope.products[0].is_a("Requirement"):
        return {}
    type_ = next((type_ for entity, type_ in _TYPES.items() if scope.products[0].is_a(entity)), "Product")
    found: dict[str, Any] = {
        "@context": {"@vocab": "https://schema.org/"},
        "@id": view.public(scope.node.iri),
        "@type": type_,
        "name": scope.text("name") or scope.text("id"),
        "identifier": scope.text("id"),
        "description": scope.text("description"),
    }
    if type_ == "Product":
        found |= {"additionalType": "https://schema.org/ProductModel", "productID": scope.text("id")}
        found |= _physical(view, scope)
        if subject.is_a("Product_version"):
            product = next(iter(followed(scope.products, SPECIALIZATION_OF)), scope.products[0])
            found["isVariantOf"] = product.iri and {"@id": view.public(product.iri)}
    return {key: value for key, value in found.items() if value}


def _physical(view: View, scope: Scope) -> dict[str, Any]:
    data = view.site_data
    for part in scope.parts(view)[:1]:
        mass = data.physical.mass(part).mass_kg
        return {
            "material": [material.name for material in data.physical.materials(part)],
            "weight": mass and {"@type": "QuantitativeValue", "value": float(f"{mass:.9g}"), "unitCode": "KGM"},
            "image": data.models.has_model(part) and view.place.root + attachments.path_of(view, part.view, "png"),
        }
    return {}
