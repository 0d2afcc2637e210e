"""Numba compiles a kernel again for each literal that it is called with. This 0 is no literal."""

from typing import Any

import numpy as np

ZERO: Any = np.int64(0)
