"""The best repairs in a forest. docs/repair-method.md gives the argument."""
