"""A result in plain words. The terminal, the report and the notebook all say the same."""

import os
from collections import Counter
from typing import NamedTuple

import numpy as np

from critnode.core.arrays import Ints
from critnode.modelling.model import Model
from critnode.network import Network
from critnode.report.text import counted, number, percent, visible
from critnode.solution import Evaluation, Solution

Facts = list[tuple[str, str]]

_ATTACK_COLUMNS = ["kind", "id", "cost", "survival"]
_STOPS = {
    "time_limit": "It stopped at the time limit; a higher one may narrow the gap.",
    "memory_limit": "It stopped at the memory limit; a higher one may narrow the gap.",
    "work_limit": "It stopped at the work limit.",
    "absolute_gap": "It stopped within the absolute gap that was asked for.",
    "stalled": "It stopped because it was no longer making progress.",
    "interrupted": "It was interrupted; this is the best plan found until then.",
}


class Table(NamedTuple):
    """Cells of text. The first `num_labels` columns are words, and the others numbers."""

    header: list[str]
    rows: list[list[str]]
    num_labels: int = 1


def shape(network: Network) -> str:
    if not network.is_forest:
        kind = "has cycles"
    else:
        kind = "a tree" if network.num_components == 1 else "a forest"
    return (
        f"{counted(network.num_nodes, 'node')}, {counted(network.num_edges, 'edge')}, "
        f"{counted(network.num_components, 'component')} ({kind})"
    )


def title(network: Network) -> str:
    return visible(os.path.basename(network.sources.get("network", "")))


def network_facts(network: Network) -> Facts:
    files = [(role.replace("_", " "), visible(path)) for role, path in network.sources.items()]
    form = [("read as", visible(network.form))] if network.form else []
    return [*files, *form, ("size", shape(network))]


def model_facts(model: Model) -> Facts:
    """What was read, and which columns and defaults were used."""
    targets = "nodes and edges" if model.targets == "both" else model.targets
    if num_protected := len(protected(model)):
        targets += f", except {num_protected:,} protected"
    origins = [(name, visible(origin)) for name, origin in model.origins.items()]
    return [*network_facts(model.network), ("targets", targets), *origins]


def notes(result: Evaluation) -> list[str]:
    return [visible(note) for note in result.notes]


def protected(model: Model) -> list[int]:
    problem = model.problem
    kinds = [model.targets != "edges", model.targets != "nodes"]
    of_kind = np.repeat(kinds, [problem.num_nodes, problem.num_edges])
    return np.flatnonzero(of_kind & ~problem.is_target).tolist()


def element_id(model: Model, element: int) -> str:
    ids, num_nodes = model.network.ids, model.problem.num_nodes
    if element < num_nodes:
        return visible(ids[element])
    return " - ".join(visible(ids[end]) for end in model.problem.ends[element - num_nodes])


def element_name(model: Model, element: int) -> str:
    """The id, with a node's display name where it has another."""
    text, names = element_id(model, element), model.network.names
    name = names[element] if names is not None and element < len(names) else None
    return f"{text} ({visible(name)})" if name and visible(name) != text else text


def plan_size(result: Evaluation) -> str:
    parts = (result.nodes, "node"), (result.edges, "edge")
    return " and ".join(counted(len(part), noun) for part, noun in parts if part) or "nothing"


def meaning(model: Model) -> str:
    """What the objective counts."""
    if model.problem.pair_costs is not None:
        return "Connectivity is the expected total cost of the pairs of nodes joined by a path."
    if (model.problem.weight == 1).all():
        return "Connectivity is the expected number of pairs of nodes joined by a path."
    return (
        "Connectivity is the expected number of pairs of nodes joined by a path, "
        "each counted as the product of its two weights."
    )


def share_left(result: Evaluation) -> str:
    return percent(result.objective / result.baseline) if result.baseline else "-"


def _of_before(value: float, result: Evaluation) -> str:
    return f" ({percent(value / result.baseline)} of before)" if result.baseline else ""


def result_facts(result: Evaluation) -> Facts:
    after = _estimate(result.objective, result.std_error) + _of_before(result.objective, result)
    spend = number(result.cost)
    if isinstance(result, Solution):
        spend += f" of a budget of {number(result.budget)}"
    facts = [
        ("connectivity before", _estimate(result.baseline, result._baseline_error)),
        ("connectivity after", after),
        ("spent", spend),
    ]
    if isinstance(result, Solution):
        facts.append(("method", f"{result.method}, {result.seconds:.2f} s"))
    return facts


def headline(result: Evaluation) -> str:
    before = number(result.baseline)
    if not len(result._plan):
        return f"Nothing is attacked, so the expected connectivity stays at {before}."
    about = "about " if result.std_error else ""
    return (
        f"Attacking {plan_size(result)}, at a cost of {number(result.cost)}, takes the expected "
        f"connectivity from {before} to {about}{number(result.objective)}"
        f"{_of_before(result.objective, result)}."
    )


def verdict(result: Evaluation) -> str:
    """What is proven, what is estimated, and why the run ended."""
    sentences = []
    if isinstance(result, Solution):
        sentences.append(_proof(result))
        if result.status != "optimal":
            finished = f"The {result.method} method finished without a proof."
            sentences.append(_STOPS.get(result.stop_reason, finished))
    if result.std_error:
        sentences.append(
            "The connectivity after is estimated from sampled outcomes; "
            "+/- gives one standard error."
        )
    elif not isinstance(result, Solution) or result.status != "optimal":
        sentences.append("The connectivity after is exact, not sampled.")
    return " ".join(sentences)


def _proof(solution: Solution) -> str:
    if solution.status == "optimal":
        slack = f" by more than {percent(max(solution.gap, 1e-8))}" if solution.gap else ""
        return f"Proven optimal: no plan within the budget does better{slack}."
    if solution.bound == 0:
        return "Not proven optimal: no bound above 0 was found, so a better plan may exist."
    about = "an estimated" if solution.std_error else "a"
    return (
        f"Not proven optimal: no plan within the budget goes below {number(solution.bound)}, "
        f"which leaves {about} gap of {percent(solution.gap)}."
    )


def _estimate(value: float, std_error: float) -> str:
    return number(value) + (f" +/- {number(std_error, 2)}" if std_error else "")


def plan_table(result: Evaluation, limit: int | None = None) -> Table:
    rows = [_attack_cells(result._model, element) for element in result._plan[:limit].tolist()]
    return Table(_ATTACK_COLUMNS, rows, 2)


def effect_tables(result: Evaluation, limit: int | None = None) -> tuple[Table, Table]:
    """The plan's attacks and the best others, each with its effect."""
    explanation = result.explain()
    gains, samples = explanation._gains

    def table(elements: Ints, heading: str) -> Table:
        rows = [
            [*_attack_cells(result._model, element), number(gains[element], 3 if samples else 6)]
            for element in elements[:limit].tolist()
        ]
        return Table([*_ATTACK_COLUMNS, heading], rows, 2)

    return (
        table(explanation._chosen, "returns if left out"),
        table(explanation._runners_up, "removes if added"),
    )


def effect_note(result: Evaluation) -> str:
    text = "Each figure is the change in connectivity from that one attack, if the others stay."
    if samples := result.explain().effect_samples:
        text += f" Effects are estimated from {samples:,} sampled outcomes."
    return text


def spread_facts(result: Evaluation) -> Facts:
    names = {5: "5th percentile", 50: "median", 95: "95th percentile"}
    return [
        (names[rank], number(value) + _of_before(value, result))
        for rank, value in result.explain().percentiles.items()
    ]


def spread_note(result: Evaluation) -> str:
    count = len(result.explain().outcomes)
    if count == 1:
        return "Nothing is left to chance, so every outcome is the same."
    return (
        "The expected connectivity is a mean, and single outcomes vary around it. These are from "
        f"{count:,} outcomes sampled with seed {result._settings.seed}."
    )


def _attack_cells(model: Model, element: int) -> list[str]:
    problem = model.problem
    return [
        "node" if element < problem.num_nodes else "edge",
        element_name(model, element),
        number(problem.cost[element]),
        number(problem.survival[element]),
    ]


def curve_table(solutions: list[Solution]) -> Table:
    rows = [
        [
            number(solution.budget),
            number(solution.cost),
            f"{len(solution._plan):,}",
            _estimate(solution.objective, solution.std_error),
            share_left(solution),
            _proof_cell(solution),
        ]
        for solution in solutions
    ]
    return Table(["budget", "spent", "attacks", "connectivity", "of before", "proof"], rows, 0)


def plans_by_budget(solutions: list[Solution]) -> Facts:
    def listed(solution: Solution) -> str:
        return ", ".join(element_id(solution._model, e) for e in solution._plan.tolist())

    return [(number(solution.budget), listed(solution) or "nothing") for solution in solutions]


def standing(solution: Solution) -> str:
    """Of a point of a curve: "optimal", "unproven", or "unsolved" if the sweep never reached it."""
    if solution.status == "optimal":
        return "optimal"
    is_unreached = solution.stop_reason == "interrupted" and solution.seconds == 0
    return "unsolved" if is_unreached else "unproven"


def _proof_cell(solution: Solution) -> str:
    word, reason = standing(solution), solution.stop_reason.replace("_", " ")
    if word == "unproven":
        return f"{word}: gap {percent(solution.gap)}, {reason}"
    return word if word == "optimal" else f"{word}: {reason}"


def curve_verdict(solutions: list[Solution]) -> str:
    counts = Counter(map(standing, solutions))
    if counts["optimal"] == len(solutions):
        return "Every plan is proven optimal for its budget."
    text = f"{counts['optimal']} of {counted(len(solutions), 'plan')} proven optimal."
    if counts["unproven"]:
        text += (
            " Where a plan is unproven, the gap is the most that a better one could gain, so a "
            "flat stretch need not mean that more budget buys nothing."
        )
    if counts["unsolved"]:
        text += " An unsolved budget was not reached, and only repeats a smaller one's plan."
    if any(solution.std_error for solution in solutions):
        text += " Values with +/- (one standard error) are estimated from sampled outcomes."
    return text
