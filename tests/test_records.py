import csv
import re
import subprocess
import sys
from pathlib import Path

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"


def output_of(script, *arguments):
    command = [sys.executable, BENCHMARKS / script, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_each_kept_plan_fits_its_budget_and_beats_its_record(shared):
    folder = shared / "data" / "graphs"
    with open(folder / "best_known.csv") as file:
        records = {row["file"]: row for row in csv.DictReader(file)}
    names = sorted(path.name for path in (BENCHMARKS / "records").glob("*.txt"))
    lines = output_of("records/recount.py", *(folder / name for name in names)).splitlines()
    assert names
    for name, line in zip(names, lines, strict=True):
        removed, pairs = map(int, re.findall(r" (\d+) ", line.replace(",", "")))
        assert removed <= int(records[name]["k"]) and pairs < int(records[name]["best_known"])
