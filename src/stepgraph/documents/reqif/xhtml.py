"""Formatted text as plain text."""

from __future__ import annotations

from xml.etree.ElementTree import Element

from stepgraph.base.limits import Limits, limit_error

_BLOCKS = frozenset(
    {"address", "blockquote", "br", "caption", "dd", "div", "dl", "dt", "h1", "h2", "h3", "h4", "h5", "h6", "hr", "li"}
    | {"ol", "p", "pre", "table", "tr", "ul"}
)
_BREAK = "\0"
"""XML cannot hold it, and the line ends of the source mean nothing."""
_AROUND = {"sup": ("^", ""), "sub": ("_", ""), **dict.fromkeys(("del", "s", "strike"), ("[deleted: ", "]"))}


def plain_text(value: Element, limits: Limits) -> str:
    """A line for each paragraph, list item and table row. An attachment is named in brackets."""
    pieces: list[str] = []
    _gather(value, pieces, limits.nesting, limits)
    lines = (" ".join(line.split()) for line in "".join(pieces).split(_BREAK))
    return "\n".join(filter(None, lines)).replace("•\n", "• ")


def _gather(element: Element, pieces: list[str], depth: int, limits: Limits) -> None:
    if depth < 0:
        raise limit_error("nesting", "the depth of the formatted text", limits.nesting)
    pieces.append(element.text or "")
    for position, child in enumerate(element):
        tag = child.tag.rpartition("}")[2]
        if tag in ("object", "img"):
            # What an object holds is only another form of it, for programs that cannot show the first.
            pieces.append(f" [attachment: {_attachment(child)}] ")
        else:
            before, after = (_BREAK, _BREAK) if tag in _BLOCKS else _AROUND.get(tag, ("", ""))
            if "line-through" in child.get("style", ""):
                before, after = before + "[deleted: ", "]" + after
            is_further_cell = tag in ("td", "th") and position > 0
            pieces.append(before + ("• " if tag == "li" else " | " if is_further_cell else ""))
            if tag in ("td", "th"):
                cell: list[str] = []
                _gather(child, cell, depth - 1, limits)
                pieces.append("".join(cell).replace(_BREAK, " "))
            else:
                _gather(child, pieces, depth - 1, limits)
            pieces.append(after)
        pieces.append(child.tail or "")


def _attachment(element: Element) -> str:
    name = element.get("data") or element.get("src") or element.get("name") or "unnamed"
    return f"embedded {name[5:40].partition(';')[0]}" if name.startswith("data:") else name
