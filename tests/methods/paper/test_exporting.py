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
        ("chain", 12, {"force": ["1"], "cost": 1}),
        ("equal", 12, {"force": ["1"], "cost": 1, "survival": 0.4, "supply": ["0"]}),
        ("scenario", 6, {"cost": 1, "supply": ["0", "1"]}),
    ],
)
def test_an_exported_model_has_the_same_optimum(method, n, options, ending, tmp_path):
    family = "unit" if "supply" in options else "type3"
    network, path = critnode.generate(n, family, seed=2), tmp_path / f"model{ending}"
    targets = critnode.export(network, "30%", path, method=method, **options)
    optimum, values = solved_by_highs(path)
    solution = critnode.solve(
        network, "30%", method=method if "supply" in options else "tree", **options
    )
    assert optimum == pytest.approx(solution.objective, rel=1e-6)
    assert optimum < solution.baseline

    chosen = [label for name, label in targets.items() if values[name] > 0.5]
    nodes = [label for label in chosen if isinstance(label, str)]
    edges = [label for label in chosen if isinstance(label, tuple)]
    known = {name: options[name] for name in options.keys() - {"targets", "protect"}}
    assert critnode.evaluate(network, nodes, edges, **known).objective == pytest.approx(optimum)


def test_an_lp_file_has_no_bare_constant_for_gurobi_to_misread(tmp_path):
    path = tmp_path / "model.lp"
    critnode.export(nx.path_graph(4), 1, path, survival=0.5, protect=[0, 1])
    terms = path.read_text().partition("obj:")[2].partition("\nst")[0].split()
    assert [term[0].isalpha() for term in terms] == [False, True] * (len(terms) // 2)
    assert solved_by_highs(path)[0] == pytest.approx(3.5)


def test_improving_is_refused(tmp_path):
    with pytest.raises(critnode.InputError, match=r"attacks only.*method tree"):
        critnode.export(nx.path_graph(3), 1, tmp_path / "m.lp", goal="improve")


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
