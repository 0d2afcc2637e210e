"""The reduction in the paper's proof of NP-completeness."""

import itertools

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import critnode

items = st.lists(st.tuples(st.integers(1, 20), st.integers(1, 9)), min_size=3, max_size=6)


@pytest.mark.parametrize("method", ["tree", "chain", "benders"])
@settings(max_examples=12)
@given(items, st.integers(0, 25))
def test_solving_the_tree_solves_the_knapsack(method, items, capacity):
    top = max(profit for profit, _ in items)
    tree = nx.Graph()
    tree.add_node("root", survival=0, cost=1)
    for item, (profit, weight) in enumerate(items):
        tree.add_node(f"stem {item}", survival=1, cost=1)
        tree.add_node(item, survival=1 - profit / top, cost=weight)
        nx.add_path(tree, ["root", f"stem {item}", item])
    best = max(
        sum(profit for profit, _ in packed)
        for size in range(len(items) + 1)
        for packed in itertools.combinations(items, size)
        if sum(weight for _, weight in packed) <= capacity
    )

    solution = critnode.solve(tree, capacity + 1, method=method)

    assert "root" in solution.nodes
    packed = [items[node] for node in solution.nodes if node != "root"]
    assert sum(weight for _, weight in packed) <= capacity
    assert sum(profit for profit, _ in packed) == best
    assert solution.objective == pytest.approx(len(items) - best / top)
