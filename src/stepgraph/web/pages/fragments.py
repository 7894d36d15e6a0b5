"""The HTML of values, lists and tables. Every page has these, and Python builds them far faster than a template."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from markupsafe import Markup

from stepgraph.web.pages.content import Badge, InlineNode, Link, Table, escaped

_MOST_NARROW_COLUMNS = 3
"""On a phone, each row of a table with more columns becomes a card."""


def _html(item: object, joint: str = ", ") -> str:
    if type(item) is str:
        return escaped(item)
    if render := getattr(item, "__html__", None):
        return str(render())
    if isinstance(item, InlineNode):
        separator = ", " if item.brackets == "()" else "; "
        return item.brackets[0] + separator.join(_html(member, " ") for member in item.members) + item.brackets[1]
    if not isinstance(item, list | tuple):
        return "" if item is None else escaped(str(item))
    pieces = []
    for member in item:
        if member:
            pieces += [_html(member), " " if isinstance(member, Badge) else joint]
    return "".join(pieces[:-1])


def value(item: object, joint: str = ", ") -> Markup:
    return Markup(_html(item, joint))


def fact_list(facts: Iterable[tuple[str, object]]) -> Markup:
    """Facts without a value are left out."""
    rows = [f"<dt>{escaped(name)}</dt><dd>{shown}</dd>\n" for name, item in facts if item and (shown := _html(item))]
    return Markup(f'<dl class="facts">\n{"".join(rows)}</dl>' if rows else "")


def statement_list(statements: Iterable[tuple[Link, Sequence[object]]]) -> Markup:
    rows = [f"<dt>{name.__html__()}</dt><dd>{'<br>'.join(map(_html, values))}</dd>\n" for name, values in statements]
    return Markup(f'<dl class="statements">\n{"".join(rows)}</dl>')


def grid(table: Table) -> Markup:
    filled = table.filled
    is_wide = sum(bool(table.columns[index]) for index in filled) > _MOST_NARROW_COLUMNS
    headings, cells = [], []
    for index in filled:
        name = escaped(table.columns[index])
        style = ' class="number"' if table.columns[index] in table.numeric else "" if name else ' class="picture"'
        headings.append(f'<th scope="col"{style}>{name}</th>')
        cells.append((index, f'<td data-label="{name}"{style}>' if is_wide and name else f"<td{style}>"))
    rows = [
        f"<tr{picks}>{''.join([f'{start}{_html(row[index])}</td>' for index, start in cells])}</tr>\n"
        for row, picks in zip(table.rows, table.picks or [""] * len(table.rows), strict=True)
    ]
    opening = '<table class="wide">' if is_wide else "<table>"
    head = f"<thead><tr>{''.join(headings)}</tr></thead>"
    return Markup(f'<div class="scroll">{opening}{head}\n<tbody>\n{"".join(rows)}</tbody></table></div>')


def with_code(text: str) -> Markup:
    """A message in which backticks stand around a command."""
    pieces = [escaped(piece) for piece in text.split("`")]
    return Markup("".join(f"<code>{piece}</code>" if index % 2 else piece for index, piece in enumerate(pieces)))


def section(heading: str, table: Table) -> Markup:
    if not table.rows:
        return Markup()
    name = escaped(heading)
    return Markup(f'<section id="{name.lower().replace(" ", "-")}">\n<h2>{name}</h2>\n{grid(table)}\n</section>\n')
