"""The page of a class, whether it is in the ARM or in an OWL or SKOS library: its hierarchy and its members."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from stepgraph.base.reaching import closure
from stepgraph.base.wording import natural_order
from stepgraph.rdf.arm_graph import GraphNode, followed, users_of
from stepgraph.rdf.namespaces import OWL, RDFS, SKOS
from stepgraph.web.pages.content import Table
from stepgraph.web.pages.model_panel import thumbnail_of
from stepgraph.web.pages.view import View

EXTERNAL_CLASS = "sg:externalClass"
_UPWARD = RDFS + "subClassOf", SKOS + "broader"
_DOWNWARD = SKOS + "narrower"


def is_class(node: GraphNode) -> bool:
    is_typed = node.is_a("Class", OWL + "Class", RDFS + "Class", SKOS + "Concept")
    return is_typed or bool(node.users(EXTERNAL_CLASS) or _subclasses(node) or _superclasses(node))


def class_tables(view: View, node: GraphNode) -> dict[str, Table]:
    """An ARM class stands for the library's class that it names, and so shares its page's content."""
    own = next(iter(node.follow(EXTERNAL_CLASS)), node)

    def related(classes: list[GraphNode]) -> Table:
        rows = [(view.link(each), f"{len(dict(_memberships(each))):,}") for each in _by_label(view, classes)]
        return Table(("Class", "Members"), rows, numeric=["Members"])

    def member(item: GraphNode) -> Sequence[object]:
        classes = followed(assignments[item], "assigned_class")
        below = [each for each in classes if own not in (each, *each.follow(EXTERNAL_CLASS))]
        roles = dict.fromkeys(each.text("role") or each.text("role_name") for each in assignments[item])
        return thumbnail_of(view, item), view.link(item), view.links(below), list(filter(None, roles))

    assignments: dict[GraphNode, list[GraphNode]] = {}
    for item, assignment in _memberships(own):
        assignments.setdefault(item, []).append(assignment)
    return {
        "Superclasses": related(_superclasses(own)),
        "Subclasses": related(_subclasses(own)),
        "Members": Table(("", "Item", "As a", "Role"), list(map(member, _by_label(view, assignments)))),
    }


def _by_label(view: View, nodes: Iterable[GraphNode]) -> list[GraphNode]:
    return sorted(nodes, key=lambda node: (natural_order(view.label(node)), node.iri))


def _named(classes: Iterable[GraphNode]) -> list[GraphNode]:
    """The classes without restrictions and `owl:Thing`."""
    return [each for each in dict.fromkeys(classes) if not each.iri.startswith(("_:", "http://www.w3.org/"))]


def _subclasses(node: GraphNode) -> list[GraphNode]:
    return _named([*(each for name in _UPWARD for each in node.users(name)), *node.follow(_DOWNWARD)])


def _superclasses(node: GraphNode) -> list[GraphNode]:
    return _named([*(each for name in _UPWARD for each in node.follow(name)), *node.users(_DOWNWARD)])


def _memberships(node: GraphNode) -> list[tuple[GraphNode, GraphNode]]:
    """Each item in the class or in a class below it, with the assignment that puts it there."""
    classes = sorted(closure([node], _subclasses), key=lambda each: each.iri)
    assignments = users_of([*classes, *users_of(classes, EXTERNAL_CLASS)], "assigned_class")
    return [(item, assignment) for assignment in assignments for item in assignment.follow("items")]
