"""The whole command as a user meets it: help, first run, later runs, and two ways of installing.

Everything is timed in a fresh environment outside the checkout, installed from a built wheel.
The git URL installs the last commit. Installing needs a package index.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from common import ROOT, machine, print_table

SOLVE = ["solve", "example:feeder", "--budget", "3", "--survival", "0.2", "--json"]
REPEATS = 7


def run(folder: Path, *command: str | Path) -> tuple[float, str]:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["NUMBA_CACHE_DIR"] = str(folder / "kernels")
    started = time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stdout}{done.stderr}")
    return time.perf_counter() - started, done.stdout


def install(folder: Path, requirement: str | Path) -> Path:
    folder.mkdir()
    run(folder, sys.executable, "-m", "venv", "venv")
    scripts = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
    run(folder, scripts / "python", "-m", "pip", "install", requirement)
    return scripts / "critnode"


def rows(scratch: Path) -> Iterator[tuple[str, str, str]]:
    run(scratch, sys.executable, "-m", "build", "--wheel", "--outdir", scratch, ROOT)
    folder = scratch / "wheel"
    critnode = install(folder, next(scratch.glob("*.whl")))

    def median(*arguments: str) -> str:
        seconds = statistics.median(run(folder, critnode, *arguments)[0] for _ in range(REPEATS))
        return f"{seconds:.2f} s"

    seconds, output = run(folder, critnode, *SOLVE)
    yield "First run, with no compiled kernels", "40 s", f"{seconds:.1f} s"
    yield "Whole command on the 33-bus feeder, compiled", "1.5 s", median(*SOLVE)
    yield "`critnode --help`", "0.4 s", median("--help")
    yield "`critnode solve --help`", "0.4 s", median("solve", "--help")
    run(folder, critnode, *SOLVE, "--report", "report.html")  # The templates are in the wheel.
    yield "The example, installed from a wheel", "optimal", json.loads(output)["status"]
    folder = scratch / "git"
    output = run(folder, install(folder, f"git+{ROOT.as_uri()}"), *SOLVE)[1]
    yield "The example, installed from a git URL", "optimal", json.loads(output)["status"]


if __name__ == "__main__":
    print(f"{machine()}; medians of {REPEATS} runs after the first\n")
    with tempfile.TemporaryDirectory() as scratch:
        print_table(["Measure", "Target", "Result"], rows(Path(scratch)))
