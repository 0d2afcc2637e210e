"""Cases from a CSV table: a row for each case, and a column for each option."""

import csv
import io
import math
import os
from pathlib import Path
from typing import Any

from critnode.batching.cases import ATTRIBUTES, FILES, SETTINGS, check_option_names
from critnode.errors import InputError

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def read_cases(path: str) -> list[dict[str, Any]]:
    """A cell that makes no sense is passed on as text, so that it spoils its own case only."""
    (_, header), *rows = _read_rows(path)
    names = [name.lower().replace("-", "_") for name in header]
    check_option_names(filter(None, names), path)
    if repeated := [name for name in names if name and names.count(name) > 1]:
        raise InputError(f"{path}: the column {repeated[0]!r} appears twice")
    cases = []
    for line, cells in rows:
        given = [(name, cell) for name, cell in zip(names, cells, strict=False) if name and cell]
        if len(given) < sum(map(bool, cells)):
            raise InputError(f"{path}, line {line}: a cell has no column; quote cells with commas")
        case = {name: _value(name, cell, os.path.dirname(path)) for name, cell in given}
        if "network" not in case:
            raise InputError(f"{path}, line {line}: the case has no network")
        cases.append(case)
    if not cases:
        raise InputError(f"{path} lists no cases")
    return cases


def parse_budget(text: str) -> float | str:
    """A budget from the command line, where a bad one would spoil every case."""
    amount = _number(text.removesuffix("%"))
    if isinstance(amount, str) or not 0 <= amount < math.inf:
        raise InputError(f"budget must be a number of 0 or more, or a share like 10%, not {text!r}")
    return text if text.endswith("%") else amount


def _read_rows(path: str) -> list[tuple[int, list[str]]]:
    try:
        text = Path(path).read_text(encoding="utf-8-sig")
        delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, strict=True)
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except (UnicodeDecodeError, csv.Error) as error:
        raise InputError(f"{path} is not a CSV table in UTF-8: {error}") from error
    return [(line, cells) for line, cells in rows if any(cells)] or [(1, [])]


def _value(name: str, cell: str, folder: str) -> Any:
    if name in FILES:
        return cell if cell.startswith(("example:", "{dir}")) else os.path.join(folder, cell)
    if name == "leaf_inequalities":
        return _TRUTH.get(cell.lower(), cell)
    parts = [part.strip() for part in cell.split(";") if part.strip()]
    if name == "protect":
        return parts
    if name in ("fill", "columns"):
        pairs = [part.partition("=")[::2] for part in parts]
        return {key: _number(value) if name == "fill" else value for key, value in pairs}
    return _number(cell) if name in ("budget", *ATTRIBUTES, *SETTINGS) else cell


def _number(text: str) -> float | str:
    try:
        value = int(text) if text.isdecimal() else float(text)
    except ValueError:
        return text
    return text if isinstance(value, float) and math.isnan(value) else value
