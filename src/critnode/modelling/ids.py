"""From ids as they are typed to the network's own labels."""

from collections.abc import Hashable

from critnode.errors import InputError
from critnode.network import Network


def find_labels(
    network: Network, flag: str, texts: list[str]
) -> tuple[list[Hashable], list[tuple[Hashable, Hashable]]]:
    """The nodes and the edges meant. A text is a node if it can be, else an edge `A,B`."""
    found = [(text, network.find(text)) for text in texts]
    nodes = [network.ids[at] for _, at in found if at is not None]
    return nodes, [_edge(network, flag, text) for text, at in found if at is None]


def _edge(network: Network, flag: str, text: str) -> tuple[Hashable, Hashable]:
    """Ids may hold commas themselves, so every comma is tried as the separator."""
    cuts = [(text[:at], text[at + 1 :]) for at, letter in enumerate(text) if letter == ","]
    ends = [(network.find(u), network.find(v)) for u, v in cuts]
    found = [(network.ids[u], network.ids[v]) for u, v in ends if u is not None and v is not None]
    if len(found) > 1:
        raise InputError(f"{flag} {text!r} can be read as {found[0]!r} or as {found[1]!r}")
    if not found:
        unknown = cuts[0][ends[0].index(None)] if len(cuts) == 1 else text
        raise InputError(f"{flag}: the network has no node {unknown!r}")
    return found[0]
