"""Follows a tolerance, a dimension or a datum to its part, and to the faces and edges that it applies to."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TypedDict

from stepgraph.base.reaching import closure
from stepgraph.rdf.arm_graph import LABEL, ArmGraph, file_order

_ENDS = ("is_applied_to", "origin", "target", "relating", "related")
_MEMBERS = ("components", "derived_from", "target_feature")
_MAPPED_GEOMETRY = ("Body", "Geometric_set", "Axis_placement", "Cartesian_point", "Direction")
_UNMAPPED_LABEL = re.compile(r"([\w+]+) #\d+")
_FACE = re.compile(r"(^|[_+])(sub)?face(_surface)?($|\+)")
_EDGE = re.compile(r"(^|[_+])(sub)?edge(_curve)?($|\+)")
_GROUP_MARK = "multiple elements"
"""Exporters write this in place of the name of a group."""
_NO_GEOMETRY = "no linked geometry"
_EXTENTS = {"All_around_shape_element": "all around", "Centre_of_symmetry": "centre"}


@dataclass(frozen=True, slots=True)
class Geometry:
    """One record of the file's geometry."""

    number: int | None
    """The instance number, which is None only in a graph that was written by hand."""
    entity: str
    """Such as `advanced_face`; `missing` if the file lacks the record."""
    iri: str

    @property
    def kind(self) -> str:
        if _FACE.search(self.entity):
            return "face"
        return "edge" if _EDGE.search(self.entity) else self.entity.replace("_", " ")


@dataclass(frozen=True, slots=True)
class Feature:
    """What an annotation applies to."""

    names: tuple[str, ...]
    geometry: tuple[Geometry, ...]
    whole_part: bool
    text: str
    extents: tuple[str, ...] = ()
    """Such as `all around`."""

    @property
    def faces(self) -> tuple[int, ...]:
        return self._numbers("face")

    @property
    def edges(self) -> tuple[int, ...]:
        return self._numbers("edge")

    def _numbers(self, kind: str) -> tuple[int, ...]:
        return tuple(item.number for item in self.geometry if item.kind == kind and item.number is not None)


@dataclass(frozen=True, slots=True, kw_only=True)
class Annotation:
    """What tolerances, dimensions and datums have in common."""

    iri: str
    instance: str
    """Its record, such as `#21`."""
    name: str
    view: str
    """The IRI of the Product_view_definition whose shape it is on."""
    part: str
    file: str
    feature: Feature


class Origin(TypedDict):
    """The fields of an `Annotation` that say where it is."""

    iri: str
    instance: str
    view: str
    part: str
    file: str


def origin_of(graph: ArmGraph, node: str, target: str) -> Origin:
    view = _view_of(graph, target)
    part = graph.one(view, "defined_version", "of_product", "id")
    return Origin(iri=node, instance=instance_of(graph, node), view=view, part=part, file=graph.file_name(node))


def instance_of(graph: ArmGraph, node: str) -> str:
    number = graph.one(node, "sg:instance")
    return number and f"#{number}"


def _view_of(graph: ArmGraph, target: str) -> str:
    """A feature of a component in its place belongs to the assembly."""
    for node in (target, *_ends(graph, target)):
        owner = graph.one(node, "associated_definition") or node
        if view := owner if graph.one(owner, "defined_version") else graph.one(owner, "relating_view"):
            return view
    return ""


def _ends(graph: ArmGraph, node: str) -> list[str]:
    """The features of a dimension or a relationship."""
    return [end for attribute in _ENDS for end in graph.all(node, attribute)]


def feature_of(graph: ArmGraph, targets: Iterable[str], separator: str = "; ") -> Feature:
    """Several targets give one feature, whose text has a piece for each."""
    pieces: list[Feature] = []
    for target in targets:
        ends = _ends(graph, target)
        pieces.append(_joined([_feature(graph, end) for end in ends], " to ") if ends else _feature(graph, target))
    return _joined(pieces, separator)


def with_own_geometry(graph: ArmGraph, feature: Feature, node: str, elements: list[str]) -> Feature:
    """`feature` is that of `elements`. Some exporters link the faces to the datum, and not to its feature."""
    known = {item.iri for item in feature.geometry}
    own = tuple(_geometry(graph, item) for item in graph.all(node, "identified_item") if item not in known)
    if not own:
        return feature
    if len(elements) == 1 and not known:
        return replace(feature, geometry=own, text=feature.text.removesuffix(_NO_GEOMETRY) + _geometry_text(own))
    return _joined([feature, Feature((), own, False, _geometry_text(own))], "; ")


def between(graph: ArmGraph, element: str) -> tuple[str, ...]:
    """What to call the two ends of a feature that lies between two others. Empty for any other feature."""
    if not graph.is_a(element, "Between_shape_element"):
        return ()
    ends = (graph.one(element, name) for name in ("start_element", "end_element"))
    return tuple(graph.one(end, "element_name").strip() or instance_of(graph, end) or "?" for end in ends)


def _joined(pieces: list[Feature], separator: str) -> Feature:
    return Feature(
        names=tuple(dict.fromkeys(name for piece in pieces for name in piece.names)),
        geometry=tuple(dict.fromkeys(item for piece in pieces for item in piece.geometry)),
        whole_part=any(piece.whole_part for piece in pieces),
        text=separator.join(piece.text for piece in pieces),
        extents=tuple(dict.fromkeys(extent for piece in pieces for extent in piece.extents)),
    )


def _feature(graph: ArmGraph, element: str) -> Feature:
    if graph.one(element, "defined_version") or graph.one(element, "relating_view"):
        return Feature((), (), True, "the whole part")
    elements = closure([element], lambda node: _members(graph, node))
    items = {item for node in elements for item in graph.all(node, "identified_item")}
    # A datum target may have nothing but its position.
    items = items or set(graph.all(element, "parameter_reference"))
    geometry = tuple(_geometry(graph, item) for item in sorted(items, key=file_order))
    name = graph.one(element, "element_name").strip()
    name = "" if name == _GROUP_MARK else name
    extents = [words for entity, words in _EXTENTS.items() if graph.is_a(element, entity)]
    if ends := between(graph, element):
        extents.append(f"between {' and '.join(ends)}")
    heading = ", ".join(filter(None, [name, *extents]))
    text = ": ".join(filter(None, [heading, _geometry_text(geometry) or _NO_GEOMETRY]))
    return Feature((name,) if name else (), geometry, False, text, tuple(extents))


def _members(graph: ArmGraph, element: str) -> Iterator[str]:
    members = [member for attribute in _MEMBERS for member in graph.all(element, attribute)]
    yield from members
    if not (members or graph.all(element, "identified_item")):
        # Some exporters group faces under a feature without calling it composite.
        related = (graph.one(link, "related") for link in graph.users(element, "relating"))
        yield from (node for node in related if not graph.is_a(node, "Datum"))


def _geometry(graph: ArmGraph, item: str) -> Geometry:
    number = graph.one(item, "sg:instance") or item.rpartition("/")[2]
    entity = next((name.lower() for name in _MAPPED_GEOMETRY if graph.is_a(item, name)), "")
    if not entity:
        label = _UNMAPPED_LABEL.fullmatch(graph.one(item, LABEL))
        entity = label[1] if label else "missing" if graph.is_a(item, "sg:Missing") else "item"
    return Geometry(int(number) if number.isdecimal() else None, entity, item)


def _geometry_text(geometry: Iterable[Geometry]) -> str:
    """Such as `faces #17 #50, edge #21`."""
    kinds: dict[str, list[str]] = {}
    for item in geometry:
        kinds.setdefault(item.kind, []).append(f"<{item.iri}>" if item.number is None else f"#{item.number}")
    return ", ".join(f"{_plural(kind) if len(ids) > 1 else kind} {' '.join(ids)}" for kind, ids in kinds.items())


def _plural(kind: str) -> str:
    return {"body": "bodies", "missing": "missing"}.get(kind, f"{kind}s")
