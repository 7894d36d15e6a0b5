"""Works out what must go with some nodes of a dataset, so that nothing reveals them and nothing else is lost."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

from pyoxigraph import BlankNode, Literal, NamedNode, Quad, Store

from stepgraph.base.reaching import closure
from stepgraph.facts.physical.shape_models import ShapeModels
from stepgraph.facts.structure import Part
from stepgraph.product.model_reading import read_structure
from stepgraph.rdf.namespaces import ARM, HOME, SG, SH
from stepgraph.rdf.sparql.datasets import LocalDataset
from stepgraph.rdf.sparql.results import text_of
from stepgraph.web.pages.addresses import is_iri
from stepgraph.web.pages.node_walk import (
    DERIVED_FROM,
    LABEL,
    MAPPED_FROM,
    SPECIALIZATION_OF,
    TYPE,
    Graph,
    Node,
    followed,
    users_of,
)
from stepgraph.web.pages.page_sources import StoreSource, Subject
from stepgraph.web.pages.view import kind_of

WITHHELD_MESSAGE = "The message is withheld, as it may quote data that was left out."
WITHOUT_ARM_FORM = (SG + "Unmapped", SG + "Unknown")
_INDEPENDENT = (
    "Product",
    "Product_version",
    "Product_view_definition",
    "Product_concept",
    "Specification",
    "Specification_category",
    "Class",
    "Activity",
    "Activity_method",
    "Organization",
)
"""These stay unless they are withheld. Any other node stays only while one of these needs it."""
_DESCRIBING = {ARM + "element", ARM + "authorized_approval"}
"""What refers to a node by one of these, a style or a signature, is needed for as long as that node is."""
_ITEMS = ARM + "items"
_LABEL_DEPTH = 3


def instances_of(graph: Graph, store: Store, *classes: str) -> list[Node]:
    quads = (q for class_ in classes for q in store.quads_for_pattern(None, NamedNode(TYPE), NamedNode(class_)))
    return graph.nodes(dict.fromkeys(quad.subject for quad in quads if isinstance(quad.subject, NamedNode | BlankNode)))


def has_no_arm_form(node: Node) -> bool:
    return node.is_a(*WITHOUT_ARM_FORM)


class Removal:
    """The store is not changed until `apply`."""

    def __init__(self, dataset: LocalDataset) -> None:
        self._store = store = dataset.store
        self._graph = Graph(StoreSource(store))
        self._structure = read_structure(dataset)
        self._shapes = ShapeModels(self._structure.graph, self._structure)
        self._chosen: set[Subject] = set()
        self._removed: set[Subject] = set()
        self._emptied: set[Subject] = set()
        """What is removed only because its own file has no more use for it. Another file may still have one."""
        self._values: dict[Subject, dict[str, set[Subject]]] = defaultdict(lambda: defaultdict(set))
        self._users: dict[Subject, list[tuple[Subject, str]]] = defaultdict(list)
        for subject, predicate, value, _ in store:
            if isinstance(value, NamedNode | BlankNode) and _is_reference(predicate.value, value):
                self._values[subject][predicate.value].add(value)
                self._users[value].append((subject, predicate.value))
        self._independent = {
            node.term for node in instances_of(self._graph, store, *(ARM + name for name in _INDEPENDENT))
        }
        self._counterparts = self._read_counterparts()

    def _read_counterparts(self) -> dict[Subject, list[Subject]]:
        """A placeholder and its definition in another file are one part, even if their ids or versions differ."""
        found: dict[Subject, list[Subject]] = defaultdict(list)
        for view in self._graph.nodes(self._values.keys() | self._users.keys()):
            part = self._structure.part(view.iri)
            if part is None or part.view == view.iri or view.text(DERIVED_FROM) in ("", part.file.iri):
                continue
            for path in ((), ("defined_version",), ("defined_version", "of_product")):
                for one, other in zip(view.follow(*path), self._graph.node(part.view).follow(*path), strict=False):
                    found[other.term].append(one.term)
                    # An occurrence is only one use of its definition.
                    found[one.term] += [] if view.is_a("Product_occurrence") else [other.term]
        return found

    def remove(self, nodes: Iterable[Subject]) -> None:
        self._chosen = set(nodes)
        self._remove_with_dependents(self._chosen)
        self._remove_with_dependents(self._placements_of_usages())
        while unused := (self._unused() or self._unused_documents()):
            self._remove_with_dependents(unused)

    def _remove_with_dependents(self, nodes: Iterable[Subject]) -> None:
        """What refers to a node goes with it, unless it is only one of a set of which some stay."""
        pending = list(nodes)
        staying = {
            (node, name): len(values - self._removed)
            for node, own in self._values.items()
            for name, values in own.items()
        }
        while pending:
            if (node := pending.pop()) in self._removed:
                continue
            self._removed.add(node)
            for use in self._uses(node):
                staying[use] -= 1
                pending += [use[0]] * (staying[use] <= 0)
            pending += self._same_product(self._graph.node(node))

    def _uses(self, node: Subject) -> Iterator[tuple[Subject, str]]:
        """A reference of the wrong type leads to a node's record, and means that node all the same."""
        yield from dict.fromkeys(self._users.get(node, ()))
        for record in self._values.get(node, {}).get(MAPPED_FROM, ()):
            yield from (use for use in dict.fromkeys(self._users[record]) if use[1] != MAPPED_FROM)

    def _same_product(self, node: Node) -> Iterator[Subject]:
        """Its stable IRI, and so its namesakes in other files; and a product that has no other version."""
        if node.term not in self._emptied:
            yield from (stable.term for stable in node.follow(SPECIALIZATION_OF))
            yield from self._counterparts.get(node.term, ())
        for product in node.follow("of_product"):
            versions = product.users("of_product")
            if product.term not in self._chosen and all(version.term in self._removed for version in versions):
                self._emptied.add(product.term)
                yield product.term

    def _placements_of_usages(self) -> Iterator[Subject]:
        """A mapped item would bring back the usage that it places, and nothing says which of several that is."""
        for usage in self._graph.nodes(self._chosen):
            components = usage.follow("related_view")
            for item in users_of(usage.follow("relating_view"), "assembly_view"):
                if any(view in components for view in item.follow("component_view")):
                    yield item.term

    def _unused_documents(self) -> set[Subject]:
        """The versions and products of the documents that were assigned only to what goes."""
        found: set[Subject] = set()
        for document in instances_of(self._graph, self._store, ARM + "Document"):
            versions = document.users("of_product")
            family = [document, *versions, *users_of(versions, "defined_version")]
            uses = [*users_of(family, "assigned_document"), *users_of(family, "related_view")]
            if uses and document.term not in self._removed and all(use.term in self._removed for use in uses):
                found |= {node.term for node in (document, *versions)}
        self._emptied |= found
        return found

    def _below(self, node: Subject) -> Iterator[Subject]:
        return (value for values in self._values.get(node, {}).values() for value in values)

    def _unused(self) -> set[Subject]:
        """The values, shapes, dates and addresses that only removed nodes refer to."""

        def above(node: Subject) -> Iterator[Subject]:
            return (user for user, _ in self._users.get(node, ()) if user not in self._removed)

        # An organization takes part in what it approves, which is no reason to keep the approval.
        owners = {node for node in self._independent - self._removed if not self._graph.node(node).is_a("Organization")}
        owners |= {
            node.term for node in instances_of(self._graph, self._store, ARM + "Address_assignment")
        } - self._removed
        # A part's solids are often in a model that is only linked to its shape.
        open_models, secret_models = self._models_by_fate()
        barred = self._removed | (secret_models - open_models)
        kept = closure(owners, above) | (self._independent - self._removed) | (open_models - secret_models)
        needed = closure(kept, lambda node: (other for other in self._needed_by(node) if other not in barred))
        below = closure(self._removed, lambda node: (value for value in self._below(node) if value not in needed))
        return below - self._removed

    def _needed_by(self, node: Subject) -> Iterator[Subject]:
        yield from self._below(node)
        for user, name in self._users.get(node, ()):
            if name in _DESCRIBING:
                yield user
            elif name == _ITEMS and user not in self._removed and not self._graph.node(user).is_a("Representation"):
                # What is assigned to it is needed, but not the other items that have the same.
                yield from (value for other, own in self._values[user].items() if other != _ITEMS for value in own)

    def _models(self, part: Part) -> list[Subject]:
        return [NamedNode(model) for model in self._shapes.of_part(part) if is_iri(model)]

    def _models_by_fate(self) -> tuple[set[Subject], set[Subject]]:
        """Those of the parts that keep their shape, and those of the parts that go or have lost a model."""
        staying: set[Subject] = set()
        going: set[Subject] = set()
        for part in self._structure.parts:
            if models := self._models(part):
                is_whole = is_iri(part.view) and self._removed.isdisjoint([NamedNode(part.view), *models])
                (staying if is_whole else going).update(models)
        return staying, going

    def views_that_lose_geometry(self) -> set[str]:
        """Of the parts whose shape, or some body or feature of it, goes. Their files still have it."""
        chosen = self._graph.nodes(self._chosen)
        owners = [*followed(chosen, "associated_definition"), *followed(chosen, "represented_characteristic")]
        views = {part.view for owner in owners if (part := self._structure.part(owner.iri))}
        # A record with no ARM form may be any part's shape, or a face of it.
        files = {node.text(DERIVED_FROM) for node in chosen if has_no_arm_form(node)}
        for part in self._structure.parts:
            models = self._graph.nodes(self._models(part))
            shape = [*models, *(item for item in followed(models, "items") if item.is_a("Body"))]
            if part.file.iri in files or any(node.term in self._removed for node in shape):
                views.add(part.view)
        return views

    def names(self) -> set[str]:
        """The ids and names of the persons, products, product classes and files that go."""
        nodes = [self._graph.node(node) for node in self._removed]
        texts = {node.text("last_name") or node.text("first_name") for node in nodes if node.is_a("Person")}
        named = (node for node in nodes if node.is_a("Product", "Product_concept", "File"))
        texts |= {text for node in named for name in ("id", "name") for text in node.texts(name)}
        return {text.strip() for text in texts}

    def apply(self) -> None:
        store, names = self._store, self.names()
        touched = {quad.graph_name for node in self._removed for quad in store.quads_for_pattern(node, None, None)}
        with_products = self._files_with_products()
        relabelled = [self._plain_label(self._graph.node(node)) for node in self._with_stale_labels()]
        for node in self._removed:
            for quad in [*store.quads_for_pattern(node, None, None), *store.quads_for_pattern(None, None, node)]:
                store.remove(quad)
        for node, label in relabelled:
            replace_values(store, store.quads_for_pattern(node, NamedNode(LABEL), None), label)
        for name in touched:
            replace_values(
                store, store.quads_for_pattern(None, NamedNode(SH + "resultMessage"), None, name), WITHHELD_MESSAGE
            )
            for quad in list(store.quads_for_pattern(None, NamedNode(SH + "value"), None, name)):
                store.remove(quad)
        for quad in list(store.quads_for_pattern(None, NamedNode(SG + "partId"), None)):
            if text_of(quad.object).strip() in names:
                store.remove(quad)
        # A file is named after what it holds.
        for file in with_products - self._files_with_products():
            store.remove_graph(file)

    def _files_with_products(self) -> set[NamedNode]:
        quads = self._store.quads_for_pattern(None, NamedNode(TYPE), NamedNode(ARM + "Product"))
        return {quad.graph_name for quad in quads if isinstance(quad.graph_name, NamedNode)}

    def _with_stale_labels(self) -> set[Subject]:
        """The nodes whose label may have been made from one that goes."""
        found, level = set(), self._removed
        for _ in range(_LABEL_DEPTH):
            level = {user for node in level for user, _ in self._uses(node)} - self._removed
            found |= level
        return found

    def _plain_label(self, node: Node) -> tuple[Subject, str]:
        own = " ".join(dict.fromkeys(filter(None, (node.text("id"), node.text("name"), node.text("role")))))
        return node.term, own or f"{kind_of(node)} #{node.text(SG + 'instance')}".removesuffix(" #")


def _is_reference(predicate: str, value: Subject) -> bool:
    return predicate not in (TYPE, DERIVED_FROM, SG + "report", SH + "result") and not value.value.startswith(
        (HOME, "http://www.w3.org/")
    )


def replace_values(store: Store, quads: Iterable[Quad], text: str) -> None:
    for quad in list(quads):
        store.remove(quad)
        store.add(Quad(quad.subject, quad.predicate, Literal(text), quad.graph_name))
