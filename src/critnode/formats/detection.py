"""Which format a text is in: by its content where that is plain, and else by its ending."""

import re
from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple

from critnode.formats.context import Context
from critnode.formats.tables.headers import find_ends, find_parent
from critnode.network import Network


class _Format(NamedTuple):
    reader: str  # Its module and function, imported only when needed.
    endings: tuple[str, ...]
    signature: str  # How the text starts.


_XML = (
    r"\s*(?:<\?[^>]*>\s*|<!--(?s:.*?)-->\s*|<!DOCTYPE[^\[>]*(?:\[(?s:.*?)\]\s*)?>\s*)*+<(?:\w+:)?"
)
_FORMATS = {
    "gexf": _Format("xml_graphs.read_gexf", (".gexf",), _XML + r"gexf\b"),
    "graphml": _Format(
        "xml_graphs.read_graphml", (".graphml", ".xml"), _XML + r"graphml\b|\s*<(\?xml|!DOCTYPE)"
    ),
    "mtx": _Format("numbered.read_matrix_market", (".mtx",), r"\s*%+MatrixMarket\s"),
    "json": _Format("node_link.read_node_link", (".json",), r'\s*(\{\s*["}]|\[\s*[\[{])'),
    "pajek": _Format(
        "pajek.read_pajek", (".net", ".paj"), r"(?:\s*%.*)*+\s*\*(vertices|network)\b"
    ),
    "gml": _Format(
        "gml.read_gml",
        (".gml",),
        r'(?:\s*#.*|\s*(?!graph\b)\w+ +(?:"[^"]*"|[\d.]+))*+\s*graph\s*\[',
    ),
    "dimacs": _Format(
        "numbered.read_dimacs",
        (".col", ".clq", ".dimacs"),
        r"(?:\s*[c#%].*)*+\s*p[ \t]+"
        r"(?:[a-z]{2,}[ \t]+\d+[ \t]+\d+\s|\d+[ \t]+\d+\s+e[ \t]+\d+[ \t]+\d)",
    ),
    "newick": _Format(
        "newick.read_newick",
        (".newick", ".nwk", ".tre", ".nhx"),
        r"(?:\s*\[[^\]]*\])*+\s*\((?:\s*\(|(?s:.*)\)[^\n()]*;\s*$)",
    ),
    "adjlist": _Format(
        "numbered.read_adjacency_list",
        (".adjlist", ".adj"),
        r"(?:\s*[#%].*)*+\s*(?:\d+[ \t]*\n\s*\d+[ \t]*:"
        r"|[^\s:,;]+:(?:[ \t][^:\n]*)?\n\s*[^\s:,;]+:(?:\s|$))",
    ),
}
TABLE_FORMATS = ("csv", "tsv", "excel", "edgelist", "parents", "matrix")
FORMATS = (*TABLE_FORMATS, *_FORMATS)
_OTHER_NAMES = {"xlsx": "excel", "xls": "excel", "matrixmarket": "mtx", "net": "pajek"}


def format_name(given: object) -> str | None:
    """The name in `FORMATS` that is meant, if there is one."""
    name = re.sub(r"[-_ .]", "", str(given).lower())
    name = _OTHER_NAMES.get(name, name)
    return name if name in FORMATS else None


def detect(text: str, ending: str) -> str | None:
    """None for a table."""
    for name, known in _FORMATS.items():
        if re.match(known.signature, text, re.IGNORECASE):
            return name
    first_row = re.split(r"[,;\t]", text[:1000].lstrip().partition("\n")[0])
    if find_ends(first_row, {}) or find_parent(first_row, {}):
        return None
    return next((name for name, known in _FORMATS.items() if ending in known.endings), None)


def reader_of(name: str) -> Callable[[str, str, Context], Network]:
    module, function = _FORMATS[name].reader.split(".")
    return getattr(import_module(f"critnode.formats.graphs.{module}"), function)  # type: ignore[no-any-return]
