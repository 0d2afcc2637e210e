"""The evaluator: the one source of every objective that is reported."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from critnode.arrays import Ints
from critnode.formats import as_network
from critnode.model import Attribute, Edge, Model, build_model
from critnode.problem import Problem, empty_plan
from critnode.settings import Settings
from critnode.solution import Estimate, Evaluation
from critnode.tree.evaluator import forest_connectivity


def evaluate(
    network: Any,
    nodes: Iterable[Hashable] = (),
    edges: Iterable[Edge] = (),
    *,
    survival: Attribute = None,
    cost: Attribute = None,
    weight: Attribute = None,
    presence: Attribute = None,
    pair_costs: Any = None,
    fill: Mapping[str, float] | None = None,
    parallel: str | None = None,
    precision: float = Settings.precision,
    seed: int = Settings.seed,
    threads: int | None = None,
) -> Evaluation:
    """The expected connectivity of a network after attacks on the given nodes and edges.

    It is exact whenever the uncertain elements allow it. Otherwise it is sampled until its
    standard error is `precision` times its value. The other keywords are those of `solve`.
    """
    settings = Settings(precision=precision, seed=seed, threads=threads)
    nodes = [nodes] if isinstance(nodes, str) else list(nodes)
    edges = list(edges)
    model = build_model(
        as_network(network),
        targets="both" if nodes and edges else "edges" if edges else "nodes",
        survival=survival,
        cost=cost,
        weight=weight,
        presence=presence,
        pair_costs=pair_costs,
        fill=fill,
        parallel=parallel,
    )
    return evaluate_model(model, model.plan(nodes, edges), settings)


def evaluate_model(model: Model, plan: Ints, settings: Settings) -> Evaluation:
    baseline = connectivity(model.problem, empty_plan(), settings)
    objective = connectivity(model.problem, plan, settings) if len(plan) else baseline
    nodes, edges = model.labels(plan)
    return Evaluation(
        nodes=nodes,
        edges=edges,
        objective=objective.value,
        std_error=objective.std_error,
        baseline=baseline.value,
        cost=model.problem.cost_of(plan),
        notes=model.notes,
        _model=model,
        _plan=plan,
        _settings=settings,
    )


def connectivity(problem: Problem, plan: Ints, settings: Settings) -> Estimate:
    if problem.is_forest:
        return Estimate(forest_connectivity(problem, problem.factors(plan)))
    from critnode.graph.evaluator import graph_connectivity

    return graph_connectivity(problem, problem.factors(plan), settings)
