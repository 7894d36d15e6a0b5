"""The facts about properties: whose they are, and their values one by one with the units spelt out."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

from stepgraph.facts.pmi.features import feature_of
from stepgraph.facts.product_model import ProductModel
from stepgraph.facts.property_values import PropertyValue, read_values
from stepgraph.facts.statements import Fact, Written, about, entry_node, link
from stepgraph.rdf.arm_graph import ArmGraph, record_name
from stepgraph.rdf.sparql.results import Term, text_of


def owners(model: ProductModel) -> Iterator[str]:
    """The product, version and view that each property describes. That of a usage describes its component."""
    graph = model.graph
    for property_ in graph.nodes("Assigned_property"):
        is_of_usage = bool(graph.one(property_, "sg:usageName"))
        nodes = graph.all(property_, "described_element")
        if is_of_usage or graph.one(property_, "sg:feature"):
            nodes = [graph.one(node, "related_view" if is_of_usage else "associated_definition") for node in nodes]
        if found := next(filter(None, (_owner(model, node, is_component=is_of_usage) for node in nodes)), None):
            yield about(property_, **found)


def _owner(model: ProductModel, node: str, *, is_component: bool) -> dict[str, Fact]:
    graph = model.graph
    version = graph.one(node, "defined_version") or node
    product = graph.one(version, "of_product") or version
    if graph.is_a(product, "Product"):
        view, version = node if node != version else "", version if version != product else ""
        return {"ofPart": link(product), "ofVersion": link(version), "ofView": link(view)}
    if not is_component and not graph.is_a(node, "sg:ExternalReference"):
        return {}
    # Another file defines it, or none does.
    part = model.structure.part(node)
    if part and part.product:
        return {"ofPart": link(part.product), "ofVersion": link(part.version_iri), "ofView": link(part.view)}
    return {"ofPart": link(node), "partName": part.name if part else graph.one(node, "sg:externalResource")}


def values(model: ProductModel) -> Iterator[str]:
    """Properties that have the same item at the same rank, as the objects of a ReqIF file do, share its entry."""
    graph = model.graph
    values_of = cache(lambda item: read_values(graph.node(item)) or [PropertyValue(None)])
    entries: dict[tuple[str, int, int], str] = {}
    for property_ in (*graph.nodes("Assigned_property"), *graph.nodes("Activity_property")):
        element = graph.one(property_, "described_element")
        found = [(item, at, one) for item in _items(model, property_) for at, one in enumerate(values_of(item))]
        if graph.is_a(element, "View_definition_usage", "Assembly_component_relationship"):
            yield about(property_, usageName=_usage_name(graph, element))
        elif graph.is_a(element, "Geometric_tolerance", "Geometric_dimension", "Shape_element"):
            if not _is_note(graph, property_, element) or all(one.value is None for _, _, one in found):
                continue
            yield about(property_, feature=feature_of(graph, [element]).text)
        listed: list[Fact] = []
        for rank, (item, at, value) in enumerate(found, 1):
            if (item, at, rank) not in entries:
                entries[item, at, rank] = entry_node(property_, "listedValue", rank)
                yield _described(graph, entries[item, at, rank], rank, item, value)
            listed.append(link(entries[item, at, rank]))
        yield about(property_, listedValue=listed)


def _described(graph: ArmGraph, entry: str, rank: int, item: str, value: PropertyValue) -> str:
    return about(
        entry,
        rank=rank,
        itemName=graph.one(item, "name") if graph.is_a(item, "Representation_item") else "(no ARM form)",
        bound=value.bound,
        plainValue=_written(value.value),
        minus=_written(value.minus),
        plus=_written(value.plus),
        unitName=value.unit,
    )


def _is_note(graph: ArmGraph, property_: str, feature: str) -> bool:
    """Unlike a checksum for the program that reads the file, and unlike the size and place of a datum target."""
    is_checksum = "validation property" in graph.one(property_, "name").lower().replace("_", " ")
    return not (is_checksum or graph.is_a(feature, "Datum_target") or not graph.one(feature, "associated_definition"))


def _items(model: ProductModel, property_: str) -> Iterator[str]:
    graph = model.graph
    for link_ in graph.users(property_, "property"):
        representation = graph.one(link_, "rep")
        items = graph.all(representation, "items")
        if model.is_in_order and all(graph.is_a(item, "String_representation_item") for item in items):
            # The lines of a note are a SET, yet stand in the file in the order in which they are to be read.
            items = list(map(text_of, graph.terms(representation, "items")))
        yield from items


def _written(term: Term | None) -> Written | None:
    return None if term is None else Written(str(term))


def _usage_name(graph: ArmGraph, usage: str) -> str:
    """Which of a part's usages is meant: `R5 in BOARD`."""
    names = (graph.one(usage, attribute).strip() for attribute in ("location_indicator", "relation_type", "id"))
    assembly = graph.one(usage, "relating_view", "defined_version", "of_product", "id")
    return next(filter(None, names), record_name(usage)) + (f" in {assembly}" if assembly else "")
