"""The requirements of a dataset, each with its versions in order."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from stepgraph.base.reaching import finishing_order
from stepgraph.base.wording import natural_order
from stepgraph.rdf.arm_graph import ArmGraph

DECOMPOSITION = "requirement decomposition"
"""The type of the relation from the view of a parent to that of its child."""
HEADING, DELETED = "heading", "deleted"
"""The `additional_characterization` of a view that asks nothing of any part."""


class Version(NamedTuple):
    iri: str
    id: str
    text: str
    views: list[str]


class Requirement(NamedTuple):
    product: str
    id: str
    versions: list[Version]
    """Each comes after those that it follows, and otherwise in the order of the ids. The last is in force."""
    mark: str
    """`HEADING` or `DELETED` for one that counts in no coverage, and otherwise empty."""

    @property
    def text(self) -> str:
        return self.versions[-1].text if self.versions else ""


def read_requirements(graph: ArmGraph) -> list[Requirement]:
    if not (products := graph.nodes("Requirement")):
        return []
    ids, texts, marks = map(graph.column, ("id", "description", "additional_characterization"))
    versions, views = _holders(graph.column("of_product")), _holders(graph.column("defined_version"))
    predecessors, earlier = graph.column("predecessor"), defaultdict(list)
    for relationship, successor in graph.column("successor").items():
        earlier[successor].append(predecessors.get(relationship, ""))
    found = []
    for product in products:
        own = versions.get(product, [])
        if len(own) > 1:
            by_id = dict.fromkeys(sorted(own, key=lambda version: natural_order(ids.get(version, ""))))
            order = finishing_order(by_id, lambda version: earlier.get(version, ()))
            own = [version for version in order if version in by_id]
        listed = [Version(iri, ids.get(iri, "").strip(), texts.get(iri, ""), views.get(iri, [])) for iri in own]
        stated = [marks.get(view) for last in listed[-1:] for view in last.views]
        mark = next((mark for mark in (DELETED, HEADING) if mark in stated), "")
        found.append(Requirement(product, ids.get(product, "").strip(), listed, mark))
    return found


def parents_of(graph: ArmGraph, requirements: list[Requirement]) -> dict[str, list[Requirement]]:
    """The parents that each requirement's version in force has, by the product of the requirement."""
    owners = {view: each for each in requirements for version in each.versions for view in version.views}
    in_force = {view: each.product for each in requirements for last in each.versions[-1:] for view in last.views}
    above, below = graph.column("relating_view"), graph.column("related_view")
    found: dict[str, dict[str, Requirement]] = defaultdict(dict)
    for relation, type_ in graph.column("relation_type").items():
        if type_ == DECOMPOSITION and above.get(relation) in owners and below.get(relation) in in_force:
            parent = owners[above[relation]]
            found[in_force[below[relation]]][parent.product] = parent
    return {child: [parents[product] for product in sorted(parents)] for child, parents in found.items()}


def _holders(column: dict[str, str]) -> dict[str, list[str]]:
    found = defaultdict(list)
    for holder, value in column.items():
        found[value].append(holder)
    return found
