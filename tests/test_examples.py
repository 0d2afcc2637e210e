"""The bundled networks, and the commands and code that the docs show with them."""

import re
import shlex
from pathlib import Path

import matplotlib
import pytest

import critnode
from critnode import cli

DOCS = Path(__file__).resolve().parents[1] / "docs"


@pytest.mark.parametrize(("name", "size"), [("example:feeder", 33), ("example:river", 589)])
def test_an_example_is_a_tree_with_a_credit(name, size):
    network = critnode.read(name)
    assert (network.num_nodes, network.num_edges, network.is_forest) == (size, size - 1, True)
    assert network.sources == {"network": name} and "licence" in network.notes[0]


@pytest.mark.parametrize("page", ["examples.md", "reports.md", "reference.md"])
def test_the_docs_run_and_print_what_they_show(page, tmp_path, monkeypatch, capsys):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```(\w+)\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)
    assert blocks
    names, printed = {}, []
    for language, block in blocks:
        if language == "python":
            exec(block, names)
        elif language == "sh":
            arguments = shlex.split(block)[1:]
            assert cli.run(arguments) == 0
            printed = capsys.readouterr().out.splitlines()
            written = [word for word in arguments if re.fullmatch(r"\w+\.[a-z]+", word)]
            assert all(Path(name).stat().st_size for name in written)
        else:
            assert set(block.splitlines()) <= set(printed)
