"""The bundled networks, and the commands and code that the docs show with them."""

import re
import shlex
from pathlib import Path

import matplotlib
import pytest

import critnode
from critnode import cli

DOCS = Path(__file__).resolve().parents[1] / "docs"


@pytest.mark.parametrize(
    ("name", "size", "unit"),
    [("example:feeder", 33, "kW"), ("example:river", 589, "km"), ("example:barriers", 589, "km")],
)
def test_an_example_is_a_tree_with_a_credit(name, size, unit):
    network = critnode.read(name)
    assert (network.num_nodes, network.num_edges, network.is_forest) == (size, size - 1, True)
    assert network.sources == {"network": name} and "licence" in network.notes[0]
    assert network.weight_unit == unit
    assert bool(network.synthetic) == ("synthetic" in network.notes[0])


def test_the_commands_of_the_readme_run_as_they_stand(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    readme = (DOCS.parent / "README.md").read_text("utf-8")
    lines = re.findall(r"^(?:.*\.venv/bin/)?critnode ([a-z]+ .*--.*)$", readme, re.MULTILINE)
    assert len(lines) == 5
    for line in lines:
        assert cli.run(shlex.split(line)) == 0
    assert "3,564.32 kW" in capsys.readouterr().out


@pytest.mark.parametrize(
    "page", ["examples.md", "repairs.md", "model.md", "reports.md", "reference.md"]
)
def test_the_docs_run_and_print_what_they_show(page, tmp_path, monkeypatch, capsys):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```(\w+)\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)
    assert blocks
    names, printed = {}, []
    for language, block in blocks:
        if language == "python":
            exec(block, names)
            printed = capsys.readouterr().out.splitlines()
        elif language == "sh":
            arguments = shlex.split(block)[1:]
            assert cli.run(arguments) == 0
            printed = capsys.readouterr().out.splitlines()
            written = [word for word in arguments if re.fullmatch(r"\w+\.[a-z]+", word)]
            assert all(Path(name).stat().st_size for name in written)
        else:
            assert set(block.splitlines()) <= set(printed)
