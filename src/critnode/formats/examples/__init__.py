"""Small real networks that come with the package. CREDITS.md has their sources and licences."""

from dataclasses import replace
from pathlib import Path

from critnode.errors import InputError
from critnode.network import Network

_CREDITS = {
    "example:feeder": "the Baran-Wu 33-bus test feeder, from pandapower (BSD licence); "
    "weight is the load in kW",
    "example:river": "part of the Yamaska river in Quebec, from the R package dci (MIT licence); "
    "weight is km of river; the survival and cost of its edges are synthetic",
}


def example_files(name: str) -> tuple[str, str]:
    """Its tables of edges and of nodes."""
    if name not in _CREDITS:
        raise InputError(f"there is no {name}; choose from {', '.join(_CREDITS)}")
    stem = Path(__file__).with_name(name.removeprefix("example:"))
    return f"{stem}.edges.csv", f"{stem}.nodes.csv"


def credited(network: Network, name: str, has_own_nodes: bool) -> Network:
    """The network under the example's name in place of its paths, with its credit as a note."""
    sources = network.sources | {"network": name}
    if has_own_nodes:
        del sources["nodes"]
    return replace(network, sources=sources, notes=(f"{name} is {_CREDITS[name]}", *network.notes))
