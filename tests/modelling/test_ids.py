import pandas as pd
import pytest

import critnode
from critnode import InputError


@pytest.fixture(scope="module")
def grid():
    lines = [
        ("L1", "North spur", "1", "2", 1),
        ("L2", "Mill lane", "2", "3", 1),
        ("L3", "Quarry", "3", "4", 2),
        ("4", "Quarry", "4", "5", 3),
        ("L5", "Old (disused)", "4", "5", 4),
    ]
    buses = pd.DataFrame(
        {"id": list("12345"), "name": ["Sub", "Mill, east", "Pit", "Yard", "Yard"]}
    )
    return critnode.read(
        pd.DataFrame(lines, columns=["line_id", "name", "from", "to", "cost"]), buses
    )


def edges_of(grid, label, **options):
    return critnode.evaluate(grid, edges=[label], parallel="keep", **options)


@pytest.mark.parametrize(
    "label",
    [
        *(
            "L2",
            "Mill lane",
            "L2, Mill lane",
            "2,3",
            "3 - 2",
            "2 - 3 (L2, Mill lane)",
            ("Pit", "2"),
        ),
        *("L2 (Mill lane)", "Mill, east - Pit", "2 (Mill, east) - 3 (Pit)"),
    ],
)
def test_the_forms_of_an_edge(grid, label):
    result = edges_of(grid, label)
    assert (result.edges, result.to_dict()["edge_names"]) == ([("2", "3")], ["L2, Mill lane"])
    options = {"targets": "edges", "parallel": "keep"}
    assert critnode.solve(grid, 1, protect=[label], **options).edges == [("1", "2")]
    assert critnode.solve(grid, 1, force=[label], **options).edges == [("2", "3")]
    assert edges_of(grid, "L2", cost={label: 7}).cost == 7


@pytest.mark.parametrize("label", ["2", 2, "Mill, east", "2 (Mill, east)"])
def test_the_forms_of_a_node(grid, label):
    assert critnode.evaluate(grid, [label]).to_dict()["node_names"] == ["Mill, east"]
    assert critnode.solve(grid, 1, supply=[label]).objective == 2


def test_a_name_picks_one_of_two_parallel_links(grid):
    for label in "L5", "4 - 5 (L5, Old (disused))":
        result = edges_of(grid, label)
        assert (result.cost, result.edges[0].key, result.objective) == (4, 1, 10)
    merged = critnode.solve(grid, 9, targets="edges", parallel="merge", cost=1, protect=["L5"])
    assert merged.objective == 1


def test_an_id_of_a_node_and_of_an_edge_goes_by_the_targets(grid):
    assert critnode.solve(grid, 3, targets="edges", parallel="keep", force=["4"]).cost == 3
    both = critnode.solve(grid, 1, targets="both", parallel="keep", force=["4"])
    assert both.nodes == ["4"] and "also an edge" in both.notes[-1]


def test_a_shared_name_protects_all_but_chooses_none(grid):
    solution = critnode.solve(grid, "100%", targets="edges", parallel="keep", protect=["Quarry"])
    assert solution.budget == 6
    with pytest.raises(InputError, match="'Quarry' stands for 2 edges"):
        edges_of(grid, "Quarry")


@pytest.mark.parametrize(
    ("label", "message"),
    [
        ("Yard", "the name of the nodes '4' and '5'"),
        ("2 (Pit)", "no node"),
        ("1 - 2 (L2)", "no node"),
        ("1 - 3", "no edge '1 - 3'"),
        ("L9", "no node 'L9', and no edge of that name"),
    ],
)
def test_labels_that_name_nothing_or_too_much(grid, label, message):
    with pytest.raises(InputError, match=f"protect: .*{message}"):
        critnode.solve(grid, 1, protect=[label])
