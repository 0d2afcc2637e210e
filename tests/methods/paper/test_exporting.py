import highspy
import networkx as nx
import pytest

import critnode
from critnode.cli import run


def solved_by_highs(path):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0)
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    values = dict(zip(solver.getLp().col_names_, solver.getSolution().col_value, strict=True))
    return solver.getInfo().objective_function_value, values


@pytest.mark.parametrize("ending", [".lp", ".MPS"])
@pytest.mark.parametrize(
    ("method", "n", "options"),
    [
        ("chain", 14, {}),
        ("chain", 8, {"targets": "both", "survival": 0.3, "cost": 1, "presence": 0.9}),
        ("chain", 8, {"protect": list("01234")}),  # Some pairs are a constant.
        ("equal", 10, {"survival": 0.4}),
        ("scenario", 5, {}),
    ],
)
def test_an_exported_model_has_the_same_optimum(method, n, options, ending, tmp_path):
    network, path = critnode.generate(n, "type3", seed=2), tmp_path / f"model{ending}"
    targets = critnode.export(network, "30%", path, method=method, **options)
    optimum, values = solved_by_highs(path)
    solution = critnode.solve(network, "30%", **options)
    assert optimum == pytest.approx(solution.objective, rel=1e-6)
    assert optimum < solution.baseline

    chosen = [label for name, label in targets.items() if values[name] > 0.5]
    nodes = [label for label in chosen if isinstance(label, str)]
    edges = [label for label in chosen if isinstance(label, tuple)]
    known = {name: options[name] for name in ("survival", "cost", "presence") if name in options}
    assert critnode.evaluate(network, nodes, edges, **known).objective == pytest.approx(optimum)


@pytest.mark.parametrize("ending", [".lp", ".mps"])
def test_ids_cannot_break_out_of_their_comments(ending, tmp_path):
    path = tmp_path / f"model{ending}"
    critnode.export(nx.path_graph(["a\nend", "Zürich", "x" * 999]), 1, path, survival=0.5)
    assert solved_by_highs(path)[0] == pytest.approx(1.5)
    assert 'v0 attacks "a\\nend"' in path.read_text()


@pytest.mark.parametrize(
    ("name", "method", "message"),
    [("m.txt", "chain", "end in .lp or .mps"), ("m.lp", "benders", "not 'benders'")],
)
def test_a_refusal_leaves_no_file(name, method, message, tmp_path):
    with pytest.raises(critnode.InputError, match=message):
        critnode.export(nx.path_graph(3), 1, tmp_path / name, method=method)
    assert not list(tmp_path.iterdir())


def test_the_command_warns_of_minute_weights(tmp_path, capsys):
    edges, path = tmp_path / "edges.csv", tmp_path / "model.lp"
    edges.write_text("source,target\na,b\nb,c\nc,d\n")
    command = ["export", str(edges), "--budget", "1", "--survival", "0.5", "--output", str(path)]
    assert run(command) == 0
    assert solved_by_highs(path)[0] == pytest.approx(3.5)
    assert "rescale" not in capsys.readouterr().err
    assert run([*command, "--weight", "1e-6"]) == 0
    assert "rescale" in capsys.readouterr().err
