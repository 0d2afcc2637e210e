"""Small real networks that come with the package. CREDITS.md has their sources and licences."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from critnode.errors import InputError
from critnode.network import Network


class _Example(NamedTuple):
    nodes: str  # The stem of its table of nodes.
    credit: str
    weight_unit: str
    crs: str = ""
    synthetic: str = ""


_RIVER = (
    "part of the Yamaska river in Quebec, from the R package dci (MIT licence); "
    "weight is km of river"
)
_EXAMPLES = {
    "example:feeder": _Example(
        "feeder",
        "the Baran-Wu 33-bus test feeder, from pandapower (BSD licence); weight is the load in kW",
        "kW",
    ),
    "example:river": _Example(
        "river",
        f"{_RIVER}; the survival and cost of its edges are synthetic",
        "km",
        "EPSG:32198",
        "The river is real, but the survival and cost of its edges are synthetic.",
    ),
    "example:barriers": _Example(
        "river",
        f"{_RIVER}; its barriers are synthetic",
        "km",
        "EPSG:32198",
        "The river is real, but its barriers, their passability and their cost are synthetic.",
    ),
}


def example_files(name: str) -> tuple[str, str]:
    """Its tables of edges and of nodes."""
    if name not in _EXAMPLES:
        raise InputError(f"there is no {name}; choose from {', '.join(_EXAMPLES)}")
    folder = Path(__file__).parent
    edges, nodes = name.removeprefix("example:"), _EXAMPLES[name].nodes
    return str(folder / f"{edges}.edges.csv"), str(folder / f"{nodes}.nodes.csv")


def credited(network: Network, name: str, has_own_nodes: bool) -> Network:
    """The network under the example's name in place of its paths, with its credit as a note."""
    example, sources = _EXAMPLES[name], network.sources | {"network": name}
    if has_own_nodes:
        del sources["nodes"]
        network = replace(network, weight_unit=example.weight_unit, crs=example.crs)
    notes = (f"{name} is {example.credit}", *network.notes)
    return replace(network, sources=sources, notes=notes, synthetic=example.synthetic)
