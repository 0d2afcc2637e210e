"""The benchmarks are not run in CI, so these tests notice when a change breaks them."""

import sys
from importlib import import_module
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import critnode

FOLDER = Path(__file__).parents[1] / "benchmarks"
MODULES = sorted(path.stem for path in FOLDER.glob("*.py"))


@pytest.fixture(autouse=True)
def importable(monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    yield
    for name in MODULES:
        sys.modules.pop(name, None)


@pytest.fixture
def cases():
    return import_module("cases")


def test_every_script_imports_without_running(capsys):
    assert "cases" in MODULES
    for name in MODULES:
        assert Path(import_module(name).__file__).parent == FOLDER
    assert capsys.readouterr().out == ""


def test_each_shape_is_a_tree_and_each_mix_keeps_to_its_range(cases):
    for shape, (survival, (low, high)) in zip(cases.SHAPES, cases.SURVIVALS.items(), strict=True):
        for cost in cases.COSTS:
            network = cases.tree(shape, 40, survival, cost)
            assert len(network.ends) == 39 and network.num_components == 1
            assert all(low / 100 <= p <= high / 100 for p in network.node_columns["survival"].cells)
            assert all(1 <= each <= 10 for each in network.node_columns["cost"].cells)
    # Two thirds of the nodes are leaves when a node's chance of a child goes by its degree.
    degrees = np.bincount(cases.tree("hubs", 5000).ends.ravel())
    assert np.mean(degrees == 1) == pytest.approx(2 / 3, abs=0.02)


def test_graphs_have_loops_and_survive_being_written(cases, tmp_path):
    looped = cases.with_loops(cases.tree("random", 36), 3)
    assert looped.num_edges == 38
    for network in (looped, *(cases.graph(kind, 36) for kind in cases.GRAPHS)):
        cases.write(cases.with_weights(network), tmp_path)
        read = critnode.read(tmp_path / "edges.csv", tmp_path / "nodes.csv")
        assert (read.num_nodes, read.num_edges) == (36, network.num_edges)
        assert not read.is_forest and "weight" in read.node_columns


def test_rivers_meet_only_at_the_sea(cases):
    problem = cases.with_species(cases.rivers([7, 10, 4], "money", 0.1), 2)
    basin = nx.Graph(problem.ends.tolist())
    assert nx.is_tree(basin) and len(problem.layers) == 2
    basin.remove_node(0)
    assert sorted(map(len, nx.connected_components(basin))) == [4, 7, 10]


def test_a_real_network_loads_or_says_what_to_install(cases, monkeypatch, capsys):
    monkeypatch.setitem(cases.REAL, "Far grid", ("absent_grids", "far"))
    assert cases.installed(["Far grid", "Yamaska river"]) == ["Yamaska river"]
    assert "skipped Far grid: pip install absent_grids" in capsys.readouterr().out
    river = cases.real("Yamaska river")
    assert (river.num_nodes, {*river.node_columns}) == (589, {"weight", "supply"})
