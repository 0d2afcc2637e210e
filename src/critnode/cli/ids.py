"""From ids as they are typed to the network's own labels."""

from collections.abc import Hashable

from critnode.errors import InputError
from critnode.network import Network


def find_labels(
    network: Network, flag: str, texts: list[str]
) -> tuple[list[Hashable], list[tuple[Hashable, Hashable]]]:
    """The nodes and the edges meant. A text is a node if it can be, else an edge `A,B`."""
    if not texts:
        return [], []
    # Some formats have numbers for ids. A label that is already text wins a tie.
    label = {str(id_): id_ for id_ in sorted(network.ids, key=lambda id_: isinstance(id_, str))}
    nodes = [label[text] for text in texts if text in label]
    edges = [_edge(label, flag, text) for text in texts if text not in label]
    return nodes, edges


def _edge(label: dict[str, Hashable], flag: str, text: str) -> tuple[Hashable, Hashable]:
    """Ids may hold commas themselves, so every comma is tried as the separator."""
    cuts = [(text[:at], text[at + 1 :]) for at, letter in enumerate(text) if letter == ","]
    cuts = [(u, v if v in label else v.lstrip()) for u, v in cuts]
    found = [(label[u], label[v]) for u, v in cuts if u in label and v in label]
    if len(found) > 1:
        raise InputError(f"{flag} {text!r} can be read as {found[0]!r} or as {found[1]!r}")
    if not found:
        unknown = next(end for end in cuts[0] if end not in label) if len(cuts) == 1 else text
        raise InputError(f"{flag}: the network has no node {unknown!r}")
    return found[0]
