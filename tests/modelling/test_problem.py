from dataclasses import replace

import numpy as np
import pytest

from critnode.errors import InputError
from critnode.measuring.objective import ceiling, connectivity, connectivity_index
from critnode.modelling.problem import Problem, Species
from critnode.modelling.settings import Settings


@pytest.fixture
def river():
    """Sea - 1 - 2. Repairing the first edge helps one species and shuts the other out."""
    ones, is_edge = np.ones(5), np.arange(5) >= 3
    ends, is_sea = np.array([[0, 1], [1, 2]]), np.arange(3) == 0
    plain = Problem(ends, ones[:3], None, ones, ones, ones, is_edge, 2.0, is_sea, ones)
    return plain.with_species(
        [
            Species(np.array([0, 1, 2.0]), np.array([0, 1, 1, 0.5, 1]), ones),
            Species(np.array([0, 4, 8.0]), np.array([1, 1, 1, 1, 0.5]), np.array([1, 1, 1, 0, 0])),
        ]
    )


def value(problem, *plan):
    return connectivity(problem, np.array(plan, np.int64), Settings()).value


def test_the_objective_is_the_sum_over_species(river):
    assert (value(river), value(river, 3), value(river, 4)) == (9.5, 3, 5.5)
    assert ceiling(river) == 15
    assert connectivity_index(river, np.array([3]), 3) == 20


def test_a_candidate_helps_at_least_one_species(river):
    assert np.flatnonzero(river.is_candidate).tolist() == [3]


def test_forcing_and_dropping_edges_reach_every_species(river):
    assert value(replace(river, forced=np.array([3])).unforced) == 3
    assert value(river.with_edges(np.array([0]))) == 4.5


def test_species_need_supply(river):
    with pytest.raises(InputError, match="measure 'supply'"):
        replace(river, is_supply=None).with_species(river.species)
