"""Finds all that must be removed with some withheld nodes, so that nothing reveals them and nothing else is lost.

Three kinds of node go with a withheld one: those that refer to it, the same product in other files, and those that
only removed nodes refer to.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache

from pyoxigraph import BlankNode, Literal, NamedNode, Quad, Store

from stepgraph.base.reaching import closure
from stepgraph.facts.physical.shape_models import ShapeModels
from stepgraph.facts.structure import Part
from stepgraph.product.model_reading import read_structure
from stepgraph.rdf.arm_graph import GraphNode, followed, users_of
from stepgraph.rdf.lookup_graph import LookupGraph, term_of
from stepgraph.rdf.namespaces import ARM, HOME, SG, SH
from stepgraph.rdf.sparql.datasets import LocalDataset
from stepgraph.rdf.sparql.results import Term, text_of
from stepgraph.rdf.statement_sources import StoreSource
from stepgraph.web.pages.addresses import is_iri
from stepgraph.web.pages.properties import DERIVED_FROM, LABEL, MAPPED_FROM, SPECIALIZATION_OF, TYPE
from stepgraph.web.pages.view import kind_of

WITHHELD_MESSAGE = "The message is withheld, as it may quote data that was left out."
WITHOUT_ARM_FORM = (SG + "Unmapped", SG + "Unknown")
_INDEPENDENT_ENTITIES = (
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
"""Their instances stay unless they are withheld. Any other node stays only while one of those needs it."""
_DESCRIBING_ATTRIBUTES = {ARM + "element", ARM + "authorized_approval"}
"""A style or a signature refers to what it describes by one of these, and stays for as long as that does."""
_BOOKKEEPING = {TYPE, DERIVED_FROM, SG + "report", SH + "result"}
"""These properties do not make their subject depend on their value."""
_ITEMS = ARM + "items"
_MEASURES = {
    SG + name
    for name in ("measuredVolume", "measuredArea", "measuredCentroid", "measuredBox", "measuredHull", "measuredFault")
}
_LABEL_DEPTH = 3
"""A label quotes nodes that are at most this many references away."""


def instances_of(graph: LookupGraph, store: Store, *classes: str) -> list[GraphNode]:
    quads = (q for class_ in classes for q in store.quads_for_pattern(None, NamedNode(TYPE), NamedNode(class_)))
    return graph.read_together(dict.fromkeys(text_of(quad.subject) for quad in quads))


def has_no_arm_form(node: GraphNode) -> bool:
    return node.is_a(*WITHOUT_ARM_FORM)


class Removal:
    """The store is not changed until `apply`."""

    def __init__(self, dataset: LocalDataset) -> None:
        self._store = dataset.store
        self._graph = LookupGraph(StoreSource(dataset.store))
        self._structure = read_structure(dataset)
        self._shapes = ShapeModels(self._structure.graph, self._structure)
        self._referrers = cache(self._read_referrers)
        self._withheld: set[GraphNode] = set()
        self._removed: set[GraphNode] = set()
        self._removed_from_one_file: set[GraphNode] = set()
        """Products and versions that are not secret, but of which nothing is left in their file."""
        self._independent = set(self._instances(*_INDEPENDENT_ENTITIES))
        self._counterparts = self._read_counterparts()

    def _instances(self, *entities: str) -> list[GraphNode]:
        return instances_of(self._graph, self._store, *(ARM + entity for entity in entities))

    def _references(self, node: GraphNode) -> Iterator[tuple[str, GraphNode]]:
        """Each property by which a node refers to another, with the other."""
        for predicate, values in self._graph.properties(node.iri).items():
            for value in values:
                if _is_reference(predicate, value):
                    yield predicate, self._graph.node(text_of(value))

    def _read_referrers(self, node: GraphNode) -> list[tuple[GraphNode, str]]:
        """Each node that refers to this one, with the property. Unlike `users`, it stops at the cells of a list."""
        quads = self._store.quads_for_pattern(None, None, term_of(node.iri))
        found = ((q.subject, q.predicate.value) for q in quads if _is_reference(q.predicate.value, q.object))
        return [(self._graph.node(text_of(subject)), predicate) for subject, predicate in dict.fromkeys(found)]

    def _read_counterparts(self) -> dict[GraphNode, list[GraphNode]]:
        """A placeholder and its definition in another file are one part, even if their ids or versions differ."""
        found: dict[GraphNode, list[GraphNode]] = defaultdict(list)
        for view in self._instances("Product_view_definition", "Product_occurrence"):
            part = self._structure.part(view.iri)
            if part is None or part.view == view.iri or view.text(DERIVED_FROM) in ("", part.file.iri):
                continue
            for path in ((), ("defined_version",), ("defined_version", "of_product")):
                definitions = self._graph.node(part.view).follow(*path)
                for placeholder, definition in zip(view.follow(*path), definitions, strict=False):
                    found[definition].append(placeholder)
                    # An occurrence is only one use of its definition.
                    if not view.is_a("Product_occurrence"):
                        found[placeholder].append(definition)
        return found

    def remove(self, withheld: Iterable[str]) -> None:
        self._withheld = set(map(self._graph.node, withheld))
        self._remove_with_dependents(self._withheld)
        self._remove_with_dependents(self._placements_of_withheld_usages())
        while unneeded := (self._unneeded_nodes() or self._unneeded_documents() or self._unneeded_activities()):
            self._remove_with_dependents(unneeded)

    def _remove_with_dependents(self, nodes: Iterable[GraphNode]) -> None:
        """A node goes when one of its attributes loses its last value."""
        pending = list(nodes)
        values_left: dict[tuple[GraphNode, str], set[GraphNode]] = {}
        while pending:
            if (node := pending.pop()) in self._removed:
                continue
            self._removed.add(node)
            for referrer, predicate, value in self._references_to(node):
                if (referrer, predicate) not in values_left:
                    values = {other for name, other in self._references(referrer) if name == predicate}
                    values_left[referrer, predicate] = values - self._removed
                values_left[referrer, predicate].discard(value)
                if not values_left[referrer, predicate]:
                    pending.append(referrer)
            pending += self._same_product(node)

    def _references_to(self, node: GraphNode) -> Iterator[tuple[GraphNode, str, GraphNode]]:
        """The references to a node, as triples.

        A reference of the wrong type leads to the node's record, and counts as one to the node.
        """
        for referrer, predicate in self._referrers(node):
            yield referrer, predicate, node
        for record in node.follow(MAPPED_FROM):
            for referrer, predicate in self._referrers(record):
                if predicate != MAPPED_FROM:
                    yield referrer, predicate, record

    def _same_product(self, node: GraphNode) -> Iterator[GraphNode]:
        """Its stable IRI, which takes it out of other files too, and its product if no other version is left."""
        if node not in self._removed_from_one_file:
            yield from node.follow(SPECIALIZATION_OF)
            yield from self._counterparts.get(node, ())
        for product in node.follow("of_product"):
            if product not in self._withheld and self._removed.issuperset(product.users("of_product")):
                self._removed_from_one_file.add(product)
                yield product

    def _placements_of_withheld_usages(self) -> Iterator[GraphNode]:
        """A mapped item implies a usage. Nothing says which of several it places, so all of them go."""
        for usage in self._withheld:
            components = usage.follow("related_view")
            for item in users_of(usage.follow("relating_view"), "assembly_view"):
                if any(view in components for view in item.follow("component_view")):
                    yield item

    def _unneeded_documents(self) -> set[GraphNode]:
        """The documents that were assigned only to removed nodes, with their versions."""
        found: set[GraphNode] = set()
        for document in self._instances("Document"):
            versions = document.users("of_product")
            own = [document, *versions, *users_of(versions, "defined_version")]
            uses = [*users_of(own, "assigned_document"), *users_of(own, "related_view")]
            if uses and document not in self._removed and self._removed.issuperset(uses):
                found |= {document, *versions}
        self._removed_from_one_file |= found
        return found

    def _unneeded_activities(self) -> set[GraphNode]:
        """The activities that were applied only to removed nodes, and the methods that only those follow."""
        found = set()
        for entity, attribute in ("Activity", "assigned_activity"), ("Activity_method", "chosen_method"):
            for node in set(self._instances(entity)) - self._removed:
                if (users := node.users(attribute)) and self._removed.issuperset(users):
                    found.add(node)
        return found

    def _unneeded_nodes(self) -> set[GraphNode]:
        """The values, shapes, dates and addresses that only removed nodes refer to."""

        def remaining_referrers(node: GraphNode) -> Iterator[GraphNode]:
            return (referrer for referrer, _ in self._referrers(node) if referrer not in self._removed)

        independent = self._independent - self._removed
        # An organization takes part in what it approves, which is no reason to keep the approval.
        owners = {node for node in independent if not node.is_a("Organization")}
        owners |= set(self._instances("Address_assignment")) - self._removed
        # A part's solids are often in a model that is only linked to its shape.
        public_models, secret_models = self._public_and_secret_models()
        excluded = self._removed | (secret_models - public_models)
        kept = closure(owners, remaining_referrers) | independent | (public_models - secret_models)
        needed = closure(kept, lambda node: (other for other in self._needed_by(node) if other not in excluded))
        reached = closure(self._removed, lambda node: (v for _, v in self._references(node) if v not in needed))
        return reached - self._removed

    def _needed_by(self, node: GraphNode) -> Iterator[GraphNode]:
        yield from (value for _, value in self._references(node))
        for referrer, predicate in self._referrers(node):
            if predicate in _DESCRIBING_ATTRIBUTES:
                yield referrer
            elif predicate == _ITEMS and referrer not in self._removed and not referrer.is_a("Representation"):
                # What an assignment assigns is needed, but not the other items that it is assigned to.
                for attribute in self._graph.properties(referrer.iri).keys() - {_ITEMS} - _BOOKKEEPING:
                    values = referrer.values(attribute)
                    yield from (self._graph.node(text_of(v)) for v in values if _is_reference(attribute, v))

    def _shape_models(self, part: Part) -> list[GraphNode]:
        return [self._graph.node(model) for model in self._shapes.of_part(part) if is_iri(model)]

    def _public_and_secret_models(self) -> tuple[set[GraphNode], set[GraphNode]]:
        """The shape models of the parts that keep their shape, and of those that are removed or have lost a model."""
        public: set[GraphNode] = set()
        secret: set[GraphNode] = set()
        for part in self._structure.parts:
            models = self._shape_models(part)
            if is_iri(part.view) and self._removed.isdisjoint([self._graph.node(part.view), *models]):
                public.update(models)
            else:
                secret.update(models)
        return public, secret

    def views_that_lose_geometry(self) -> set[str]:
        """The views whose shape, or a body or feature of it, is removed. Their files still hold that geometry."""
        withheld = self._withheld
        owners = [*followed(withheld, "associated_definition"), *followed(withheld, "represented_characteristic")]
        views = {part.view for owner in owners if (part := self._structure.part(owner.iri))}
        # A record with no ARM form may be any part's shape, or a face of it.
        files = {node.text(DERIVED_FROM) for node in withheld if has_no_arm_form(node)}
        return views | {p.view for p in self._structure.parts if p.file.iri in files or self._loses_a_body(p)}

    def partly_withheld(self) -> set[str]:
        """The views that lose a component or a body, and the requirements that lose an assignment."""
        removed, graph = {node.iri for node in self._removed}, self._structure.graph
        found = {
            usage.assembly.view
            for usage in self._structure.usages
            if not removed.isdisjoint([usage.iri, usage.component.view, *usage.through])
            or not removed.isdisjoint(self._structure.occurrences_of.get(usage.iri, ()))
            if not graph.is_a(usage.component.product, "Information_product")
        }
        found.update(part.view for part in self._structure.parts if self._loses_a_body(part))
        for attribute in ("assigned_requirement", "satisfied_requirement"):
            found.update(node.iri for node in followed(self._removed, attribute, "defined_version", "of_product"))
        return found - removed

    def _bodies(self, part: Part) -> list[GraphNode]:
        return [item for item in followed(self._shape_models(part), "items") if item.is_a("Body")]

    def _loses_a_body(self, part: Part) -> bool:
        return not self._removed.isdisjoint([*self._shape_models(part), *self._bodies(part)])

    def measures_of(self, views: set[str]) -> Iterator[Quad]:
        """What was measured of their bodies, and of those of removed parts, which an assembly's shape may repeat."""
        views = views | {node.iri for node in self._removed}
        for body in (body for part in self._structure.parts if part.view in views for body in self._bodies(part)):
            quads = self._store.quads_for_pattern(term_of(body.iri), None, None)
            yield from (quad for quad in quads if quad.predicate.value in _MEASURES)

    def names(self) -> set[str]:
        """The ids and names of the removed persons, products, product classes and files."""
        persons = (node for node in self._removed if node.is_a("Person"))
        texts = {person.text("last_name") or person.text("first_name") for person in persons}
        named = (node for node in self._removed if node.is_a("Product", "Product_concept", "File"))
        texts |= {text for node in named for name in ("id", "name") for text in node.texts(name)}
        return {text.strip() for text in texts}

    def apply(self) -> None:
        store, names = self._store, self.names()
        removed = [term_of(node.iri) for node in self._removed]
        changed_graphs = {quad.graph_name for term in removed for quad in store.quads_for_pattern(term, None, None)}
        files_with_products = self._files_with_products()
        labels = {node: _own_label(node) for node in self._labelled_after_removed_nodes()}
        for term in removed:
            remove_quads(store, store.quads_for_pattern(term, None, None))
            remove_quads(store, store.quads_for_pattern(None, None, term))
        for node, label in labels.items():
            replace_values(store, store.quads_for_pattern(term_of(node.iri), NamedNode(LABEL), None), label)
        for graph in changed_graphs:
            messages = store.quads_for_pattern(None, NamedNode(SH + "resultMessage"), None, graph)
            replace_values(store, messages, WITHHELD_MESSAGE)
            remove_quads(store, store.quads_for_pattern(None, NamedNode(SH + "value"), None, graph))
        part_ids = store.quads_for_pattern(None, NamedNode(SG + "partId"), None)
        remove_quads(store, (quad for quad in part_ids if text_of(quad.object).strip() in names))
        # A file is named after what it holds, so one that has lost all its products is removed too.
        for file in files_with_products - self._files_with_products():
            store.remove_graph(file)

    def _files_with_products(self) -> set[NamedNode]:
        quads = self._store.quads_for_pattern(None, NamedNode(TYPE), NamedNode(ARM + "Product"))
        return {quad.graph_name for quad in quads if isinstance(quad.graph_name, NamedNode)}

    def _labelled_after_removed_nodes(self) -> set[GraphNode]:
        """The remaining nodes whose label may quote a removed one."""
        found, level = set(), self._removed
        for _ in range(_LABEL_DEPTH):
            level = {referrer for node in level for referrer, _, _ in self._references_to(node)} - self._removed
            found |= level
        return found


def _own_label(node: GraphNode) -> str:
    """A label that quotes no other node."""
    own = " ".join(dict.fromkeys(filter(None, (node.text("id"), node.text("name"), node.text("role")))))
    return own or f"{kind_of(node)} #{node.text(SG + 'instance')}".removesuffix(" #")


def _is_reference(predicate: str, value: Term) -> bool:
    """Whether a statement leads to other data, and not to a text or a vocabulary's term."""
    is_data = isinstance(value, NamedNode | BlankNode) and not value.value.startswith((HOME, "http://www.w3.org/"))
    return is_data and predicate not in _BOOKKEEPING


def remove_quads(store: Store, quads: Iterable[Quad]) -> None:
    for quad in list(quads):
        store.remove(quad)


def replace_values(store: Store, quads: Iterable[Quad], text: str) -> None:
    for quad in list(quads):
        store.remove(quad)
        store.add(Quad(quad.subject, quad.predicate, Literal(text), quad.graph_name))
