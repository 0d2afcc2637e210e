"""Pictures on Matplotlib axes: the map, the budget curve and the spread of outcomes."""

import math
import os
import warnings
from functools import partial
from typing import IO, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, PercentFormatter

from critnode.core.arrays import Bools
from critnode.core.atomic import replacing
from critnode.report import naming, wording
from critnode.report.labels import Labeller
from critnode.report.scene import COLOURS, GREY, LONE, Scene, scene_of
from critnode.report.text import counted, number, shortened
from critnode.solution import Evaluation, Solution

MAP_INCHES, CHART_INCHES = (9.0, 9.0), (7.5, 4.2)
_EDGES_PER_PATH = 200
_CUT = "#707070"
_MOST_LABELS = 15
_NAME_ALL_UP_TO = 40  # Nodes.
_VECTOR_UP_TO = 20_000  # Nodes; larger networks go into SVG and PDF files as an image.
_POINTS: dict[str, dict[str, Any]] = {
    "optimal": {"label": "proven optimal", "marker": "o", "ms": 5, "color": COLOURS[0]},
    "unproven": {"label": "unproven", "marker": "o", "ms": 6, "color": COLOURS[0], "mfc": "white"},
    "unsolved": {"label": "unsolved", "marker": "x", "ms": 6, "color": _CUT},
}


def write_plot(
    result: Evaluation | list[Solution], path: str | os.PathLike[str], schematic: bool = False
) -> None:
    if isinstance(result, Evaluation):
        ax = draw_map(result, blank_axes(MAP_INCHES), schematic)
    else:
        ax = draw_curve(result, blank_axes(CHART_INCHES))
    with replacing(path) as scratch:
        save(ax, scratch)


def blank_axes(inches: tuple[float, float]) -> Axes:
    """Axes that need no window system, and that pyplot does not keep."""
    return Figure(inches, layout="constrained").add_subplot()


def save(ax: Axes, file: os.PathLike[str] | IO[Any], **options: Any) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        ax.figure.figure.savefig(file, dpi=150, bbox_inches="tight", **options)


def _pyplot_axes(inches: tuple[float, float]) -> Axes:
    from matplotlib import pyplot

    return pyplot.subplots(figsize=inches, layout="constrained")[1]


def draw_map(result: Evaluation, ax: Axes | None, schematic: bool) -> Axes:
    ax = ax or _pyplot_axes(MAP_INCHES)
    scene = scene_of(result, schematic)
    _draw_network(ax, scene)
    ax.set_aspect("equal")
    ax.set_axis_off()
    ax.margins(0.06)
    ax.autoscale_view()
    size = float(np.clip(600 / math.sqrt(len(result._plan) + 15), 14, 150))
    x, y = scene.centres[result._plan].T
    ax.scatter(x, y, size, "black", marker="X", edgecolors="white", linewidths=0.6, zorder=4)
    _draw_names(ax, scene, result)
    ax.set_title(wording.headline(result), fontsize=12)
    _draw_key(ax, scene, len(result._plan))
    return ax


def _draw_network(ax: Axes, scene: Scene) -> None:
    """Many elements of one style make one artist, which vector files write far faster."""
    xy, is_guessed, is_faint = scene.layout.xy, scene.layout.is_guessed, scene.is_faint
    width = float(np.clip(35 / math.sqrt(len(scene.ends) + 1), 0.6, 2.2))
    sizes = np.round(2 * np.sqrt(np.clip(9000 / len(xy), 2.5, 70)) * scene.radius) / 2
    opacity = scene.opacity
    plot = partial(ax.plot, rasterized=len(xy) > _VECTOR_UP_TO)

    def lines(shown: Bools, **style: Any) -> None:
        strokes = np.pad(xy[scene.ends[shown]], [(0, 0), (0, 1), (0, 0)], constant_values=np.nan)
        for start in range(0, len(strokes), _EDGES_PER_PATH):
            plot(*strokes[start : start + _EDGES_PER_PATH].reshape(-1, 2).T, **style)

    def dots(shown: Bools, **style: Any) -> None:
        if shown.any():
            plot(*xy[shown].T, "o", zorder=3, **style)

    lines(scene.is_cut & is_faint, color=_CUT, lw=0.6, ls=":", alpha=scene.faintness)
    lines(scene.is_cut & ~is_faint, color=_CUT, lw=max(0.7 * width, 0.8), ls=":", alpha=opacity)
    for index, colour in enumerate([*COLOURS, GREY]):
        is_member = scene.colour == index
        is_whole = is_member[scene.ends[:, 0]] & ~scene.is_cut
        lines(is_whole & is_faint, color=colour, lw=0.6, alpha=scene.faintness, zorder=1)
        lines(is_whole & ~is_faint, color=colour, lw=width, alpha=opacity)
        dots(is_member & is_guessed, color=colour, ms=6, markerfacecolor="white")
        for size in np.unique(sizes[is_member]):
            dots(is_member & ~is_guessed & (sizes == size), color=colour, ms=size, mew=0)


def _draw_names(ax: Axes, scene: Scene, result: Evaluation) -> None:
    attacks = result.explain()._chosen if len(result._plan) > _MOST_LABELS else result._plan
    others = np.flatnonzero(~scene.is_attacked[: len(scene.piece)])
    if len(scene.piece) > _NAME_ALL_UP_TO:
        others = others[scene.layout.is_guessed[others]][:3]
    centres = scene.centres
    labeller = Labeller(ax, centres[result._plan], scene.layout.xy)
    for element in [*attacks[:_MOST_LABELS].tolist(), *others.tolist()]:
        text = shortened(naming.short_name(result._model, element), 28)
        if scene.is_attacked[element]:
            labeller.add(text, centres[element], 9, fontweight="bold")
        else:
            labeller.add(text, centres[element], 7.5, color="#555555")


def _draw_key(ax: Axes, scene: Scene, num_attacks: int) -> None:
    def entry(label: str, colour: str, **style: Any) -> Line2D:
        return Line2D([], [], color=colour, label=label, **({"linestyle": ""} | style))

    entries = []
    if num_attacks:
        named = f" ({_MOST_LABELS} with most effect named)" if num_attacks > _MOST_LABELS else ""
        entries.append(entry(f"attacked{named}", "black", marker="X", markersize=8))
    pieces = counted(scene.num_pieces, "piece") + (" if all succeed" if num_attacks else "")
    entries.append(entry(f"{pieces}, by colour", COLOURS[0], marker="o", linestyle="-"))
    if ((scene.colour == LONE) & ~scene.is_attacked[: len(scene.colour)]).any():
        entries.append(entry("node on its own", GREY, marker="o"))
    if scene.is_cut.any():
        entries.append(entry("cut link", _CUT, linestyle=":"))
    if scene.layout.is_guessed.any():
        entries.append(entry("no coordinates", _CUT, marker="o", markerfacecolor="white"))
    ax.legend(
        handles=entries,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=len(entries) if len(entries) < 4 else (len(entries) + 1) // 2,
        frameon=False,
        fontsize=9,
    )


def draw_curve(solutions: list[Solution], ax: Axes | None) -> Axes:
    ax = ax or _pyplot_axes(CHART_INCHES)
    ordered = sorted(solutions, key=lambda solution: solution.budget)
    points = np.array([(s.budget, s.objective, s.std_error, s.bound) for s in ordered])
    standing = np.array([wording.standing(solution) for solution in ordered])
    budget, objective, error, bound = points[standing != "unsolved"].T
    ax.plot(budget, objective, "-", color=COLOURS[0], clip_on=False, label="best plan found")
    for word, style in _POINTS.items():
        if (standing == word).any():
            ax.plot(*points[standing == word, :2].T, linestyle="", clip_on=False, **style)
    if error.any():
        ax.errorbar(budget, objective, 2 * error, fmt="none", label="two standard errors")
    if any(solution.status != "optimal" for solution in solutions):
        label = f"proven {'upper' if solutions[0].goal == 'improve' else 'lower'} bound"
        ax.plot(budget, bound, "--", color=COLOURS[5], clip_on=False, label=label)
        ax.fill_between(budget, bound, objective, color=COLOURS[5], alpha=0.12, linewidth=0)
        ax.legend(frameon=False)
    ax.set(xlabel="Budget", ylabel="Expected connectivity")
    ax.set_title("Connectivity left by the best plan at each budget")
    ax.set_ylim(bottom=0)
    _tidy(ax)
    if baseline := solutions[0].baseline:
        share = ax.secondary_yaxis(
            "right",
            functions=(lambda y: np.asarray(y) / baseline, lambda y: np.asarray(y) * baseline),
        )
        share.yaxis.set_major_formatter(PercentFormatter(1))
        share.set_ylabel("Share of connectivity before")
    return ax


def draw_spread(result: Evaluation, ax: Axes) -> Axes:
    outcomes = result.explain().outcomes
    low, middle, high = result.explain().percentiles.values()
    reach = max(float(outcomes.max()), result.objective) * 1.02 or 1.0
    shares = np.full(len(outcomes), 1 / len(outcomes))
    ax.axvspan(low, high, color=COLOURS[4], alpha=0.2, linewidth=0, label="5th to 95th percentile")
    ax.hist(outcomes, 60, range=(0, reach), weights=shares, color=COLOURS[0])
    ax.axvline(middle, color="black", linestyle=":", label="median")
    ax.axvline(result.objective, color=COLOURS[5], label="expected value")
    ax.set(xlabel="Connectivity after the attacks", ylabel="Share of outcomes")
    _tidy(ax)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend()
    return ax


def _tidy(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", color="#E4E4E4")
    ax.set_axisbelow(True)
    ax.locator_params(nbins=6)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
