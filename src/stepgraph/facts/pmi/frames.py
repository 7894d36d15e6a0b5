"""Spells a geometric tolerance as the boxes of its feature control frame."""

from __future__ import annotations

from collections.abc import Iterable

from stepgraph.facts.pmi.datums import label_of
from stepgraph.facts.pmi.features import between
from stepgraph.facts.pmi.written_measures import WrittenMeasure, measure_at
from stepgraph.rdf.arm_graph import ArmGraph

SYMBOLS = {
    "straightness": "⏤",
    "flatness": "⏥",
    "roundness": "○",
    "cylindricity": "⌭",
    "line_profile": "⌒",
    "surface_profile": "⌓",
    "parallelism": "∥",
    "perpendicularity": "⟂",
    "angularity": "∠",
    "position": "⌖",
    "concentricity": "◎",
    "coaxiality": "◎",
    "symmetry": "⌯",
    "circular_runout": "↗",
    "total_runout": "⌰",
}
"""The symbol of each type of tolerance."""

_MODIFIERS = {
    "common_zone": "CZ",
    "separate_zones": "SZ",
    "offset_zone": "OZ",
    "unspecified_linear_tolerance_zone_offset": "OZ",
    "variable_angle": "VA",
    "unspecified_angular_tolerance_zone_offset": "VA",
    "maximum_material_requirement": "Ⓜ",
    "maximum_material_condition": "Ⓜ",
    "least_material_requirement": "Ⓛ",
    "least_material_condition": "Ⓛ",
    "regardless_of_feature_size": "Ⓢ",
    "reciprocity_requirement": "Ⓡ",
    "free_state": "Ⓕ",
    "tangent_plane": "Ⓣ",
    "associated_tangent_feature": "Ⓣ",
    "associated_minmax_feature": "Ⓒ",
    "associated_least_square_feature": "Ⓖ",
    "associated_minimum_inscribed_feature": "Ⓝ",
    "associated_maximum_inscribed_feature": "Ⓧ",
    "circle_a": "Ⓐ",
    "derived_feature": "Ⓐ",
    "statistical_tolerance": "⟨ST⟩",
    "continuous_features": "⟨CF⟩",
    "united_feature": "UF",
    "any_cross_section": "ACS",
    "any_longitudinal_section": "ALS",
    "line_element": "LE",
    "not_convex": "NC",
    "major_diameter": "MD",
    "minor_diameter": "LD",
    "pitch_diameter": "PD",
    "separate_requirement": "SEP REQT",
    "basic": "[BSC]",
    "contacting_feature": "[CF]",
    "distance_variable": "[DV]",
    "point": "[PT]",
    "line": "[SL]",
    "plane": "[PL]",
    "orientation": "><",
    "translation": "▷",
}
"""The modifiers' symbols, in the order in which a frame shows them. Any other is spelt out."""
_FREEDOM = "degree_of_freedom_constraint_"
_ROUND = ("cylindrical_or_circular", "within_a_circle", "within_a_cylinder", "circular_or_cylindrical", "circular")
_PREFIXES = {**dict.fromkeys(_ROUND, "⌀"), "spherical": "S⌀", "within_a_sphere": "S⌀"}


def items_of(graph: ArmGraph, node: str, attribute: str) -> list[str]:
    """The names of enumeration items."""
    return sorted(value.rpartition(".")[2] for value in graph.all(node, attribute))


def _prefix(forms: Iterable[str]) -> str:
    return next((_PREFIXES[form] for form in forms if form in _PREFIXES), "")


def _modifier_symbols(modifiers: list[str]) -> list[str]:
    symbols = [symbol for name, symbol in _MODIFIERS.items() if name in modifiers]
    others = [name for name in modifiers if name not in _MODIFIERS and not name.startswith(_FREEDOM)]
    axes = [axis for axis in "xyzuvw" if _FREEDOM + axis in modifiers]
    return [*symbols, *(name.replace("_", " ").upper() for name in others), *([f"[{','.join(axes)}]"] if axes else [])]


def zone_cell(graph: ArmGraph, tolerance: str, value: WrittenMeasure | None, *, is_iso: bool) -> str:
    """The second box, such as `⌀0.75 Ⓜ`."""
    zones = graph.users(tolerance, "zone_for")
    prefix = _prefix(form for zone in zones for form in items_of(graph, zone, "form_type"))
    definitions = [definition for zone in zones for definition in graph.users(zone, "zone")]
    if value:
        words = [prefix + value.text() + _per_unit(graph, tolerance, value)]
    else:
        words = ["NON-UNIFORM" if any(graph.is_a(one, "Non_uniform_zone_definition") for one in definitions) else "?"]
    if outside := measure_at(graph, tolerance, "unequally_disposed_tolerance_zone_displacement"):
        # ASME gives the part of the zone that lies outside the material, and ISO the offset of its middle.
        sign = "+" if outside.value > 0 else ""
        words.append(f"UZ{sign}{outside.text(value)}" if is_iso else f"Ⓤ {outside.text(value)}")
    words += _modifier_symbols(items_of(graph, tolerance, "modifiers"))
    if most := measure_at(graph, tolerance, "maximum_tolerance_value"):
        words.append(f"{prefix}{most.text(value)} MAX")
    for definition in definitions:
        if length := measure_at(graph, definition, "projection_length"):
            offset = measure_at(graph, definition, "projection_offset")
            words.append(f"Ⓟ {length.text(value)}" + (f"-{offset.text(value)}" if offset else ""))
    return " ".join(words)


def marks(graph: ArmGraph, tolerance: str) -> list[str]:
    """What a drawing has beside the frame. An ellipsis stands for whatever else the file says of the tolerance."""
    found = [" ↔ ".join(ends) for target in graph.all(tolerance, "applied_to") if (ends := between(graph, target))]
    found += [scope.replace("_", " ").upper() for scope in items_of(graph, tolerance, "tolerance_scope")]
    zones = graph.users(tolerance, "zone_for")
    angles = (measure_at(graph, definition, "angle") for zone in zones for definition in graph.users(zone, "zone"))
    is_turned = any(graph.all(zone, "zone_datum_system") for zone in zones) or any(one and one.value for one in angles)
    if is_turned or graph.all(tolerance, "filter_type"):
        found.append("…")
    return found


def _per_unit(graph: ArmGraph, tolerance: str, value: WrittenMeasure) -> str:
    first, second = (measure_at(graph, tolerance, size) for size in ("first_unit_size", "second_unit_size"))
    if first is None:
        return ""
    # The attribute has the name of its type, so its property is qualified.
    outline = items_of(graph, tolerance, "Geometric_tolerance.area_unit_type")
    second = second or (first if outline == ["square"] else None)
    if second:
        return f"/{first.text(value)}\N{MULTIPLICATION SIGN}{second.text(value)}"
    return f"/{_prefix(outline)}{first.text(value)}"


def datum_label(graph: ArmGraph, compartment: str) -> str:
    """Such as `A`, or `A-B` for a common datum."""
    labels, pending, seen = [], [compartment], set()
    while pending:
        reference = pending.pop()
        # A member may be a common datum itself.
        members = [] if reference in seen else graph.members(reference, "common_datum")
        seen.add(reference)
        pending += reversed(members)
        labels += [] if members else [label_of(graph, graph.one(reference, "base"))]
    return "-".join(labels)


def datum_cell(graph: ArmGraph, compartment: str, value: WrittenMeasure | None) -> str:
    """The text of `datum_label`, with the modifiers."""

    def modified(label: str, reference: str) -> str:
        lengths = [_sized_modifier(graph, one, value) for one in graph.all(reference, "modifiers_with_value")]
        return " ".join([label, *_modifier_symbols(items_of(graph, reference, "modifiers")), *lengths])

    members = graph.members(compartment, "common_datum")
    if not members:
        return modified(datum_label(graph, compartment), compartment)
    common = "-".join(modified(datum_label(graph, member), member) for member in members)
    has_own = graph.all(compartment, "modifiers") or graph.all(compartment, "modifiers_with_value")
    return modified(f"({common})", compartment) if has_own else common


def _sized_modifier(graph: ArmGraph, modifier: str, value: WrittenMeasure | None) -> str:
    kind, length = items_of(graph, modifier, "modifier_type"), measure_at(graph, modifier, "modifier_value")
    text = length.text(value) if length else "?"
    return f"Ⓟ {text}" if kind == ["projected"] else f"[{_prefix(kind)}{text}]"
