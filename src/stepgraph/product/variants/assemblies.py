"""The structure that holds the parts of every variant, with a link for each place that can have a condition."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal

from stepgraph.base.naming import Names
from stepgraph.base.reaching import finishing_order
from stepgraph.facts.references import Reference
from stepgraph.facts.structure import Part, Structure, Usage
from stepgraph.facts.walks import ONE
from stepgraph.product.variants.citations import Citations
from stepgraph.product.variants.ordering import bottom_up
from stepgraph.product.variants.terms import term
from stepgraph.product.variants.variant_results import fault


@dataclass(frozen=True, slots=True)
class Item:
    """The part that a line of the result lists. All views of one version of a part are one item."""

    key: str
    id: str = field(compare=False)
    name: str = field(compare=False)
    version: str = field(compare=False)
    iri: str = field(compare=False)

    def __str__(self) -> str:
        return self.id or self.name or f"<{self.iri}>"


@dataclass(eq=False, slots=True)
class AssemblyNode:
    item: Item
    links: list[AssemblyUsage] = field(default_factory=list, repr=False)
    part: Part | None = field(default=None, repr=False)


@dataclass(eq=False, slots=True)
class AssemblyUsage:
    usage: str
    child: AssemblyNode
    elements: tuple[tuple[str, ...], ...]
    """What a configuration of this place may be assigned to, in groups from the most specific to the least."""
    quantity: Decimal = ONE
    unit: str = ""
    source: Usage | None = field(default=None, repr=False)


class Assemblies:
    """The product structure, seen as places that configurations can be assigned to."""

    def __init__(self, structure: Structure, cite: Citations) -> None:
        self._graph = structure.graph
        self._cite = cite
        self._structure = structure
        self.presumed = structure.presumed
        self._holders: dict[str, list[Part]] = defaultdict(list)
        for usage in structure.usages:
            for element in (usage.iri, *usage.through, *_definitions(usage.component)):
                self._holders[element].append(usage.assembly)
        self._on_paths: set[str] = set()
        self._paths: dict[Part, list[tuple[list[str], tuple[str, ...]]]] = defaultdict(list)
        self._read_paths()
        self.tops = [part for part in structure.tops() if part.components]

    def _read_paths(self) -> None:
        """The components that a higher assembly picks out by the usages that lead to them."""
        graph = self._graph
        for node in graph.nodes("Component_upper_level_identification"):
            chain = finishing_order([node], lambda link: graph.all(link, "upper_assembly_relationship"))
            path = [graph.one(link, "sub_assembly_relationship") or link for link in chain]
            elements = (node, *self._structure.occurrences_of.get(node, ()))
            if start := self._structure.part(graph.one(node, "relating_view")):
                self._paths[start].append((path, elements))
                self._on_paths.update(elements)

    def holds(self, element: str) -> bool:
        """Whether any assembly has a place for it."""
        return element in self._holders or element in self._on_paths

    def names(self) -> Names[Part]:
        """The names by which each assembly can be chosen as the root."""

        def names(part: Part) -> list[str]:
            return [part.id, f"{part.id}/{part.version}", f"{part.file.name}/{part.id}", part.view]

        return Names("assembly", {part: names(part) for part in self._structure.parts if part.components})

    def tops_above(self, elements: Iterable[str]) -> list[Part]:
        wanted = set(elements)
        holders = [part for element in wanted for part in self._holders.get(element, ())]
        holders += [part for part, paths in self._paths.items() if any(wanted.intersection(p[1]) for p in paths)]
        above = set(finishing_order(holders, lambda part: (edge.node for edge in part.used_in)))
        return [top for top in self.tops if top in above or wanted.intersection(_definitions(top))]

    def missing_below(self, top: AssemblyNode) -> list[Reference]:
        """The files that should say what is in a component, and were not given."""
        views = {node.item.iri for node in finishing_order([top], _children)}
        return [reference for reference in self._structure.unresolved if reference.view in views]

    def root_link(self, root: Part) -> AssemblyUsage:
        """A link to the root from nothing, so that the root too can have a condition."""

        def cycle(path: list[Part]) -> Exception:
            usage = next(usage.iri for usage in path[0].usages if usage.component is path[1])
            names = " -> ".join(str(_item(part)) for part in path)
            return fault(self._cite(usage, f"the assembly contains itself, in the cycle {names}"))

        nodes: dict[Part, AssemblyNode] = {}
        for part in bottom_up([root], lambda part: (edge.node for edge in part.components), cycle):
            nodes[part] = AssemblyNode(
                _item(part), [_link(usage, nodes[usage.component]) for usage in part.usages], part
            )
            private: set[AssemblyUsage] = set()
            for path, elements in self._paths.get(part, ()):
                _copy_path(nodes[part], path, elements, private)
        nodes[root].item = replace(_item(root), key=root.view)  # Another view of its version may be a component.
        return AssemblyUsage(root.view, nodes[root], (_definitions(root),))

    def top_level_links(self, elements: Collection[str], placed: Collection[str]) -> list[AssemblyUsage]:
        """The structure of those elements that no assembly holds, as far as plain usages give one."""
        graph = self._graph
        unplaced = [element for element in elements if not self.holds(element) and element not in placed]
        if not unplaced:
            return []
        above: dict[str, list[str]] = defaultdict(list)
        for usage in graph.nodes("View_definition_usage"):
            is_plain = not graph.is_a(usage, "Assembly_component_relationship")
            if (
                is_plain
                and term(graph.one(usage, "relation_type")) != "definition usage"
                and graph.one(usage, "relating_view")
            ):
                above[graph.one(usage, "related_view")].append(usage)

        def parents(view: str) -> list[str]:
            return [graph.one(usage, "relating_view") for usage in above.get(view, ())]

        def cycle(path: list[str]) -> Exception:
            names = " -> ".join(str(self._unplaced_item(view)) for view in reversed(path))
            return fault(self._cite(above[path[0]][0], f"the element contains itself, in the cycle {names}"))

        nodes = {view: AssemblyNode(self._unplaced_item(view)) for view in bottom_up(unplaced, parents, cycle)}
        for view, node in nodes.items():
            for usage, parent in zip(above.get(view, ()), parents(view), strict=True):
                nodes[parent].links.append(AssemblyUsage(usage, node, ((view,),)))
        return [AssemblyUsage(view, node, ((view,),)) for view, node in nodes.items() if view not in above]

    def _unplaced_item(self, view: str) -> Item:
        part = self._structure.part(view)
        return replace(_item(part), key=view, iri=view) if part else Item(view, "", "", "", view)


def _copy_path(top: AssemblyNode, path: list[str], elements: tuple[str, ...], private: set[AssemblyUsage]) -> None:
    """Give one path its own copy of the shared assemblies along it, and its own condition at the end."""
    nodes = [top]
    for usage in path[:-1]:
        links = [link for node in nodes for link in node.links if link.usage == usage]
        for link in links:
            if link not in private:
                private.add(link)
                link.child = AssemblyNode(
                    link.child.item, [replace(below) for below in link.child.links], link.child.part
                )
        nodes = [link.child for link in links]
    for link in (link for node in nodes for link in node.links if link.usage == path[-1]):
        link.elements = (elements, *link.elements)


def _link(usage: Usage, child: AssemblyNode) -> AssemblyUsage:
    elements = (usage.iri, *usage.through), _definitions(usage.component)
    return AssemblyUsage(usage.iri, child, elements, usage.quantity, usage.unit, usage)


def _children(node: AssemblyNode) -> list[AssemblyNode]:
    return [link.child for link in node.links]


def top_down(first_links: Iterable[AssemblyUsage]) -> Iterator[tuple[AssemblyNode | None, AssemblyUsage]]:
    """Each link once with its assembly, after all links that lead to that assembly."""
    first_links = list(first_links)
    yield from ((None, link) for link in first_links)
    for node in reversed(
        finishing_order([link.child for link in reversed(first_links)], lambda node: _children(node)[::-1])
    ):
        yield from ((node, link) for link in node.links)


def _item(part: Part) -> Item:
    return Item(part.version_iri, part.id, part.name, part.version, part.view)


def _definitions(part: Part) -> tuple[str, ...]:
    return part.view, part.version_iri, part.product
