"""Slow and obvious versions of what the package does fast."""

import itertools
import math

import networkx as nx
import numpy as np


def pair_cost(problem, i, j):
    if problem.pair_costs is None:
        return problem.weight[i] * problem.weight[j]
    return problem.pair_costs[i, j]


def factors(problem, plan):
    return [
        presence * (survival if element in plan else 1)
        for element, (presence, survival) in enumerate(
            zip(problem.presence, problem.survival, strict=True)
        )
    ]


def by_outcomes(problem, plan):
    """Expected connectivity of any graph, from a list of every outcome."""
    n, factor = problem.num_nodes, factors(problem, plan)
    choices = [[(up, p) for up, p in ((True, q), (False, 1 - q)) if p > 0] for q in factor]
    total = 0.0
    for outcome in itertools.product(*choices):
        stands = [up for up, _ in outcome]
        graph = nx.Graph(
            (u, v)
            for e, (u, v) in enumerate(problem.ends.tolist())
            if stands[u] and stands[v] and stands[n + e]
        )
        total += math.prod(p for _, p in outcome) * sum(
            pair_cost(problem, i, j)
            for part in nx.connected_components(graph)
            for i, j in itertools.combinations(part, 2)
        )
    return total


def path_evaluator(problem):
    """A function from plan to expected connectivity in a forest, by multiplying along paths."""
    graph = nx.Graph()
    for e, (u, v) in enumerate(problem.ends.tolist(), problem.num_nodes):
        graph.add_edges_from([(u, e), (e, v)])
    paths = [
        (pair_cost(problem, i, j), path)
        for i, reached in nx.all_pairs_shortest_path(graph)
        for j, path in reached.items()
        if i < j < problem.num_nodes
    ]

    def value(plan):
        factor = factors(problem, plan)
        return sum(cost * math.prod(factor[k] for k in path) for cost, path in paths)

    return value


def full_plans(problem):
    """Every plan within the budget to which no target can be added; one of them is optimal."""
    targets = np.flatnonzero(problem.is_target).tolist()
    limit = problem.budget * (1 + 1e-13)

    def extend(plan, spent, rest):
        if not rest:
            if all(t in plan or spent + problem.cost[t] > limit for t in targets):
                yield plan
            return
        if spent + problem.cost[rest[0]] <= limit:
            yield from extend([*plan, rest[0]], spent + problem.cost[rest[0]], rest[1:])
        yield from extend(plan, spent, rest[1:])

    return extend([], 0.0, targets)


def optimum(problem):
    if problem.is_forest:
        return min(map(path_evaluator(problem), full_plans(problem)))
    return min(by_outcomes(problem, plan) for plan in full_plans(problem))
