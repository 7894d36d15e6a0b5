"""A schema's entities and types in the manner of EXPRESS-G.

Subtypes hang below their supertype, and each attribute runs straight to a box of its own, so no lines cross.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from stepgraph.express import tree
from stepgraph.express.printer import show
from stepgraph.express.schema import Attribute, DefinedType, Entity
from stepgraph.web.pages.content import Link
from stepgraph.web.pages.reference.entries import Describer, bounds

_LETTER = 7.3
"""The width of a letter in the diagram's monospaced type."""
_BOX, _ROW, _GAP, _INDENT, _MARGIN, _DOT = 24, 30, 12, 36, 8, 4


class DiagramBox(NamedTuple):
    x: int
    y: int
    width: int
    height: int
    link: Link
    style: str
    """entity, reference, simple, type, select or enumeration."""


class DiagramLine(NamedTuple):
    path: str
    style: str
    """subtype, attribute or optional."""
    dot: tuple[int, int]
    """The circle at the end that the line leads to."""
    text: str = ""
    text_at: tuple[int, int] = (0, 0)


@dataclass
class Diagram:
    boxes: list[DiagramBox] = field(default_factory=list)
    lines: list[DiagramLine] = field(default_factory=list)
    width: int = 0
    height: int = 0


class _AttributeLine(NamedTuple):
    text: str
    optional: bool
    target: Link
    style: str


@dataclass
class _AttributeRow:
    link: Link
    style: str
    depth: int
    lines: list[_AttributeLine]
    parent: int | None


def draw(describer: Describer, entities: Sequence[Entity], types: Sequence[DefinedType]) -> Diagram | None:
    rows = _AttributeRows(describer, entities)
    for type_ in types:
        rows.add_type(type_)
    return _place(rows.rows) if rows.rows else None


class _AttributeRows:
    def __init__(self, describer: Describer, entities: Sequence[Entity]) -> None:
        self._describer = describer
        self._own = entities
        self._drawn: set[Entity] = set()
        self.rows: list[_AttributeRow] = []
        tops = (top for entity in entities for top in entity.supertypes or [entity])
        for top in dict.fromkeys(top for top in tops if top not in entities or not top.supertypes):
            self._add_entity(top, 0, None)

    def _add_entity(self, entity: Entity, depth: int, parent: int | None) -> None:
        link, is_first = self._describer.link(entity), entity not in self._drawn
        self._drawn.add(entity)
        if is_first and entity in self._own:
            link = Link(f"(ABS) {link.text}" if entity.abstract else link.text, link.href)
            self.rows.append(
                _AttributeRow(link, "entity", depth, [self._attribute(a) for a in entity.attributes], parent)
            )
        else:
            self.rows.append(_AttributeRow(link, "reference", depth, [], parent))
        index = len(self.rows) - 1
        for subtype in entity.subtypes if is_first else ():
            if subtype in self._own:
                self._add_entity(subtype, depth + 1, index)

    def add_type(self, type_: DefinedType) -> None:
        underlying = type_.underlying
        if isinstance(underlying, tree.SelectType):
            # Extensions of a select are listed with the type: together they would be most of the diagram.
            if underlying.based_on:
                return
            members = () if underlying.extensible else underlying.members
            lines = [self._line("", False, tree.NamedType(member)) for member in members]
        else:
            lines = [] if isinstance(underlying, tree.EnumerationType) else [self._line("", False, underlying)]
        link = self._describer.link(type_)
        if lines or all(line.target != link for row in self.rows for line in row.lines):
            self.rows.append(_AttributeRow(link, _type_style(type_), 0, lines, None))

    def _attribute(self, attribute: Attribute) -> _AttributeLine:
        mark = {"derived": "(DER) ", "inverse": "(INV) "}.get(attribute.kind, "(RT) " if attribute.redeclares else "")
        return self._line(mark + attribute.name, attribute.optional, attribute.type)

    def _line(self, text: str, optional: bool, type_: tree.Type) -> _AttributeLine:
        aggregates, element = tree.element_of(type_)
        text = " ".join([text, *(aggregate.kind[0].upper() + bounds(aggregate) for aggregate in aggregates)])
        if not isinstance(element, tree.NamedType):
            return _AttributeLine(text, optional, Link(show(element), None), "simple")
        defined = self._describer.schema.types.get(element.name)
        return _AttributeLine(
            text, optional, self._describer.named(element.name), _type_style(defined) if defined else "reference"
        )


def _type_style(type_: DefinedType) -> str:
    return {tree.SelectType: "select", tree.EnumerationType: "enumeration"}.get(type(type_.underlying), "type")


def _width(text: str) -> int:
    return int(len(text) * _LETTER) + 28


def _place(rows: list[_AttributeRow]) -> Diagram:
    diagram = Diagram()
    label_width = max((_width(line.text) for row in rows for line in row.lines), default=0)
    right = max((_left(row) + _width(row.link.text) for row in rows if row.lines), default=0)
    targets = right + label_width + 2 * _DOT
    placed: list[DiagramBox] = []
    y = _MARGIN - _GAP
    for row in rows:
        y += _GAP * (1 if row.depth or not placed else 2)
        height = _BOX + _ROW * max(0, len(row.lines) - 1)
        box = DiagramBox(_left(row), y, _width(row.link.text), height, row.link, row.style)
        placed.append(box)
        if row.parent is not None:
            above, middle = placed[row.parent], y + _BOX // 2
            path = f"M{above.x + 12} {above.y + above.height}V{middle}H{box.x - 2 * _DOT}"
            diagram.lines.append(DiagramLine(path, "subtype", (box.x - _DOT, middle)))
        for index, line in enumerate(row.lines):
            top = y + index * _ROW
            middle, style = top + _BOX // 2, "optional" if line.optional else "attribute"
            path = f"M{box.x + box.width} {middle}H{targets - 2 * _DOT}"
            diagram.lines.append(
                DiagramLine(path, style, (targets - _DOT, middle), line.text, (right + 12, middle - 5))
            )
            diagram.boxes.append(DiagramBox(targets, top, _width(line.target.text), _BOX, line.target, line.style))
        y += height
    diagram.boxes += placed
    diagram.width = max(box.x + box.width for box in diagram.boxes) + _MARGIN
    diagram.height = y + _MARGIN
    return diagram


def _left(row: _AttributeRow) -> int:
    return _MARGIN + row.depth * _INDENT
