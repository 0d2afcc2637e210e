"""The `mesh` method: sets of labels over a decomposition. docs/mesh.md has the argument."""
