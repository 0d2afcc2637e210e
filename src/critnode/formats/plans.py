"""Plan files: what `--output` writes and `--plan` reads."""

import csv
import json
import os
import re
from collections.abc import Hashable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from critnode.core.atomic import replacing
from critnode.errors import InputError, quoted
from critnode.formats.context import Context
from critnode.formats.graphs.node_link import parse_json
from critnode.formats.source import decode, load
from critnode.formats.tables.delimited import split_text
from critnode.formats.tables.headers import find_ends, find_role, is_header
from critnode.formats.tables.table import Grid, Table, describe_columns
from critnode.network import Edge, Link, Network

if TYPE_CHECKING:
    from critnode.solution import Evaluation

FORMAT = 1
_COLUMNS = ("kind", "id", "source", "target", "link", "cost", "survival")
_NEEDS_GUARD = re.compile(r"(?!-\d+(\.\d+)?\Z)[=+\-@'\s]")
Attack = tuple[str, list[Any], Any]  # Its place, one id or two, and the key of a parallel link.


def as_spreadsheet_text(text: str) -> str:
    """Behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if _NEEDS_GUARD.match(text) else text


def write_plan(result: "Evaluation", path: str | os.PathLike[str]) -> None:
    with replacing(path) as scratch:
        if Path(path).suffix.lower() == ".json":
            scratch.write_text(json.dumps(result.to_dict(), default=str) + "\n", encoding="utf-8")
            return
        rows = _rows(result)
        # Excel needs the mark to see UTF-8; plain ASCII is better off without it.
        is_ascii = all(cell.isascii() for row in rows for cell in row[1:4])
        encoding = "utf-8" if is_ascii else "utf-8-sig"
        with open(scratch, "w", encoding=encoding, errors="backslashreplace", newline="") as file:
            # In some languages a spreadsheet splits at semicolons, which would undo the guard.
            has_marks = any(re.search("[;\t]", cell) for row in rows for cell in row[1:4])
            writer = csv.writer(file, quoting=csv.QUOTE_ALL if has_marks else csv.QUOTE_MINIMAL)
            writer.writerows([_COLUMNS, *rows])


def _rows(result: "Evaluation") -> list[list[Any]]:
    def text(label: Hashable) -> str:
        return as_spreadsheet_text(str(label))

    labels = [["node", text(label), "", "", ""] for label in result.nodes]
    labels += [["edge", "", *map(text, e), text(getattr(e, "key", ""))] for e in result.edges]
    problem, plan = result._model.problem, result._plan
    figures = zip(problem.cost[plan].tolist(), problem.survival[plan].tolist(), strict=True)
    return [[*label, *figure] for label, figure in zip(labels, figures, strict=True)]


def read_plan(path: str | os.PathLike[str], network: Network) -> tuple[list[Hashable], list[Edge]]:
    """The nodes and edges of a plan, under the network's own labels."""
    source, context = load(path), Context()
    text = decode(source, None, [])
    if text.lstrip().startswith(("{", "[")):
        attacks = _of_json(source.name, parse_json(source.name, text))
    else:
        attacks = _of_table(split_text(source.name, text, context), context, network)
    nodes: list[Hashable] = []
    edges: list[Edge] = []
    for place, labels, key in attacks:
        found = []
        for label in labels:
            if (at := network.find(label)) is None:
                raise InputError(f"{place}: the network has no node {quoted(label)}")
            found.append(network.ids[at])
        if len(found) == 1:
            nodes += found
        else:
            edges.append((found[0], found[1]) if key is None else Link(found[0], found[1], key))
    return nodes, edges


def _of_json(name: str, plan: Any) -> list[Attack]:
    if not isinstance(plan, dict) or not plan.keys() & {"nodes", "edges"}:
        raise InputError(f"{name} is not one plan: that is an object with 'nodes' and 'edges'")
    if plan.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"{name} is in format {quoted(plan['format'])}, and this version reads format {FORMAT}"
        )
    nodes, edges = plan.get("nodes", []), plan.get("edges", [])
    if not isinstance(nodes, list) or not isinstance(edges, list):
        raise InputError(f"{name}: 'nodes' and 'edges' must be lists")
    keys = plan.get("links", [None] * len(edges))
    is_pairs = all(isinstance(edge, list) and len(edge) == 2 for edge in edges)
    if not is_pairs or not isinstance(keys, list) or len(keys) != len(edges):
        raise InputError(f"{name}: each edge must be a pair of ids, with an entry in any 'links'")
    attacks: list[Attack] = [(name, [label], None) for label in nodes]
    return attacks + [(name, edge, key) for edge, key in zip(edges, keys, strict=True)]


def _of_table(grid: Grid, context: Context, network: Network) -> list[Attack]:
    at = grid.find_row(lambda row: is_header(row, {}))
    if at is None:
        raise InputError(
            f"{grid.name} is not one plan: that has a column id, or source and target; "
            f"found {describe_columns(grid)}"
        )
    table = Table.under(grid, at, context)
    node, link = find_role(table.header, "id", {}), find_role(table.header, "link", {})
    ends = next(iter(find_ends(table.header, {})), ())

    def label(column: int, row: int) -> str:
        """A spreadsheet that saved the plan again may have taken the apostrophe off already."""
        text: str = table.cells[column][row]
        is_guarded = text.startswith("'") and _NEEDS_GUARD.match(text[1:])
        return text[1:] if is_guarded and network.find(text[1:]) is not None else text

    attacks: list[Attack] = []
    for row in range(len(table)):
        pair, key = [label(end, row) for end in ends], "" if link is None else label(link, row)
        if any(pair) or node is None:
            number = int(key) if key.isdecimal() and len(key) < 20 else key or None
            attacks.append((table.place(row), pair, number))
        else:
            attacks.append((table.place(row), [label(node, row)], None))
    return attacks
