from pathlib import Path

import numpy as np
import pytest

import critnode
from critnode import InputError
from tests.formats.native.samples import EPANET, links, marked, says

RULE = "[RULES]\nRULE 1\nIF TANK t LEVEL BELOW 1\n"


def test_a_model_gives_its_links_demands_and_supplies(read):
    network = read(EPANET)
    assert network.link_names == ["p1", "p2", "p4", "u", "v"]
    assert links(network) == "a-b a-r a-t b-c 1 b-t"
    assert (marked(network, "weight"), network.weight_unit) == ({"a": 5, "b": 7}, "L/s")
    assert marked(network, "supply") == {"r": 1, "t": 1}
    assert network.coordinates[:2].tolist() == [[1, 2], [3, 4]]
    assert "p3" in read(EPANET, close_switches=True).link_names
    assert read(EPANET.replace("Units LPS", "")).weight_unit == "gal/min"


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ("[STATUS]\np3 Open\np1 closed\nu 0\nv 0", "p2 p3 p4 v"),
        ("[STATUS]\nv Closed\n[CONTROLS]\nLINK v 0 AT TIME 3", "p1 p2 p4 u v"),
        ("[STATUS]\nu Closed\n[CONTROLS]\nLINK u 0 AT TIME 3", "p1 p2 p4 v"),
        ("[CONTROLS]\nLINK p3 OPEN IF NODE t BELOW 1", "p1 p2 p3 p4 u v"),
        ("[CONTROLS]\nLINK p3 OPEN AT TIME 3 DISABLED\nLINK p1 CLOSED AT TIME 0", "p1 p2 p4 u v"),
        (RULE + "THEN PUMP u SETTING IS 1\nAND PIPE p3 STATUS IS OPEN", "p1 p2 p3 p4 u v"),
        (RULE + "THEN PIPE p3 STATUS IS CLOSED\nELSE PIPE p3 STATUS IS OPEN", "p1 p2 p3 p4 u v"),
        (RULE + "AND PIPE p3 STATUS IS OPEN\nTHEN PUMP u STATUS IS OPEN", "p1 p2 p4 u v"),
        (RULE + "THEN PIPE p3 STATUS IS OPEN\nDISABLED", "p1 p2 p4 u v"),
        ("[PUMPS]\nw r b HEAD 1 SPEED 0\nx r b HEAD 1 SPEED 0 PATTERN day", "p1 p2 p4 u v x"),
        ("[END]\n[STATUS]\np1 Closed", "p1 p2 p4 u v"),
    ],
)
def test_a_closed_link_stays_only_if_something_opens_it(read, more, expected):
    assert " ".join(sorted(read(EPANET + more).link_names)) == expected


def test_categories_of_demand_replace_the_junctions_own(read):
    network = read(EPANET + '[DEMANDS]\na 1 day ;homes\na 2\n"c 1" -4\n[OPTIONS]\nDemand Mult 2')
    assert marked(network, "weight") == {"a": 3, "b": 7}
    assert says(network, "negative base demand counts as 0, at 1 node ('c 1')")
    assert says(network, "multiplier 2 is not applied")


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("[PIPES]\np9 a z 1 1 1", "the node 'z' is not declared"),
        ("[PIPES]\np1 a b 1 1 1", "the link 'p1' is declared twice"),
        ("[PIPES]\np9 a b 1 1 1 0 Shut", "OPEN, CLOSED or CV"),
        ("[STATUS]\np9 Closed", "the link 'p9' is not declared"),
        ("[JUNCTIONS]\nd 1 2,5", "the demand must be a finite number"),
        ("[OPTIONS]\nUnits buckets", "unknown units"),
    ],
)
def test_a_damaged_model_is_refused_at_its_line(read, more, message):
    with pytest.raises(InputError, match=f"line 27: .*{message}"):
        read(EPANET + more)


@pytest.mark.peers
@pytest.mark.parametrize("name", ["Net1", "Net2", "Net3", "ky4"])
def test_wntr_reads_its_own_networks_in_the_same_way(name):
    wntr = pytest.importorskip("wntr", reason="compares with WNTR's reading")
    path = Path(wntr.__file__).parent / "library" / "networks" / f"{name}.inp"
    model = wntr.network.WaterNetworkModel(str(path))
    of_file, of_model = critnode.read(path), critnode.read(model)
    pairs = ("-".join(sorted(pair)) for pair in model.to_graph().edges())
    assert links(of_file) == links(of_model) == " ".join(sorted(pairs))
    assert set(marked(of_file, "supply")) == {*model.tank_name_list, *model.reservoir_name_list}
    demands = {label: node.base_demand for label, node in model.junctions() if node.base_demand > 0}
    in_gallons = {label: demand * 60 / 3.785411784e-3 for label, demand in demands.items()}
    assert marked(of_file, "weight") == pytest.approx(in_gallons)
    assert marked(of_model, "weight") == pytest.approx(in_gallons)
    assert np.array_equal(of_file.coordinates, of_model.coordinates)


@pytest.mark.peers
def test_a_wntr_model_leaves_out_what_no_control_opens():
    wntr = pytest.importorskip("wntr", reason="needs a WNTR model")
    model = wntr.network.WaterNetworkModel("Net3")
    model.get_link("20").initial_status = "Closed"
    names = critnode.read(model).link_names
    assert "20" not in names
    assert {"10", "330"} <= set(names)
