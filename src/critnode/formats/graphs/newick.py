"""Newick trees, of any depth."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

from critnode.core import limits
from critnode.core.columns import is_number
from critnode.errors import InputError, quoted
from critnode.formats.assembly import as_ends, columns_of
from critnode.formats.context import Context
from critnode.network import Network

_TOKEN = re.compile(r"\[[^\]]*\]?|'(?:[^']|'')*+'|[(),:;'\]]|[^(),:;'\[\]]+")
_ANNOTATION = re.compile(
    r"""[\[&:,;\s]"?([^\s=&:,;\[{}"]++)"?\s*+=\s*+"""
    r"""("[^"]*+"|'[^']*+'|\{[^{}]*+\}|(?:\s*+[^\s:,;=\]]++(?!\s*+=))*+(?:,\d++(?=[,:\]]))?)"""
)


def read_newick(name: str, text: str, context: Context) -> Network:
    limits.check_limit(name, text.count("(") + text.count(","), limits.MAX_NODES, "nodes")
    parents, records, end = _parse(name, text)
    if "(" in text[end:]:
        context.notes.append(f"{name} holds several trees; only the first was read")
    ids = _ids([record.get("label") for record in records])

    def place(at: int) -> str:
        return f"{name}, node {quoted(ids[at])}"

    # What is written after a node also describes the branch above it.
    columns = columns_of(records, place)
    branches = range(1, len(ids))
    network = Network(
        ids,
        as_ends([end for at in branches for end in (parents[at], at)]),
        columns,
        {key: column.take(branches) for key, column in columns.items() if key != "label"},
    )
    return replace(network, form="Newick", link_place=lambda at: place(at + 1))


def _parse(name: str, text: str) -> tuple[list[int], list[dict[str, Any]], int]:
    parents, node = [-1], 0
    records: list[dict[str, Any]] = [{}]
    expects = "children"  # Then "label", ":", "length" and "end", each of which may be left out.
    for match in _TOKEN.finditer(text):
        token = match[0].strip()
        is_word = token[:1] not in "(),:;[]" and token != "'"
        if not token or (token[0] == "[" and token[-1] == "]"):
            records[node] |= {k: v.strip("\"'") for k, v in _ANNOTATION.findall(token)}
        elif (token == "(" and expects == "children") or (token == "," and node):
            parents.append(node if token == "(" else parents[node])
            records.append({})
            node, expects = len(parents) - 1, "children"
        elif token == ")" and node:
            node, expects = parents[node], "label"
        elif token == ":" and expects not in ("length", "end"):
            expects = "length"
        elif is_word and expects == "length" and is_number(token):
            records[node]["length"], expects = token, "end"
        elif is_word and expects in ("children", "label"):
            label = token[1:-1].replace("''", "'") if token[0] == "'" else token
            records[node]["label"], expects = label, ":"
        elif token == ";" and not node:
            return parents, records, match.end()
        else:
            raise InputError(
                f"{name}, character {match.start() + 1}: {quoted(token)} is out of place in a "
                "Newick tree; check its brackets and quotes"
            )
    if node or len(parents) == 1:
        raise InputError(f"{name} ends too early: the Newick tree lacks a ) or its final ;")
    return parents, records, len(text)


def _ids(labels: list[str | None]) -> list[str]:
    """A label is an id if it is unique. Other nodes are numbered in the order they open."""
    counts, prefix = Counter(labels), "node"
    while any(label and label.startswith(prefix) for label in counts):
        prefix = "_" + prefix
    return [
        label if label and counts[label] == 1 else f"{prefix}{at}"
        for at, label in enumerate(labels)
    ]
