"""The facts about how files and versions hang together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from stepgraph.base.reaching import finishing_order
from stepgraph.facts.product_model import ProductModel
from stepgraph.facts.statements import about, entry, link


def definitions(model: ProductModel) -> Iterator[str]:
    """The view that an occurrence, or a placeholder for a part in another file, stands for."""
    for node in model.structure.stand_ins:
        if (part := model.structure.part(node)) and part.view != node:
            yield about(node, standsFor=link(part.view))


def missing_files(model: ProductModel) -> Iterator[str]:
    found = {(one.origin.iri, one.name, one.location, one.part) for one in model.structure.unresolved}
    for rank, (file, name, location, part) in enumerate(sorted(found), 1):
        # A graph that was written by hand does not say which file a node is in.
        referrer = file or f"_:file{rank}"
        yield entry(referrer, "missingFile", rank, missingName=name, missingLocation=location, missingPart=part)


def version_ranks(model: ProductModel) -> Iterator[str]:
    """The versions of a product that has a history: in the order of their ids, but each after those that it follows."""
    graph = model.graph
    earlier: dict[str, list[str]] = defaultdict(list)
    for relationship, successor in graph.column("successor").items():
        predecessor, product = graph.one(relationship, "predecessor"), graph.one(successor, "of_product")
        if product and graph.one(predecessor, "of_product") == product:
            earlier[successor].append(predecessor)

    def by_id(versions: list[str]) -> list[str]:
        return sorted(versions, key=lambda version: graph.one(version, "id"))

    for product in dict.fromkeys(graph.one(version, "of_product") for version in earlier):
        ordered = finishing_order(by_id(graph.users(product, "of_product")), lambda one: by_id(earlier.get(one, [])))
        yield from (about(version, rank=rank) for rank, version in enumerate(ordered, 1))
