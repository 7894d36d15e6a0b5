"""Multiplying along the paths of a graph, which SPARQL cannot do. No recursion, and a cycle is marked, not followed."""

from __future__ import annotations

import decimal
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from stepgraph.base import reaching
from stepgraph.base.limits import limit_error

if TYPE_CHECKING:
    from stepgraph.facts.parts import Usage

N = TypeVar("N", bound=Hashable)

ONE = Decimal(1)
ARITHMETIC = decimal.Context(prec=34, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN, traps=[])
"""Decimal, so that three times 0.1 is 0.3."""


class Edge(NamedTuple, Generic[N]):
    node: N
    quantity: Decimal = ONE
    """NaN if it is given in words, which are then in `unit`."""
    unit: str = ""
    """The unit is empty for pieces."""
    usages: Sequence[Usage] = ()
    """The usages that add up to it."""


class Line(NamedTuple, Generic[N]):
    level: int
    node: N
    quantity: Decimal
    unit: str
    total: Decimal
    """The product of the quantities from the top to here."""
    cycle: bool
    """The node is also above itself."""
    usages: Sequence[Usage] = ()


def finishing_order(starts: Iterable[N], edges: Callable[[N], Sequence[Edge[N]]]) -> list[N]:
    """Every node reached, each after all those below it, except along an edge that closes a cycle."""
    return reaching.finishing_order(starts, lambda node: [edge.node for edge in edges(node)])


def sources(nodes: Sequence[N], edges: Callable[[N], Sequence[Edge[N]]]) -> list[N]:
    """The fewest nodes from which all are reached."""
    reached: set[N] = set()
    found = []
    for node in reversed(finishing_order(nodes, edges)):
        if node not in reached:
            found.append(node)
            reached.update(finishing_order([node], lambda at: [e for e in edges(at) if e.node not in reached]))
    return found


def tree(tops: Sequence[N], edges: Callable[[N], Sequence[Edge[N]]], most: int) -> Iterator[Line[N]]:
    """One line for each path from a top. Raises `LimitError` if there are more than `most`."""
    refusal = limit_error("tree_rows", "the number of rows in the tree (its totals need no expansion)", most)
    # Without cycles this count is exact, so a huge tree is refused before it is expanded.
    sizes: dict[N, int] = {}
    for node in finishing_order(tops, edges):
        sizes[node] = min(most + 1, 1 + sum([sizes.get(edge.node, 1) for edge in edges(node)]))
    if sum(sizes[top] for top in tops) > most:
        raise refusal
    for number, line in enumerate(line for top in tops for line in _expand(top, edges)):
        if number == most:
            raise refusal
        yield line


def _expand(top: N, edges: Callable[[N], Sequence[Edge[N]]]) -> Iterator[Line[N]]:
    yield Line(0, top, ONE, "", ONE, False)
    path = [(top, ONE, iter(edges(top)))]
    on_path = {top}
    while path:
        node, total, remaining = path[-1]
        edge = next(remaining, None)
        if edge is None:
            path.pop()
            on_path.remove(node)
            continue
        total = ARITHMETIC.multiply(total, edge.quantity)
        cycle = edge.node in on_path
        yield Line(len(path), edge.node, edge.quantity, edge.unit, total, cycle, edge.usages)
        if not cycle and (below := edges(edge.node)):
            on_path.add(edge.node)
            path.append((edge.node, total, iter(below)))


def roll_up(top: N, edges: Callable[[N], Sequence[Edge[N]]]) -> list[Line[N]]:
    """The total of each node below `top`, by unit, visiting each edge once. `level` is the deepest it occurs at."""
    counts: dict[N, Decimal] = defaultdict(Decimal, {top: ONE})
    totals: dict[tuple[N, str], Decimal] = defaultdict(Decimal)
    added: dict[tuple[N, str], list[Usage]] = defaultdict(list)
    levels: dict[N, int] = defaultdict(int)
    done: set[N] = set()
    cyclic: set[N] = set()
    for node in reversed(finishing_order([top], edges)):
        done.add(node)
        for below, quantity, unit, usages in edges(node):
            added[below, unit] += usages
            amount = ARITHMETIC.multiply(counts[node], quantity)
            totals[below, unit] = ARITHMETIC.add(totals[below, unit], amount)
            if below in done:
                cyclic.add(below)
            else:
                counts[below] = ARITHMETIC.add(counts[below], amount)
                levels[below] = max(levels[below], levels[node] + 1)
    return [
        Line(levels[node], node, total, unit, total, node in cyclic, added[node, unit])
        for (node, unit), total in totals.items()
    ]
