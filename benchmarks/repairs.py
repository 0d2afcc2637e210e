"""The best repairs in forests: repairs.py [SECTION ...], by default all sections.

closed, open   The reference cases; they need the reference data.
milp           Supply on one river, beside the probability-chain MILP on HiGHS.
rivers         100,000 barriers in many rivers.
species        Several species, beside the same MILP.

The last three make their own rivers, with synthetic habitats, passabilities and costs.
"""

import csv
import sys
import time
from collections.abc import Callable, Iterator
from functools import cache

import highspy
import numpy as np
from common import SHARED, in_fresh_process, load_case, machine, peak_gigabytes, print_table
from scipy import sparse

import critnode
from critnode.modelling.model import Model
from critnode.modelling.problem import Problem, Species
from critnode.modelling.settings import Settings
from critnode.solving import solve_model

MILP_SECONDS = 20
PASSABILITIES = (0, 0, 0.2, 0.5, 0.8)
Rows = Iterator[list[object]]


def rivers(sizes: list[int], cost: str, share: float, measure: str = "supply", seed: int = 0):
    """Rivers with these numbers of barriers. Node v lies above barrier v - 1; node 0 is the sea."""
    rng, count = np.random.default_rng(seed), sum(sizes)
    below = np.zeros(count, np.int64)
    for mouth, size in zip(np.cumsum([1, *sizes[:-1]]).tolist(), sizes, strict=True):
        # Shreve's model: every network of forks is equally likely. It is read off a random walk.
        forks = rng.permutation(np.arange(size | 1) < size // 2)
        forks = np.roll(forks, -int(np.cumsum(2 * forks - 1).argmin()) - 1)
        waiting = [0]
        for node, is_fork in enumerate(forks[:size].tolist(), mouth):
            below[node - 1] = waiting.pop()
            waiting += [node, node] * is_fork
    nodes, edges = np.ones(count + 1), np.ones(count)
    presence = rng.choice(PASSABILITIES, count)
    if measure == "pairs":  # The sea joins nothing.
        edges = (below > 0) * 1.0
    money = np.rint(10_000 * np.exp(4 * rng.random(count))) if cost == "money" else np.ones(count)
    return Problem(
        ends=np.column_stack([below, np.arange(1, count + 1)]),
        weight=np.append(0, rng.exponential(5, count)),
        pair_costs=None,
        presence=np.append(nodes, presence * edges),
        survival=np.append(nodes, edges),
        cost=np.append(nodes, money),
        is_target=np.append(0 * nodes, edges) == 1,
        budget=float(share * money @ edges),
        is_supply=np.arange(count + 1) == 0 if measure == "supply" else None,
        improved=np.append(nodes, edges),
    )


def with_species(problem: Problem, count: int) -> Problem:
    """Each lives in 70% of the reaches, and passes a third of the barriers in its own way."""
    rng, n = np.random.default_rng(count), problem.num_nodes
    species = []
    for _ in range(count):
        weight = problem.weight * rng.uniform(0.5, 1.5, n) * (rng.random(n) < 0.7)
        differs = problem.is_target & (rng.random(len(problem.cost)) < 1 / 3)
        presence = np.where(differs, rng.choice(PASSABILITIES, len(differs)), problem.presence)
        species.append(Species(weight * rng.integers(1, 4), presence, problem.chosen))
    return problem.with_species(species)


def solved(problem: Problem, **settings: float) -> critnode.Solution:
    network = critnode.Network(list(range(problem.num_nodes)), problem.ends)
    return solve_model(Model(network, problem, "edges", {}, ()), Settings(**settings))


def chain_milp(problem: Problem) -> tuple[float, float, float]:
    """Seconds, value and gap of the model of O'Hanley and others, for a problem from `rivers`.

    For each barrier, x chooses it, z is the chance of passing it and all below it, and y is what
    the repair adds to z: z = p z' + y, y <= (q - p) z' and y <= (q - p) x, with z' from below.
    """
    n, count, layers = problem.num_nodes, problem.num_edges, problem.layers
    below, one = problem.ends[:, 0] - 1, sparse.identity(count)
    inland = np.flatnonzero(below >= 0)
    lower = sparse.coo_array((np.ones(len(inland)), (inland, below[inland])), (count, count))
    blocks = [
        [sparse.coo_array(problem.cost[None, n:] / problem.budget), *[None] * 2 * len(layers)]
    ]
    low, high, gains = [[-np.inf]], [[1.0]], [np.zeros(count)]
    for at, layer in enumerate(layers):
        now, rise = layer.presence[n:], (layer.chosen - layer.presence)[n:]
        for x, z, y in (
            (None, one - sparse.diags(now) @ lower, -one),
            (None, -sparse.diags(rise) @ lower, one),
            (-sparse.diags(rise), None, one),
        ):
            blocks.append([x, *[None] * 2 * at, z, y, *[None] * 2 * (len(layers) - at - 1)])
        low += [now * (below < 0), np.full(2 * count, -np.inf)]
        high += [now * (below < 0), rise * (below < 0), np.zeros(count)]
        gains += [layer.weight[1:], np.zeros(count)]
    matrix, gain = sparse.bmat(blocks, format="csr"), np.concatenate(gains)
    highs = highspy.Highs()
    options = {"output_flag": False, "mip_rel_gap": 1e-6, "time_limit": float(MILP_SECONDS)}
    for option in options.items():
        highs.setOptionValue(*option)
    highs.addVars(len(gain), np.zeros(len(gain)), np.ones(len(gain)))
    highs.changeColsCost(len(gain), np.arange(len(gain)), -gain)
    highs.changeColsIntegrality(count, np.arange(count), np.ones(count, np.uint8))
    limits = np.concatenate(low), np.concatenate(high)
    highs.addRows(matrix.shape[0], *limits, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    started = time.perf_counter()
    highs.run()
    info = highs.getInfo()
    return time.perf_counter() - started, -info.objective_function_value, info.mip_gap


def beside_milp(title: str, problem: Problem) -> list[object]:
    solution, (seconds, value, gap) = solved(problem), chain_milp(problem)
    assert value <= solution.bound * (1 + 1e-5), "the MILP's plan passes the bound"
    is_proven = gap <= 1e-6
    return [
        title,
        f"{solution.seconds:.3f} s, gap {solution.gap:.0e}",
        f"{seconds:.1f} s, gap {gap:.0e}",
        f"{value / solution.objective:.6f}",
        f"{'' if is_proven else 'over '}{seconds / solution.seconds:.0f}",
    ]


def milp() -> None:
    rows = (
        beside_milp(f"{size:,}, {cost}, {share:.0%}", rivers([size], cost, share))
        for size in (1000, 5000)
        for cost in ("unit", "money")
        for share in (0.02, 0.1)
    )
    print_table(["Barriers, costs, budget", "critnode", "HiGHS", "Its value", "Times faster"], rows)


def species() -> None:
    rows = (
        beside_milp(
            f"{count}, {number} x {size:,}",
            with_species(rivers([size] * number, "money", 0.1), count),
        )
        for count in (2, 5)
        for number, size in ((100, 15), (10, 150), (1, 1000))
    )
    print_table(["Species, rivers", "critnode", "HiGHS", "Its value", "Times faster"], rows)


def many_rivers(number: int, cost: str, measure: str) -> list[object]:
    warm_up()
    problem = rivers([100_000 // number] * number, cost, 0.1, measure)
    solution = solved(problem, gap=1e-4, time_limit=10)
    figures = f"{solution.seconds:.2f} s", f"{solution.gap:.0e}", f"{peak_gigabytes():.2f} GB"
    return [f"{number:,}", cost, measure, *figures]


def large() -> None:
    rows = (
        in_fresh_process(many_rivers, number, cost, measure)
        for measure in ("supply", "pairs")
        for number in (5000, 500, 20)
        for cost in ("unit", "money")
    )
    print_table(
        ["Rivers", "Costs", "Measure", "Time to 0.01%, or 10 s", "Gap", "Peak memory"], rows
    )


def reference(is_closed: bool) -> Iterator[tuple[dict[str, str], critnode.Solution]]:
    if not SHARED.is_dir():
        print("skipped: the reference data is absent")
        return
    load = cache(load_case)
    with open(SHARED / "cases" / "repair_optima.csv") as file:
        for row in csv.DictReader(file):
            best, bound = float(row["best"]), float(row["bound"])
            if is_closed == (bound <= best * (1 + 2e-6)):
                solution = critnode.solve(
                    load(row["case"]), row["budget"], goal="improve", measure=row["measure"]
                )
                assert solution.bound >= best * (1 - 1e-9), row
                assert solution.objective <= bound * (1 + 1e-9), row
                yield row, solution


def closed() -> None:
    if solutions := [solution for _, solution in reference(is_closed=True)]:
        proven = sum(solution.status == "optimal" for solution in solutions)
        seconds = [solution.seconds for solution in solutions]
        row = [f"{proven} of {len(solutions)}", f"{sum(seconds):.2f} s", f"{max(seconds):.2f} s"]
        print_table(["Proven and matched", "In all", "Slowest"], [row])


def open_() -> None:
    rows = (
        [
            f"`{row['case']}`, {row['measure']}, {row['budget']}",
            f"{solution.objective:.10g}",
            f"{solution.objective / float(row['best']):.6f}",
            f"{solution.gap:.0e}",
            f"{solution.seconds:.2f} s",
        ]
        for row, solution in reference(is_closed=False)
    )
    print_table(["Case", "Value", "Over the listed plan", "Gap", "Time"], rows)


def warm_up() -> None:
    for measure in ("supply", "pairs"):
        solved(rivers([300], "money", 0.1, measure))
        solved(rivers([300], "unit", 0.1, measure), gap=0)


SECTIONS: dict[str, Callable[[], None]] = {
    "closed": closed,
    "open": open_,
    "milp": milp,
    "rivers": large,
    "species": species,
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(SECTIONS):
        sys.exit(__doc__)
    print(machine())
    warm_up()
    for name in sys.argv[1:] or SECTIONS:
        print()
        SECTIONS[name]()
