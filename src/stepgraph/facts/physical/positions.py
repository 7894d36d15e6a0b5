"""Where each component lies in its assembly, and each leaf in its top assembly."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from stepgraph.base.limits import Limits
from stepgraph.facts.mapped_components import views_of_mapped_items
from stepgraph.facts.physical.shape_models import ShapeModels
from stepgraph.facts.physical.transforms import Transform
from stepgraph.facts.structure import Part, Usage

_MAPPED_ITEM = "Geometric_placement_operation"


@dataclass(frozen=True, slots=True)
class Placement:
    """One occurrence of a part that has no components."""

    usages: tuple[Usage, ...]
    """The usages that lead to it, from the top assembly down."""
    path: str
    """Such as `frame/bracket:2/bolt`, where `:2` is the second of several uses in one assembly."""
    transform: Transform | None
    """The position in the top assembly's coordinates; `None` if any of the usages has no position."""

    @property
    def part(self) -> Part:
        return self.usages[-1].component

    @property
    def is_cycle(self) -> bool:
        """Whether the part is an assembly that contains itself, and is therefore not followed further."""
        return bool(self.part.usages)


class Positions:
    def __init__(self, shapes: ShapeModels) -> None:
        self._shapes = shapes
        self._graph = shapes.graph
        self._transforms: dict[Usage, Transform | None] = {}
        self._steps: dict[Usage, str] = {}

    def transform(self, usage: Usage) -> Transform | None:
        if usage not in self._transforms:
            inner = self._derived(usage.iri) or self._innermost(usage)
            for outer in map(self.of_mapped_item, reversed(usage.within)):
                inner = outer @ inner if outer and inner else None
            self._transforms[usage] = inner
        return self._transforms[usage]

    def by_node(self) -> dict[str, Transform]:
        """The transform of each usage, mapped item and relationship within a part's shape.

        All others follow from these.
        """
        found = {item: self.of_mapped_item(item) for item in self._graph.nodes(_MAPPED_ITEM)}
        for link in self._graph.nodes("Geometric_model_relationship_with_transformation"):
            if not self._graph.users(link, "shape_representing_relationship"):
                found[link] = self.of_joined(link, self._graph.one(link, "rep_1"))
        for usage in self._shapes.structure.usages:
            if usage.iri not in found:
                found[usage.iri] = self._innermost(usage)
        return {node: transform for node, transform in found.items() if transform}

    def of_joined(self, link: str, model: str) -> Transform | None:
        """Where a relationship within one part's shape puts `model`, which is one of its ends, in the other."""
        first, second = self._graph.one(link, "rep_1"), self._graph.one(link, "rep_2")
        forwards = self._derived(link) or self._first_in_second(link, first, second)
        return forwards.inverse() if forwards and model == second else forwards

    def _derived(self, node: str) -> Transform | None:
        """An outline has only this, and not the axes that it was derived from."""
        text = self._graph.column("sg:transform").get(node)
        return Transform.of_text(text) if text else None

    def _innermost(self, usage: Usage) -> Transform | None:
        if link := self._relationship(usage):
            return self._by_relationship(link, usage)
        return self.of_mapped_item(self._own_mapped_item(usage) or self._matched_items.get(usage, ""))

    def why_unplaced(self, usage: Usage) -> str:
        component, assembly = (part.id or part.name for part in (usage.component, usage.assembly))
        if self._relationship(usage) or self._own_mapped_item(usage) or usage in self._matched_items:
            return f"the position of {component} in {assembly} has a faulty point, axis or transformation, or no unit"
        return f"the file gives no position for {component} in {assembly}"

    def placements(self, top: Part, limits: Limits | None = None) -> Iterator[Placement]:
        above: list[tuple[str, Transform | None]] = [(top.id or top.name, Transform())]
        for usages in self._shapes.structure.occurrences(top, limits):
            (path, outer), usage = above[len(usages) - 1], usages[-1]
            inner = self.transform(usage)
            above[len(usages) :] = [(f"{path}/{self._step(usage)}", outer @ inner if outer and inner else None)]
            is_cycle = bool(usage.component.usages) and any(usage.component is step.assembly for step in usages)
            if is_cycle or not usage.component.usages:
                yield Placement(usages, *above[-1])

    def _step(self, usage: Usage) -> str:
        if usage not in self._steps:
            names = {sibling: sibling.component.id or sibling.component.name for sibling in usage.assembly.usages}
            totals, seen = Counter(names.values()), Counter[str]()
            for sibling, name in names.items():
                seen[name] += 1
                self._steps[sibling] = f"{name}:{seen[name]}" if totals[name] > 1 else name
        return self._steps[usage]

    def _relationship(self, usage: Usage) -> str:
        positions = self._graph.users(usage.iri, "product_context")
        return self._graph.one(positions[0], "shape_representing_relationship") if positions else ""

    def _by_relationship(self, link: str, usage: Usage) -> Transform | None:
        first, second = self._graph.one(link, "rep_1"), self._graph.one(link, "rep_2")
        forwards = self._first_in_second(link, first, second)
        # The component's shape should come first, but some CAD systems name the assembly's first.
        assembly, component = self._shapes.of_part(usage.assembly), self._shapes.of_part(usage.component)
        is_reversed = (first in assembly) + (second in component) > (first in component) + (second in assembly)
        return forwards.inverse() if forwards and is_reversed else forwards

    def _first_in_second(self, link: str, first: str, second: str) -> Transform | None:
        transformation, lists = self._graph.one(link, "transformation"), self._shapes.lists
        if not transformation:
            return Transform() if self._graph.is_a(link, "Geometric_model_relationship") else None
        if not self._graph.is_a(transformation, "Axis_placement_mapping"):
            return self._shapes.frame(transformation, second)
        source, target = self._graph.one(transformation, "source"), self._graph.one(transformation, "target")
        # Some CAD systems cross the two axes, so the shape that lists each one decides.
        if lists(second, source) + lists(first, target) > lists(first, source) + lists(second, target):
            source, target = target, source
        return _moved(self._shapes.frame(source, first), self._shapes.frame(target, second))

    def _own_mapped_item(self, usage: Usage) -> str:
        """The usage may be a mapped item itself, or have one as its shape."""
        links = self._graph.users(usage.iri, "represented_characteristic")
        items = [item for link in links for item in self._graph.all(self._graph.one(link, "representation"), "items")]
        return next((item for item in (usage.iri, *items) if self._graph.is_a(item, _MAPPED_ITEM)), "")

    @cached_property
    def _matched_items(self) -> dict[Usage, str]:
        """Where nothing links usages to mapped items, those of one assembly and component pair up in file order."""
        part_of = self._shapes.structure.part
        items: dict[tuple[Part | None, Part | None], list[str]] = defaultdict(list)
        assemblies, components = views_of_mapped_items(self._graph)
        for item in self._graph.nodes(_MAPPED_ITEM):
            for assembly in assemblies.get(item, ()):
                for component in components.get(item, ()):
                    items[part_of(assembly), part_of(component)].append(item)
        usages: dict[tuple[Part | None, Part | None], list[Usage]] = defaultdict(list)
        claimed = set()
        for assembly_part in {assembly for assembly, _ in items if assembly}:
            for usage in assembly_part.usages:
                claimed.add(own := self._own_mapped_item(usage))
                if not (own or self._relationship(usage)):
                    usages[usage.assembly, usage.component].append(usage)
        matched: dict[Usage, str] = {}
        for pair, unplaced in usages.items():
            free = [item for item in items.get(pair, ()) if item not in claimed]
            if len(free) == len(unplaced):
                matched.update(zip(unplaced, free, strict=True))
        return matched

    def of_mapped_item(self, item: str) -> Transform | None:
        if not item:
            return None
        if derived := self._derived(item):
            return derived
        holder = next(iter(self._graph.users(item, "items")), "")
        source = self._shapes.frame(self._graph.one(item, "source"), self._graph.one(item, "template_definition"))
        return _moved(source, self._shapes.frame(self._graph.one(item, "target"), holder))


def _moved(source: Transform | None, target: Transform | None) -> Transform | None:
    """What brings the source axes onto the target axes."""
    return target @ source.inverse() if source and target else None
