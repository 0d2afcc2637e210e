"""The files of a case: finding them, telling when they changed, and sending them to a worker."""

import glob
import hashlib
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from critnode.core import limits
from critnode.errors import InputError


class Parcel(NamedTuple):
    """One input and the files that go with it, under their paths from the folder they share."""

    folder: str
    entry: str  # What to read, as seen from the folder.
    sheet: str  # Such as "#Lines", or empty.
    contents: dict[str, bytes]

    def unpack(self, folder: Path) -> Path:
        """Write the copies, and return the path to read."""
        for name, content in self.contents.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        return folder / (self.entry + self.sheet)

    def renamed(self, message: str, folder: Path, given: str) -> str:
        """A message about the copies in this folder, with the user's own paths."""
        message = message.replace(str(folder / self.entry), given.removesuffix(self.sheet))
        return message.replace(str(folder), self.folder)


def is_example(path: str) -> bool:
    return path.startswith("example:")


def split_sheet(path: str) -> tuple[str, str]:
    """`book.xlsx` and `#Lines`; the second is empty if the path names no sheet."""
    book, mark, sheet = path.rpartition("#")
    return (book, mark + sheet) if os.path.isfile(book) and not os.path.exists(path) else (path, "")


def short_name(path: str) -> str:
    """`river` for river.csv, river.edges.csv, river.edges.csv.gz and river.xlsx#Lines."""
    name = re.sub(r"\.(gz|bz2|xz)$", "", Path(split_sheet(path)[0]).name, flags=re.IGNORECASE)
    return Path(name).stem.removesuffix(".edges")


def matching_networks(patterns: Iterable[str], output: Path) -> list[dict[str, Any]]:
    """One case for each network that a pattern matches, but for the results file."""
    found: list[str] = []
    for pattern in patterns:
        if is_example(pattern) or _is_network(split_sheet(pattern)[0]):
            found.append(pattern)
            continue
        books, mark, sheet = pattern.rpartition("#")
        matches = _matches(pattern) or [book + mark + sheet for book in _matches(books)]
        if not matches:
            raise InputError(f"no file matches {pattern!r}")
        found += matches
    results = os.path.realpath(output)
    return [{"network": path} for path in dict.fromkeys(found) if os.path.realpath(path) != results]


def _matches(pattern: str) -> list[str]:
    return sorted(filter(_is_network, glob.glob(pattern, recursive=True)))


def _is_network(path: str) -> bool:
    return os.path.isfile(path)


def members(path: str) -> list[Path]:
    """The files that reading this path opens. None of them is past the limit on size."""
    file = split_sheet(path)[0]
    if not os.path.isfile(file):
        raise InputError(f"cannot read {path}: there is no such file")
    limits.check_limit(path, os.path.getsize(file), limits.MAX_BYTES, "bytes")
    return [Path(os.path.abspath(file))]


def place(path: str, folder: str) -> str:
    """The path as seen from the folder, in the same words on every system."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # Windows has no way from one drive to another.
        return Path(os.path.abspath(path)).as_posix()


def digest(path: str) -> str | None:
    """Of the contents, or None if they cannot be read. A lone file's is its SHA-256."""
    try:
        digests = []
        for member in members(path):
            with member.open("rb") as file:
                digests.append(hashlib.file_digest(file, "sha256").hexdigest())
    except (InputError, OSError):
        return None
    return " ".join(digests)


def pack(path: str) -> Parcel | str:
    """The parcel, or why it cannot be made. Readers go by names too, so each file keeps its own."""
    file, sheet = split_sheet(path)
    try:
        files, entry = members(path), Path(os.path.abspath(file))
        folder = os.path.commonpath([each.parent for each in (entry, *files)])
        contents = {place(str(each), folder): each.read_bytes() for each in files}
    except InputError as error:
        return str(error)
    except (OSError, ValueError) as error:
        return f"cannot read {path}: {getattr(error, 'strerror', error)}"
    return Parcel(folder, place(str(entry), folder), sheet, contents)
