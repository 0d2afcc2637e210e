"""A case of a batch: its options, the key under which it is recorded, and its files."""

import glob
import hashlib
import itertools
import json
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

from critnode.errors import InputError
from critnode.modelling.settings import Settings

FILES = ("network", "nodes", "pair_costs")
ATTRIBUTES = ("survival", "cost", "weight", "presence")
SETTINGS = asdict(Settings())
READING = ("format", "columns", "encoding", "decimal")
OPTIONS = {
    **dict.fromkeys(["name", *FILES, *READING, "budget", *ATTRIBUTES]),
    **{"targets": "nodes", "protect": None, "fill": None, "parallel": None},
    **SETTINGS,
}
_CROSSED = ("budget", "method", "seed")


class Case(NamedTuple):
    key: str
    options: dict[str, Any]  # Those that differ from their default, in the types of JSON.


class Task(NamedTuple):
    """All that a worker needs, so that it needs no shared disk."""

    key: str
    options: dict[str, Any]
    files: dict[str, bytes | str]  # By option: the content, or why it cannot be read.


def matching_networks(patterns: Iterable[str], output: Path) -> list[dict[str, Any]]:
    """One case for each file that a pattern matches, but for the results file."""
    found: list[str] = []
    for pattern in patterns:
        if _is_example(pattern) or os.path.isfile(pattern):
            found.append(pattern)
            continue
        matches = sorted(filter(os.path.isfile, glob.glob(pattern, recursive=True)))
        if not matches:
            raise InputError(f"no file matches {pattern!r}")
        found += matches
    results = os.path.realpath(output)
    return [{"network": path} for path in dict.fromkeys(found) if os.path.realpath(path) != results]


def plan_cases(
    given: Iterable[Mapping[str, Any]], defaults: Mapping[str, Any], output: Path
) -> list[Case]:
    """Fill in the defaults, cross the lists, and give each case a key that a later run finds again.

    The key covers the options, the files' contents, and the files' places as seen from the results.
    """
    folder, digest = os.path.dirname(os.path.abspath(output)), cache(_digest)
    seen: Counter[str] = Counter()
    cases = []
    for number, entry in enumerate(given, 1):
        for options in _expand(number, entry, defaults):
            files = {
                role: [Path(os.path.relpath(path, folder)).as_posix(), digest(path)]
                for role, path in files_of(options).items()
            }
            identity = json.dumps(options | files, sort_keys=True)
            seen[identity] += 1  # A case that is listed twice is wanted twice.
            key = hashlib.sha256(f"{seen[identity]} {identity}".encode()).hexdigest()[:20]
            cases.append(Case(f"k{key}", options))  # The letter keeps it text in a spreadsheet.
    return cases


def files_of(options: Mapping[str, Any]) -> dict[str, str]:
    return {role: options[role] for role in FILES if not _is_example(options.get(role))}


def load_task(case: Case) -> Task:
    files = {role: _content(path) for role, path in files_of(case.options).items()}
    return Task(case.key, case.options, files)


def check_option_names(names: Iterable[str], place: str) -> None:
    for name in names:
        if name not in OPTIONS:
            raise InputError(f"{place}: unknown option {name!r}; choose from {', '.join(OPTIONS)}")


def _is_example(path: str | None) -> bool:
    return path is None or path.startswith("example:")


def _expand(
    number: int, entry: Mapping[str, Any], defaults: Mapping[str, Any]
) -> Iterator[dict[str, Any]]:
    if not isinstance(entry, Mapping):
        raise InputError(f"case {number} must be a mapping of options, not {entry!r}")
    check_option_names(entry, f"case {number}")
    try:
        options = json.loads(json.dumps({**defaults, **entry}, default=_plain), parse_float=_number)
    except TypeError as error:
        raise InputError(
            f"case {number}: options must be paths, numbers and text: {error}"
        ) from error
    for name in ("network", "budget"):
        if options.get(name) in (None, "", []):
            raise InputError(f"case {number} has no {name}")
    for role in FILES:
        if not isinstance(options.get(role) or "", str):
            raise InputError(f"case {number}: {role} must be a path, not {options[role]!r}")
    network = Path(options["network"])
    for role in FILES[1:]:
        if path := options.get(role):
            path = path.replace("{dir}", str(network.parent))
            options[role] = path.replace("{name}", _stem(network))
    crossed = [name for name in _CROSSED if isinstance(options.get(name), list)]
    for values in itertools.product(*(options[name] for name in crossed)):
        one = options | dict(zip(crossed, values, strict=True))
        yield {name: one[name] for name in OPTIONS if one.get(name, OPTIONS[name]) != OPTIONS[name]}


def _stem(network: Path) -> str:
    """`river` for river.csv and for river.edges.csv."""
    return network.stem.removesuffix(".edges")


def _plain(value: object) -> object:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Real):
        return float(value)
    if isinstance(value, range):
        return list(value)
    raise TypeError(f"not {type(value).__name__}")


def _number(text: str) -> float:
    """5 and 5.0 are the same option, and must give the same key."""
    value = float(text)
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def _content(path: str) -> bytes | str:
    try:
        if not os.path.isfile(path):
            return f"cannot read {path}: there is no such file"
        return Path(path).read_bytes()
    except OSError as error:
        return f"cannot read {path}: {error.strerror}"


def _digest(path: str) -> str | None:
    content = _content(path)
    return hashlib.sha256(content).hexdigest() if isinstance(content, bytes) else None
