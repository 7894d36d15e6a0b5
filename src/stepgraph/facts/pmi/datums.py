"""Datums, with the features and targets that establish them."""

from __future__ import annotations

from dataclasses import dataclass

from stepgraph.base.wording import natural_order
from stepgraph.facts.pmi.features import Annotation, feature_of, origin_of, with_own_geometry
from stepgraph.rdf.arm_graph import ArmGraph

NO_LABEL = "?"


@dataclass(frozen=True, slots=True, kw_only=True)
class Datum(Annotation):
    label: str
    targets: tuple[str, ...]
    """Such as `A1` and `A2`."""


def read_datums(graph: ArmGraph) -> list[Datum]:
    return [_datum(graph, node) for node in graph.nodes("Datum")]


def label_of(graph: ArmGraph, datum: str) -> str:
    """An older common datum that does not spell out its members, such as `A-B`, is named after them."""
    label = graph.one(datum, "identification").strip()
    members = [graph.one(member, "identification").strip() for member in graph.all(datum, "components")]
    if len(members) > 1 and all(members) and "-" not in label:
        return "-".join(members)
    return label or NO_LABEL


def _datum(graph: ArmGraph, node: str) -> Datum:
    label = label_of(graph, node)
    targets = [user for user in graph.users(node, "of_datum") if graph.is_a(user, "Datum_target")]
    members = [node, *graph.all(node, "components")]
    features = [feature for member in members for feature in _established_by(graph, member)]
    return Datum(
        **origin_of(graph, node, node),
        name=graph.one(node, "element_name"),
        feature=with_own_geometry(graph, feature_of(graph, features), node, features),
        label=label,
        targets=tuple(sorted({_target_label(graph, label, target) for target in targets}, key=natural_order)),
    )


def _established_by(graph: ArmGraph, datum: str) -> list[str]:
    linked = [graph.one(link, "relating") for link in graph.users(datum, "related")]
    features = [*graph.users(datum, "of_datum"), *linked]
    return features or ([datum] if graph.all(datum, "identified_item") else [])


def _target_label(graph: ArmGraph, label: str, target: str) -> str:
    """Some exporters put the datum's letter in the id already."""
    number = graph.one(target, "target_id").strip()
    return number if number.startswith(label) else label + number
