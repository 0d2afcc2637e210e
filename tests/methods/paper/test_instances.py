import json
from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare

import critnode
from critnode.cli import run
from critnode.methods.paper.instances import FAMILIES


def column(network, name):
    return np.array(network.node_columns[name].cells)


def test_every_labelled_tree_is_equally_likely():
    counts = Counter(critnode.generate(4, seed=seed).ends.tobytes() for seed in range(800))
    assert len(counts) == 4**2
    assert chisquare(list(counts.values())).pvalue > 0.01


def test_families_share_the_tree_and_differ_in_costs():
    unit, type1, type2, type3 = (critnode.generate(1000, name, seed=5) for name in FAMILIES)
    survival = column(unit, "survival")
    assert unit.is_forest and unit.num_components == 1 and unit.pair_costs is None
    assert set(survival) == {percent / 100 for percent in range(101)}
    for network in type1, type2, type3:
        assert (network.ends == unit.ends).all()
        assert (column(network, "survival") == survival).all()
        assert (network.pair_costs == network.pair_costs.T).all()
        assert set(network.pair_costs[np.triu_indices(1000, 1)]) == set(range(1, 11))
    assert set(column(unit, "cost")) == {1}
    assert set(column(type1, "cost")) == set(range(1, 11))
    assert set(column(type2, "cost")) == set(range(1, 101))
    assert column(type3, "cost").tolist() == [1 / p if p else 100 for p in survival]


def test_a_seed_keeps_its_instance_in_every_version():
    network = critnode.generate(4, "type1", seed=7)
    assert network.ends.tolist() == [[0, 1], [0, 3], [2, 3]]
    assert column(network, "survival").tolist() == [0.87, 0.78, 0.0, 0.87]
    assert column(network, "cost").tolist() == [2, 9, 5, 5]
    assert network.pair_costs[0].tolist() == [0, 2, 9, 9]


@pytest.mark.parametrize(("n", "family"), [(2, "type1"), *((15, name) for name in FAMILIES)])
def test_the_printed_command_solves_the_same_instance(n, family, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert run(["generate", str(n), "--family", family, "--seed", "3", "--output", "a/b"]) == 0
    command = capsys.readouterr().out.splitlines()[-1].split()
    assert run([*command[1:], "--json"]) == 0
    expected = critnode.solve(critnode.generate(n, family, seed=3), "10%").objective
    assert json.loads(capsys.readouterr().out)["objective"] == pytest.approx(expected)


def test_other_files_are_replaced_only_on_request(tmp_path):
    def contents():
        return {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    critnode.generate(9, "type1", output=tmp_path)
    before = contents()
    critnode.generate(9, "type1", output=tmp_path)
    with pytest.raises(critnode.InputError, match=r"nodes\.csv exists"):
        critnode.generate(9, output=tmp_path)
    assert contents() == before
    critnode.generate(9, output=tmp_path, overwrite=True)
    assert set(contents()) == {"edges.csv", "nodes.csv"}


@pytest.mark.parametrize(
    ("arguments", "seed", "message"),
    [
        ((0,), 0, "number of nodes"),
        ((2.5,), 0, "number of nodes"),
        ((10**5, "type1"), 0, "from 1 to 2,000"),
        ((5, "type4"), 0, "unknown family"),
        ((5,), -1, "seed"),
    ],
)
def test_bad_arguments(arguments, seed, message):
    with pytest.raises(critnode.InputError, match=message):
        critnode.generate(*arguments, seed=seed)
