"""The `tree` method for the goal `improve`."""

from contextlib import suppress
from importlib import import_module

import numpy as np

from critnode.core.arrays import Floats, Ints
from critnode.errors import CycleError
from critnode.measuring.forest_supply import forest_supply
from critnode.measuring.objective import connectivity
from critnode.measuring.on_forests import through_elements
from critnode.methods.cheap_plans import topped_up
from critnode.methods.repair.branch import Branch, Stopped
from critnode.methods.repair.rooting import Rooted, rooted
from critnode.methods.repair.search import search
from critnode.methods.repair.tuning import Tuning
from critnode.methods.run import Run
from critnode.modelling.problem import Problem, empty_plan


def solve(problem: Problem, run: Run, tuning: Tuning | None = None) -> None:
    if not problem.is_forest:
        cycles = problem.num_edges - problem.num_nodes + problem.num_components
        raise CycleError(
            f"method 'tree' needs a network without cycles, and this one has {cycles}; "
            "use method 'auto' or 'mesh'"
        )
    tree = rooted(problem)
    if tree is None:  # Two supplies in one tree close a loop.
        import_module("critnode.methods.mesh.method").solve(problem, run)
    else:
        run.details.update(engine="repairs", priced_passes=0, grid_passes=0, label_passes=0)
        for plan in empty_plan(), topped_up(problem, empty_plan()):
            run.offer(plan, connectivity(problem, plan, run.settings).value)
        with suppress(Stopped):  # The run has the reason, the best plan and a valid bound.
            search(_all_plans(problem, tree, run), tuning or Tuning())
    plan = without_useless_repairs(problem, run.plan)
    run.offer(plan, connectivity(problem, plan, run.settings).value, replace=True)


def _all_plans(problem: Problem, tree: Rooted, run: Run) -> Branch:
    """Less those that pass over a repair that is free and does no harm."""
    spend = np.append(problem.knapsack.spend, [np.inf, np.inf])[tree.element]
    is_taken = (spend == 0) & (tree.repaired >= tree.idle).all(axis=0)
    return Branch(tree, run, np.where(is_taken, np.inf, spend), is_taken, problem.knapsack.capacity)


def without_useless_repairs(problem: Problem, plan: Ints) -> Ints:
    """A part of the plan that is worth as much: each repair in it raises a path that counts."""
    helps = np.zeros(len(problem.cost), np.bool_)
    for layer in problem.layers:
        helps |= (_slopes(layer, layer.factors(plan)) > 0) & (layer.chosen > layer.presence)
    return plan[helps[plan]]


def _slopes(problem: Problem, factors: Floats) -> Floats:
    if problem.is_supply is not None:
        return forest_supply(problem, factors).slopes
    return through_elements(problem, np.pad(problem.weight, (0, problem.num_edges)), factors)
