"""What the measured bodies add up to in each part and assembly, whatever the files state."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

from stepgraph.base.reaching import closure
from stepgraph.facts.physical.extents import Extent, is_oblique
from stepgraph.facts.physical.part_bodies import Bodies, Body
from stepgraph.facts.physical.positions import Positions
from stepgraph.facts.physical.shape_models import ShapeModels
from stepgraph.facts.physical.transforms import Transform, Vector, added, scaled
from stepgraph.facts.quantities import finite_number
from stepgraph.facts.structure import Part, Usage

_DEEPEST_COPY = 100
"""The limit on how deeply shapes are copied into each other within one part."""


@dataclass(frozen=True, slots=True)
class Measured:
    """A shape's measures, in millimetres. The default is a shape of which nothing is known."""

    volume: float | None = None
    area: float | None = None
    centroid: Vector | None = None
    extent: Extent | None = None
    by_body: Counter[str] = field(default_factory=Counter)
    """The volume of each body, times its copies. An assembly's total has none."""
    is_surface: bool = False
    """It has only surfaces that enclose nothing, and so adds no volume to what holds it."""
    is_partial: bool = False
    """Some of its components have no shape, so the totals that a file states for it may rightly be larger."""


_Piece = tuple[Measured, Transform | None, float]
"""A shape, where it lies, and how many of it there are."""


class MeasuredShapes:
    def __init__(self, shapes: ShapeModels, bodies: Bodies, positions: Positions) -> None:
        self._shapes = shapes
        self._graph = graph = shapes.graph
        self._bodies = bodies
        self._positions = positions
        self.own: dict[Part, Measured] = {}
        """The measures of each part that has bodies, without its components."""
        self.whole: dict[Part, Measured] = {}
        """The measures of each part that has bodies or components with bodies.

        Both are empty if nothing was measured.
        """
        if graph.column("sg:measuredArea") or graph.column("sg:notMeasured"):
            found = {part: self._of_own_bodies(part) for part in shapes.structure.parts}
            self.own = {part: own or Measured() for part, own in found.items() if own or part.missing}
            self.own |= dict.fromkeys(shapes.structure.partly_withheld, Measured())
            self.whole = self._added_up(())

    def size_without(self, part: Part, left_out: Collection[str]) -> Vector | None:
        extent = self._added_up(left_out).get(part, Measured()).extent if self.own else None
        return extent.size if extent else None

    def _added_up(self, left_out: Collection[str]) -> dict[Part, Measured]:
        structure, done = self._shapes.structure, set()
        totals: dict[Part, Measured] = {}
        turned = (u.component for u in structure.usages if (at := self._positions.transform(u)) and is_oblique(at))
        needs_hull = closure(turned, lambda part: (edge.node for edge in part.components))
        for part in structure.bottom_up():
            pieces: list[_Piece] = [(self.own[part], Transform(), 1)] if part in self.own else []
            usages = [usage for usage in part.usages if usage.iri not in left_out and not self._is_information(usage)]
            for usage in usages:
                count, component = float(usage.quantity), totals.get(usage.component)
                if usage.component not in done or (component and (usage.unit or not math.isfinite(count))):
                    pieces.append((Measured(), None, 1))
                elif component and count:
                    pieces.append((component, self._positions.transform(usage), count))
            if pieces:
                is_partial = any(u.component not in totals or totals[u.component].is_partial for u in usages)
                whole = totals[part] = replace(_together(pieces), by_body=Counter(), is_partial=is_partial)
                if whole.extent and part in needs_hull:
                    # From the bottom up, so that a deep assembly needs no deep recursion.
                    _ = whole.extent.points
            done.add(part)
        return totals

    def _is_information(self, usage: Usage) -> bool:
        return self._graph.is_a(usage.component.product, "Information_product")

    def of_body(self, body: str) -> Measured:
        graph = self._graph
        area, volume = (finite_number(graph.one(body, name)) for name in ("sg:measuredArea", "sg:measuredVolume"))
        names = "sg:measuredBox", "sg:measuredCentroid", "sg:measuredHull"
        box, centroid, hull = (_points(graph.one(body, name)) for name in names)
        if area is None or not box:
            return Measured()
        if volume is None:
            is_solid = graph.one(body, "body_kind").endswith("solid")
            return Measured(None, area * 1e6, None, Extent(box, hull), is_surface=not is_solid)
        volume *= 1e9
        return Measured(volume, area * 1e6, next(iter(centroid), None), Extent(box, hull), Counter({body: volume}))

    def of_bodies(self, bodies: Sequence[str]) -> Measured:
        """Each once, and where it lies in its own representation."""
        return _together([(self.of_body(body), Transform(), 1) for body in bodies]) if bodies else Measured()

    def _counted_bodies(self, part: Part) -> list[Body]:
        """The bodies that are measured.

        Beside solids, a mesh is only another form of them, and a surface an aid to their construction.
        """
        # Some exporters repeat the bodies of the components in the assembly's own shape.
        repeated = {body.iri for edge in part.components for body in self._bodies.of(edge.node)}
        bodies = [body for body in self._bodies.of(part) if body.iri not in repeated]
        enclosing = [body for body in bodies if self._graph.one(body.iri, "sg:measuredVolume")]
        for chosen in ([body for body in bodies if body.kind == "solid"], _of_one_kind(enclosing)):
            if chosen:
                return chosen
        return _of_one_kind(bodies)

    def _of_own_bodies(self, part: Part) -> Measured | None:
        bodies = {body.iri: self.of_body(body.iri) for body in self._counted_bodies(part)}
        if not bodies:
            return None
        graph, models = self._graph, self._shapes.of_part(part)
        copies: dict[str, Measured | None] = {}

        def of_models(first: Sequence[str], above: frozenset[str], depth: int) -> Measured | None:
            placed = dict(self._joined_to(first, models.keys() - above))
            items = {item: at for model, at in reversed(placed.items()) for item in graph.all(model, "items")}
            pieces: list[_Piece] = [(bodies[item], at, 1) for item, at in items.items() if item in bodies]
            for item, at in items.items():
                template = graph.one(item, "template_definition")
                if template in models and template not in placed and template not in above:
                    if template not in copies:
                        is_too_deep = depth > _DEEPEST_COPY
                        copies[template] = (
                            Measured() if is_too_deep else of_models([template], above.union(placed), depth + 1)
                        )
                    if copy := copies[template]:
                        inner = self._positions.of_mapped_item(item)
                        pieces.append((copy, at @ inner if at and inner else None, 1))
            return _together(pieces) if pieces else None

        return of_models(self._shapes.own_models(part), frozenset(), 0)

    def _joined_to(self, first: Sequence[str], allowed: set[str]) -> Iterator[tuple[str, Transform | None]]:
        """These models and those that relationships join to them, each where it lies."""
        pending: list[tuple[str, Transform | None]] = [(model, Transform()) for model in first]
        seen = set(first)
        for model, at in pending:
            yield model, at
            for other, link in self._shapes.joined_to(model):
                if other in allowed and other not in seen:
                    seen.add(other)
                    inner = self._positions.of_joined(link, other)
                    pending.append((other, at @ inner if at and inner else None))


def _of_one_kind(bodies: list[Body]) -> list[Body]:
    return [body for body in bodies if body.kind == "shell"] or bodies


def _points(text: str) -> list[Vector]:
    """The points in millimetres; none if the text is not a list of coordinates."""
    numbers = [at * 1000 for at in map(finite_number, text.split()) if at is not None]
    is_whole = len(numbers) % 3 == 0
    return list(zip(numbers[::3], numbers[1::3], numbers[2::3], strict=True)) if is_whole else []


def _together(pieces: Sequence[_Piece]) -> Measured:
    """A total is unknown if any piece's share is, since a partial sum would look like an answer."""
    volumes, areas, moments, extents = [], [], [], []
    by_body: Counter[str] = Counter()
    for shape, at, count in pieces:
        scale = at.scale if at else 1.0
        if shape.area is not None:
            areas.append(shape.area * count * scale * scale)
        if shape.volume is not None:
            factor = count * scale * scale * scale
            volumes.append(shape.volume * factor)
            by_body.update({body: volume * factor for body, volume in shape.by_body.items()})
        # One position cannot say where several pieces lie.
        if at and count == 1:
            if shape.volume is not None and shape.centroid:
                moments.append(scaled(at.apply(shape.centroid), volumes[-1]))
            if shape.extent:
                extents.append((shape.extent, at))
    enclosing = sum(not shape.is_surface for shape, _, _ in pieces)
    volume = sum(volumes) if len(volumes) == enclosing > 0 and math.isfinite(sum(volumes)) else None
    return Measured(
        volume,
        sum(areas) if len(areas) == len(pieces) else None,
        scaled(reduce(added, moments), 1 / volume) if volume and len(moments) == enclosing else None,
        Extent.around(extents) if len(extents) == len(pieces) else None,
        by_body,
        is_surface=not enclosing,
    )
