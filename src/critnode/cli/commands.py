"""The commands that answer questions about one network."""

from contextlib import nullcontext
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from critnode.cli import INTERRUPTED
from critnode.cli.budgets import parse_budgets
from critnode.cli.options import (
    Attributes,
    Budget,
    Json,
    Question,
    Quiet,
    Sampling,
    Solver,
    Source,
    Targets,
    option,
)
from critnode.cli.outputs import Outputs, print_json
from critnode.cli.status import Status
from critnode.errors import InputError

if TYPE_CHECKING:
    from critnode.network import Network

_PLANS = {"attack": "attacks", "improve": "repairs"}


def solve(
    context: typer.Context,
    budget: Budget,
    source: Source,
    targets: Targets,
    attributes: Attributes,
    outputs: Outputs,
    solver: Solver,
) -> None:
    """Find the best attacks within a budget."""
    settings = solver.settings()
    outputs.check(source.files)
    from critnode.solving import solve_model

    with Status(outputs.quiet) as status:
        model = targets.model(source.read(), attributes).with_budget(budget)
        status.notes(model.notes)
        solution = solve_model(model, settings, status.show)
        status.clear()
        outputs.deliver(solution, context.obj)
    if solution.stop_reason == "interrupted":
        raise typer.Exit(INTERRUPTED)


def improve(
    context: typer.Context,
    budget: Budget,
    source: Source,
    targets: Targets,
    attributes: Attributes,
    outputs: Outputs,
    solver: Solver,
) -> None:
    """Find the best repairs within a budget: barriers to remove, or lines to harden."""
    if targets.goal not in (None, "improve"):
        raise InputError(f"improve has the goal improve; for --goal {targets.goal}, use solve")
    solve(context, budget, source, replace(targets, goal="improve"), attributes, outputs, solver)


def sweep(
    context: typer.Context,
    source: Source,
    *,
    budgets: Annotated[
        str | None,
        option("LIST", "Such as 0,5,10% or START:STOP:STEP. Else enough for 0 to 50 targets."),
    ] = None,
    targets: Targets,
    attributes: Attributes,
    outputs: Outputs,
    solver: Solver,
) -> None:
    """Find the best plan at each of several budgets."""
    settings = solver.settings()
    notes: list[str] = []
    wanted = None if budgets is None else parse_budgets(budgets, notes)
    outputs.check(source.files)
    from critnode.sweeping import sweep_model

    with Status(outputs.quiet) as status:
        model = targets.model(source.read(), attributes)
        status.notes([*model.notes, *notes])
        curve = sweep_model(model, wanted, settings, status.for_budget)
        status.clear()
        if wanted is not None:  # One budget that buys nothing speaks for all.
            status.notes([note for each in curve for note in each.notes[len(model.notes) :]][:1])
        outputs.deliver(curve, context.obj)
    if any(solution.stop_reason == "interrupted" for solution in curve):
        raise typer.Exit(INTERRUPTED)


def evaluate(
    context: typer.Context,
    source: Source,
    *,
    attack: Annotated[
        list[str] | None, option("ID|ID,ID", "A node or an edge to attack. Repeats.")
    ] = None,
    repair: Annotated[
        list[str] | None, option("ID|ID,ID", "One to repair; implies --goal improve. Repeats.")
    ] = None,
    plan: Annotated[str | None, option("FILE", "A plan that --output wrote.")] = None,
    question: Question,
    attributes: Attributes,
    outputs: Outputs,
    sampling: Sampling,
) -> None:
    """Give the connectivity, or the supply, under a plan of your own."""
    given = {"--attack": attack, "--repair": repair, "--plan": plan}
    if len(flags := [flag for flag, value in given.items() if value not in (None, [])]) > 1:
        raise InputError(f"give {flags[0]} or {flags[1]}, not both")
    if repair and question.goal not in (None, "improve"):
        raise InputError(f"--repair has the goal improve, not --goal {question.goal}")
    outputs.check(source.files if plan is None else [*source.files, plan])
    from critnode import evaluation
    from critnode.modelling.ids import naming

    with Status(outputs.quiet) as status:
        network = source.read()
        status.notes(network.notes)
        if plan is None:
            asked = question.keywords() | ({"goal": "improve"} if repair else {})
            with naming("repair" if repair else "attack") if flags else nullcontext():
                nodes, edges, notes = evaluation.sorted_out(
                    network, attack or repair or [], asked["goal"], asked["targets"]
                )
        else:
            nodes, edges, asked = _saved_plan(plan, network, question, notes := [])
        status.notes(notes)
        keywords = asked | attributes.keywords() | asdict(sampling)
        result = evaluation.evaluate(network, nodes, edges, **keywords)
        status.notes(result.notes)
        outputs.deliver(result, context.obj)


def _saved_plan(
    path: str, network: "Network", question: Question, notes: list[str]
) -> tuple[list[Any], list[Any], dict[str, Any]]:
    """Its nodes and edges, and the question. What no flag asks is taken from the plan."""
    from critnode.evaluation import sorted_out
    from critnode.formats.plans import read_plan

    nodes, edges, recorded = read_plan(path, network, notes)
    goal = recorded.get("goal", question.goal or "attack")
    if question.goal not in (None, goal):
        raise InputError(
            f"{path} is a plan of {_PLANS[goal]}, and cannot be evaluated with --goal "
            f"{question.goal}; to do that on purpose, list its targets in a table of your own"
        )
    targets = question.targets or recorded.get("targets")
    asked = question.keywords() | {"goal": goal, "targets": targets}
    if "measure" in recorded and question.measure is None and not question.supply:
        asked["measure"] = recorded["measure"]
    if "goal" not in recorded and (goal == "improve" or targets == "edges"):
        # In a list of ids that someone typed, these may be edges.
        nodes, named, _ = sorted_out(network, nodes, goal, targets)
        edges += named
    return nodes, edges, asked


def info(source: Source, json: Json = False, quiet: Quiet = False) -> None:
    """Describe a network: its size, shape and columns."""
    from critnode.report.terminal import network_summary

    with Status(quiet) as status:
        network = source.read()
        status.notes(network.notes)
        if not json:
            print(network_summary(network))
            return
        print_json(
            {
                "format": 1,
                "nodes": network.num_nodes,
                "edges": network.num_edges,
                "components": network.num_components,
                "is_forest": network.is_forest,
                "node_columns": list(network.node_columns),
                "edge_columns": list(network.edge_columns),
                "has_coordinates": network.coordinates is not None,
                "notes": network.notes,
            }
        )
