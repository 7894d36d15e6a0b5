from collections import Counter
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stepgraph import LimitError
from stepgraph.facts import walks
from stepgraph.facts.walks import Edge

GRAPHS = st.dictionaries(st.tuples(st.integers(0, 6), st.integers(0, 6)), st.integers(1, 4), max_size=14)


def edges_of(quantities):
    return lambda node: [Edge(b, Decimal(quantity)) for (a, b), quantity in quantities.items() if a == node]


@given(GRAPHS)
def test_totals_equal_the_sums_over_the_expanded_tree(quantities):
    edges = edges_of({(a, b): quantity for (a, b), quantity in quantities.items() if a < b})
    expanded = Counter()
    for line in list(walks.tree([0], edges, 10_000))[1:]:
        expanded[line.node] += line.total
    assert {line.node: line.total for line in walks.roll_up(0, edges)} == expanded


@given(GRAPHS)
def test_with_cycles_every_node_is_shown_and_no_top_is_below_another(quantities):
    edges = edges_of(quantities)
    tops = walks.sources(range(7), edges)
    assert {line.node for line in walks.tree(tops, edges, 100_000)} == set(range(7))
    for top in tops:
        assert set(walks.finishing_order([top], edges)) & set(tops) == {top}
        assert any(line.cycle for line in walks.roll_up(top, edges)) == any(
            line.cycle for line in walks.tree([top], edges, 100_000)
        )


def test_a_deep_chain_is_walked_once_without_recursion():
    asked = Counter()

    def edges(node):
        asked[node] += 1
        return [Edge(node + 1)] if node < 5000 else []

    assert list(walks.tree([0], edges, 10_000))[-1].level == 5000
    assert len(walks.roll_up(0, edges)) == 5000
    assert max(asked.values()) <= 5


def test_a_tree_that_explodes_is_refused_but_has_totals():
    def edges(node):
        return [Edge((node[0] + 1, side)) for side in "ab"] if node[0] < 100 else []

    with pytest.raises(LimitError, match="--limit tree-rows"):
        next(walks.tree([(0, "a")], edges, 1_000_000))
    assert walks.roll_up((0, "a"), edges)[-1].total == 2**99


def test_cycles_cannot_get_past_the_limit():
    with pytest.raises(LimitError):
        list(walks.tree([0], lambda node: [Edge(other) for other in ((node + 1) % 30, (node + 29) % 30, 0)], 100))
