"""The steps of the queries about properties. They read values as the pages do, with `property_values`."""

from __future__ import annotations

from collections.abc import Iterator

from stepgraph.facts.property_values import PropertyValue, read_values
from stepgraph.product.cells import Cell, table_of
from stepgraph.product.query_steps import StepInput
from stepgraph.rdf.arm_graph import ArmGraph, record_name
from stepgraph.rdf.sparql.parameters import spellings
from stepgraph.rdf.sparql.results import RawResult, value_of

_VALUE_COLUMNS = ("property", "item", "bound", "value", "minus", "plus", "unit", "file", "description")
_NO_VALUE = PropertyValue(None)


def list_part_properties(step: StepInput) -> RawResult:
    graph, found = step.graph, []
    for property_ in graph.nodes("Assigned_property"):
        element = graph.one(property_, "described_element")
        usage = element if graph.is_a(element, "View_definition_usage", "Assembly_component_relationship") else ""
        owner = _owner(step, graph.one(usage, "related_view") or element, is_component=bool(usage))
        if owner and _matches(step, "part", owner[0]):
            id_, _, version = owner
            order = id_, graph.file_name(property_), version, graph.one(property_, "name"), _usage_name(graph, usage)
            found += [((*order, *key), (*owner, *cells, order[-1])) for key, cells in _values(graph, property_)]
    if not found and not step.parameters:
        step.warn("no product, version, view or usage in the data has a property")
    columns = "part", "name", "version", *_VALUE_COLUMNS, "usage"
    return table_of(columns, [row for _, row in sorted(found, key=lambda pair: pair[0])])


def _owner(step: StepInput, node: str, *, is_component: bool) -> tuple[str, str, str] | None:
    """The id, name and version of the product that a product, a version or a view belongs to."""
    graph = step.graph
    version = graph.one(node, "defined_version") or node
    product = graph.one(version, "of_product") or version
    if graph.is_a(product, "Product"):
        return (
            graph.one(product, "id"),
            graph.one(product, "name"),
            graph.one(version, "id") if version != product else "",
        )
    if not is_component and not graph.is_a(node, "sg:ExternalReference"):
        return None
    # Another file defines it, or none does.
    part = step.structure.part(node)
    return (part.id, part.name, part.version) if part else ("", graph.one(node, "sg:externalResource"), "")


def list_activity_properties(step: StepInput) -> RawResult:
    graph, found = step.graph, []
    for property_ in graph.nodes("Activity_property"):
        element, name = graph.one(property_, "described_element"), graph.one(property_, "name")
        id_, activity = graph.one(element, "id"), graph.one(element, "name")
        if _matches(step, "activity", activity) and _matches(step, "property", name):
            kind = "activity" if graph.one(element, "chosen_method") else "method"
            order = kind, id_, activity, graph.file_name(property_), name
            found += [((*order, *key), (id_, activity, kind, *cells)) for key, cells in _values(graph, property_)]
    columns = "id", "activity", "kind", *_VALUE_COLUMNS
    return table_of(columns, [row for _, row in sorted(found, key=lambda pair: pair[0])])


def _matches(step: StepInput, parameter: str, value: str) -> bool:
    return parameter not in step.parameters or value in spellings(step.parameters[parameter])


def _usage_name(graph: ArmGraph, usage: str) -> str:
    """Which of a part's usages is meant: `R5 in BOARD`."""
    if not usage:
        return ""
    names = (graph.one(usage, attribute).strip() for attribute in ("location_indicator", "relation_type", "id"))
    assembly = graph.one(usage, "relating_view", "defined_version", "of_product", "id")
    return next(filter(None, names), record_name(usage)) + (f" in {assembly}" if assembly else "")


def _values(graph: ArmGraph, property_: str) -> Iterator[tuple[tuple[str, float, str], tuple[Cell, ...]]]:
    """The cells of each value, with a key to sort them by. A property without any value still has a row."""
    name, file, description = (
        graph.one(property_, "name"),
        graph.file_name(property_),
        graph.one(property_, "description"),
    )
    representations = [graph.one(link, "rep") for link in graph.users(property_, "property")]
    for item in [item for rep in representations for item in graph.all(rep, "items")] or [""]:
        is_mapped = not item or graph.is_a(item, "Representation_item")
        item_name = graph.one(item, "name") if is_mapped else "(no ARM form)"
        for value, unit, bound, minus, plus in read_values(graph.node(item)) or [_NO_VALUE]:
            plain = value_of(value)
            key = (item_name, 0.0, plain or "") if isinstance(plain, str | None) else (item_name, float(plain), "")
            yield key, (name, item_name, bound, value, minus, plus, unit, file, description)
