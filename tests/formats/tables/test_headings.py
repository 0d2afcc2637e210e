"""Rows and ids that belong to a table's heading, or only look as if they did."""

import pytest

from tests.formats.native.samples import links, says


@pytest.mark.parametrize(
    "text",
    [
        "source,target\n------,------\n1,2\n2,3\n",
        "source target\n====== ======\n1 2\n2 3\n",
        "| source | target |\n|:---|---:|\n| 1 | 2 |\n| 2 | 3 |\n",
        " source | target \n--------+--------\n 1 | 2\n 2 | 3\n(2 rows)\n",
        "id,parent\n--,------\n1,\n2,1\n3,2\n",
        "source,target\n1,2\nSource,Target\n2,3\n",
    ],
)
def test_a_rule_or_a_repeated_header_is_no_edge(read, text):
    network = read(text)
    assert (network.ids, links(network)) == (["1", "2", "3"], "1-2 2-3")


def test_ids_that_are_spelt_like_a_header_keep_their_edge(read):
    assert links(read("bus1,bus2\nbus1,bus2\nbus2,bus3\n")) == "bus1-bus2 bus2-bus3"
    assert links(read("bus1 bus2 0.5\nbus2 bus3 1\n")) == "bus1-bus2 bus2-bus3"
    assert links(read("u,v\nA,B\nU,V\n")) == "A-B U-V"
    assert says(read("bus1 bus2\nbus2 bus3\n"), "its names are also ids")


@pytest.mark.parametrize("row", ["Von,Nach", "3,outlet", "1,4;5", "END,END"])
def test_a_word_among_numbers_gets_a_note(read, row):
    assert says(read(f"from,to\n{row}\n1,2\n2,3\n"), "is no number, unlike the other ids")


def test_a_word_that_a_table_of_nodes_lists_gets_none(read):
    assert not read("from,to\nplant,1\n1,2\n2,3\n", "id\nplant\n1\n2\n3\n").notes
