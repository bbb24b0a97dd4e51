from itertools import combinations

import numpy as np
import pytest
from scipy import optimize

from waveinv import InputError
from waveinv.inverse.edgehog import edgehog_extreme
from waveinv.inverse.least_squares import Inequalities
from waveinv.inverse.polytope import Polytope
from waveinv.inverse.square import correlation_lengths, solve_squares


def polytope(matrix, data, lower=-10.0, upper=10.0):
    size = np.shape(matrix)[1]
    box = np.full(size, lower), np.full(size, upper)
    return Polytope(np.array(matrix, float), np.array(data, float), *box, Inequalities.none(size))


def noisy(seed):
    random = np.random.default_rng(seed)
    matrix, truth = 3 * random.normal(size=(7, 3)), random.uniform(0, 1, 3)
    return polytope(matrix, matrix @ truth + random.uniform(-1, 1, 7), 0, 2), truth


@pytest.mark.parametrize("seed", range(5))
def test_extremes_are_those_of_the_enumerated_corners(seed):
    system, _ = noisy(seed)
    faces = np.vstack((system.matrix, -system.matrix, np.eye(3), -np.eye(3)))
    limits = np.concatenate((1 + system.data, 1 - system.data, system.upper, -system.lower))
    triples = [
        list(t) for t in combinations(range(20), 3) if abs(np.linalg.det(faces[[*t]])) > 1e-9
    ]
    corners = np.array([np.linalg.solve(faces[t], limits[t]) for t in triples])
    corners = corners[(corners @ faces.T <= limits + 1e-9).all(axis=1)]
    for direction in np.vstack((np.eye(3), -np.eye(3))):
        assert direction @ system.extreme(direction) == pytest.approx((corners @ direction).max())


def test_a_blunder_is_named_and_alone_left_out():
    system = polytope([[1, 0], [1, 0], [1, 0], [0, 1], [1, 0]], [0, 0.5, 0.2, 3, 6])
    assert system.extreme(np.ones(2)) is None
    assert system.centre()[1] == pytest.approx(3)
    assert system.conflict().tolist() == [0, 4]
    assert system.compatible().tolist() == [True, True, True, True, False]
    assert not len(system.only([0, 1, 3]).conflict())


def test_a_datum_can_conflict_with_positivity_alone():
    assert polytope([[1, 1], [1, 0]], [-2, 0.5], 0).conflict().tolist() == [0]


@pytest.mark.parametrize("seed", range(5))
def test_edgehog_agrees_with_a_general_optimiser_and_encloses_the_polytope(seed):
    system, truth = noisy(seed)
    inside = [
        {"type": "ineq", "fun": lambda x: 1 - np.mean((system.data - system.matrix @ x) ** 2)},
        {"type": "ineq", "fun": lambda x: 1 - np.mean((x - 1) ** 2)},
    ]
    for aim in np.vstack((np.eye(3), -np.eye(3))):
        best = optimize.minimize(lambda x, a=aim: -a @ x, truth, constraints=inside, tol=1e-10)
        reach = aim @ edgehog_extreme(system, aim)
        assert reach == pytest.approx(-best.fun, abs=1e-5)
        assert reach >= aim @ system.extreme(aim) - 1e-9


def test_edgehog_with_fewer_data_than_unknowns_or_with_no_fit():
    assert edgehog_extreme(polytope([[1, 0]], [0]), np.array([0, 1.0]))[1] == pytest.approx(
        200**0.5
    )
    assert edgehog_extreme(polytope([[1], [1]], [-2, 2]), np.ones(1)) is None


def test_square_solutions_of_lines_drawn_by_hand():
    # x = 1, x = 1.5, y = 1, y = 2 and x + y = 9, of which the last cannot be met.
    system = polytope([[1, 0], [1, 0], [0, 1], [0, 1], [1, 1]], [1, 1.5, 1, 2, 9])
    found = solve_squares(system, np.arange(5) < 4)
    assert sorted(found.solutions.tolist()) == [[1, 1], [1, 2], [1.5, 1], [1.5, 2]]
    assert found.focusing_index == pytest.approx(40 / 0.5)
    assert np.flatnonzero(found.incompatible).tolist() == [4]
    assert np.argwhere(np.triu(found.correlated)).tolist() == [[0, 1], [2, 3]]
    assert np.isnan(solve_squares(system).focusing_index)
    with pytest.raises(InputError, match="1 data and 2 unknowns"):
        solve_squares(system.only([0]))


def test_correlation_length_is_the_distance_to_the_far_corner():
    matrix = np.array([[2.0, 0.5], [1.0, 3.0]])
    corners = np.linalg.solve(matrix, [[1, 1], [1, -1]])
    assert correlation_lengths(matrix)[0, 1] == pytest.approx(np.linalg.norm(corners, axis=0).max())
