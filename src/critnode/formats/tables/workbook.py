"""The sheets of an Excel or OpenDocument workbook, as grids."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

from critnode.core import limits
from critnode.core.cells import fault
from critnode.errors import InputError, quoted
from critnode.formats.source import Source, most_expanded
from critnode.formats.tables.surveys import Survey, is_percent_format, survey_archive
from critnode.formats.tables.table import Grid, Row

Sheet = tuple[str, list[Row], Survey]
_LAST_DAY = 2_950_000  # As a spreadsheet counts days, late in the last year that a date can have.


def read_sheets(source: Source) -> dict[str, Grid]:
    """The sheets that hold something, by name. An empty row has no cells."""
    try:
        sheets = _zipped_sheets(source) if source.data.startswith(b"PK") else _xls_sheets(source)
        grids = {
            name: Grid(f"{source.name}, sheet {name}", _as_shown(rows, survey))
            for name, rows, survey in sheets
        }
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in the library is no `Exception`.
        raise InputError(f"{source.name} cannot be read as a workbook: {error}") from error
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


def _as_shown(stored: list[Row], survey: Survey) -> list[Row]:
    """The cells as a person sees them in a spreadsheet program."""
    rows = [[] if row.count("") == len(row) else list(map(_cell, row)) for row in stored]
    rows += [[] for _ in range(survey.height - len(rows))]

    def put(at: int, column: int, cell: Any) -> None:
        rows[at] += [""] * (survey.width - len(rows[at]))
        rows[at][column] = cell

    for at, column in survey.shares:
        if column < len(rows[at]) and type(value := stored[at][column]) in (int, float):
            text = f"{(Decimal(repr(value)) * 100).normalize():f}"
            # With three decimals, the point could be taken for a thousands separator.
            put(at, column, f"{text}0%" if text[-4:-3] == "." else f"{text}%")
    for (at, column), text in survey.faults.items():
        put(at, column, text if fault(text) else "#ERROR!")
    for (top, column), span in survey.merged:
        if top < len(rows) and column < len(rows[top]):
            for at in range(top + 1, min(top + span, len(rows))):
                if rows[at]:
                    put(at, column, rows[top][column])
    return rows


class _Size:
    """What the sheets so far take, which must keep in step with what the file holds."""

    def __init__(self, source: Source) -> None:
        self._source, self._cells, self._filled, self._letters = source, 0, 0, 0

    def add(self, name: str, survey: Survey) -> None:
        place = f"{self._source.name}, sheet {name}"
        self._filled += survey.filled
        self._letters += survey.letters
        limits.check_rectangle(place, survey.height, survey.width, self._filled, self._cells)
        most = min(limits.MAX_BYTES, 10 * most_expanded(len(self._source.data)))
        limits.check_limit(place, self._letters, most, "characters")
        self._cells += survey.height * survey.width


def _zipped_sheets(source: Source) -> Iterator[Sheet]:
    from python_calamine import CalamineWorkbook

    surveys, size = survey_archive(_parts(source)), _Size(source)
    for name, survey in surveys.items():
        size.add(name, survey)
    book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
    for name in book.sheet_names:
        if (survey := surveys[name]).filled:
            yield name, book.get_sheet_by_name(name).to_python(skip_empty_area=False), survey


def _parts(source: Source) -> dict[str, bytes]:
    parts = {}
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limits.check_limit(source.name, size, most_expanded(len(source.data)), "bytes unpacked")
        for member in archive.infolist():
            with archive.open(member) as file:
                content = file.read(member.file_size + 1)
            if b"<!ENTITY" in content:
                raise InputError(f"{source.name}: XML entity declarations are refused")
            parts[member.filename.replace("\\", "/").lower()] = content
    return parts


def _xls_sheets(source: Source) -> Iterator[Sheet]:
    """Unlike the faster library, xlrd loads a sheet at a time, and pads no rows."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=source.data,
        logfile=io.StringIO(),
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,  # Harmless, and common in files from web applications.
    )
    codes = {key: each.format_str or "" for key, each in book.format_map.items()}
    is_share = [is_percent_format(codes.get(style.format_key, "")) for style in book.xf_list]
    size = _Size(source)
    for number, name in enumerate(book.sheet_names()):
        sheet, survey, values = book.sheet_by_index(number), Survey(), {}
        for at in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(at)):
                if kind in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    continue
                survey.add(at, column)
                value = sheet.cell_value(at, column)
                if kind == xlrd.XL_CELL_ERROR:
                    survey.faults[at, column] = xlrd.error_text_from_code.get(value, "")
                elif kind == xlrd.XL_CELL_DATE and 0 <= value < _LAST_DAY:
                    value = str(xlrd.xldate_as_datetime(value, book.datemode)).removesuffix(
                        " 00:00:00"
                    )
                elif kind == xlrd.XL_CELL_NUMBER and is_share[sheet.cell_xf_index(at, column)]:
                    survey.shares.append((at, column))
                values[at, column] = bool(value) if kind == xlrd.XL_CELL_BOOLEAN else value
        survey.merged = [
            ((top, left), bottom - top)
            for top, bottom, left, right in sheet.merged_cells
            if right == left + 1
        ]
        book.unload_sheet(number)
        size.add(name, survey)
        rows: list[Row] = [[""] * survey.width for _ in range(survey.height)]
        for (at, column), value in values.items():
            rows[at][column] = value
        yield name, rows, survey
