"""The one picture that shows how the main entities of the ARM hang together."""

from __future__ import annotations

from typing import NamedTuple

from stepgraph.rdf.namespaces import ARM
from stepgraph.web.pages.view import View

WIDTH, HEIGHT = 230, 50
_COLUMNS = (8, 385, 795)
_ROW = 104
_VIEW = "Part_view_definition"


class Concept(NamedTuple):
    entity: str
    meaning: str
    column: int
    row: int
    attribute: str = ""
    """The attribute by which it refers to `target`."""
    target: str = ""


CONCEPTS = (
    Concept("Part", "the item, with its part number", 1, 0),
    Concept("Part_version", "one revision of it", 1, 1, "of_product", "Part"),
    Concept(_VIEW, "that revision for one purpose", 1, 2, "defined_version", "Part_version"),
    Concept("Classification_assignment", "puts it in a class", 0, 0, "items", "Part"),
    Concept("Approval_assignment", "releases a revision", 0, 1, "items", "Part_version"),
    Concept("Next_assembly_usage", "one use of a component", 0, 2, "relating_view", _VIEW),
    Concept("Assigned_property", "a mass, a material, a length", 0, 3, "described_element", _VIEW),
    Concept("Document_assignment", "attaches a drawing", 2, 0, "is_assigned_to", "Part"),
    Concept("Requirement_assignment", "says what it must meet", 2, 1, "assigned_to", "Part_version"),
    Concept("Shape_description_association", "its geometry", 2, 2, "represented_characteristic", _VIEW),
    Concept("Shape_element", "a feature, such as a hole", 1, 3, "associated_definition", _VIEW),
    Concept("Geometric_tolerance", "limits a feature's deviation", 2, 3, "applied_to", "Shape_element"),
)


class ConceptBox(NamedTuple):
    concept: Concept
    x: int
    y: int
    href: str | None


class ConceptArrow(NamedTuple):
    path: str
    text: str
    x: int
    y: int


def overview(view: View) -> tuple[list[ConceptBox], list[ConceptArrow]]:
    boxes = {
        c.entity: ConceptBox(c, _COLUMNS[c.column], 8 + c.row * _ROW, view.href_of(ARM + c.entity)) for c in CONCEPTS
    }
    return list(boxes.values()), [
        _arrow(box, boxes[box.concept.target]) for box in boxes.values() if box.concept.target
    ]


def _arrow(start: ConceptBox, end: ConceptBox) -> ConceptArrow:
    if start.x == end.x:
        x1, y1, x2, y2 = start.x + WIDTH // 2, start.y, end.x + WIDTH // 2, end.y + HEIGHT
    else:
        x1, x2 = (start.x + WIDTH, end.x) if start.x < end.x else (start.x, end.x + WIDTH)
        y1, y2 = start.y + HEIGHT // 2, end.y + (HEIGHT // 2 if start.y == end.y else HEIGHT)
    lift = 6 if y1 == y2 else -4
    return ConceptArrow(f"M{x1} {y1}L{x2} {y2}", start.concept.attribute, (x1 + x2) // 2, (y1 + y2) // 2 - lift)
