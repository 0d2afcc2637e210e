import pytest
from hypothesis import given, settings

from tests.cases import seeds, solve_problem
from tests.methods.repair.support import optimum, repair_problem, with_few_targets

kinds = pytest.mark.parametrize("kind", ["pairs", "supply", "species"])


@kinds
@settings(max_examples=100)
@given(seeds)
def test_agrees_with_brute_force(kind, seed):
    problem = with_few_targets(repair_problem(seed, kind, force=seed % 3 == 0))
    solution, best = solve_problem(problem, gap=0), optimum(problem)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(best, rel=1e-11, abs=0)
