"""Summaries as plain text: nothing in them is markup, and they read the same in a pipe."""

import textwrap

from rich.cells import cell_len

from critnode.errors import worded
from critnode.network import Network
from critnode.report import wording
from critnode.report.text import shortened, visible
from critnode.report.wording import Facts, Table
from critnode.solution import Evaluation, Solution

MAX_ROWS = 20
_MAX_CELL = 60
_WIDTH = 80


def summary(result: Evaluation, explain: bool = False, with_notes: bool = True) -> str:
    return _sections(
        ["Read", *_facts(wording.model_facts(result._model))],
        _notes(result) if with_notes else [],
        *(_explained_plan(result) if explain else [_plan(result)]),
        ["Result", *_facts(wording.result_facts(result))],
        _paragraph(wording.meaning(result._model)) + _paragraph(wording.verdict(result)),
    )


def curve_summary(solutions: list[Solution], explain: bool = False, with_notes: bool = True) -> str:
    largest = max(solutions, key=lambda solution: solution.budget)
    model = largest._model
    explained = [["At the largest budget:"], *_explained_plan(largest)] if explain else []
    return _sections(
        ["Read", *_facts(wording.model_facts(model))],
        _notes(largest) if with_notes else [],
        ["Best plan at each budget", *_table(wording.curve_table(solutions))],
        _paragraph(wording.meaning(model)) + _paragraph(wording.curve_verdict(solutions)),
        *explained,
    )


def network_summary(network: Network) -> str:
    extras = [
        ("node columns", ", ".join(map(visible, network.node_columns)) or "none"),
        ("edge columns", ", ".join(map(visible, network.edge_columns)) or "none"),
        ("coordinates", "no" if network.coordinates is None else "yes"),
    ]
    return _sections(["Read", *_facts(wording.network_facts(network) + extras)])


def _notes(result: Evaluation) -> list[str]:
    return ["Notes", *(f"  {note}" for note in wording.notes(result))] if result.notes else []


def _plan(result: Evaluation, table: Table | None = None) -> list[str]:
    lines = [f"Attack {wording.plan_size(result)}"]
    lines += _table(table or wording.plan_table(result, MAX_ROWS))
    if (more := len(result._plan) - MAX_ROWS) > 0:
        whole = worded("--output and --json", "to_frame() and to_dict()")
        lines.append(f"  ... and {more:,} more; {whole} have them all")
    return lines


def _explained_plan(result: Evaluation) -> list[list[str]]:
    chosen, runners_up = wording.effect_tables(result, MAX_ROWS)
    return [
        _plan(result, chosen),
        ["Best targets not chosen", *(_table(runners_up) or ["  none would remove anything"])],
        _paragraph(wording.effect_note(result)),
        ["Spread of outcomes", *_facts(wording.spread_facts(result))],
        _paragraph(wording.spread_note(result)),
    ]


def _sections(*sections: list[str]) -> str:
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _paragraph(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH)


def _facts(facts: Facts) -> list[str]:
    width = max(len(name) for name, _ in facts)
    return [f"  {name:{width}}  {value}" for name, value in facts]


def _table(table: Table) -> list[str]:
    if not table.rows:
        return []
    rows = [[shortened(cell, _MAX_CELL) for cell in row] for row in [table.header, *table.rows]]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def padded(column: int, cell: str) -> str:
        padding = " " * (widths[column] - cell_len(cell))
        return cell + padding if column < table.num_labels else padding + cell

    return ["  " + "  ".join(padded(*cell) for cell in enumerate(row)) for row in rows]
