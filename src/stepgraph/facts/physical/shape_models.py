"""Which geometric models make up a part's shape, and the points and axes in them."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property

from stepgraph.facts.physical.transforms import Transform, Vector, from_axes, from_operator, scaled
from stepgraph.facts.quantities import finite_number
from stepgraph.facts.structure import Part, Structure
from stepgraph.rdf.arm_graph import ArmGraph
from stepgraph.rdf.namespaces import UNIT


class ShapeModels:
    def __init__(self, graph: ArmGraph, structure: Structure) -> None:
        self.graph = graph
        self.structure = structure
        self._of_part: dict[Part, dict[str, None]] = {}
        self._items: dict[str, frozenset[str]] = {}

    @cached_property
    def _own_models(self) -> dict[Part, list[str]]:
        """The models that are said to be each part's shape, in its own file and in those that refer to it."""
        found: dict[Part, list[str]] = defaultdict(list)
        for link in self.graph.nodes("Shape_description_association"):
            if part := self.structure.part(self.graph.one(link, "represented_characteristic")):
                found[part] += self.graph.all(link, "representation")
        return found

    @cached_property
    def _owned(self) -> set[str]:
        return {model for models in self._own_models.values() for model in models}

    @cached_property
    def _joined(self) -> dict[str, list[tuple[str, str]]]:
        found: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for link in self.graph.nodes("Geometric_model_relationship"):
            if not self.graph.users(link, "shape_representing_relationship"):
                first, second = self.graph.one(link, "rep_1"), self.graph.one(link, "rep_2")
                found[first].append((second, link))
                found[second].append((first, link))
        return found

    def own_models(self, part: Part) -> list[str]:
        return self._own_models.get(part, [])

    def joined_to(self, model: str) -> list[tuple[str, str]]:
        """The models that a relationship links to it without placing a component, each with that relationship."""
        return self._joined.get(model, [])

    def of_part(self, part: Part) -> dict[str, None]:
        """Its own models, and those that are joined to them or copied into them and are no other part's."""
        if part not in self._of_part:
            models = dict.fromkeys(self._own_models.get(part, ()))
            pending = list(models)
            for model in pending:
                copied = [self.graph.one(item, "template_definition") for item in self.graph.all(model, "items")]
                for other in (*(joined for joined, _ in self.joined_to(model)), *copied):
                    if other and other not in models and other not in self._owned:
                        models[other] = None
                        pending.append(other)
            self._of_part[part] = models
        return self._of_part[part]

    def lists(self, model: str, item: str) -> bool:
        if model not in self._items:
            self._items[model] = frozenset(self.graph.all(model, "items"))
        return item in self._items[model]

    def mm_per_unit(self, representation: str) -> float | None:
        """The length unit of its context; without one, the only length unit that the contexts of its file have."""
        stated = self._length_unit(self.graph.one(representation, "context_of_items"))
        of_file = () if stated else self._length_units.get(self.graph.source(representation), ())
        return next(iter(of_file)) if len(of_file) == 1 else stated

    def _length_unit(self, context: str) -> float | None:
        for unit in self.graph.all(context, "units"):
            if self.graph.one(unit, "sg:siUnit") == UNIT + "M" and (
                metres := finite_number(self.graph.one(unit, "sg:siFactor"))
            ):
                return metres * 1000
        return None

    @cached_property
    def _length_units(self) -> dict[str, set[float]]:
        found: dict[str, set[float]] = defaultdict(set)
        for context in self.graph.values("units"):
            if unit := self._length_unit(context):
                found[self.graph.source(context)].add(unit)
        return found

    def point(self, point: str, representation: str) -> Vector | None:
        """The point's coordinates in millimetres. The origin needs no unit."""
        coordinates = self._vector(point, "coordinates")
        if coordinates is None or not any(coordinates):
            return coordinates
        unit = self.mm_per_unit(representation)
        return scaled(coordinates, unit) if unit else None

    def frame(self, item: str, representation: str) -> Transform | None:
        """An axis placement or a transformation operator; `None` if it is neither, or incomplete."""
        is_operator = self.graph.is_a(item, "Cartesian_transformation_3d")
        origin = self.point(self.graph.one(item, "translation" if is_operator else "location"), representation)
        names = ("x_direction", "y_direction", "z_direction") if is_operator else ("axis", "ref_direction")
        nodes = [self.graph.one(item, name) for name in names]
        axes = [self._vector(node, "direction_ratios") for node in nodes]
        if origin is None or any(node and axis is None for node, axis in zip(nodes, axes, strict=True)):
            return None
        if is_operator:
            return from_operator(
                origin, axes[0], axes[1], axes[2], finite_number(self.graph.one(item, "scale") or "1") or 0.0
            )
        return from_axes(origin, axes[0], axes[1])

    def _vector(self, node: str, attribute: str) -> Vector | None:
        numbers = [finite_number(text) for text in self.graph.members(node, attribute)]
        x, y, z = [*numbers, 0.0][:3] if len(numbers) > 1 else (None, None, None)
        return None if x is None or y is None or z is None else (x, y, z)
