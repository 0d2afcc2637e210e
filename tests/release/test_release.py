"""What release 0.1.0 promised. It wrote the plans, the results and the surface in files/."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import critnode
from critnode import cli
from critnode.batching import running, worker
from tests.release.surface import surface


@pytest.fixture(autouse=True)
def ran(tmp_path, monkeypatch):
    """Work in a copy of files/, and list the tasks that a batch runs."""
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "files", tmp_path / "files"))
    tasks = []

    def run_here(waiting, jobs):
        tasks.extend(waiting := list(waiting))
        return ((task.key, worker.run_task(task)) for task in waiting)

    monkeypatch.setattr(running, "run_locally", run_here)
    return tasks


def leaves(tree, place=()):
    found = set()
    for name, branch in tree.items():
        found |= leaves(branch, (*place, name)) if isinstance(branch, dict) else set()
        found.add((*place, name, *([] if isinstance(branch, dict) else [branch])))
    return found


def test_names_keywords_flags_and_json_keys_remain():
    released, now = json.loads(Path("surface.json").read_text()), surface()
    assert critnode.solve("edges.csv", 1).nodes == ["Zürich"]  # Which is what None means, too.
    released["python"]["solve"]["targets"] = "keyword, None"
    for kind in ("Evaluation", "Solution", "Sweep"):
        for method in released["python"][kind].values():
            if "schematic" in method:
                method["schematic"] = "keyword, None"  # Which picks the legible layout.
    assert not leaves(released) - leaves(now)
    for command, flags in released["flags"].items():
        added = now["flags"][command].items() - flags.items()
        assert "required" not in dict(added).values()


@pytest.mark.parametrize("plan", ["plan.csv", "plan.json"])
def test_its_plans_open_whole(plan, capsys):
    assert cli.run(["evaluate", "edges.csv", "--plan", plan, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["edges"], result["objective"]) == ([["=b", "Zürich"], ["Zürich", "d"]], 3)


def rows_in(name):
    with open(name, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file) if name.endswith(".csv") else map(json.loads, file))


@pytest.mark.parametrize("name", ["results.csv", "results.jsonl"])
def test_its_results_resume_and_take_new_cases(name, ran):
    command = ["batch", "--table", "cases.csv", "--output", name]
    content, before = Path(name).read_bytes(), rows_in(name)
    assert cli.run(command) == cli.run([*command, "--measure", "pairs", "--goal", "attack"]) == 0
    assert not ran and Path(name).read_bytes() == content

    [added] = critnode.batch("edges.csv", name, budget=0, supply=["d"], method="chain")
    assert (added["goal"], added["measure"], added["index"]) == ("attack", "supply", 100)
    *kept, last = rows_in(name)
    assert all(old.items() <= new.items() for old, new in zip(before, kept, strict=True))
    assert last["measure"] == "supply"
    assert cli.run(command) == 0 and len(ran) == 1


def test_its_rows_come_back_to_python_as_they_were(ran):
    rows = critnode.batch("edges.csv", "results.csv", nodes="{dir}/nodes.csv", budget=[1, 2])
    assert [(row["nodes"], row["goal"]) for row in rows] == [
        (["d"], "attack"),
        (["=b", "d"], "attack"),
    ]
    case = {"name": "-5", "network": "edges.csv", "targets": "edges", "method": "chain"}
    [row] = critnode.batch([case], "results.csv", budget="20%", survival=0.5)
    assert (row["name"], row["objective"], ran) == ("-5", 11, [])
