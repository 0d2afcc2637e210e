"""The traps of each format, the limits, and the reference files."""

import csv
import gzip
import json
import re

import pytest

import critnode
from critnode import InputError
from critnode.core import limits
from tests.formats.support import edges, pairs, values, workbook

GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{}<graph>{}</graph></graphml>'
AB = '<node id="a"/><node id="b"><data key="c">2</data></node><edge source="a" target="b"/>'


def test_a_graphml_default_applies_to_nodes_without_a_value(read):
    key = '<key id="c" for="node" attr.name="cost"><default>5</default></key>'
    assert values(read(GRAPHML.format(key, AB)), "cost") == {"a": 5, "b": 2}


def test_gexf_keeps_defaults_names_and_coordinates(read):
    network = read(
        '<gexf xmlns:v="v"><graph><attributes class="node"><attribute id="0" title="cost">'
        '<default>5</default></attribute></attributes><nodes><node id="a" label="Alpha">'
        '<v:position x="1" y="2"/></node><node id="b"><v:position x="3" y="4"/><attvalues>'
        '<attvalue for="0" value="2"/></attvalues></node></nodes></graph></gexf>'
    )
    assert values(network, "cost") == {"a": 5, "b": 2} and network.names == ["Alpha", None]
    assert network.coordinates.tolist() == [[1, 2], [3, 4]] and network.find("Alpha") == 0


def test_gml_exponents_and_repeats(read):
    network = read(
        'graph [ node [ id 1 label "Köln" survival 1e-3 ] node [ id 2 label "K&#246;ln" ]'
        " edge [ source 1 target 2 ] edge [ source 2 target 1 ] ]"
    )
    assert values(network, "survival") == {"1": 0.001, "2": 0}
    assert network.names == ["Köln", "Köln"] and network.num_edges == 1


@pytest.mark.parametrize(
    "text",
    [
        "*Vertices 4\n*Edges\n1 2\n1 3\n",
        "*Vertices 4\n*Edgeslist\n1 2 3\n",
        '*vertices 4\n1 "x"\n2 "x\n*arcs\n*edges :1 "Line"\n1 2 3\n7: 3 1\n',
        "*Vertices 4\n*Matrix\n0 1 1 0\n1 0 0 0\n1 0 0 0\n0 0 0 0\n",
        "p edge 4 4\ne 1 2\ne 2 1\ne 1 3\ne 3 1\n",
        "4\n1: 2 3\n2: 1\n3: 1\n4:\n",
        "%%MatrixMarket matrix coordinate real general\n4 4 3\n1 2 1\n3 1 .5\n3 4 0\n",
        "%%MatrixMarket matrix coordinate real general\n4 4 2\n1 2 +1.0e+00\n3 1 1D-1\n",
        "%%MatrixMarket matrix coordinate integer general\n4 4 2\n1 2 1e2\n3 1 2.0\n",
        "p edge 4 2\nd 2 L2\nv 0 0\nv 1 1\nv 2 2\nv 3 3\nx SEED 5\ne 1 2\ne 1 3\n",
        "4\n1:2 3\n2:1\n3:1\n4:\n",
        "*Network n\n*Vertices 4 1\n*Matrix\n1 1 0\n*Partition p\n*Vertices 4\n1\n2\n2\n2\n",
    ],
)
def test_numbered_nodes(read, text):
    network = read(text)
    assert edges(network) == pairs("12 13") and network.num_nodes == 4 and len(network.ends) == 2


@pytest.mark.parametrize("key", ["links", "edges"])
@pytest.mark.parametrize("name", ["id", "name"])
@pytest.mark.parametrize("ends", ["cb", (0, 1)])
def test_json_links_by_id_or_by_position(read, key, name, ends):
    links = [dict(zip(("source", "target"), ends, strict=True))]
    network = read(json.dumps({"nodes": [{name: label} for label in "cba"], key: links}))
    assert edges(network) == pairs("bc") and network.num_nodes == 3


@pytest.mark.parametrize(
    "notes",
    ["&cost=2, survival=0.5", '&r={1,2},cost = "2" survival=0.5', "&&NHX:cost=2:survival=.5"],
)
def test_newick_annotations(read, notes):
    network = read(f"(A[{notes}]:1,B:1);")
    assert (values(network, "cost")["A"], values(network, "survival")["A"]) == (2, 0.5)


@pytest.mark.parametrize("text", ["{0} {1}\n{1} {2}\n{2}\n", "{0}: {1}\n{1}: {0} {2}\n{2}:\n"])
@pytest.mark.parametrize("ids", [["s:1", "t:1", "u:2"], ["(0, 0)", "(0, 1)", "(1, 1)"]])
def test_ids_in_an_adjacency_list_may_hold_colons_and_commas(read, text, ids):
    network = read(text.format(*ids), name="net.adjlist")
    assert network.ids == ids and network.num_edges == 2


def test_a_deep_newick_tree_loads(read):
    depth = 50_000
    network = read("(" * depth + "a" + ",)99:1.5" * depth + ";")
    assert network.num_nodes == 2 * depth + 1 and network.is_forest and "a" in network.ids


def test_content_wins_over_the_ending(read):
    assert read(GRAPHML.format("", AB), name="net.csv").form == "GraphML"
    assert edges(read("source,target\na,b\n", name="net.json")) == pairs("ab")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("*Vertices 2000000000\n", "line 1: 2,000,000,000 nodes is past the limit"),
        ("p edge 2000000000 1\ne 1 2\n", "past the limit"),
        ("2000000000\n0: 1\n", "past the limit"),
        ("%%MatrixMarket matrix coordinate pattern general\n2000000000 2000000000 1\n", "limit"),
        ("%%MatrixMarket matrix array real general\n90000 90000\n1\n", "more than the file has"),
        ('<!DOCTYPE g [<!ENTITY a "aa">]>' + GRAPHML.format("", AB), "entity declarations"),
        (GRAPHML.format("", "<a>" * 200 + "</a>" * 200), "nesting"),
        ("graph [ " + "a [ " * 200, "nesting"),
        ('{"nodes": ' + "[" * 200_000, "nested too deeply"),
        (GRAPHML.format("", AB)[:-12], "not well-formed XML.*line 1"),
        (GRAPHML.format("", AB + '<edge source="a" target="z"/>'), "edge 2.*'z' is not declared"),
        (GRAPHML.format("", AB + '<node id="b"/>'), "'b' is declared twice"),
        ("graph [ node [ id 1 ]", "ends too early"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3: '3' is not a vertex"),
        ("p edge 3 3\ne 1 2\n", "declares 3 edges, but has 1"),
        ("%%MatrixMarket matrix coordinate integer general\n2 2 1\n1 2 0.5\n", "not an integer"),
        ('{"nodes": [{"id": 1}, {"id": "1"}], "links": []}', 'the ids 1 and "1"'),
        ("*Vertices 2\n*Matrix\n0 1\n*Partition p\n", "ends too early"),
        ("((a,b),c", "ends too early"),
        (gzip.compress(b"a b\n" * 99)[:-9], "damaged"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else None,
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_bombs_are_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "FREE_BYTES", 100_000)
    with pytest.raises(InputError, match=r"decompressed.*limit"):
        read(gzip.compress(b"a b\n" * 2_000_000))
    monkeypatch.setattr(limits, "MAX_CELLS", 1000)
    with pytest.raises(InputError, match="cells is past the limit"):
        read(workbook(S=[["from", "to"], *[[]] * 50, [None] * 50 + [1]]))


def test_pair_costs_for_too_many_nodes_are_refused_unread(read):
    with pytest.raises(InputError, match="20,000 nodes in the network is past the limit"):
        read("*Vertices 20000\n", pairs=b"\0")


def test_the_reference_formats(shared):
    folder = shared / "data" / "formats"
    with open(folder / "expected.csv") as file:
        for row in csv.DictReader(file):
            nodes = folder / "quaker-nodes.csv" if "quaker" in row["file"] else None
            network = critnode.read(folder / row["file"], nodes)
            assert (network.num_nodes, network.num_edges) == (int(row["nodes"]), int(row["edges"]))


def test_the_reference_graphs_and_trees(shared):
    data, checked = shared / "data", 0
    rows = re.findall(
        r"^\| (\S+) \|[^|]+\| (\d+) \| (\d+) \| (\w+)", (data / "SOURCES.md").read_text(), re.M
    )
    for name, num_nodes, num_edges, shape in rows:
        if (data / "graphs" / name).exists():
            network = critnode.read(data / "graphs" / name)
            assert network.num_edges == int(num_edges)
        elif (stem := data / "trees" / name).with_suffix(".edges.csv").exists():
            network = critnode.read(f"{stem}.edges.csv", f"{stem}.nodes.csv")
            assert len(network.ends) == int(num_edges)
        else:
            continue
        assert (network.num_nodes, network.is_forest) == (int(num_nodes), shape != "cyclic")
        checked += 1
    assert checked == 26
