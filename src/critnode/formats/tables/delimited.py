"""Text to a grid: find the delimiter, and split."""

import csv
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

from critnode.core import limits
from critnode.core.cells import attribute_key, may_hold_fault
from critnode.core.ranges import DEFAULTS
from critnode.errors import InputError
from critnode.formats.context import Context
from critnode.formats.tables.headers import find_ends, is_header
from critnode.formats.tables.table import HEAD_ROWS, Grid, Lines, Row, is_comment

_DELIMITERS = ("\t", ";", ",", "|", " ")
_DECLARATION = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_WORD = re.compile(r""""([^"]*)"|(\{['"}].*|\S+)""")
_FORMULA_TEXT = re.compile(r'="(.*)"')
# A comma inside the numbers or attributes of an edge list is no delimiter.
_SPACED = re.compile(r"\s*[^\s,;]+ +[^\s,;]+ +\{.*\}\s*|\s*(\d+ ++){2}[\d,. ]+")
# NetworkX writes the nodes of a lattice as tuples, such as (0, 1), whatever the delimiter.
TUPLE = r"\((?:[^()]|\([^()]*\))*+\)"
_TUPLES = re.compile(rf"\s*({TUPLE})[\s,;|]+({TUPLE})(?:[\s,;|]+(.*))?")


def split_text(name: str, text: str, context: Context, delimiter: str | None = None) -> Grid:
    limits.check_limit(name, text.count("\n"), limits.MAX_LINKS, "lines")
    lines = text.split("\n")
    while len(lines) > 1 and not lines[-1].strip():
        lines.pop()
    if declared := _DECLARATION.match(lines[0]):
        delimiter, lines[0] = declared[1], ""
    if delimiter is None and (tuples := _split_tuples(lines)):
        return Grid(name, tuples, " ")
    delimiter = delimiter or _find_delimiter(lines, context)
    limits.check_limit(name, text.count(delimiter), limits.MAX_CELLS, "cells")
    if delimiter == " ":
        split = split_words if '"' in text or "{" in text else str.split
        return Grid(name, list(map(split, lines)), delimiter)
    if '"' not in text:
        return Grid(name, Lines(lines, delimiter), delimiter, may_have_faults=may_hold_fault(text))
    rows = _split_quoted(name, lines, delimiter)
    if '="' in text:  # How some programs keep a spreadsheet from eating leading zeros.
        rows = [[_unwrapped(cell) for cell in row] for row in rows]
    return Grid(name, rows, delimiter)


def split_words(line: str) -> list[str]:
    """Split at white space, except inside quotes, or in a dictionary that ends the line."""
    return [quoted or word for quoted, word in _WORD.findall(line)]


def _split_tuples(lines: list[str]) -> list[Row] | None:
    rows = []
    for line in lines:
        if found := _TUPLES.fullmatch(line):
            rows.append([found[1], found[2], *split_words(found[3] or "")])
        elif not line.strip() or line.lstrip().startswith("#"):
            rows.append([])
        else:
            return None
    return rows if any(rows) else None


def _unwrapped(cell: str) -> str:
    formula = _FORMULA_TEXT.fullmatch(cell)
    return formula[1] if formula else cell


def _find_delimiter(lines: list[str], context: Context) -> str:
    """The one that gives a known header, or else the one that splits the most rows."""
    filled = (line[:100_000] for line in lines if line.strip())
    data = (line for line in filled if not is_comment(line.split(None, 2)))
    sample = list(islice(data, HEAD_ROWS))
    if sample and all(map(_SPACED.fullmatch, sample)):
        return " "
    split = {mark: [_split_line(line, mark) for line in sample] for mark in _DELIMITERS}
    for mark in _DELIMITERS[:-1]:
        headers = (row for row in split[mark] if len(row) > 1 and is_header(row, context.columns))
        if header := next(headers, None):
            below = split[mark][split[mark].index(header) + 1 :]
            if not below or any(len(row) > 1 for row in below):
                return mark
    if _is_one_column(split, context):
        return ","
    counts = {mark: sum(len(row) > 1 for row in split[mark]) for mark in _DELIMITERS}
    best = max(_DELIMITERS[:-1], key=counts.__getitem__)
    # Names hold spaces more often than an edge list holds any of the other marks.
    if best == "\t" and counts[best] < counts[" "] and counts[best] < len(sample) - 1:
        return " "
    return best if 2 * counts[best] > counts[" "] or not counts[" "] else " "


def _is_one_column(split: dict[str, list[Row]], context: Context) -> bool:
    """Under a header of one word, such as `id`, the spaces belong to the names."""
    words = split[" "]
    if not words or any(len(rows[0]) > 1 for rows in split.values()):
        return False
    if any(len(row) > 1 for mark in "\t;|" for row in split[mark]):
        return False
    has_own_header = any(
        find_ends(row, context.columns) or DEFAULTS.keys() & map(attribute_key, row[1:])
        for row in words[1:]
    )
    return is_header(words[0], context.columns) and not has_own_header


def _split_line(line: str, delimiter: str) -> Row:
    if delimiter == " ":
        return line.split()
    return next(csv.reader([line.strip("\t ")], delimiter=delimiter, skipinitialspace=True), [])


def _split_quoted(name: str, lines: list[str], delimiter: str) -> list[Row]:
    # Padding after a closing quote is harmless, but strict reading would refuse it.
    padding = re.compile(rf'(?<=[^"{re.escape(delimiter)}]") +(?={re.escape(delimiter)}|$)')
    problem = ""
    for is_padded in (False, True):
        ended = ((padding.sub("", line) if is_padded else line) + "\n" for line in lines)
        rows: list[Row] = []
        try:
            with _long_cells():
                rows.extend(
                    csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=True)
                )
            return rows
        except (csv.Error, ValueError) as error:
            problem = f"{name}, row {len(rows) + 1}: a quote is misplaced or never closed ({error})"
    raise InputError(problem)


@contextmanager
def _long_cells() -> Iterator[None]:
    """A GIS export can hold a whole geometry in one cell."""
    usual = csv.field_size_limit(limits.MAX_BYTES)
    try:
        yield
    finally:
        csv.field_size_limit(usual)
