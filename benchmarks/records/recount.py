"""Count the pairs that a plan in this folder leaves connected, with NetworkX alone.

    python benchmarks/records/recount.py path/to/facebook.txt

The graphs are in https://github.com/xuebo100/PyCNP. A plan has the name of its graph's file.
"""

import sys
from pathlib import Path

import networkx as nx

for path in map(Path, sys.argv[1:] or sys.exit(__doc__)):
    lines = path.read_text().replace(":", " ").splitlines()[1:]  # The first counts the nodes.
    graph = nx.parse_adjlist(line for line in lines if line.strip())
    plan = set(Path(__file__).with_name(path.name).read_text().split())
    graph.remove_nodes_from(plan)
    pairs = sum(len(piece) * (len(piece) - 1) // 2 for piece in nx.connected_components(graph))
    print(f"{path.stem}: removing {len(plan)} nodes leaves {pairs:,} connected pairs")
