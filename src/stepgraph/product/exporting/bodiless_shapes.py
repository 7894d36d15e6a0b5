"""Keeps the place and the colour of a shape, though its bodies cannot be written back from an ARM graph."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from stepgraph.base.errors import Diagnostic
from stepgraph.base.reaching import closure
from stepgraph.base.values import Enumeration
from stepgraph.base.wording import counted
from stepgraph.express.instances import Instance, Population, instances_in
from stepgraph.express.schema import Schema

_TO_COLOUR = ("appearance_components", "styles", "assigned_colour")
_STYLE_PARTS = ("appearance_assignment", "surface_appearance", "surface_colour", "colour")


def with_self_contained_shapes(arm: Population) -> tuple[Population, list[Diagnostic]]:
    """The population to write, in which a shape of one colour has a plain style, and no other style is left.

    A shape that needs axes, for its style or so as not to be empty, is given them in place.
    """
    styled = arm.extent("styled_element")
    general = _general_colours(arm)
    new: list[Instance] = []
    carried: set[Instance] = set()
    for shape in filter(_is_in_space, arm.extent("geometric_model")):
        items = list(instances_in(shape["items"]))
        bodies = [item for item in items if item.is_a("body")]
        # A body's own colour comes before that of its shape.
        colours = [general.get(element) or general.get(shape, []) for element in bodies or [shape]]
        has_one_colour = all(colours) and len({_appearance(colour) for found in colours for colour in found}) == 1
        axes = next((item for item in items if item.is_a("axis_placement_3d")), None)
        would_be_empty = all(item.is_a("body") or item.is_a("geometric_set") for item in items)
        if axes is None and (has_one_colour or would_be_empty):
            origin = _made(arm.schema, shape, "cartesian_point", name="", coordinates=(0.0, 0.0, 0.0))
            axes = _made(arm.schema, shape, "axis_placement_3d", name="", location=origin)
            shape.set(shape.type.by_name["items"], (*items, axes))
            new += [origin, axes]
        if axes and has_one_colour:
            new += _plain_style(arm.schema, shape, axes, colours[0][0])
            carried.update((shape, *bodies))
    old = closure(styled, lambda user: filter(_is_style_part, instances_in(tuple(user.values))))
    old.update(one["element"] for one in styled if _only_shows(one["element"], arm))
    kept = (instance for instance in (*arm, *arm.unknown()) if instance not in old)
    return Population(arm.schema, dict.fromkeys((*kept, *new))), _losses(arm, carried)


def _losses(arm: Population, carried: set[Instance]) -> list[Diagnostic]:
    lost = sum(
        _target(styled, arm) not in carried or any(_is_for_some_uses(styled, one) for one in _assignments(styled))
        for styled in arm.extent("styled_element")
    )
    with_faces = sum(bool(body["face_colour"]) for body in arm.extent("body"))
    which = [counted(lost, "style")] if lost else []
    if with_faces:
        which.append(f"the faces of {with_faces:,} of the bodies")
    cause = "only a colour that all the bodies of a shape have in every use can be written"
    losses = [Diagnostic(f"colours are not carried ({' and '.join(which)}): {cause}")] if which else []
    if clear := sum(bool(appearance["transparency"]) for appearance in arm.extent("surface_appearance")):
        losses.append(
            Diagnostic(f"transparency is not carried ({counted(clear, 'style')}): colours are written opaque")
        )
    return losses


def _is_in_space(shape: Instance) -> bool:
    return any(context["dimension_count"] == 3 for context in instances_in(shape["context_of_items"]))


def _only_shows(element: Any, arm: Population) -> bool:
    """Whether it is a copy of a shape that is there only to be styled."""
    is_copy = isinstance(element, Instance) and element.is_a("geometric_placement_operation")
    return is_copy and all(user.is_a("styled_element") for user, _ in arm.uses(element))


def _target(styled: Instance, arm: Population) -> Any:
    element = styled["element"]
    return element["template_definition"] if _only_shows(element, arm) else element


def _is_style_part(instance: Instance) -> bool:
    return not instance.type.names.isdisjoint(_STYLE_PARTS)


def _assignments(styled: Instance) -> Iterator[Instance]:
    return instances_in(styled["appearance"])


def _is_for_some_uses(styled: Instance, assignment: Instance) -> bool:
    return styled.is_a("context_dependent_over_riding_styled_element") or assignment.is_a(
        "context_dependent_appearance_assignment"
    )


def _general_colours(arm: Population) -> dict[Any, list[Instance]]:
    """The colours that each body or shape has in every use, without those that another style replaces."""
    styled = arm.extent("styled_element")
    general = [(one, found) for one in styled for found in _assignments(one) if not _is_for_some_uses(one, found)]
    replaced = {one["over_ridden_element"] for one, _ in general}
    colours: dict[Any, list[Instance]] = {}
    for one, assignment in general:
        reached = [] if one in replaced else [assignment]
        for attribute in _TO_COLOUR:
            reached = [value for holder in reached for value in instances_in(holder[attribute])]
        defined = (
            colour for colour in reached if colour.is_a("user_defined_colour") or colour.is_a("pre_defined_colour")
        )
        colours.setdefault(_target(one, arm), []).extend(defined)
    return colours


def _appearance(colour: Instance) -> tuple[Any, ...]:
    names = ("red", "green", "blue") if colour.is_a("user_defined_colour") else ("name",)
    return tuple(colour[name] for name in names)


def _plain_style(schema: Schema, shape: Instance, axes: Instance, colour: Instance) -> list[Instance]:
    """AP242 lets no shape have a style of its own, but a copy of it may."""
    made = partial(_made, schema, shape)
    copy = made("geometric_placement", name="", source=axes, target=axes, template_definition=shape)
    fill = made("surface_colour", assigned_colour=colour)
    sides = made("surface_appearance", side=Enumeration("both"), styles=(fill,))
    assignment = made("appearance_assignment", appearance_components=(sides,))
    return [colour, copy, fill, sides, assignment, made("styled_element", appearance=(assignment,), element=copy)]


def _made(schema: Schema, shape: Instance, entity: str, **values: Any) -> Instance:
    type_ = schema.instance_type(entity)
    given = [values.get(slot.name) for slot in type_.slots]
    return Instance(None, type_, given, key=f"{shape.key}-{entity}", source=shape)
