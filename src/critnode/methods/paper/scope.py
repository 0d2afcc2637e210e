"""Refusals of problems that a method does not cover. Each names a method that does."""

from critnode.errors import CycleError, InputError
from critnode.modelling.problem import Problem


def require_forest(method: str, problem: Problem) -> None:
    if not problem.is_forest:
        raise CycleError(
            f"method {method} needs a tree or a forest, but this network has a cycle; "
            "use method search, or scenario if the network is very small"
        )


def require_size(method: str, problem: Problem, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"method {method} would need {spell(count)} {what}, and its limit is {limit:,}; "
            f"use method {'tree' if problem.is_forest else 'search'}"
        )


def spell(count: int) -> str:
    """A count in full, or by its power of two where that would fill the screen."""
    return f"{count:,}" if count < 10**24 else f"at least 2^{count.bit_length() - 1}"
