import pytest

import critnode
from critnode import InputError
from critnode.formats import files_read
from tests.formats.native.samples import PYPSA, links, marked, says
from tests.formats.support import workbook


@pytest.fixture
def folder(tmp_path):
    for key, text in (PYPSA | {"buses-v_ang": ",a\n0,1\n"}).items():
        (tmp_path / f"{key}.csv").write_text(text)
    return tmp_path


def test_a_folder_gives_its_active_branches_mean_loads_and_slack(folder):
    network = critnode.read(folder)
    assert links(network) == "a-b a-b b-c b-d"
    assert network.link_names == ["line 1", "chp", "chp bus2", "link 1"]
    assert (marked(network, "weight"), marked(network, "supply")) == ({"b": 5, "c": 20}, {"a": 1})
    assert says(network, "weight is mean load in MW")
    assert (network.crs, network.parallel) == ("EPSG:4326", "keep")
    assert "a-c" in links(critnode.read(folder, close_switches=True))
    assert {path.stem for path in files_read(folder)} == set(PYPSA)


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("lines", "name,bus0,bus1\n1,a,q\n", "lines.csv, row 2: the bus 'q' is not declared"),
        ("lines", "name,bus0,bus1,active\n1,a,b,maybe\n", "active must be true or false"),
        ("loads", "name,bus,p_set\nx,a,NA\n", "row 2: .* must be a finite number"),
    ],
)
def test_a_damaged_table_is_refused_at_its_row(folder, key, text, message):
    (folder / f"{key}.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        critnode.read(folder)


def test_tables_that_were_edited_by_hand_mean_the_same(folder):
    (folder / "loads.csv").write_text("Active;P Set;Bus;Name\n;5,5;b;x\nFALSE;9;d;z\n")
    assert marked(critnode.read(folder), "weight") == {"b": 5.5}


def test_a_workbook_is_read_as_its_folder_is(folder, read):
    sheets = {key: [line.split(",") for line in text.splitlines()] for key, text in PYPSA.items()}
    sheets["loads-p_set"] = [[None, "y"], [0, 10.0], [1, 30.0]]
    sheets["lines"][2][-1] = False
    book = read(workbook(network=[["name", "srid"], ["n", 3035]], snapshots=[["now"]], **sheets))
    assert (links(book), book.crs) == (links(critnode.read(folder)), "EPSG:3035")
    assert (marked(book, "weight"), marked(book, "supply")) == ({"b": 5, "c": 20}, {"a": 1})


@pytest.mark.parametrize(("count", "num_links"), [("3.0", 3), ("1.5", 1), ("0", 1)])
def test_only_whole_circuits_are_links_of_their_own(folder, count, num_links):
    (folder / "lines.csv").write_text(f"name,bus0,bus1,num_parallel\nl,a,d,{count}\n")
    network = critnode.read(folder)
    assert (links(network).count("a-d"), says(network, "'num_parallel'")) == (num_links, True)


def test_another_folder_is_refused(folder):
    (folder / "buses.csv").unlink()
    with pytest.raises(InputError, match=r"is a folder, but without the buses\.csv"):
        critnode.read(folder)
