import pytest

from critnode import InputError
from tests.formats.native.samples import SNDLIB, SNDLIB_XML, links, says


@pytest.mark.parametrize("text", [SNDLIB, SNDLIB_XML], ids=["text", "xml"])
def test_links_are_edges_and_demands_are_not(read, text):
    network = read(text)
    assert (links(network), network.link_names) == ("A-B B-C", ["L1", "L2"])
    assert network.coordinates[1].tolist() == [7, 51.5]
    assert says(network, "demands are not read")


def test_a_file_that_is_cut_short_is_refused(read):
    with pytest.raises(InputError, match="ends inside the section 'LINKS'"):
        read(SNDLIB[: SNDLIB.index("  L2")])
