import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

# Tests run the compiled kernels, unless they ask otherwise.
os.environ.setdefault("CRITNODE_INTERPRET", "0")

# No deadline: the first example of a test may wait for Numba.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.explicit, Phase.generate],  # A seed does not shrink to anything simpler.
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def shared():
    """The folder of reference data beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return folder
