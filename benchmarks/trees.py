"""The node-weight engine against its targets: real trees, published optima, and every shape."""

import itertools
import sys
from collections.abc import Iterator

from common import (
    SHARED,
    case_maker,
    known_optima,
    load_case,
    machine,
    print_table,
    require_shared,
    timed,
)

import critnode

Case = tuple[str, str]


def group(title: str, cases: list[Case], gap: float, target: float) -> list[str]:
    results = [timed(*case, gap) for case in cases]
    (seconds, _), slowest = max(zip(results, cases, strict=True))
    proven = sum(is_right for _, is_right in results)
    return [
        title,
        f"{gap:.0e}",
        f"{proven} of {len(cases)}",
        f"{seconds:.2f} s (`{slowest[0]}`, budget {slowest[1]})",
        f"{target} s",
    ]


def published() -> list[str]:
    optima = [("BarabasiAlbert_n500m1", 50, 195), ("BarabasiAlbert_n2500m1", 100, 3704)]
    solutions = [
        critnode.solve(critnode.read(SHARED / "data" / "graphs" / f"{name}.txt"), budget)
        for name, budget, _ in optima
    ]
    proven = sum(
        solution.status == "optimal" and solution.objective == optimum
        for solution, (_, _, optimum) in zip(solutions, optima, strict=True)
    )
    seconds = max(solution.seconds for solution in solutions)
    return ["Barabasi-Albert trees", "1e-06", f"{proven} of 2", f"{seconds:.2f} s", "none"]


def groups(seed: str) -> Iterator[list[str]]:
    listed, maker = list(known_optima()), case_maker()
    yield group("Real trees", [case for case in listed if case[0].startswith("real/")], 1e-6, 1)
    yield published()
    shapes = [case for case in listed if case[0].startswith("shape/")]
    small = [case for case in shapes if int(case[0].split("/")[2]) <= 10_000]
    yield group("Reference shapes, up to 10,000 nodes", small, 1e-6, 3)
    large = [case for case in shapes if case not in small]
    yield group("Reference shapes, larger", large, 1e-6, 4)
    kinds = itertools.product(maker.SHAPES, maker.SURVIVALS, ["unit", "int", "real"], ["10", "10%"])
    grid = [(f"shape/{shape}/10000/{p}/{cost}/{seed}", budget) for shape, p, cost, budget in kinds]
    yield group("5 shapes x 4 survivals x 3 costs x 2 budgets, 10,000 nodes", grid, 1e-4, 5)


def early_gaps(seed: str) -> Iterator[list[str]]:
    for shape in case_maker().SHAPES:
        networks = (
            load_case(f"shape/{shape}/100000/uniform/{cost}/{seed}") for cost in ("unit", "real")
        )
        gap = max(critnode.solve(network, "10%", time_limit=2).gap for network in networks)
        yield [shape, f"{gap:.0e}", "1e-02"]


if __name__ == "__main__":
    require_shared()
    chosen_seed = sys.argv[1] if len(sys.argv) > 1 else "0"
    print(machine(), end="\n\n")
    print_table(["Cases", "Gap", "Proven and matched", "Slowest", "Target"], groups(chosen_seed))
    print()
    print_table(["100,000 nodes", "Gap with `time_limit=2`", "Target"], early_gaps(chosen_seed))
