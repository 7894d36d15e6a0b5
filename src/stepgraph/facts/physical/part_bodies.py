"""The bodies of each part, with their colours and layers."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from stepgraph.base.colours import NAMED_COLOURS, colour_byte
from stepgraph.base.wording import natural_order
from stepgraph.facts.physical.shape_models import ShapeModels
from stepgraph.facts.quantities import finite_number
from stepgraph.facts.structure import Part
from stepgraph.rdf.arm_graph import file_order


@dataclass(frozen=True, slots=True)
class Body:
    iri: str
    instance: str
    """Such as `#30`."""
    name: str
    kind: str
    """The kind is `solid`, `shell` or `mesh`."""
    faces: int | None
    layers: tuple[str, ...]
    """The layers that the body, its shape or its faces are on."""
    is_hidden: bool = False


@dataclass(frozen=True, slots=True)
class Colouring:
    body: Body | None
    """The coloured body, or `None` if the file colours the part's whole shape."""
    colour: str
    """Such as `#ff0000`. A colour that has only a name which STEP does not define keeps that name."""
    applies_to: Literal["part", "body", "faces", "some uses"]
    layers: tuple[str, ...]
    transparency: float | None = None
    """From 0 for opaque to 1 for clear; `None` if it is opaque, or the colour is that of faces."""


class _Style(NamedTuple):
    colour: str
    transparency: float | None
    is_general: bool
    """Whether it holds for every use of the part."""


class Bodies:
    def __init__(self, shapes: ShapeModels) -> None:
        self._shapes = shapes
        self._graph = shapes.graph

    def of(self, part: Part) -> list[Body]:
        models: dict[str, list[str]] = {}
        for model in self._shapes.of_part(part):
            for item in self._graph.all(model, "items"):
                if self._graph.is_a(item, "Body"):
                    models.setdefault(item, []).append(model)
        return [self._body(node, models[node]) for node in sorted(models, key=file_order)]

    def has_wireframe(self, part: Part) -> bool:
        items = (item for model in self._shapes.of_part(part) for item in self._graph.all(model, "items"))
        return any(self._graph.is_a(item, "Geometric_set") for item in items)

    def of_no_part(self) -> list[Body]:
        """The bodies of files that link none to a part. Elsewhere, a body outside every part is an aid to PMI."""
        models = (model for part in self._shapes.structure.parts for model in self._shapes.of_part(part))
        items = {item for model in models for item in self._graph.all(model, "items")}
        bodies = self._graph.nodes("Body")
        linking = {self._graph.source(node) for node in bodies if node in items}
        return [self._body(node, []) for node in bodies if self._graph.source(node) not in linking]

    def colours(self, part: Part) -> list[Colouring]:
        of_bodies = (colouring for body in self.of(part) for colouring in self.colours_of_body(body))
        return [*self.colours_of_shape(part), *of_bodies]

    def colours_of_shape(self, part: Part) -> list[Colouring]:
        found: dict[str, Colouring] = {}
        for model in self._shapes.of_part(part):
            for colour, transparency, is_general in (*self._styles(model), *self._styles_of_copies(model)):
                applies_to: Literal["part", "some uses"] = "part" if is_general else "some uses"
                found.setdefault(colour, Colouring(None, colour, applies_to, self._layers([model]), transparency))
        return list(found.values())

    def colours_of_body(self, body: Body) -> list[Colouring]:
        found: dict[str, Colouring] = {}
        for colour, transparency, is_general in self._styles(body.iri):
            applies_to: Literal["body", "some uses"] = "body" if is_general else "some uses"
            found.setdefault(colour, Colouring(body, colour, applies_to, body.layers, transparency))
        for colour in filter(None, map(self._colour_text, self._graph.all(body.iri, "face_colour"))):
            found.setdefault(colour, Colouring(body, colour, "faces", body.layers))
        return list(found.values())

    def _body(self, node: str, models: list[str]) -> Body:
        graph = self._graph
        instance, faces = graph.one(node, "sg:instance"), finite_number(graph.one(node, "face_count"))
        kind = graph.one(node, "body_kind").rpartition(".")[2]
        layers = self._layers([node, *models], graph.all(node, "face_layer"))
        name = graph.one(node, "name").strip()
        count, is_hidden = None if faces is None else int(faces), graph.is_a(node, "Hidden_body")
        return Body(node, instance and f"#{instance}", name, kind, count, layers, is_hidden)

    def _layers(self, elements: list[str], others: Iterable[str] = ()) -> tuple[str, ...]:
        layers = (layer for element in elements for layer in self._graph.users(element, "layered_elements"))
        names = {name.strip() for name in (*(self._graph.one(layer, "id") for layer in layers), *others)}
        return tuple(sorted(names - {""}, key=natural_order))

    def _styles(self, element: str) -> list[_Style]:
        """Each colour that is not replaced by another, those for every use first."""
        graph = self._graph
        assignments = [
            (node, assignment, self._is_general(node, assignment))
            for node in graph.users(element, "element")
            for assignment in graph.all(node, "appearance")
        ]
        replaced = {graph.one(node, "over_ridden_element") for node, _, is_general in assignments if is_general}
        return [
            _Style(colour, finite_number(graph.one(side, "transparency")) or None, is_general)
            for node, assignment, is_general in sorted(assignments, key=lambda found: not found[2])
            if node not in replaced
            for side in graph.all(assignment, "appearance_components")
            for style in graph.all(side, "styles")
            if (colour := self._colour_text(graph.one(style, "assigned_colour")))
        ]

    def _styles_of_copies(self, model: str) -> list[_Style]:
        """A copy that no shape holds only shows the part, while any other is one use of it."""
        graph = self._graph
        styles = []
        for copy in graph.users(model, "template_definition"):
            is_placed = any(graph.is_a(holder, "Geometric_model") for holder in graph.users(copy, "items"))
            styles += [one._replace(is_general=one.is_general and not is_placed) for one in self._styles(copy)]
        return sorted(styles, key=lambda style: not style.is_general)

    def _is_general(self, styled: str, assignment: str) -> bool:
        return not (
            self._graph.is_a(styled, "Context_dependent_over_riding_styled_element")
            or self._graph.is_a(assignment, "Context_dependent_appearance_assignment")
        )

    def _colour_text(self, colour: str) -> str:
        shares = [
            share
            for name in ("red", "green", "blue")
            if (share := finite_number(self._graph.one(colour, name))) is not None
        ]
        if len(shares) == 3:
            return "#" + "".join(f"{colour_byte(share):02x}" for share in shares)
        name = self._graph.one(colour, "name").strip()
        return NAMED_COLOURS.get(name.lower(), name)
