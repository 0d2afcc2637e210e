from pathlib import Path

import networkx as nx
import pytest

import critnode
from critnode import cli


def test_notes_show_in_print_and_notebooks_and_once_in_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("edges.csv").write_text("source,target\na,b\n")
    Path("nodes.csv").write_text("id,survial<b>\na,0.5\nb,0.5\n")
    network = critnode.read("edges.csv", "nodes.csv")
    for result in critnode.solve(network, 1), critnode.sweep(network), critnode.evaluate(network):
        assert "survial<b>" in str(result) and "survial&lt;b&gt;" in result._repr_html_()
    for command in "solve --budget 1", "sweep":
        assert cli.run([*command.split(), "edges.csv", "--nodes", "nodes.csv"]) == 0
        out, err = capsys.readouterr()
        assert (out.count("survial"), err.count("survial")) == (0, 1)


def test_python_hears_of_keywords_and_the_command_of_flags(capsys):
    assert "--" not in str(critnode.evaluate(nx.path_graph(30), range(25)))
    with pytest.raises(critnode.InputError, match=r"^time_limit must be"):
        critnode.solve(nx.path_graph(2), 1, time_limit=-1)
    assert cli.run("solve example:feeder --budget 1 --time-limit -1".split()) == 2
    assert "--time-limit must be" in capsys.readouterr().err
