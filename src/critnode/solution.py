"""What `solve`, `evaluate` and `sweep` return. Ways of showing them load on first use."""

import os
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from critnode.core.arrays import Ints
from critnode.formats.plans import FORMAT
from critnode.measuring.objective import connectivity_index
from critnode.methods.run import relative_gap
from critnode.modelling.model import Model
from critnode.modelling.settings import Settings
from critnode.network import Edge

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

    from critnode.explanation import Explanation
    from critnode.explanation.outcomes import Outcomes

CURVE_COLUMNS = (
    *("budget", "cost", "objective", "std_error", "baseline", "bound", "gap"),
    *("status", "stop_reason", "method", "seconds", "nodes", "edges"),
)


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
    _baseline_error: float = field(default=0.0, repr=False, compare=False, kw_only=True)

    @property
    def goal(self) -> str:
        return self._model.problem.goal

    @property
    def measure(self) -> str:
        return self._model.problem.measure

    @property
    def index(self) -> float | None:
        """The objective on a scale from 0 to 100; None with pair costs."""
        return connectivity_index(self._model.problem, self._plan, self.objective)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        keys = [getattr(edge, "key", None) for edge in self.edges]
        return {
            "format": FORMAT,
            "nodes": list(self.nodes),
            "edges": [list(edge) for edge in self.edges],
            **({"links": keys} if any(key is not None for key in keys) else {}),
            "objective": self.objective,
            "std_error": self.std_error,
            "baseline": self.baseline,
            "cost": self.cost,
            "goal": self.goal,
            "measure": self.measure,
            "index": self.index,
        }

    def explain(self) -> "Explanation":
        """What each attack achieves, the best targets not chosen, and the spread of outcomes."""
        return self._explanation

    def to_frame(self) -> "DataFrame":
        """One row for each attack: kind, id, cost, survival and effect. Needs pandas."""
        from critnode.explanation import Effect

        return _frame(self.explain().chosen, Effect._fields)

    def plot(self, ax: "Axes | None" = None, *, schematic: bool = False) -> "Axes":
        """Draw the network, the attacks and the pieces they leave, on `ax` or a new figure.

        `schematic` lays the network out afresh even if it has coordinates.
        """
        from critnode.report.plots import draw_map

        return draw_map(self, ax, schematic)

    def report(self, path: str | os.PathLike[str], *, schematic: bool = False) -> None:
        """Write one self-contained HTML file."""
        from critnode.report.page import write_report

        write_report(self, path, schematic)

    def __str__(self) -> str:
        return self._summary(explain=False)

    def _summary(self, explain: bool) -> str:
        from critnode.report.terminal import summary

        return summary(self, explain=explain)

    def _repr_html_(self) -> str:
        from critnode.report.page import notebook_summary

        return notebook_summary(self)

    @cached_property
    def _explanation(self) -> "Explanation":
        from critnode.explanation import Explanation

        return Explanation(self)

    @cached_property
    def _outcomes(self) -> "Outcomes":
        from critnode.explanation.outcomes import node_outcomes

        return node_outcomes(self._model.problem, self._plan, self._settings)


@dataclass(frozen=True)
class Solution(Evaluation):
    """A plan within the budget, and a proven bound on every such plan."""

    status: str
    bound: float
    budget: float
    method: str
    seconds: float
    stop_reason: str
    details: dict[str, Any]

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound, self.goal == "improve")

    def to_dict(self) -> dict[str, Any]:
        names = ("bound", "gap", "budget", "method", "seconds", "stop_reason", "details")
        head = {"format": FORMAT, "status": self.status}
        return head | super().to_dict() | {name: getattr(self, name) for name in names}


class Sweep(list[Solution]):
    """A list of solutions, one for each budget."""

    def to_frame(self) -> "DataFrame":
        """One row for each budget. Needs pandas."""
        rows = [[getattr(solution, name) for name in CURVE_COLUMNS] for solution in self]
        return _frame(rows, CURVE_COLUMNS)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw connectivity against budget, on `ax` or a new figure."""
        from critnode.report.plots import draw_curve

        return draw_curve(self, ax)

    def report(self, path: str | os.PathLike[str], *, schematic: bool = False) -> None:
        """Write one self-contained HTML file: the curve, and the plan of the largest budget."""
        from critnode.report.page import write_report

        write_report(self, path, schematic)

    def __str__(self) -> str:
        from critnode.report.terminal import curve_summary

        return curve_summary(self)

    def _repr_html_(self) -> str:
        from critnode.report.page import notebook_summary

        return notebook_summary(self)


def _frame(rows: Sequence[Sequence[object]], columns: Sequence[str]) -> "DataFrame":
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_frame needs pandas: pip install pandas") from error
    return pandas.DataFrame(rows, columns=list(columns))
