"""The HTML report, and the summary that a notebook shows. Jinja escapes every value."""

import base64
import hashlib
import io
import os
from dataclasses import asdict
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import jinja2
import numpy as np

import critnode
from critnode.core.atomic import replacing
from critnode.report import facts, naming, tables, wording
from critnode.report.facts import Facts
from critnode.report.terminal import MAX_ROWS, brief_affected
from critnode.report.text import counted, number, visible
from critnode.solution import Evaluation, Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GRID = 10**7  # Places are whole numbers up to this, which is finer than the map zooms.


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("critnode.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {
        "wording": wording,
        "facts": facts,
        "tables": tables,
        "number": number,
        "counted": counted,
    }
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def notebook_summary(shown: Evaluation | list[Solution]) -> str:
    template = _templates().get_template("notebook.html")
    return template.render(**_subject(shown), max_rows=MAX_ROWS, brief_affected=brief_affected)


def write_report(
    shown: Evaluation | list[Solution],
    path: str | os.PathLike[str],
    schematic: bool,
    command: str | None = None,
) -> None:
    """`command` is the command line that gave the result, if one did."""
    from critnode.report import plots

    subject = _subject(shown)
    result, curve = subject["result"], subject["curve"]
    charts = {}
    if curve:
        charts["curve"] = plots.draw_curve(curve, plots.blank_axes(plots.CHART_INCHES))
    if len(result.explain().outcomes) > 1:
        charts["spread"] = plots.draw_spread(result, plots.blank_axes((7.5, 3.2)))
    script = (files("critnode.report") / "templates" / "map.js").read_text("utf-8")
    template = _templates().get_template("report.html")
    page = template.render(
        **subject,
        charts={name: _as_address(ax) for name, ax in charts.items()},
        map=_map_data(result, schematic),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        command=command and visible(command),
        inputs=_inputs(result),
        settings=_settings(result, curve),
    )
    with replacing(path) as scratch:
        scratch.write_text(page, "utf-8", newline="\n")


def _subject(shown: Evaluation | list[Solution]) -> dict[str, Any]:
    if isinstance(shown, Evaluation):
        return {"result": shown, "curve": []}
    return {"result": max(shown, key=lambda solution: solution.budget), "curve": shown}


def _as_address(ax: "Axes") -> str:
    from critnode.report.plots import save

    image = io.BytesIO()
    save(ax, image, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"


def _map_data(result: Evaluation, schematic: bool) -> dict[str, Any]:
    from critnode.report.scene import COLOURS, GREY, scene_of

    model, problem, scene = result._model, result._model.problem, scene_of(result, schematic)
    xy = scene.centres - scene.layout.xy.min(axis=0)
    xy = np.rint(xy / (xy.max() or 1) * _GRID).astype(np.int64)
    is_open = problem.is_target | scene.is_attacked

    def rounded(values: Any) -> list[float]:
        return [float(f"{value:.6g}") for value in values.tolist()]

    return {
        "names": [naming.full_name(model, node) for node in range(problem.num_nodes)],
        "x": xy[:, 0].tolist(),
        "y": (-xy[:, 1]).tolist(),
        "isOwn": scene.layout.is_own,
        "guessed": np.flatnonzero(scene.layout.is_guessed).tolist(),
        "faintness": scene.faintness,
        "opacity": scene.opacity,
        "ends": problem.ends.tolist(),
        "attacked": result.explain()._chosen.tolist(),
        "isCut": scene.is_cut.astype(int).tolist(),
        "piece": scene.piece.tolist(),
        "numPieces": scene.num_pieces,
        "palette": [*COLOURS, GREY],
        "colour": scene.colour.tolist(),
        "radius": scene.radius.round(2).tolist(),
        "weight": rounded(problem.weight) if problem.pair_costs is None else None,
        "presence": rounded(problem.presence) if (problem.presence < 1).any() else None,
        "isTarget": is_open.astype(int).tolist(),
        "cost": rounded(problem.cost * is_open),
        "survival": rounded(problem.survival * is_open),
        "effect": rounded(result.explain()._gains[0] * is_open),
    }


def _inputs(result: Evaluation) -> Facts:
    model = result._model
    found = facts.of_model(model)
    if protected := facts.protected(model):
        found.append(("protected", naming.listed(model, protected)))
    for role, path in model.network.sources.items():
        if os.path.isfile(path) and os.access(path, os.R_OK):
            with open(path, "rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
            found.append((f"{role.replace('_', ' ')} SHA-256", digest))
    return found + [("note", visible(note)) for note in model.notes]


def _settings(result: Evaluation, curve: list[Solution]) -> Facts:
    settings = asdict(result._settings) | {"threads": result._settings.num_threads}
    if curve:
        settings = {"budgets": [solution.budget for solution in curve]} | settings
    elif isinstance(result, Solution):
        settings = {"budget": result.budget} | settings
    else:
        settings = {name: settings[name] for name in ("precision", "seed", "threads")}
    found = [(name, str(value)) for name, value in settings.items()]
    return [("critnode", critnode.__version__), *found]
