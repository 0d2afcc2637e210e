"""The remarks under a table, such as "Exported on 3 May" and "(12 rows)"."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from critnode.core.columns import is_number
from critnode.errors import quoted
from critnode.formats.context import Context
from critnode.formats.tables.table import Grid, Row, is_comment, trimmed

_MOST_ROWS = 20
_SAMPLE_ROWS = 200
_FOOTER = re.compile(
    r"(?:(?:data |report |table |last )?(?:exported|generated|created|printed|downloaded|extracted"
    r"|prepared|compiled|updated|checked|approved|retrieved|exportiert|erstellt|gedruckt|exporté"
    r"|généré|créé|exportado|generado|creado|esportato|geëxporteerd)"
    r"(?:$|\s*:|\s+(?:\d|(?:on|by|from|at|with|am|von|aus|le|par|du|de|depuis|el|por|desde|da|op)\b))"
    r"|(?:data )?(?:sources?|notes?|remarks?|legend|date|author|version|quelle|stand|datum|hinweis"
    r"|anmerkung|remarque|fuente|fonte|nota|bron|источник|来源|注)\s*[:：]"  # noqa: RUF001
    r"|©|\(c\) |copyright\b|(?:data )?as of\b|end of (?:report|file|data|table|list)\b"
    r"|(?:page|seite|página) \d+ ?(?:of|von|de|sur|/)|\(?\d+ (?:rows?|records?|zeilen|lignes)\b"
    r"|\[\d+ rows x|\*+ ?\w+ \w+|[-=_*`]{3,}$)",
    re.IGNORECASE,
)
_HEADING = re.compile("notes?|remarks?|legend|anmerkungen|hinweise|remarques|notas", re.IGNORECASE)
_YEAR = re.compile(r"\b(?:19|20)\d\d\b")


def without_footer(
    grid: Grid,
    first: int,
    ids: Sequence[int],
    context: Context,
    is_known: Callable[[Any], bool] = lambda cell: False,
) -> Grid:
    """The grid up to its last row of data, which starts at the row `first`.

    A row stays if a cell in its columns of `ids` is used in other rows too, or `is_known`.
    """
    tail = _tail(grid, first)
    if not tail:
        return grid
    body = _Body(grid, first, ids)
    suspects = []
    while tail and body.is_remark(tail[-1][1], True):
        suspects.append(tail.pop())
    if not suspects:
        _note_outlier(grid, first, ids, body, context, is_known)
        return grid
    suspects.reverse()
    stop, end_of_data = None, tail[-1][0] if tail else first
    used = body.used(suspects)
    for at, row in suspects:
        cells = [row[j] for j in ids if j < len(row) and row[j] != ""]
        if cells and _FOOTER.match(str(cells[0])):
            cells = [cell for cell in cells if not is_number(cell)]
        is_data = any(str(cell) in used or is_known(cell) for cell in cells)
        if stop is None and not is_data:
            if body.is_remark(row, at > end_of_data + 1):
                stop = at
            else:
                context.notes.append(
                    f"{grid.place(at)}: {quoted(body.caption(row))} may be a footer or an id, and "
                    "was read as an id; an empty row above it would make it a footer"
                )
        if is_data or stop is None:
            stop, end_of_data = None, at
    if stop is None:
        return grid
    caption = body.caption(trimmed(grid.rows[stop]))
    context.notes.append(f"{grid.place(stop)}: the footer {quoted(caption)} was left out")
    return replace(grid, rows=grid.rows[:stop])


def _note_outlier(
    grid: Grid,
    first: int,
    ids: Sequence[int],
    body: "_Body",
    context: Context,
    is_known: Callable[[Any], bool],
) -> None:
    """A last row that looks like data, but stands alone after an empty one and meets no other."""
    *above, (at, row) = _tail(grid, first)[-3:]
    places = [first, *(other for other, _ in above)][-2:]
    if at == places[-1] + 1 or places[-1] > places[0] + 1:
        return
    cells, used = [row[j] for j in ids if j < len(row) and row[j] != ""], body.used([(at, row)])
    if len(cells) == 2 and not any(is_number(c) or str(c) in used or is_known(c) for c in cells):
        context.notes.append(
            f"{grid.place(at)}: {quoted(cells[0])} may be a footer or an id, and was read as an "
            "id; if it is a footer, delete the row"
        )


def _tail(grid: Grid, first: int) -> list[tuple[int, Row]]:
    """The last rows that hold something. The first row of data is never a footer."""
    filled = ((at, trimmed(grid.rows[at])) for at in range(len(grid.rows) - 1, first, -1))
    is_comments = grid.delimiter == " "
    rows = (each for each in filled if each[1] and not (is_comments and is_comment(each[1])))
    return list(islice(rows, _MOST_ROWS))[::-1]


class _Body:
    """What the rows of data look like, so that a remark can be told from them."""

    def __init__(self, grid: Grid, first: int, ids: Sequence[int]) -> None:
        self._grid, self._first, self._ids = grid, first, ids
        rows = list(filter(None, map(trimmed, grid.rows[first : first + _SAMPLE_ROWS])))
        rows = rows[: (len(rows) + 1) // 2] or [[""]]
        self._width = max(len(row) - row.count("") for row in rows)
        self._fewest = min(len(row) - row.count("") for row in rows)
        labels = [row[j] for row in rows for j in ids if j < len(row) and row[j] != ""]
        self._are_numbers = all(map(is_number, [*labels, *map(self.caption, rows)]))
        self._most_words = max(len(str(c).split()) for c in [*labels, *map(self.caption, rows)])

    def caption(self, row: Row) -> str:
        if self._grid.delimiter == " " and not any(map(is_number, row[1:2])) and len(row) > 2:
            if len(row) != self._width:
                return " ".join(row)
        return str(next((cell for cell in row if cell != ""), ""))

    def is_remark(self, row: Row, is_set_apart: bool) -> bool:
        caption = self.caption(row)
        is_alone = len(row) - row.count("") == 1 < self._width
        is_full = len(row) - row.count("") >= max(2, self._fewest)
        if is_full and all(row[j] != caption for j in self._ids if j < len(row)):
            if self._grid.delimiter != " " or caption in row:
                return False  # The caption is a name or a status, and the ids are elsewhere.
        if _FOOTER.match(caption) or (is_alone and _HEADING.fullmatch(caption)):
            return True
        figures = [cell for j, cell in enumerate(row) if j not in self._ids and is_number(cell)]
        if is_full and figures and caption in row:
            return False
        words, has_year = len(caption.split()), any(_YEAR.search(str(cell)) for cell in row)
        if is_set_apart and caption.endswith(":"):
            return True
        if is_number(caption) or words <= self._most_words:
            return is_set_apart and is_alone and self._are_numbers and not is_number(caption)
        if words < 3:
            return is_set_apart and (is_alone or self._are_numbers or has_year)
        return is_set_apart or is_alone or has_year

    def used(self, suspects: list[tuple[int, Row]]) -> set[str]:
        """Which cells of the suspects are ids in the rows above them."""
        wanted = {str(cell) for _, row in suspects for cell in row}
        rows = self._grid.rows[self._first : suspects[0][0]]
        return wanted.intersection(
            str(row[j]).strip() for row in rows for j in self._ids if j < len(row)
        )
