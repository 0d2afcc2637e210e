"""Graphs with cycles: a search for plans, outright proofs and bounds from forests."""
