"""The pair-cost engine against its targets, and a check that its inner loops vectorise."""

import re
import sys
from collections.abc import Iterator

import numba
import numpy as np
from common import known_optima, machine, print_table, require_shared, timed

from critnode.methods.tree.pairs import labels


def group(title: str, cases: list[str], target: str) -> list[str]:
    results = [timed(name, "10%", 1e-6) for name in cases]
    (seconds, _), slowest = max(zip(results, cases, strict=True))
    return [
        title,
        f"{sum(is_right for _, is_right in results)} of {len(cases)}",
        f"{sum(seconds for seconds, _ in results):.1f} s",
        f"{seconds:.2f} s (`{slowest}`)",
        target,
    ]


def groups(first_seed: int) -> Iterator[list[str]]:
    listed = [name for name, _ in known_optima() if name.startswith("paper/")]
    small = [name for name in listed if int(name.split("/")[2]) <= 150]
    yield group("The paper's sizes, up to 150 nodes", small, "10 s in all")
    for size, target in ((500, 3), (1000, 30)):
        seeds = range(first_seed, first_seed + 5)
        cases = [f"paper/type{family}/{size}/{seed}" for family in "123" for seed in seeds]
        yield group(f"Types 1 to 3, {size:,} nodes", cases, f"{target} s each")


def vector_widths() -> Iterator[list[str]]:
    """Cached kernels keep no code to inspect, so each is compiled again with its own options."""
    row = np.zeros(8)
    calls = {
        labels.dot: (row, row),
        labels.combine: (row, row, 1.0, row),
        labels.accumulate: (row, 1.0, row, 1.0, row),
        labels.rescale: (row, 1.0, row),
    }
    for kernel, arguments in calls.items():
        fresh = numba.jit(**kernel.targetoptions)(kernel.py_func)
        fresh(*arguments)
        code = fresh.inspect_llvm(fresh.signatures[0])
        widths = re.findall(r"f(?:mul|add)[a-z ]* <(\d+) x double>", code)
        yield [f"`{kernel.__name__}`", str(max(map(int, widths), default=1))]


if __name__ == "__main__":
    require_shared()
    print(machine(), end="\n\n")
    header = ["Cases", "Proven and matched", "In all", "Slowest", "Target"]
    print_table(header, groups(int(sys.argv[1]) if len(sys.argv) > 1 else 0))
    print()
    print_table(["Inner loop", "Numbers per instruction"], vector_widths())
