"""The page of a product, of a version, of a view, and of the stable IRI that joins several files' products."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from stepgraph.base.wording import counted, natural_order
from stepgraph.facts.identifiers import product_keys
from stepgraph.facts.structure import Part
from stepgraph.rdf.arm_graph import GraphNode, followed, users_of
from stepgraph.web.pages import assignments, bills, findings
from stepgraph.web.pages.content import Table, is_informative
from stepgraph.web.pages.engineering import engineering_context
from stepgraph.web.pages.history import draw_history
from stepgraph.web.pages.model_panel import ModelPanel, model_panel, thumbnail_of
from stepgraph.web.pages.properties import DERIVED_FROM, SPECIALIZATION_OF
from stepgraph.web.pages.requirements.requirement_page import requirement_context
from stepgraph.web.pages.requirements.verdicts import verdicts_on_a_part
from stepgraph.web.pages.view import View, kind_of

_IDENTIFIED = ("Product", "Product_version")
_MOST_FILES = 50
_MOST_VIEWS = 50
_MOST_TREES = 10


@dataclass(eq=False)
class ProductScope:
    node: GraphNode
    members: list[GraphNode]
    """The node itself, or what the files say under a stable IRI."""
    left_out: int = 0

    @cached_property
    def versions(self) -> list[GraphNode]:
        found = [member for member in self.members if member.is_a("Product_version")]
        found += [*users_of(self.members, "of_product"), *followed(self.members, "defined_version")]
        return sorted(dict.fromkeys(found), key=lambda version: natural_order(version.text("id")))

    @cached_property
    def products(self) -> list[GraphNode]:
        return [member for member in self.members if member.is_a("Product")] or followed(self.versions, "of_product")

    @cached_property
    def views(self) -> list[GraphNode]:
        return [self.node] if self.node.is_a("Product_view_definition") else users_of(self.versions, "defined_version")

    @cached_property
    def items(self) -> list[GraphNode]:
        """All that something may be assigned to. A user's RDF names the stable IRIs."""
        identified = [*self.products, *self.versions]
        return [*identified, *self.views, *followed(identified, SPECIALIZATION_OF)]

    @cached_property
    def has_namesakes(self) -> bool:
        """Whether a stable IRI stands for different products that only have the same id."""
        if self.node in self.members or len(self.products) == 1:
            return False
        # The versions under this IRI may belong to only one of a file's products with the id.
        stable = followed(self.products, SPECIALIZATION_OF)
        products = [*self.products, *users_of(stable, SPECIALIZATION_OF)[:_MOST_FILES]]
        keys = product_keys({(product.iri, product.text(DERIVED_FROM), product.text("id")) for product in products})
        return len({keys[product.iri] for product in self.products}) > 1

    def parts(self, view: View) -> list[Part]:
        """The one that the page shows in 3D comes first: the latest that has anything to show."""
        data = view.site_data
        parts = list(dict.fromkeys(part for node in self.views if (part := data.structure.part(node.iri))))
        if len(parts) > 1:
            parts.sort(key=lambda part: natural_order(part.version), reverse=True)
            parts.sort(key=lambda part: (not data.models.has_model(part), not part.components, bool(part.missing)))
        return parts

    @property
    def kind(self) -> str:
        return kind_of(self.members[0])

    def title(self, view: View) -> str:
        if self.has_namesakes:
            return view.label(self.node)
        product = view.label(self.products[0]) if self.products else ""
        if not product or self.members[0].is_a("Product"):
            return view.label(self.members[0])
        return product + "".join(f", version {id_}" for version in self.versions[:1] if (id_ := version.text("id")))

    def text(self, name: str) -> str:
        return next((text for product in self.products if (text := product.text(name))), "")


def scope_of(view: View, node: GraphNode) -> ProductScope | None:
    if node.is_a(*_IDENTIFIED, "Product_view_definition"):
        return ProductScope(node, [node])
    if node.types:
        return None
    specific = [mention.subject for mention in view.graph.mentions(node.iri) if mention.predicate == SPECIALIZATION_OF]
    members = [member for member in view.graph.read_together(specific[:_MOST_FILES]) if member.is_a(*_IDENTIFIED)]
    return ProductScope(node, members, len(specific[_MOST_FILES:])) if members else None


def product_context(view: View, scope: ProductScope) -> dict[str, Any]:
    items = scope.items
    parts = scope.parts(view)
    shown = parts[0] if parts and parts[0].is_part else None
    assemblies = [part for part in parts if part.components]
    used = _used(view, parts)
    descriptions = scope.members[0].text("description"), scope.text("description")
    links = [*users_of(scope.views, "relating_view"), *users_of(scope.versions, "related_version")]
    context: dict[str, Any] = {
        **engineering_context(view, shown),
        "model": model_panel(view, shown.file.iri, [shown]) if shown else ModelPanel(),
        "shown": _which(view, shown, parts) if shown and len(parts) > 1 else "",
        "lead": next((text for text in descriptions if is_informative(text, scope.text("id"), scope.text("name"))), ""),
        "facts": _facts(view, scope),
        "findings": findings.about(view, [*items, *links]),
        "bills": [bills.bill_of_materials(view, part) for part in assemblies[:_MOST_TREES]],
        "more_bills": max(0, len(assemblies) - _MOST_TREES),
        "uses": [bills.where_used(view, part) for part in used[:_MOST_TREES]],
        "more_uses": max(0, len(used) - _MOST_TREES),
        "missing_files": view.site_data.missing_below(parts),
        "history": draw_history(view, users_of(scope.products, "of_product"), scope.members),
        "versions": _versions(view, scope),
        "tables": assignments.tables(view, items),
        "requirement": None,
        "judged": None,
    }
    if view.site_data.has_requirements:
        _add_requirements(view, scope, context)
    return context


def _add_requirements(view: View, scope: ProductScope, context: dict[str, Any]) -> None:
    """The tables with statuses take the place of those that only list the links."""
    register = view.site_data.register
    if assigned := register.assigned_to(item.iri for item in scope.items):
        context["judged"] = verdicts_on_a_part(view, assigned)
        context["tables"].pop("Requirements", None)
    if requirement := next(filter(None, (register.requirements.get(each.iri) for each in scope.products)), None):
        context["requirement"] = own = requirement_context(view, requirement, scope.versions)
        if own["text"].strip() == context["lead"]:
            context["lead"] = ""
        if own["parts"]:
            context["tables"].pop("Assigned to", None)


def _which(view: View, shown: Part, parts: list[Part]) -> str:
    version = f"version {shown.version or '(no id)'} in {shown.file.name}"
    if sum(part.version_iri == shown.version_iri for part in parts) == 1:
        return version
    return f"the view “{_view_name(view.graph.node(shown.view))}” of {version}"


def namesakes_context(view: View, scope: ProductScope) -> dict[str, Any]:
    def row(product: GraphNode) -> tuple[object, ...]:
        parts = ProductScope(product, [product]).parts(view)
        users = {edge.node: None for part in parts for edge in part.used_in}
        used_in = [bills.part_link(view, user) for user in list(users)[:_MOST_TREES]]
        return (
            thumbnail_of(view, product),
            view.link(product),
            product.text("description"),
            used_in,
            view.source_of(product),
        )

    rest = (
        f" {counted(scope.left_out, 'more description')} of it are among the incoming links." if scope.left_out else ""
    )
    table = Table(("", "Product", "Description", "Used in", "Source"), [row(product) for product in scope.products])
    return {
        "lead": f"These products have the same id, but nothing says that they are the same product.{rest}",
        "facts": [],
        "tables": {"Products with this id": table},
    }


def _used(view: View, parts: list[Part]) -> list[Part]:
    return [
        part
        for part in {part.identity: part for part in parts}.values()
        if view.site_data.structure.uses_anywhere(part)
    ]


def _facts(view: View, scope: ProductScope) -> list[tuple[str, object]]:
    node = scope.node
    facts: list[tuple[str, object]] = []
    if scope.members[0] not in scope.products:
        stable = followed(scope.products, SPECIALIZATION_OF) if node not in scope.members else []
        facts.append(("Product", view.links(stable or scope.products)))
    if node not in scope.members:
        files = [view.link(member, file.text) for member in scope.members for file in view.files_of(member)]
        rest = [f"and {counted(scope.left_out, 'more description')}, not merged here"] if scope.left_out else []
        return [*facts, ("Described in", [*files, *rest])]
    if node.is_a("Product_view_definition"):
        facts.append(("View", [node.text("id"), node.text("initial_context", "life_cycle_stage")]))
    facts.append(("Source", view.source_of(node)))
    stable_links = [view.link(stable, view.public(stable.iri)) for stable in node.follow(SPECIALIZATION_OF)]
    return [*facts, ("Stable link", stable_links)]


def _versions(view: View, scope: ProductScope) -> Table:
    several_files = len(view.files_of(*scope.versions)) > 1
    rows = [
        (
            view.link(version, version.text("id") or "(no id)"),
            version.text("description"),
            _views(view, version.users("defined_version")),
            view.files_of(version) if several_files else [],
        )
        for version in scope.versions
    ]
    return Table(("Version", "Description", "Views", "File"), rows)


def _views(view: View, nodes: list[GraphNode]) -> list[object]:
    rest = [f"and {counted(len(nodes) - _MOST_VIEWS, 'more view')}"] if len(nodes) > _MOST_VIEWS else []
    return [*(view.link(node, _view_name(node)) for node in nodes[:_MOST_VIEWS]), *rest]


def _view_name(node: GraphNode) -> str:
    return node.text("id") or node.text("initial_context", "life_cycle_stage") or "view"
