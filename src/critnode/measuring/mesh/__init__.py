"""A network with loops as pieces that meet at few vertices. docs/mesh.md has the argument."""
