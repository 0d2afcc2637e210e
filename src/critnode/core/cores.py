"""How many cores this process may really use."""

import math
import os
from contextlib import suppress
from functools import cache
from pathlib import Path


def usable_cores(root: Path = Path("/")) -> int:
    """Those of its affinity, or fewer under a container's CPU quota, which affinity hides."""
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    return math.ceil(min(cores, _least_quota(root)))


@cache  # Reading the files would take a tenth of the time of a small solve.
def _least_quota(root: Path) -> float:
    return min(map(_quota, _control_groups(root)), default=math.inf)


def _control_groups(root: Path) -> list[Path]:
    """The folders of the process's Linux control groups, and of those above, which bind it too."""
    folders = []
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                mount, group = root / "sys/fs/cgroup" / controllers, Path(name.lstrip("/"))
                folders += [mount / each for each in (group, *group.parents)]
    return folders


def _quota(group: Path) -> float:
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # Versions 2 and 1.
        with suppress(OSError, ValueError):  # No quota is written as "max" or -1.
            allowed, period = map(int, " ".join((group / n).read_text() for n in names).split())
            if allowed > 0 and period > 0:
                return allowed / period
    return math.inf
