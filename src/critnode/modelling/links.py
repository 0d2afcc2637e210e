"""Parallel links: when they are one edge, when they are several, and how each is named."""

import numpy as np

from critnode.core.arrays import Bools, Ints, pair_keys
from critnode.errors import InputError, option, quoted
from critnode.network import Network


def kept_links(network: Network, can_fail: Bools, parallel: str | None) -> tuple[Bools, list[str]]:
    """The links that become edges, and notes. A repeat matters only if a link can fail."""
    if parallel not in (None, "keep", "merge"):
        raise InputError(f"parallel must be 'keep' or 'merge', not {quoted(parallel)}")
    first = network.first_link
    is_repeat = first != np.arange(len(first))
    matters = is_repeat & np.isin(first, first[can_fail]) if is_repeat.any() else is_repeat
    meaning = parallel or network.parallel
    is_circuit = network.is_further_circuit
    is_listed_again = is_repeat if is_circuit is None else is_repeat & ~is_circuit
    if (is_in_doubt := matters & is_listed_again).any() and meaning is None:
        raise InputError(
            f"{_repeat(network, int(is_in_doubt.argmax()))}. Edges can fail here, so say which is "
            f"meant: {option('parallel', 'keep')} for separate parallel links, or "
            f"{option('parallel', 'merge')} for one edge listed twice"
        )
    is_kept = ~is_repeat | (matters & (meaning == "keep"))
    if is_circuit is not None and parallel != "merge":  # A row's circuits share its fate.
        own_first = np.maximum.accumulate(np.where(is_circuit, 0, np.arange(len(first))))
        is_kept |= matters & is_kept[own_first]
    notes = []
    if count := int(np.count_nonzero(is_dropped := is_listed_again & ~is_kept)):
        example = _repeat(network, int(is_dropped.argmax()))
        notes.append(f"repeated edges dropped: {count:,} ({example})")
    if count := int(np.count_nonzero(is_kept & is_repeat)):
        notes.append(f"parallel links kept as edges of their own: {count:,}")
    return is_kept, notes


def check_merged(network: Network, is_kept: Bools, name: str, values: np.ndarray) -> None:
    """Refuse to merge links that disagree on an attribute in use."""
    differs = ~is_kept & (values != values[network.first_link])
    if differs.any():
        link = int(differs.argmax())
        raise InputError(
            f"{_repeat(network, link)}, but with the conflicting {name} {values[link]:g} in place "
            f"of {values[network.first_link[link]]:g}; correct one, or use "
            f"{option('parallel', 'keep')}"
        )


def _repeat(network: Network, link: int) -> str:
    u, v = (quoted(network.ids[end]) for end in network.ends[link])
    here, there = network.link_place(link), network.link_place(int(network.first_link[link]))
    return f"{here}: {u} - {v} repeats " + ("an earlier edge" if here == there else there)


class LinkIndex:
    """Finds the rows of an array of ends that join two nodes."""

    def __init__(self, num_nodes: int, ends: Ints) -> None:
        self._num_nodes = num_nodes
        keys = pair_keys(ends[:, 0], ends[:, 1], num_nodes)
        self._order = np.argsort(keys, kind="stable")
        self._keys = keys[self._order]

    def between(self, u: int, v: int) -> list[int]:
        key = min(u, v) * self._num_nodes + max(u, v)
        first, end = self._keys.searchsorted((key, key + 1))
        return self._order[first:end].tolist()
