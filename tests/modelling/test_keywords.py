import inspect

import networkx as nx
import pytest

import critnode

pandas = pytest.importorskip("pandas")


@pytest.mark.parametrize(
    ("name", "arguments"),
    [("solve", [1]), ("sweep", []), ("evaluate", []), ("export", [1, "m.lp"])],
)
@pytest.mark.parametrize("keyword", ["nodes", "columns"])
def test_a_keyword_of_read_points_to_read(name, arguments, keyword):
    edges, nodes = pandas.DataFrame({"source": [1], "target": [2]}), pandas.DataFrame({"id": [1]})
    with pytest.raises(
        critnode.InputError, match=rf"critnode\.read\(network, {keyword}="
    ) as caught:
        getattr(critnode, name)(edges, *arguments, **{keyword: nodes})
    assert isinstance(caught.value, TypeError)


def test_signatures_stay_as_they_are():
    assert "survival" in inspect.signature(critnode.solve).parameters
    with pytest.raises(TypeError, match="survial"):
        critnode.solve(nx.path_graph(2), 1, survial=0.5)
