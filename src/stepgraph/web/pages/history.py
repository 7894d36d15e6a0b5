"""The versions of a requirement or another product, drawn from left to right."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass
from textwrap import shorten

from stepgraph.base.wording import natural_order
from stepgraph.facts.walks import Edge, finishing_order
from stepgraph.rdf.arm_graph import GraphNode, followed, users_of
from stepgraph.web.pages.properties import LABEL, SPECIALIZATION_OF
from stepgraph.web.pages.view import View

WIDTH, HEIGHT = 156, 52
_ACROSS, _DOWN, _MARGIN = 240, 96, 36
_MOST_VERSIONS = 200


@dataclass(frozen=True)
class VersionBox:
    x: int
    y: int
    text: str
    note: str
    title: str
    href: str | None
    style: str


@dataclass(frozen=True)
class VersionArrow:
    path: str
    text: str
    x: int
    y: int
    closes_cycle: bool


@dataclass(frozen=True)
class History:
    boxes: list[VersionBox]
    arrows: list[VersionArrow]
    width: int
    height: int
    latest: list[str]
    left_out: int
    box_size = WIDTH, HEIGHT


def _identity(version: GraphNode) -> str:
    """One version has one box, whichever files hold it."""
    return version.text(SPECIALIZATION_OF) or version.iri


def draw_history(view: View, own: list[GraphNode], current: list[GraphNode]) -> History | None:
    """The drawing, or None if the versions are not related and are not a requirement's."""
    relations = [*users_of(own, "relating_version"), *users_of(own, "related_version")]
    if not relations and not any(version.is_a("Requirement_version") for version in own):
        return None
    every = [*own, *followed(relations, "relating_version"), *followed(relations, "related_version")]
    every.sort(key=lambda version: natural_order(version.text(LABEL)))
    versions = {_identity(version): version for version in every}
    steps = {
        (_identity(earlier), _identity(later)): relation.text("relation_type")
        for relation in relations
        for earlier in relation.follow("relating_version")
        for later in relation.follow("related_version")
    }
    own_ids, current_ids = set(map(_identity, own)), set(map(_identity, current))
    superseded = {earlier for earlier, later in steps if later in own_ids and later != earlier}
    latest = [key for key in versions if key in own_ids and key not in superseded]
    cells = _cells(list(versions), list(steps))
    boxes = []
    for key, (x, y) in cells.items():
        styles = {"other": key not in own_ids, "latest": key in latest, "current": key in current_ids}
        boxes.append(_box(view, versions[key], x, y, [style for style, holds in styles.items() if holds]))
    arrows = [_arrow(cells[a], cells[b], text) for (a, b), text in steps.items() if a in cells and b in cells]
    width, height = max(box.x for box in boxes) + WIDTH + 8, max(box.y for box in boxes) + HEIGHT + _MARGIN
    return History(boxes, arrows, width, height, [versions[k].text("id") for k in latest], len(versions) - len(cells))


def _cells(keys: list[str], steps: list[tuple[str, str]]) -> dict[str, tuple[int, int]]:
    """Each version is to the right of all that it follows, except along a step that closes a cycle."""
    before: dict[str, list[Edge[str]]] = defaultdict(list)
    for earlier, later in steps:
        before[later].append(Edge(earlier))
    columns: dict[str, int] = {}
    filled: Counter[int] = Counter()
    cells = {}
    for key in finishing_order(keys, lambda key: before[key])[-_MOST_VERSIONS:]:
        column = columns[key] = max((columns[edge.node] + 1 for edge in before[key] if edge.node in columns), default=0)
        cells[key] = 8 + column * _ACROSS, _MARGIN + filled[column] * _DOWN
        filled[column] += 1
    return cells


def _box(view: View, version: GraphNode, x: int, y: int, styles: list[str]) -> VersionBox:
    text = view.label(version) if "other" in styles else version.text("id") or "(no id)"
    description = version.text("description")
    title = f"{view.label(version)}: {description}" if description else view.label(version)
    text = text if len(text) <= 16 else text[:15] + "…"
    return VersionBox(
        x, y, text, shorten(description, 23, placeholder="…"), title, view.href_of(version.iri), " ".join(styles)
    )


def _arrow(start: tuple[int, int], end: tuple[int, int], text: str) -> VersionArrow:
    (x1, y1), (x2, y2) = start, end
    text = text if len(text) <= 12 else text[:11] + "…"
    if x2 - x1 == _ACROSS:
        x1, y1, y2 = x1 + WIDTH, y1 + HEIGHT // 2, y2 + HEIGHT // 2
        middle = (x1 + x2) // 2
        return VersionArrow(
            f"M{x1} {y1}C{middle} {y1} {middle} {y2} {x2} {y2}", text, middle, (y1 + y2) // 2 - 7, False
        )
    # A longer step passes above the boxes between, and a step back passes below.
    is_back = x2 <= x1
    x1, x2 = (x1 + WIDTH * 2 // 3, x2 + WIDTH // 3)
    y1, y2, bend = (y1 + HEIGHT, y2 + HEIGHT, 18) if is_back else (y1, y2, -18)
    lane = y1 + bend
    return VersionArrow(f"M{x1} {y1}V{lane}H{x2}V{y2}", text, (x1 + x2) // 2, lane + (13 if is_back else -5), is_back)
