import csv
import json

import networkx as nx
import pytest

import critnode
from critnode.cli.files import write_plan
from critnode.formats.plans import read_plan
from tests.formats.support import workbook

IDS = [
    "=1+1",
    "'=1+1",
    "+a",
    "-5",
    "-x",
    "@b",
    "'q",
    "007",
    "7",
    " p",
    "a;=b",
    "é",
    "# c d",
    'x"y,',
]


@pytest.mark.parametrize("ending", [".csv", ".json", ".geojson"])
@pytest.mark.parametrize("size", [0, len(IDS)])
def test_a_plan_reads_back_the_same(tmp_path, ending, size):
    network, path = critnode.read(nx.path_graph(IDS)), tmp_path / f"plan{ending}"
    result = critnode.evaluate(network, IDS[:size], list(nx.path_graph(IDS[:size]).edges))
    write_plan(result, path)
    assert read_plan(path, network)[:2] == (result.nodes, result.edges)


def test_no_cell_starts_a_formula(tmp_path):
    write_plan(critnode.evaluate(nx.path_graph(IDS), IDS), tmp_path / "plan.csv")
    with open(tmp_path / "plan.csv", encoding="utf-8-sig", newline="") as file:
        cells = [row["id"] for row in csv.DictReader(file)]
    assert [cell for cell in cells if cell.lstrip()[0] in "=+-@"] == ["-5"] and "007" in cells


@pytest.mark.parametrize("ending", [".csv", ".json", ".geojson"])
def test_a_plan_says_which_parallel_link(tmp_path, ending):
    graph = nx.MultiGraph([("a", "b", {"survival": 0.9}), ("a", "b", {"survival": 0.1})])
    network, path = critnode.read(graph), tmp_path / f"plan{ending}"
    write_plan(critnode.solve(network, 1, targets="edges", presence=0.5), path)
    again = critnode.evaluate(network, *read_plan(path, network)[:2], presence=0.5)
    assert again.objective == pytest.approx(1 - 0.5 * 0.95)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps({"format": 3, "nodes": []}), "format 3"),
        (json.dumps([{"nodes": []}]), "not one plan"),
        (json.dumps({"edges": [["a"]]}), "pair of ids"),
        ("id\na\nz\n", "row 3: the network has no node 'z'"),
        ("budget,cost\n1,1\n", "not one plan"),
    ],
)
def test_bad_plans(tmp_path, text, message):
    (tmp_path / "plan").write_text(text)
    with pytest.raises(critnode.InputError, match=message):
        read_plan(tmp_path / "plan", critnode.read(nx.path_graph("ab")))


@pytest.mark.parametrize(
    "stored",
    [
        '{"format": 1, "status": "optimal", "nodes": ["=a"], "edges": [["b", "007"]], "cost": 2}',
        "kind,id,source,target,link,cost,survival\r\nnode,'=a,,,,1.0,0.0\r\nedge,,b,007,,1.0,0.0\r\n",
    ],
)
def test_plans_stored_in_format_1_open(tmp_path, stored):
    (tmp_path / "plan").write_bytes(stored.encode())
    network = critnode.read(nx.path_graph(["=a", "b", "007"]))
    assert read_plan(tmp_path / "plan", network)[:2] == (["=a"], [("b", "007")])


@pytest.mark.parametrize(
    "saved",
    [
        lambda: b"id\nBus 1\n7.0\n",
        lambda: b"id;cost\nBus 1;1,5\n7;2\nTotal;3,5\n\nPrinted on 3 May\n",
        lambda: b"id,selected\nBus 1,1\nc,0\n7,1\n",
        lambda: b"kind,id,source,target,link\nnode,Bus 1,NA,NA,NA\nnode,7,NA,NA,NA\n",
        lambda: workbook(About=[["A plan"]], Sheet=[["id"], ["Bus 1"], [7]]),
    ],
)
def test_a_plan_is_read_as_any_other_table(tmp_path, saved):
    (tmp_path / "plan").write_bytes(saved())
    network = critnode.read(nx.path_graph(["Bus 1", "7", "c"]))
    assert read_plan(tmp_path / "plan", network)[:2] == (["Bus 1", "7"], [])
