"""Rows that sum a table up, and so are neither nodes nor edges."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from critnode.core.arrays import Floats
from critnode.core.cells import fault
from critnode.core.columns import is_number
from critnode.errors import quoted
from critnode.formats.context import Context
from critnode.formats.tables.headers import is_index
from critnode.formats.tables.table import Table

_SUMS = (
    "(?:grand ?|sub-? ?|sous-|zwischen|gesamt|end)?"
    "(?:totals?|totale[sn]?|totaux|totaal|totalt|totais|sum|summe|somme|suma|somma|soma|summa"
    "|ergebnis)|gesamt|insgesamt|razem|ogółem|celkem|spolu|összesen|yhteensä|toplam|ukupno|i alt"
    "|jumlah|итого|всего|сумма|разом|σύνολο|合计|合計|总计|總計|小计|小計|합계|총계|Σ|∑"
)
_MEANS = "mean|average|avg|mittelwert|durchschnitt|moyenne|promedio"
_OTHERS = "overall|all|alle|median|min|minimum|max|maximum|count|anzahl"
_BARE_SUM = re.compile(rf"\W*(?:{_SUMS})\W*", re.IGNORECASE)
_SUM = re.compile(rf"\W*(?:.{{1,40}}\W)??(?:{_SUMS})(?:\W.{{0,40}})?", re.IGNORECASE)
_MEAN = re.compile(rf"(?:{_MEANS})\W*", re.IGNORECASE)
_STATISTIC = re.compile(rf"(?:{_MEANS}|{_OTHERS})\W*", re.IGNORECASE)
_ROUNDING = 5e-3  # A total may have been taken before its parts were rounded.


def is_total_word(cell: object) -> bool:
    """Such as "Total", "Summe:", "North subtotal" and "Mean"."""
    return _is(_SUM, cell) or _is(_STATISTIC, cell)


def _is(pattern: re.Pattern[str], cell: object) -> bool:
    return isinstance(cell, str) and len(cell) < 100 and bool(pattern.fullmatch(cell))


def without_node_totals(table: Table, ids: int, loose: Sequence[int], context: Context) -> Table:
    """Of the `loose` rows, whose ids no edge uses, drop those that are shown to be summaries."""
    labels, last = table.cells[ids], len(table) - 1

    def captions(row: int) -> list[Any]:
        """A frame's total is named in its index. Elsewhere, Total may be a barrier's status."""
        if labels[row] == "":
            return table.row(row)
        return [labels[row], table.cells[0][row] if is_index(table.header[0]) else ""]

    named = {row: word for row in loose for word in captions(row) if is_total_word(word)}
    is_unnamed_last = last > 2 and last in loose[-1:] and last not in named
    if not named and not is_unnamed_last:
        return table
    columns = [c.numbers("", lenient=True) for c in table.columns(without=[ids]).values()]
    summaries = _summaries(columns, named)
    dropped, doubtful = [], []
    for row in named:
        rest = [cell for cell in table.row(row) if cell not in ("", named[row])]
        is_empty = not rest and len(table.header) > 1 and _is(_BARE_SUM, named[row])
        if row in summaries or is_empty or (rest and all(map(fault, rest))):
            dropped.append(row)
        elif is_total_word(labels[row]):
            doubtful.append(row)
    if is_unnamed_last and any(_is_close(v[last], np.nansum(v[:last])) for v in columns):
        # Whatever its language, a word stands out among ids that all hold a digit.
        has_digit = [bool(re.search(r"\d", str(label))) for label in [*labels[:50], labels[last]]]
        is_caption = labels[last] == "" or (all(has_digit[: min(last, 50)]) and not has_digit[-1])
        (dropped if is_caption else doubtful).append(last)
    for row in doubtful[:1]:
        context.notes.append(
            f"{table.place(row)}: {quoted(labels[row])} may be a total or a node without an "
            "edge, and was read as a node; if it is a total, delete the row"
        )
    return _without(table, dropped, context)


def _summaries(columns: list[Floats], named: dict[int, str]) -> set[int]:
    """The rows that, in some column, sum up all the others or those next to them."""
    found = set()
    for values in columns if named else ():
        is_part = ~np.isnan(values)
        is_part[list(named)] = False
        if len(parts := values[is_part]) < 2:
            continue
        sums = np.concatenate([[0], np.cumsum(np.where(is_part, values, 0))])
        mean, cuts = parts.mean(), [-1, *named, len(values)]
        for before, row, after in zip(cuts, named, cuts[2:], strict=False):
            runs = [(0, len(values)), (before + 1, row), (row + 1, after)]
            figures = [sums[stop] - sums[start] for start, stop in runs if stop - start > 1]
            figures = [mean] if _is(_MEAN, named[row]) else figures
            if any(_is_close(values[row], figure) for figure in figures):
                found.add(row)
    # "Min" and "Count" beside a true total are summaries too, whatever their figures.
    for row in [*named, *reversed(named)]:
        if _is(_STATISTIC, named[row]) and found & {row - 1, row + 1}:
            found.add(row)
    return found


def _is_close(value: float, figure: float) -> bool:
    return bool(value != 0 and abs(value - figure) <= _ROUNDING * abs(figure))


def without_edge_totals(table: Table, ends: Sequence[int], context: Context) -> Table:
    """Drop the totals that lack an end, and a last one whose ends are mere counts."""
    gaps = sorted({row for end in ends for row in table.blank_rows(end)})
    dropped = [row for row in gaps if any(map(is_total_word, table.row(row)))]
    last = len(table) - 1
    if last > 0 and last not in gaps[-1:] and _counts_the_rest(table, ends):
        dropped.append(last)
    elif last > 1 and last not in dropped[-1:] and all(table.cells[e][last] == "" for e in ends):
        columns = (c.numbers("", lenient=True) for c in table.columns(without=ends).values())
        if any(_is_close(values[last], np.nansum(values[:last])) for values in columns):
            dropped.append(last)
    return _without(table, dropped, context)


def _counts_the_rest(table: Table, ends: Sequence[int]) -> bool:
    """`Total,12` is no edge, unless Total has other edges, or 12 does among ids that are words."""
    caption, last = table.cells[0][-1], [table.cells[end][-1] for end in ends]
    if not is_total_word(caption) or caption in table.cells[0][:-1]:
        return False
    figures = [cell for cell in last if cell != caption]
    if not all(re.match(r"\d|-$", str(cell)) for cell in figures):
        return False
    ids = {cell for end in ends for cell in table.cells[end][:-1]}
    is_count = len(figures) == 1 and str(figures[0]) == str(len(table) - 1)
    if ids.isdisjoint(figures):
        return caption not in ids and (is_count or _is(_SUM, caption))
    return is_count and caption in last and all(map(is_number, ids))


def _without(table: Table, rows: list[int], context: Context) -> Table:
    if not rows:
        return table
    caption = next(cell for cell in table.row(rows[0]) if cell != "")
    context.notes.append(
        f"rows of totals left out: {len(rows):,} ({table.place(rows[0])}: {quoted(caption)})"
    )
    return table.without(rows)
