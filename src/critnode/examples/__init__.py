"""Small real networks that come with the package. CREDITS.md has their sources and licences."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from critnode.errors import InputError
from critnode.network import Network

_CREDITS = {
    "example:feeder": "the Baran-Wu 33-bus test feeder, from pandapower (BSD licence); "
    "weight is the load in kW",
    "example:river": "part of the Yamaska river in Quebec, from the R package dci (MIT licence); "
    "weight is km of river; the survival and cost of its edges are synthetic",
}


def read_example(name: str, nodes: Any = None, **options: Any) -> Network:
    """The example of this name, with its own table of nodes unless another is given."""
    from critnode.formats import read

    if name not in _CREDITS:
        raise InputError(f"there is no {name}; choose from {', '.join(_CREDITS)}")
    stem = Path(__file__).with_name(name.removeprefix("example:"))
    network = read(
        f"{stem}.edges.csv", nodes=f"{stem}.nodes.csv" if nodes is None else nodes, **options
    )
    sources = network.sources | {"network": name}
    if nodes is None:
        del sources["nodes"]
    return replace(network, sources=sources, notes=(f"{name} is {_CREDITS[name]}", *network.notes))
