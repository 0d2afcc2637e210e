"""Random trees in the four families of the paper's experiments. All their data is synthetic."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from numbers import Integral
from pathlib import Path

import numpy as np

from critnode.core.arrays import Floats, Ints
from critnode.core.atomic import replacing
from critnode.core.columns import Column
from critnode.errors import InputError, option
from critnode.network import Network

FAMILIES = ("unit", "type1", "type2", "type3")
MAX_NODES = 1_000_000
MAX_NODES_WITH_PAIR_COSTS = 2_000


def generate(
    num_nodes: int,
    family: str = "unit",
    *,
    seed: int = 0,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
) -> Network:
    """A uniformly random tree with survival probabilities from 0.00 to 1.00, as in the paper.

    A size and a seed give the same tree and probabilities in all four families.

    Parameters
    ----------
    num_nodes
        The nodes get the ids "0", "1" and so on.
    family
        "unit": all costs are 1. In the others a pair costs 1 to 10, and an attack costs 1 to 10
        ("type1"), 1 to 100 ("type2") or the inverse of the survival probability ("type3").
    output
        A folder for `edges.csv`, `nodes.csv` and, except for "unit", `pairs.csv`.
    overwrite
        Whether to replace files of those names that hold something else.

    Examples
    --------
    >>> import critnode
    >>> critnode.generate(20, "type1", seed=0)
    <Network of 20 nodes and 19 edges>
    """
    if family not in FAMILIES:
        raise InputError(f"unknown family {family!r}; choose from {', '.join(FAMILIES)}")
    most = MAX_NODES if family == "unit" else MAX_NODES_WITH_PAIR_COSTS
    n = _whole_number(f"the number of nodes for family {family}", num_nodes, 1, most)
    seed = _whole_number("seed", seed, 0, 2**63 - 1)

    def stream(number: int) -> np.random.RandomState:
        # Unlike a Generator, RandomState promises the same numbers in every version of NumPy.
        return np.random.RandomState([*divmod(seed, 2**32), n, number])

    shape, costs = stream(0), stream(1 + FAMILIES.index(family))
    ends = _uniform_tree(shape, n)
    survival = shape.randint(0, 101, n, np.int64) / 100
    cost = _attack_costs(family, costs, survival)
    pair_costs = None
    if family != "unit":
        upper = np.triu(costs.randint(1, 11, (n, n), np.int64), 1)
        pair_costs = (upper + upper.T).astype(np.float64)
    if output is not None:
        _write(Path(output), _tables(ends, survival, cost, pair_costs), overwrite)
    columns = {
        name: Column(values.tolist(), "node {}".format)
        for name, values in (("survival", survival), ("cost", cost))
    }
    notes = (f"Synthetic instance: family {family}, {n} nodes, seed {seed}.",)
    ids, synthetic = list(map(str, range(n))), "The tree and all its figures are drawn at random."
    return Network(ids, ends, columns, pair_costs=pair_costs, notes=notes, synthetic=synthetic)


def _whole_number(name: str, value: object, low: int, high: int) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or not low <= int(value) <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high:,}, not {value!r}")
    return int(value)


def _uniform_tree(random: np.random.RandomState, n: int) -> Ints:
    """Labelled trees and Prüfer sequences match one to one, so a uniform sequence will do."""
    import networkx as nx

    if n == 1:
        return np.empty((0, 2), np.int64)
    tree = nx.from_prufer_sequence(random.randint(0, n, n - 2, np.int64).tolist())
    return np.array(sorted(map(sorted, tree.edges)), np.int64)


def _attack_costs(family: str, random: np.random.RandomState, survival: Floats) -> Floats:
    if family == "type3":
        return 1 / np.maximum(survival, 0.01)
    highest = {"unit": 1, "type1": 10, "type2": 100}[family]
    return random.randint(1, highest + 1, len(survival), np.int64).astype(np.float64)


def _tables(
    ends: Ints, survival: Floats, cost: Floats, pair_costs: Floats | None
) -> dict[str, bytes | None]:
    def table(header: str, *columns: Iterable[float]) -> bytes:
        cells: Iterator[Iterable[str]] = (
            (repr(value).removesuffix(".0") for value in np.asarray(column).tolist())
            for column in columns
        )
        return "\n".join([header, *map(",".join, zip(*cells, strict=True)), ""]).encode()

    pairs = None
    if pair_costs is not None:
        i, j = np.triu_indices(len(cost), 1)
        pairs = table("source,target,cost", i, j, pair_costs[i, j])
    return {
        "edges.csv": table("source,target", *ends.T),
        "nodes.csv": table("id,survival,cost", np.arange(len(cost)), survival, cost),
        "pairs.csv": pairs,
    }


def _write(folder: Path, files: dict[str, bytes | None], overwrite: bool) -> None:
    """Write all files or none. None stands for a file that another family may have left."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            path = folder / name
            if not overwrite and path.exists() and path.read_bytes() != content:
                raise InputError(
                    f"{path} exists and holds something else; choose another folder, or overwrite"
                    f" it with {option('overwrite', True)}"
                )
        with ExitStack() as stack:
            for name, content in files.items():
                if content is not None:
                    stack.enter_context(replacing(folder / name)).write_bytes(content)
        for name, content in files.items():
            if content is None:
                (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}") from error
