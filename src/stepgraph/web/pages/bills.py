"""The trees of a product page: what is in a part, and what it is in."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from stepgraph.base.wording import counted
from stepgraph.facts.quantities import quantity_text, shown_unit
from stepgraph.facts.structure import Part
from stepgraph.facts.walks import ONE, Edge, Line
from stepgraph.product.listings import designators, line_notes
from stepgraph.web.models.pick_keys import pick_key
from stepgraph.web.pages import attachments
from stepgraph.web.pages.addresses import is_iri
from stepgraph.web.pages.content import Badge, Html, Link, Table, escaped, is_informative
from stepgraph.web.pages.model_panel import thumbnail
from stepgraph.web.pages.view import View

MOST_ROWS = 500
"""Beyond the first level. A tree can grow exponentially, and each part has a page that goes on from it."""
_DEEPEST = 12
_LONGEST_DESIGNATORS = 60
_LONGEST_UNBROKEN = 16


@dataclass(eq=False, slots=True)
class _Branch:
    edge: Edge[Part]
    above: tuple[Part, ...]
    is_cycle: bool = False
    rows_left_out: int = 0
    below: list[_Branch] = field(default_factory=list)


@dataclass(frozen=True)
class Tree:
    rows: Html
    heading: str
    """The heading of the column of parts."""
    totals: Table | None = None
    downloads: Sequence[Link] = ()


def bill_of_materials(view: View, part: Part, open_levels: int = 2) -> Tree:
    top, is_whole = _grow(part, part.components, _components)
    # In a deep structure, the totals of every subassembly would take time and room by the square of its size.
    is_listed = is_whole or not view.place.static or part in view.site_data.tops
    has_levels = any(edge.node.components for edge in part.components)
    rows = Html(_html(view, top, open_levels, is_bill=True))
    downloads = attachments.bill_links(view, part) if is_listed else []
    return Tree(rows, "Part", _totals(view, part) if has_levels and is_listed else None, downloads)


def has_downloads(view: View, part: Part) -> bool:
    """Whether a static site has its bill of materials as files."""
    return bool(part.components) and (part in view.site_data.tops or _grow(part, part.components, _components)[1])


def where_used(view: View, part: Part) -> Tree:
    structure = view.site_data.structure
    top, _ = _grow(part, structure.uses_anywhere(part), structure.uses_above)
    return Tree(Html(_html(view, top, 3, is_bill=False)), "Assembly")


def part_link(view: View, part: Part) -> Link:
    iri = part.product or part.view
    return Link(part.id or part.name or "(no id)", view.href_of(iri) if part.product or is_iri(iri) else None)


def _components(part: Part) -> Sequence[Edge[Part]]:
    return part.components


def _grow(
    part: Part, first: Sequence[Edge[Part]], edges: Callable[[Part], Sequence[Edge[Part]]]
) -> tuple[_Branch, bool]:
    """Level by level, so that what is left out is the deepest. It also tells whether the tree is whole."""
    top = _Branch(Edge(part, ONE), (), below=[_Branch(edge, (part,)) for edge in first])
    pending, room, is_whole = deque(top.below), MOST_ROWS, True
    while pending:
        branch = pending.popleft()
        further = edges(branch.edge.node)
        if branch.edge.node in branch.above:
            branch.is_cycle = True
        elif further and (len(further) > room or len(branch.above) >= _DEEPEST):
            branch.rows_left_out, is_whole = len(further), False
        else:
            room -= len(further)
            branch.below = [_Branch(edge, (*branch.above, branch.edge.node)) for edge in further]
            pending += branch.below
    return top, is_whole


def _html(view: View, branch: _Branch, open_levels: int, *, is_bill: bool) -> str:
    row = _row(view, branch, is_bill=is_bill)
    key = f' data-part="{pick_key(branch.edge.node.view)}"' if is_bill else ""
    if not branch.below:
        return f'<li{key}><div class="row">{row}</div></li>\n'
    below = "".join([_html(view, each, open_levels - 1, is_bill=is_bill) for each in branch.below])
    opening = "<details open>" if open_levels > 0 else "<details>"
    return f'<li{key}>{opening}<summary class="row">{row}</summary><ul>\n{below}</ul></details></li>\n'


def _row(view: View, branch: _Branch, *, is_bill: bool) -> str:
    edge, part = branch.edge, branch.edge.node
    link = part_link(view, part)
    # On a phone, a long id breaks after an underscore.
    name = escaped(link.text).replace("_", "_<wbr>") if len(link.text) > _LONGEST_UNBROKEN else escaped(link.text)
    words = [f'<a href="{escaped(link.href)}">{name}</a>' if link.href else f"<span>{name}</span>"]
    if part.id and part.name not in ("", part.id):
        words.append(f"<span>{escaped(part.name)}</span>")
    if is_bill and is_informative(part.description, part.id, part.name):
        words.append(f"<small>{escaped(part.description)}</small>")
    if is_bill and (names := designators(edge.usages)) not in ("", part.id, part.name):
        shown = names if len(names) <= _LONGEST_DESIGNATORS else names[:_LONGEST_DESIGNATORS] + "…"
        words.append(f'<small class="designators" title="Designators">{escaped(shown)}</small>')
    if not branch.above or branch.above[-1].file != part.file:
        words.append(f'<small class="file">{escaped(part.file.name)}</small>')
    line = Line(0, part, edge.quantity, edge.unit, edge.quantity, branch.is_cycle, edge.usages)
    words += [badge.__html__() for badge in _badges(view, line)]
    if branch.rows_left_out:
        words.append(Badge(f"{counted(branch.rows_left_out, 'more row')} on its page").__html__())
    quantity = quantity_text(edge.quantity, shown_unit(edge.unit, edge.usages)) if branch.above else ""
    picture = thumbnail(view, part).text if is_bill else ""
    return (
        f'<span class="quantity">{escaped(quantity)}</span>{"<i></i>" * len(branch.above)}<b class="arrow"></b>'
        f'{picture}<span class="part">{" ".join(words)}</span><span class="version">{escaped(part.version)}</span>'
    )


def _badges(view: View, line: Line[Part]) -> list[Badge]:
    tone = "bad" if line.cycle or line.node.fault else "warn" if line.node.missing else "plain"
    return [Badge(note, tone) for note in line_notes(view.site_data.structure, line)]


def _totals(view: View, top: Part) -> Table:
    lines = attachments.sorted_totals(view.site_data.structure, top)
    rows: list[Sequence[object]] = [
        (
            quantity_text(line.total, shown_unit(line.unit, line.usages)),
            part_link(view, line.node),
            line.node.name if line.node.id not in ("", line.node.name) else "",
            line.node.version,
            [*_badges(view, line), "assembly" if line.node.components else ""],
        )
        for line in lines[:MOST_ROWS]
    ]
    if len(lines) > MOST_ROWS:
        rows.append(("", f"and {len(lines) - MOST_ROWS:,} more, which the Excel workbook lists", "", "", ""))
    return Table(("Total", "Part", "Name", "Version", "Note"), rows, numeric=["Total"])
