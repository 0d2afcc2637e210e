"""The one layer for text tables, sheets and frames, and the networks that they hold."""
