"""Graphs with cycles: evaluation, search and bounds."""
