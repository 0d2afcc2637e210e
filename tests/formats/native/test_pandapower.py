import json
from pathlib import Path

import pytest

import critnode
from critnode import InputError
from tests.formats.native.samples import PANDAPOWER, links, marked, pandapower_json, says
from tests.formats.support import values, workbook


def _workbook():
    return workbook(
        **{
            key: [["", *header], *([at, *row] for at, row in enumerate(rows))]
            for key, (header, *rows) in PANDAPOWER.items()
        }
    )


def _nested_as_text():
    document = json.loads(pandapower_json())
    return json.dumps(document | {"_object": json.dumps(document["_object"])})


def _with_the_buses_last():
    tables = json.loads(pandapower_json())["_object"]
    return json.dumps({"_object": {"name": "x" * 100_000} | tables, "_class": "pandapowerNet"})


def _version_1():
    tables = {
        key: {name: dict(enumerate(cells)) for name, *cells in zip(*rows, strict=True)}
        for key, rows in PANDAPOWER.items()
    }
    tables["load"]["p_kw"] = {at: 1000 * p for at, p in tables["load"].pop("p_mw").items()}
    return json.dumps(tables)


@pytest.mark.parametrize(
    "write", [pandapower_json, _workbook, _nested_as_text, _with_the_buses_last, _version_1]
)
def test_every_layout_respects_switches_and_what_is_out_of_service(read, write):
    network = read(write())
    assert (network.ids, links(network)) == (list("01234"), "0-1 1-3 2-3")
    assert network.link_names == ["line 0", "trafo3w 0 hv-mv", "switch 2"]
    assert (marked(network, "weight"), network.weight_unit) == ({"2": 500}, "kW")
    assert marked(network, "supply") == {"0": 1, "4": 1}
    assert network.find("B3") == 3
    assert says(network, "out of service: 1 bus ('5'), with 1 link")
    assert links(read(write(), close_switches=True)) == "0-1 0-2 0-4 1-2 1-3 1-4 2-3 3-4"


def test_parallel_circuits_are_links_of_their_own_with_one_length(read):
    lines = [["from_bus", "to_bus", "length_km", "parallel"], [0, 1, 4, 2], [1, 2, 2, 1]]
    buses = PANDAPOWER["bus"][:4]
    network = read(pandapower_json({"bus": buses, "line": lines}))
    assert (links(network), network.num_edges) == ("0-1 0-1 1-2", 2)
    assert values(network, "weight", weight="length") == {"0": 2, "1": 3, "2": 1}
    assert network.edge_columns["length"].unit == "km"
    lost = critnode.solve(network, 1, targets="edges", supply=["0"])
    assert (list(lost.edges), lost.objective) == ([("1", "2")], 2)


def test_objects_that_the_file_names_are_never_built(read):
    document = json.loads(pandapower_json())
    trap = {"_module": "os", "_class": "mkdir", "_object": "made"}
    document["_object"] |= {"controller": trap}
    assert read(json.dumps(document)).num_nodes == 5
    document["_object"] |= {"line": trap}
    with pytest.raises(InputError, match="line is not valid JSON"):
        read(json.dumps(document))
    assert not Path("made").exists()


def test_a_table_of_nodes_can_replace_the_loads_and_so_their_unit(read):
    assert read(pandapower_json(), "id,cost\n0,3\n").weight_unit == "kW"
    network = read(pandapower_json(), "id,weight\n0,3\n")
    assert (network.weight_unit, "kW" in network.form) == ("", False)
    assert read(pandapower_json(), "id,weight (MW)\n0,3\n").weight_unit == "MW"


def test_elements_that_are_not_read_get_a_note(read):
    motors = {"motor": [["bus", "in_service"], [1, True]]}
    assert says(read(pandapower_json(PANDAPOWER | motors)), "motor are not counted as load")


@pytest.mark.peers
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["example_multivoltage", "mv_oberrhein", "case33bw", "case300"])
def test_pandapower_reads_its_own_networks_in_the_same_way(name, tmp_path):
    pandapower = pytest.importorskip("pandapower", reason="compares with pandapower's reading")
    from pandapower import networks, topology

    if name == "mv_oberrhein":  # Its function would run a power flow.
        net = pandapower.from_json(str(Path(networks.__file__).with_name(f"{name}.json")))
    else:
        net = getattr(networks, name)()
    net.bus.loc[net.bus.index[7], "in_service"] = False
    pandapower.to_json(net, str(tmp_path / "net.json"))
    graph = topology.create_nxgraph(net)
    # Its graph has one edge for all the circuits of a row.
    circuits = [
        (u, v)
        for u, v, (kind, at) in graph.edges(keys=True)
        for _ in range(net[kind].parallel[at] if "parallel" in net[kind] else 1)
    ]
    pairs = sorted("-".join(sorted(map(str, pair))) for pair in circuits)
    loads = net.load[net.load.in_service & net.load.bus.isin(list(graph))]
    for network in critnode.read(net), critnode.read(tmp_path / "net.json"):
        assert set(map(int, network.ids)) == set(graph)
        assert links(network) == " ".join(pairs)
        total = sum(marked(network, "weight").values())
        assert total == pytest.approx(1000 * (loads.p_mw * loads.scaling).sum())
        assert set(map(int, marked(network, "supply"))) == set(net.ext_grid.bus)
