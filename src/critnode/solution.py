"""What `solve` and `evaluate` return."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from critnode.arrays import Ints
from critnode.model import Edge, Model
from critnode.run import relative_gap
from critnode.settings import Settings

FORMAT = 1


class Estimate(NamedTuple):
    """A plan's expected connectivity. The standard error is 0 exactly when it is exact."""

    value: float
    std_error: float = 0.0


@dataclass(frozen=True)
class Evaluation:
    """A plan and its expected connectivity."""

    nodes: list[Hashable]
    edges: list[Edge]
    objective: float
    std_error: float
    baseline: float
    cost: float
    notes: tuple[str, ...]
    _model: Model = field(repr=False, compare=False)
    _plan: Ints = field(repr=False, compare=False)
    _settings: Settings = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {
            "format": FORMAT,
            "nodes": list(self.nodes),
            "edges": [list(edge) for edge in self.edges],
            "objective": self.objective,
            "std_error": self.std_error,
            "baseline": self.baseline,
            "cost": self.cost,
        }


@dataclass(frozen=True)
class Solution(Evaluation):
    """A plan within the budget, and a proven lower bound on every such plan."""

    status: str
    bound: float
    budget: float
    method: str
    seconds: float
    stop_reason: str
    details: dict[str, Any]

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)

    def to_dict(self) -> dict[str, Any]:
        names = ("bound", "gap", "budget", "method", "seconds", "stop_reason", "details")
        head = {"format": FORMAT, "status": self.status}
        return head | super().to_dict() | {name: getattr(self, name) for name in names}
