"""Solving time against size on random trees, as a table and as docs/images/scaling.png."""

from common import (
    ROOT,
    in_fresh_process,
    load_case,
    machine,
    peak_gigabytes,
    print_table,
    require_shared,
)

import critnode

SIZES = [100, 1_000, 10_000, 100_000, 1_000_000]
COSTS = {"unit": "#0072B2", "int": "#E69F00", "real": "#009E73"}
BUDGETS = {"10%": "-o", "20": "--s"}
TARGETS = {100_000: "4 s at 10%", 1_000_000: "40 s, 3 GB"}


def measure(size: int, cost: str) -> tuple[dict[str, float], float]:
    """Seconds to a proven optimum by budget, and the process's peak memory in GB."""
    network = load_case(f"shape/random/{size}/uniform/{cost}/0")
    critnode.solve(load_case("paper/unit/60/0"), "10%")  # Load the kernels.
    solutions = {budget: critnode.solve(network, budget) for budget in BUDGETS}
    if any(solution.status != "optimal" for solution in solutions.values()):
        raise SystemExit(f"not proven: {size} nodes, {cost} costs")
    return {budget: solution.seconds for budget, solution in solutions.items()}, peak_gigabytes()


def plot(seconds: dict[tuple[str, str], list[float]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.subplots()
    for (budget, cost), times in seconds.items():
        label = f"{cost} costs, budget {budget}"
        axes.loglog(SIZES, times, BUDGETS[budget], color=COSTS[cost], label=label, markersize=4)
    axes.set(xlabel="Nodes", ylabel="Seconds", title="Time to a proven optimum on random trees")
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    figure.savefig(ROOT / "docs" / "images" / "scaling.png", dpi=110)


def main() -> None:
    results = {(n, cost): in_fresh_process(measure, n, cost) for n in SIZES for cost in COSTS}
    seconds = {
        (budget, cost): [results[size, cost][0][budget] for size in SIZES]
        for budget in BUDGETS
        for cost in COSTS
    }
    print(machine(), end="\n\n")
    print_table(
        ["Nodes", *(f"{cost}, {budget}" for budget, cost in seconds), "Peak memory", "Target"],
        (
            [
                f"{size:,}",
                *(f"{times[row]:.2g} s" for times in seconds.values()),
                f"{max(results[size, cost][1] for cost in COSTS):.1f} GB",
                TARGETS.get(size, ""),
            ]
            for row, size in enumerate(SIZES)
        ),
    )
    plot(seconds)


if __name__ == "__main__":
    require_shared()
    main()
