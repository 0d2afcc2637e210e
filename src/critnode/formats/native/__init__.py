"""The models of grids, water networks, rivers and backbones, as their own programs save them."""
