"""Plan files: what `--output` writes and `--plan` reads."""

import csv
import json
import os
import re
from collections.abc import Hashable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from critnode.core.atomic import replacing
from critnode.core.cells import name_key, truth
from critnode.errors import InputError, quoted
from critnode.formats.context import Context
from critnode.formats.graphs.node_link import parse_json
from critnode.formats.source import decode, load
from critnode.formats.tables.delimited import split_text
from critnode.formats.tables.footers import without_footer
from critnode.formats.tables.guard import as_spreadsheet_text as as_spreadsheet_text
from critnode.formats.tables.guard import from_spreadsheet_text
from critnode.formats.tables.headers import find_ends, find_role, is_header
from critnode.formats.tables.ids import no_such_node
from critnode.formats.tables.markers import NO_ID
from critnode.formats.tables.table import Grid, Table, describe_columns
from critnode.formats.tables.totals import is_total_word
from critnode.formats.tables.workbook import choose_sheet, read_sheets
from critnode.network import Edge, Link, Network, spelling

if TYPE_CHECKING:
    from critnode.solution import Evaluation

FORMAT = 1
_COLUMNS = ("kind", "id", "source", "target", "link", "cost", "survival")
_CHOICES = ("chosen", "selected", "attack", "attacked", "repair", "repaired", "action", "inplan")
Attack = tuple[str, list[Any], Any]  # Its place, one id or two, and the key of a parallel link.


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


def read_plan(
    path: str | os.PathLike[str], network: Network, notes: list[str] | None = None
) -> tuple[list[Hashable], list[Edge]]:
    """The nodes and edges of a plan, under the network's own labels. It adds to any `notes`."""
    source, context = load(path), Context(notes=[] if notes is None else notes)
    if source.is_workbook:
        sheets = read_sheets(source)
        name = choose_sheet(source, sheets, "plan", lambda grid: _header_row(grid) is not None)
        attacks = _of_table(sheets[name], context, network)
    elif (text := decode(source, None, context.notes)).lstrip().startswith(("{", "[")):
        attacks = _of_json(source.name, parse_json(source.name, text))
    else:
        attacks = _of_table(split_text(source.name, text, context), context, network)
    nodes: list[Hashable] = []
    edges: list[Edge] = []
    for place, labels, key in attacks:
        found = []
        for label in labels:
            if (at := network.find_cell(label)) is None:
                raise InputError(f"{place}: {no_such_node(network, label)}")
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


def _header_row(grid: Grid) -> int | None:
    return grid.find_row(lambda row: is_header(row, {}))


def _of_table(grid: Grid, context: Context, network: Network) -> list[Attack]:
    if (at := _header_row(grid)) is None:
        raise InputError(
            f"{grid.name} is not one plan: that has a column id, or source and target; "
            f"found {describe_columns(grid)}"
        )

    def label(cell: str) -> str:
        """A spreadsheet that saved the plan again may have taken the apostrophe off already."""
        bare = from_spreadsheet_text(cell)
        return bare if bare != cell and network.find_cell(bare) is not None else cell

    def is_node(cell: Any) -> bool:
        return network.find_cell(label(str(cell))) is not None

    header = Table.header_of(grid, at)
    node, link, kind = (find_role(header, role, {}) for role in ("id", "link", "kind"))
    ends = next(iter(find_ends(header, {})), ())
    ids = [j for j in (node, *ends) if j is not None]
    table = Table.under(without_footer(grid, at + 1, ids, context, is_node), at, context)
    labels = {j: list(map(label, table.labels(j, may_be_blank=True))) for j in ids}
    attacks: list[Attack] = []
    for row in _chosen_rows(table, context):
        place, pair = table.place(row), [labels[end][row] for end in ends]
        is_total = any(map(is_total_word, table.row(row)[: max(ids) + 1]))
        is_total = is_total and not any(is_node(labels[j][row]) for j in ids)
        if is_total or (kind is not None and is_total_word(table.cells[kind][row])):
            context.notes.append(f"{place}: a row of totals was left out")
        elif node is None or (any(pair) and (kind is None or table.cells[kind][row] != "node")):
            key = "" if link is None else label(str(table.cells[link][row]))
            digits = spelling(key)
            number = int(digits) if digits.isdecimal() and len(digits) < 20 else key or None
            attacks.append((place, pair, None if key.lower() in NO_ID else number))
        else:
            attacks.append((place, [labels[node][row]], None))
    return attacks


def _chosen_rows(table: Table, context: Context) -> list[int]:
    """All, unless the table lists every candidate, and a column says which are in the plan."""
    for name, cells in zip(table.header, table.cells, strict=True):
        if name_key(name).removeprefix("is") in _CHOICES:
            said = [cell in ("x", "X") or (cell != "" and truth(cell)) for cell in cells]
            if None not in said and any(cell != "" for cell in cells):
                context.notes.append(f"{table.name}: the column {quoted(name)} marks the plan")
                return [row for row, is_chosen in enumerate(said) if is_chosen]
    return list(range(len(table)))
