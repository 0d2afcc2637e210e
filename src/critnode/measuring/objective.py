"""A plan's objective, from the evaluator that suits the network."""

from critnode.core.arrays import Ints
from critnode.measuring.on_forests import forest_connectivity
from critnode.measuring.on_graphs import Estimate, graph_connectivity
from critnode.modelling.problem import Problem
from critnode.modelling.settings import Settings


def connectivity(problem: Problem, plan: Ints, settings: Settings) -> Estimate:
    if problem.is_forest:
        return Estimate(forest_connectivity(problem, problem.factors(plan)))
    return graph_connectivity(problem, problem.factors(plan), settings)
