"""The command that writes a random tree of the paper's families."""

import os
import shlex
from typing import Annotated

import typer

from critnode.cli.options import option, switch


def generate(
    num_nodes: Annotated[int, typer.Argument(metavar="N", help="The number of nodes.")],
    output: Annotated[str, option("FOLDER", "Where to write edges.csv, nodes.csv and pairs.csv.")],
    family: Annotated[str, option("NAME", "unit, type1, type2 or type3.")] = "unit",
    seed: Annotated[int, option("N", "The same seed gives the same tree.")] = 0,
    overwrite: Annotated[bool, switch("--overwrite", "Replace the files if they exist.")] = False,
) -> None:
    """Write a random tree with synthetic data, as in the paper."""
    from critnode.methods.paper import instances
    from critnode.report.text import visible

    network = instances.generate(num_nodes, family, seed=seed, output=output, overwrite=overwrite)
    edges, nodes, pairs = (os.path.join(output, f"{n}.csv") for n in ("edges", "nodes", "pairs"))
    command = ["critnode", "solve", edges, "--nodes", nodes]
    if network.pair_costs is not None:
        command += ["--pair-costs", pairs]
    print(network.notes[0], "To solve it:")
    print(visible(shlex.join([*command, "--budget", "10%"])))
