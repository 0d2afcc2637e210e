"""A look through a zipped workbook, for what the library that reads it does not tell.

That library fills the rectangle up to the farthest cell, and ends the process if memory runs out.
It also gives a blank for an error or an uncalculated formula, and 0.1 for 10%.
"""

import posixpath
import re
import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, fromstring
from xml.parsers.expat import ParserCreate

from critnode.core.cells import UNCALCULATED

Cell = tuple[int, int]  # Its row and column, from 0.
_ADDRESS = re.compile(r"\$?([A-Za-z]{1,8})\$?(\d{1,18})")
_FILLED = re.compile(rb'<c r="([A-Z]{1,8})(\d{1,18})"[^>]*+(?<!/)>(?!</c>)')
_UNUSUAL = re.compile(rb"<(?:f[ >/]|c(?! r=\"[A-Z]+\d+\")[\s>/]|\w+:c[\s>/]|mergeCell )")
_PERCENT_FORMATS = {"9", "10"}


@dataclass
class Survey:
    """Of one sheet."""

    height: int = 0
    width: int = 0
    filled: int = 0  # The cells that the file spells out.
    letters: int = 0  # In all cells together, once shared and repeated texts are written out.
    faults: dict[Cell, str] = field(default_factory=dict)
    shares: list[Cell] = field(default_factory=list)  # Numbers that are shown as percentages.
    merged: list[tuple[Cell, int]] = field(default_factory=list)  # With the rows that they span.

    def add(self, row: int, column: int) -> None:
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
        self.filled += 1


def address(row: int, column: int) -> str:
    letters = ""
    while column >= 0:
        column, letters = column // 26 - 1, chr(65 + column % 26) + letters
    return f"{letters}{row + 1}"


def is_percent_format(code: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|\\.', "", code)


def survey_archive(parts: Mapping[str, bytes]) -> dict[str, Survey]:
    """By the name of the sheet. The names of the parts are in lower case."""
    if "content.xml" in parts:
        return _OpenDocument(parts["content.xml"]).surveys
    book = next((name for name in parts if re.search(r"(^|/)workbook\.(xml|bin)$", name)), None)
    if book is None:
        raise ValueError("it is an archive of other files; unpack it first")
    folder, file = posixpath.split(book)

    def part(name: str) -> bytes:
        path = name[1:] if name.startswith("/") else posixpath.join(folder, name)
        return parts.get(posixpath.normpath(path).lower(), parts.get(name.lower(), b""))

    links = _children(part(f"_rels/{file}.rels"), "Relationship")
    sheets = {link.get("Id"): part(link.get("Target", "")) for link in links}
    if file.endswith(".bin"):
        return {name: _survey_binary(sheets[key]) for key, name in _binary_sheets(parts[book])}
    excel = _Excel(parts[book], part("sharedStrings.xml"), part("styles.xml"))
    return {
        sheet.get("name", ""): excel.survey(sheets.get(key, b""))
        for sheet in _children(parts[book], "sheet")
        for attribute, key in sheet.items()
        if attribute.endswith("}id")
    }


def _children(xml: bytes, tag: str) -> list[Element]:
    return fromstring(xml).findall(f".//{{*}}{tag}") if xml else []


def _cell_at(text: str) -> Cell:
    found = _ADDRESS.fullmatch(text)
    if not found:
        raise ValueError(f"{text[:20]!r} is not the address of a cell")
    letters = found[1].upper()[::-1]
    return int(found[2]) - 1, sum((ord(c) - 64) * 26**at for at, c in enumerate(letters)) - 1


class _Walk:
    """Calls `start` and `end` for each element, with its text so far in `text`."""

    text = ""

    def walk(self, xml: bytes) -> None:
        parser = ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = lambda tag, values: self.start(tag.rpartition(":")[2], values)
        parser.EndElementHandler = lambda tag: self.end(tag.rpartition(":")[2])
        parser.CharacterDataHandler = self._add_text
        parser.Parse(xml, True)

    def _add_text(self, text: str) -> None:
        self.text = text

    def start(self, tag: str, values: dict[str, str]) -> None:
        raise NotImplementedError

    def end(self, tag: str) -> None:
        raise NotImplementedError


class _Excel(_Walk):
    def __init__(self, book: bytes, strings: bytes, styles: bytes) -> None:
        # Some libraries store 0 for every formula, and ask the next program to calculate them.
        self._is_stale = bool(re.search(rb'fullCalcOnLoad="(?:1|true)"', book))
        self._lengths = list(map(len, re.split(rb"<(?:\w+:)?si[\s>/]", strings)[1:]))
        percent = _PERCENT_FORMATS | {
            each.get("numFmtId", "")
            for each in _children(styles, "numFmt")
            if is_percent_format(each.get("formatCode", ""))
        }
        formats = enumerate(_children(styles, "cellXfs/{*}xf"))
        self._percent = {str(at) for at, each in formats if each.get("numFmtId") in percent}

    def survey(self, xml: bytes) -> Survey:
        longest = max(self._lengths, default=0)
        is_plain = longest < 500 and b't="e"' not in xml and b"t='e'" not in xml
        if is_plain and not self._percent and b"<sheetData" in xml and not _UNUSUAL.search(xml):
            cells = _FILLED.findall(xml)
            columns = [_cell_at(f"{each.decode()}1")[1] for each in {cell[0] for cell in cells}]
            height = max((int(cell[1]) for cell in cells), default=0)
            return Survey(height, max(columns, default=-1) + 1, len(cells))
        self._found, self._row, self._column = Survey(), -1, -1
        self._cell: dict[str, str] = {}
        self._inner: dict[str, str] = {}
        if xml:
            self.walk(xml)
        return self._found

    def start(self, tag: str, values: dict[str, str]) -> None:
        self.text = ""
        if tag == "c":
            beside = self._row, self._column + 1
            self._row, self._column = _cell_at(values["r"]) if "r" in values else beside
            self._cell, self._inner = values, {}
        elif tag == "row":
            self._row, self._column = int(values.get("r", self._row + 2)) - 1, -1
        elif tag == "mergeCell" and ":" in values.get("ref", ""):
            top, bottom = map(_cell_at, values["ref"].split(":", 1))
            if top[1] == bottom[1]:
                self._found.merged.append((top, bottom[0] - top[0] + 1))

    def end(self, tag: str) -> None:
        if tag in ("v", "f", "is"):
            self._inner[tag] = self.text.strip()
        if tag != "c" or not self._inner:
            return
        found, cell = self._found, (self._row, self._column)
        kind, value = self._cell.get("t"), self._inner.get("v", "")
        found.add(*cell)
        has_no_value = not value and kind not in ("str", "inlineStr")
        if "f" in self._inner and (has_no_value or (self._is_stale and value == "0")):
            found.faults[cell] = UNCALCULATED + address(*cell)
        elif kind == "e":
            found.faults[cell] = value
        elif kind == "s" and value:
            found.letters += self._lengths[int(value)]
        elif self._cell.get("s") in self._percent:
            found.shares.append(cell)


class _OpenDocument(_Walk):
    """Rows and cells that are alike are stored once, with the number of their repeats."""

    def __init__(self, xml: bytes) -> None:
        self.surveys: dict[str, Survey] = {}
        self._found, self._row, self._column, self._rows, self._letters = Survey(), 0, 0, 1, 0
        self._cell: dict[str, str] = {}
        self._shown = ""
        self.walk(xml)

    def start(self, tag: str, values: dict[str, str]) -> None:
        self._letters += len(self.text) + int(values.get("text:c", 0))
        self.text = ""
        if tag == "table":
            self._found, self._row = self.surveys.setdefault(values["table:name"], Survey()), 0
        elif tag == "table-row":
            self._rows, self._column = int(values.get("table:number-rows-repeated", 1)), 0
        elif tag.endswith("table-cell"):
            self._cell, self._shown = values, ""
            self._letters = len(values.get("office:string-value", ""))

    def end(self, tag: str) -> None:
        self._letters += len(self.text)
        self._shown, self.text = self._shown or self.text.strip(), ""
        if tag == "table-row":
            self._row += self._rows
        elif tag.endswith("table-cell"):
            columns = int(self._cell.get("table:number-columns-repeated", 1))
            if any(key.startswith("office:") or key == "table:formula" for key in self._cell):
                self._add_cells(columns)
            self._column += columns

    def _add_cells(self, columns: int) -> None:
        found, values, first = self._found, self._cell, (self._row, self._column)
        found.add(self._row + self._rows - 1, self._column + columns - 1)
        found.letters += self._letters * self._rows * columns
        # Only a formula has a fault, and two of those are never stored as one.
        kind = values.get("office:value-type")
        if values.get("calcext:value-type") == "error":
            found.faults[first] = self._shown
        elif "table:formula" in values and kind is None and not self._shown:
            found.faults[first] = UNCALCULATED + address(*first)
        elif kind == "percentage" and self._rows * columns <= 1000:
            rows = range(self._row, self._row + self._rows)
            found.shares += [(row, self._column + j) for row in rows for j in range(columns)]
        if int(values.get("table:number-columns-spanned", 1)) == 1:
            if (span := int(values.get("table:number-rows-spanned", 1))) > 1:
                found.merged.append((first, span))


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Those of an .xlsb part: a type and a size, in groups of seven bits, then the content."""
    at = 0
    while at < len(data):
        numbers = [0, 0]
        for which, most in enumerate((2, 4)):
            for shift in range(most):
                numbers[which] |= (data[at] & 0x7F) << 7 * shift
                at += 1
                if data[at - 1] < 0x80:
                    break
        yield numbers[0], data[at : at + numbers[1]]
        at += numbers[1]


_ROW_RECORD, _VALUE_RECORDS, _ERROR_RECORDS, _SHEET_RECORD = 0, range(2, 12), (3, 11), 156


def _binary_sheets(book: bytes) -> Iterator[tuple[str, str]]:
    """The key of each sheet's part, and its name."""
    for kind, content in _records(book):
        if kind == _SHEET_RECORD:
            end = 12 + 2 * struct.unpack_from("<I", content, 8)[0]
            yield content[12:end].decode("utf-16-le"), content[end + 4 :].decode("utf-16-le")


def _survey_binary(sheet: bytes) -> Survey:
    found, row = Survey(), 0
    for kind, content in _records(sheet):
        if kind == _ROW_RECORD:
            row = struct.unpack_from("<I", content)[0]
        elif kind in _VALUE_RECORDS:
            found.add(row, column := struct.unpack_from("<I", content)[0])
            if kind in _ERROR_RECORDS:
                found.faults[row, column] = "#ERROR!"
    return found
