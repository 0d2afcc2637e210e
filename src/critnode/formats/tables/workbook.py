"""The sheets of an Excel or OpenDocument workbook, as grids."""

import io
import re
import zipfile
from collections.abc import Callable
from typing import Any

from critnode.core import limits
from critnode.errors import InputError, quoted
from critnode.formats.source import Source, most_expanded
from critnode.formats.tables.table import Grid

_COLUMN_LETTERS = re.compile(rb"\sr=[\"']([A-Za-z]+)\d")
_ROW_NUMBER = re.compile(rb"\sr=[\"'][A-Za-z]*(\d{1,18})")


def read_sheets(source: Source) -> dict[str, Grid]:
    """The sheets that hold something, by name."""
    from python_calamine import CalamineWorkbook

    try:
        if source.data.startswith(b"PK"):
            _check_archive(source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
        }
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in the library is no `Exception`.
        raise InputError(f"{source.name} cannot be read as a workbook: {error}") from error
    grids = {
        name: Grid(f"{source.name}, sheet {name}", [list(map(_cell, row)) for row in rows])
        for name, rows in sheets.items()
    }
    grids = {name: grid for name, grid in grids.items() if grid.head}
    if not grids:
        raise InputError(f"{source.name} is empty")
    return grids


def choose_sheet(
    source: Source, sheets: dict[str, Grid], words: str, fits: Callable[[Grid], object]
) -> str:
    """The sheet that the path names, or the only one that fits, or whose name has the `words`."""
    listed = ", ".join(map(quoted, sheets))
    if source.sheet is not None:
        if source.sheet not in sheets:
            raise InputError(f"{source.name} has no sheet {quoted(source.sheet)}, only {listed}")
        return source.sheet
    fitting = [name for name in sheets if fits(sheets[name])] or list(sheets)
    named = [name for name in fitting if re.search(words, name, re.IGNORECASE)]
    if len(fitting) > 1 and len(named) != 1:
        raise InputError(
            f"{source.name} has the sheets {listed}; name one, as in {source.name}#{fitting[0]}"
        )
    return (named or fitting)[0]


def _cell(value: Any) -> Any:
    """Text, but for fractions and huge numbers. Excel stores the id 7 as 7.0."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else value
    return str(value).upper() if isinstance(value, bool) else str(value)


def _check_archive(source: Source) -> None:
    """The library unpacks everything, and fills the rectangle up to the farthest cell."""
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limits.check_limit(source.name, size, most_expanded(len(source.data)), "bytes unpacked")
        for member in archive.infolist():
            with archive.open(member) as file:
                content = file.read(member.file_size + 1)
            if b"<!ENTITY" in content:
                raise InputError(f"{source.name}: XML entity declarations are refused")
            if b"sheetData" in content:
                width = max(map(_column_number, set(_COLUMN_LETTERS.findall(content))), default=0)
                height = max(map(int, _ROW_NUMBER.findall(content)), default=0)
                limits.check_limit(source.name, width * height, limits.MAX_CELLS, "cells")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(letters[:8].upper()[::-1]))
