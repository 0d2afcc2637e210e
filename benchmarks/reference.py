"""Cases with known optima, from the folder that --reference names. No other section needs one.

The folder has `cases/make.py`, whose `make(name).write(folder)` writes edges.csv, nodes.csv and
perhaps pairs.csv. Beside it, optima.csv lists `case`, `budget` and `optimum`. mesh_optima.csv and
repair_optima.csv list `case`, `measure`, `budget`, and the `best` plan and the `bound` known.
"""

import csv
import runpy
import tempfile
from functools import lru_cache
from pathlib import Path

import critnode


class Reference:
    def __init__(self, folder: Path) -> None:
        self._cases = folder / "cases"
        self._make = runpy.run_path(str(self._cases / "make.py"))["make"]
        self.load = lru_cache(1)(self._load)

    def rows(self, table: str) -> list[dict[str, str]]:
        with open(self._cases / table) as file:
            return list(csv.DictReader(file))

    def solve(self, row: dict[str, str], **options: object) -> critnode.Solution:
        if "/edges/" in row["case"]:
            options["targets"] = "edges"
        network = self.load(row["case"])
        return critnode.solve(network, row["budget"], measure=row.get("measure"), **options)

    def check_attack(self, row: dict[str, str]) -> tuple[float, bool]:
        """Seconds, and whether the result is proven and agrees with what is known."""
        found = self.solve(row)
        is_right = found.status == "optimal"
        if best := row.get("best") or row.get("optimum"):
            # Optima are listed to six decimals, and the others to ten digits.
            low, high = float(row.get("bound", best)), float(best)
            rounding = 1e-9 * high + 1e-6 * ("optimum" in row)
            is_right &= low - rounding <= found.objective <= high * (1 + 1e-6) + rounding
            is_right &= found.bound <= high + rounding
        if not is_right:
            print(f"unproven or unmatched: {row}: {found.objective}, bound {found.bound}")
        return found.seconds, is_right

    def _load(self, name: str) -> critnode.Network:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            self._make(name).write(folder)
            pairs = folder / "pairs.csv"
            return critnode.read(
                folder / "edges.csv", folder / "nodes.csv", pairs if pairs.exists() else None
            )
