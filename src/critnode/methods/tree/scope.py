"""What the `tree` method refuses, under either goal."""

from critnode.errors import CycleError
from critnode.modelling.problem import Problem


def refuse_cycles(problem: Problem) -> None:
    if cycles := problem.num_edges - problem.num_nodes + problem.num_components:
        others = (
            "'auto' or 'search'" if problem.pair_costs is not None else "'auto', 'mesh' or 'search'"
        )
        raise CycleError(
            f"method 'tree' needs a network without cycles, and this one has {cycles}; "
            f"use method {others}"
        )
