"""The commands that answer questions about one network."""

from dataclasses import asdict
from typing import Annotated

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


def sweep(
    context: typer.Context,
    source: Source,
    *,
    budgets: Annotated[
        str | None,
        option("LIST", "Such as 0,5,10% or START:STOP:STEP. Else enough for 0 to 50 attacks."),
    ] = None,
    targets: Targets,
    attributes: Attributes,
    outputs: Outputs,
    solver: Solver,
) -> None:
    """Find the best plan at each of several budgets."""
    settings = solver.settings()
    wanted = None if budgets is None else parse_budgets(budgets)
    outputs.check(source.files)
    from critnode.sweeping import sweep_model

    with Status(outputs.quiet) as status:
        model = targets.model(source.read(), attributes)
        status.notes(model.notes)
        curve = sweep_model(model, wanted, settings, status.for_budget)
        status.clear()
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
    plan: Annotated[str | None, option("FILE", "A plan that --output wrote.")] = None,
    question: Question,
    attributes: Attributes,
    outputs: Outputs,
    sampling: Sampling,
) -> None:
    """Give the connectivity that a plan of your own leaves."""
    if attack and plan is not None:
        raise InputError("give --attack or --plan, not both")
    outputs.check(source.files if plan is None else [*source.files, plan])
    from critnode import evaluation
    from critnode.formats.plans import read_plan
    from critnode.modelling.ids import find_labels

    with Status(outputs.quiet) as status:
        network = source.read()
        status.notes(network.notes)
        if plan is None:
            nodes, edges = find_labels(network, "--attack", attack or [])
        else:
            nodes, edges = read_plan(plan, network)
        keywords = question.keywords(network) | attributes.keywords() | asdict(sampling)
        result = evaluation.evaluate(network, nodes, edges, **keywords)
        status.notes(result.notes)
        outputs.deliver(result, context.obj)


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
