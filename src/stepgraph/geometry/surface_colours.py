"""The colours that a file gives its solids, shells and single faces. The ARM has no faces, so this reads records."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from contextlib import suppress

from stepgraph.base.colours import NAMED_COLOURS, colour_byte
from stepgraph.base.errors import InputError
from stepgraph.base.values import Ref
from stepgraph.part21 import ExchangeFile

_STYLED = {"styled_item": 0, "over_riding_styled_item": 1}
"""The entities that style an item, with their rank: on one item, the higher wins."""
_NAMED = {name: int(code[1:], 16) for name, code in NAMED_COLOURS.items()}
_NOT_FOR_SURFACES = {"curve_style", "point_style", "text_style", "surface_style_boundary"}


def surface_colours(exchange: ExchangeFile) -> dict[int, int]:
    """The colours as 0xRRGGBB, by the number of the item that is styled."""
    colours = {}
    for _, number in sorted(_styled_items(exchange)):
        # A record that cannot be read only costs its colour; the check of the file reports it.
        with suppress(InputError, KeyError, ValueError, TypeError, IndexError):
            _, styles, item, *_ = exchange.record(number).parts[0][1]
            colour = _colour(exchange, [style.number for style in styles if isinstance(style, Ref)])
            if colour is not None and isinstance(item, Ref):
                colours[item.number] = colour
    return dict(_inherited(exchange, colours)) | colours


def _inherited(exchange: ExchangeFile, colours: dict[int, int]) -> Iterator[tuple[int, int]]:
    """A colour on a whole shape holds for its solids and shells, but not for the components that it places."""
    for number, colour in colours.items():
        with suppress(InputError, KeyError):
            if any(keyword.endswith("shape_representation") for keyword in exchange.keywords(number)):
                items = exchange.references(number)
                yield from ((item, colour) for item in items if "mapped_item" not in exchange.keywords(item))


def _styled_items(exchange: ExchangeFile) -> Iterator[tuple[int, int]]:
    for keyword, rank in _STYLED.items():
        yield from ((rank, number) for number in exchange.by_keywords.get((keyword,), ()))


def _colour(exchange: ExchangeFile, styles: list[int]) -> int | None:
    pending, seen = deque(styles), set(styles)
    while pending:
        number = pending.popleft()
        keyword = exchange.keywords(number)[-1]
        if keyword == "colour_rgb":
            red, green, blue = map(colour_byte, exchange.record(number).parts[0][1][1:])
            return red << 16 | green << 8 | blue
        if keyword == "draughting_pre_defined_colour":
            return _NAMED.get(str(exchange.record(number).parts[0][1][0]).strip().lower())
        if "style" in keyword and keyword not in _NOT_FOR_SURFACES:
            fresh = [other for other in exchange.references(number) if other not in seen and other in exchange]
            seen.update(fresh)
            pending += fresh
    return None
