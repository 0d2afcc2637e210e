"""The models and algorithms of Hosteins and Scatamacchia (arXiv:1812.06456)."""
