import sys
from pathlib import Path

import networkx as nx
import pytest

import critnode
from critnode import InputError
from critnode.formats import files_read
from critnode.formats.plans import read_plan
from tests.formats.support import edges, pairs, values

COLUMNS = {"from": ["a", "b"], "to": ["b", "c"], "cost": [2.5, None]}


def library(name):
    return pytest.importorskip(name, reason=f"needs {name}")


def test_the_attributes_of_a_graph_name_its_edges_and_switch_them_off():
    graph = nx.Graph([("a", "b", {"name": "main"}), ("b", "c", {"in_service": False})])
    assert critnode.read(graph).link_names == ["main"]
    assert edges(critnode.read(graph, close_switches=True)) == pairs("ab bc")


def test_a_list_of_pairs_keeps_its_labels_and_attributes():
    network = critnode.read([(1, "b"), ["b", (0, 0), {"cost": 3}], (1, 2, 0.5)])
    assert network.ids == [1, "b", (0, 0), 2]
    assert list(network.edge_columns["cost"].cells) == [None, 3, None]
    assert edges(critnode.read(zip("ab", "bc", strict=True))) == pairs("ab bc")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([], "has no nodes"),
        (["ab", "bc"], "item 0: an edge is"),
        ([(1, 2), (2, None)], "item 1"),
        ([(1, [2])], "item 0"),
        ([[0, 1, 1], [1, 0, 0], [1, 0, 0]], "could be a matrix"),
        ([("source", "target"), (1, 2)], "is a header"),
        ({1: [2]}, "a network must be"),
    ],
)
def test_other_lists_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        critnode.read(given)


@pytest.mark.peers
@pytest.mark.parametrize(
    ("name", "maker"), [("polars", "DataFrame"), ("polars", "LazyFrame"), ("pyarrow", "table")]
)
def test_frames_hold_edges_and_nodes(name, maker):
    make = getattr(library(name), maker)
    network = critnode.read(make(COLUMNS), make({"id": list("abc"), "weight": [1, 2, 3]}))
    assert edges(network) == pairs("ab bc")
    assert values(network, "weight") == {"a": 1, "b": 2, "c": 3}


@pytest.mark.peers
def test_parquet_holds_edges_and_nodes(tmp_path):
    arrow, parquet = library("pyarrow"), library("pyarrow.parquet")
    parquet.write_table(arrow.table(COLUMNS), tmp_path / "e")
    parquet.write_table(arrow.table({"id": list("abc"), "weight": [1, 2.5, 3]}), tmp_path / "n")
    network = critnode.read(tmp_path / "e", tmp_path / "n")
    assert edges(network) == pairs("ab bc")
    assert values(network, "weight") == {"a": 1, "b": 2.5, "c": 3}
    zeros = arrow.repeat(0, 3_000_000)
    parquet.write_table(arrow.table({"from": zeros, "to": zeros}), tmp_path / "e")
    with pytest.raises(InputError, match="past the limit"):
        critnode.read(tmp_path / "e")


@pytest.mark.peers
def test_parquet_keeps_an_index_that_only_counts_and_holds_any_table(tmp_path, monkeypatch):
    pandas, _ = library("pandas"), library("pyarrow")
    monkeypatch.chdir(tmp_path)
    pandas.DataFrame({"from": [0, 1], "to": [1, 2]}).to_parquet("edges")
    nodes = pandas.DataFrame({"name": [2, 0, 1], "weight": [5, 6, 7]})
    for name in None, "bus":
        nodes.rename_axis(name).to_parquet("nodes")
        assert values(critnode.read("edges", "nodes"), "weight") == {"0": 5, "1": 6, "2": 7}
    pandas.DataFrame({"id": [1]}).to_parquet("plan")
    assert read_plan("plan", critnode.read("edges")).nodes == ["1"]


def test_parquet_without_its_library_names_the_command(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=r"pip install 'critnode\[parquet\]'"):
        read(b"PAR1\x15\0PAR1")


@pytest.mark.peers
def test_an_igraph_graph_is_known_by_its_names():
    graph = library("igraph").Graph([(0, 1), (1, 2), (1, 2)], vertex_attrs={"cost": [1, 2, 3]})
    assert critnode.read(graph).ids == [0, 1, 2]
    graph.vs["name"] = list("abc")
    network = critnode.read(graph)
    assert (edges(network), network.parallel, len(network.ends)) == (pairs("ab bc"), "keep", 3)
    assert values(network, "cost") == {"a": 1, "b": 2, "c": 3}


@pytest.mark.peers
def test_a_rustworkx_graph_may_have_gaps_in_its_numbers():
    graph = library("rustworkx").PyDiGraph()
    graph.add_nodes_from(list("xabc"))
    graph.add_edges_from([(1, 2, None), (2, 1, 4.0), (2, 3, {"cost": 2})])
    graph.remove_node(0)
    network = critnode.read(graph)
    assert (network.ids, edges(network), network.parallel) == (list("abc"), pairs("ab bc"), "merge")


def test_the_files_that_a_path_stands_for(read):
    read("a b\n")
    assert files_read("net") == files_read("net#sheet") == [Path("net")]
    assert files_read("-") == files_read("lost") == files_read("example:lost") == []
    assert len(files_read("example:river")) == 2
