import itertools
import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bayesdecomp import OptionError, ProgrammeError
from bayesdecomp.hgn import InfeasibleError, LinearProgram, UnboundedError

WYNDOR = ([3, 5], [[1, 0], [0, 2], [3, 2]], ["<="] * 3, [4, 12, 18])
INF = np.inf


def ends(pair):
    return [-INF if pair[0] is None else pair[0], INF if pair[1] is None else pair[1]]


@pytest.mark.parametrize("name", ["wyndor", "toyco", "taha_degenerate"])
def test_textbook_programmes(reference, name):
    case = json.loads((reference / "linear_programmes.json").read_text())[name]
    program = LinearProgram(*(case[key] for key in ("c", "A", "senses", "b")), maximize=True)
    solution, published, computed = program.solve(), case["published"], case["computed"]
    assert solution.objective == pytest.approx(published["objective"])
    assert_allclose(solution.x, published["x"])
    assert solution.degenerate == (name == "taha_degenerate")
    assert not solution.multiple_optima
    if solution.degenerate:
        # Taha's dual is one of many; each lies between the two one-sided slopes.
        left, right = solution.rhs_sensitivity(kind="linear").slopes.T
        for duals in (published["one_optimal_dual"], solution.duals):
            assert np.all((right <= duals) & (duals <= left))
            assert np.dot(duals, case["b"]) == pytest.approx(18)
        assert solution.rhs_tolerance() == 0
        return
    assert_allclose(solution.duals, published["duals"])
    for found, printed in zip(solution.rhs_ranges(), published["rhs_ranges"], strict=True):
        if printed != "n/a":
            assert_allclose(found, ends(printed))
    assert_allclose(solution.rhs_ranges(), [ends(pair) for pair in computed["rhs_ranges"]])
    assert_allclose(solution.cost_ranges(), [ends(pair) for pair in published["cost_ranges"]])
    assert solution.rhs_tolerance() == pytest.approx(computed["wendell_rhs_tolerance"], abs=1e-8)
    assert solution.cost_tolerance() == pytest.approx(computed["wendell_cost_tolerance"], abs=1e-8)


def test_slopes_differ_on_the_two_sides_of_a_degenerate_optimum():
    # Taha's duals are the segment from (0, 4.5) to (1.5, 1.5).
    solution = LinearProgram([3, 9], [[1, 4], [1, 2]], ["<="] * 2, [8, 4]).solve()
    linear = solution.rhs_sensitivity(kind="linear")
    assert_allclose(linear.slopes, [[1.5, 0], [4.5, 1.5]])
    assert_allclose(linear.ranges, [[4, INF], [0, 8]])
    assert_allclose(linear.objectives, [[12, 18], [0, 24]])
    assert linear.interval == (0, 24)


def test_solution_and_objective_at_the_ends_of_a_range():
    solution = LinearProgram(*WYNDOR).solve()
    sides, costs = solution.rhs_sensitivity(), solution.cost_sensitivity()
    assert_allclose(sides.x[1], [[4, 3], [0, 9]])
    assert_allclose(sides.objectives, [[36, 36], [27, 45], [30, 42]])
    assert_allclose(costs.objectives, [[30, 45], [18, INF]])
    assert sides.to_frame().loc["c2", "objective_at_high"] == 45


def test_values_held_fixed_widen_the_tolerance():
    solution = LinearProgram(*WYNDOR).solve()
    assert solution.rhs_tolerance(fixed=[0]) == pytest.approx(0.2)
    assert solution.rhs_tolerance("c1") == solution.rhs_tolerance(fixed=[0])
    assert solution.rhs_tolerance(fixed=range(3)) == INF
    assert solution.cost_tolerance(fixed=["x1"]) == pytest.approx(0.6)
    found = solution.rhs_tolerance_intervals(fixed=iter(["c1", "c2"]))
    assert found.p == pytest.approx(1 / 3)
    assert_allclose([found.together, found.independent], [[24, 48], [30, 42]])
    assert_allclose(solution.cost_tolerance_intervals(["x1"]).independent, [18, 54])
    assert solution.rhs_tolerance_intervals(range(3)).independent == (36, 36)


def test_minimising_with_an_equality_and_a_negative_side():
    solution = LinearProgram(
        [2, 3], [[1, 1], [-1, 0]], ["=", ">="], [10, -4], maximize=False
    ).solve()
    assert solution.objective == 26
    assert_allclose(solution.duals, [3, 1])
    assert_allclose(solution.rhs_ranges(), [[4, INF], [-10, 0]])
    assert_allclose(solution.cost_ranges(), [[-INF, 3], [2, INF]])


def test_a_redundant_equality_cannot_move_alone():
    A = [[0.1, 0.2, 0], [0.2, 0.1, 0.3], [0.3, 0.3, 0.3]]
    solution = LinearProgram([1, 1, 2], A, ["="] * 3, [0.1, 0.2, 0.3]).solve()
    assert solution.objective == pytest.approx(1.5)
    assert solution.degenerate
    assert solution.rhs_tolerance() == 0
    for kind in ("basis", "linear"):
        assert_allclose(solution.rhs_sensitivity(kind=kind).ranges.T, [[0.1, 0.2, 0.3]] * 2)


def test_several_optima_are_flagged_and_chosen_among():
    program = LinearProgram([3, 2], *WYNDOR[1:])
    assert program.solve().multiple_optima
    assert_allclose(program.solve().optimal_ranges(), [[2, 4], [3, 6]])
    assert_allclose(program.solve(prefer=[[1, 0]]).x, [4, 3])
    assert_allclose(program.solve(prefer=[[0, 1]]).x, [2, 6])


def test_a_free_pivot_that_goes_nowhere_is_not_a_second_optimum():
    solution = LinearProgram([1, 1], [[1, 1], [1, 0], [0, 1]], ["<="] * 3, [2, 1, 1]).solve()
    assert solution.degenerate
    assert not solution.multiple_optima


def test_gaps_below_the_solvers_tolerance_count():
    with pytest.raises(InfeasibleError):
        LinearProgram([1], [[1], [1]], ["<=", ">="], [1, 1 + 1e-9]).solve()
    assert LinearProgram([1, 1 + 1e-9], [[1, 1]], ["<="], [1]).solve().x.tolist() == [0, 1]


def test_unbounded_names_the_variables_that_grow():
    with pytest.raises(UnboundedError, match="unbounded: b can grow"):
        LinearProgram([1, 1], [[1, 0]], ["<="], [1], variables=["a", "b"]).solve()


def test_infeasible_names_the_conflict_and_the_mend():
    program = LinearProgram(
        [1, 1], [[1, 1], [1, 0], [0, 1], [1, -1]], [">="] + ["<="] * 3, [9, 3, 4, 7]
    )
    with pytest.raises(
        InfeasibleError, match=r"c1 \(x1 \+ x2 >= 9\).*c1 to 7, or c2 to 5"
    ) as caught:
        program.solve()
    conflict = pickle.loads(pickle.dumps(caught.value)).conflict
    assert conflict.constraints == ("c1", "c2", "c3")
    assert conflict.relaxations == {"c1": 7, "c2": 5, "c3": 6}


def two_conflicts(order):
    A = np.array([[1, 1, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, 1]])
    senses, b = np.array([">=", "<=", "<=", ">=", "<="]), np.array([9, 3, 4, 2, 1])
    names = np.array(list("abcde"))
    program = LinearProgram([1, 1, 1], A[order], senses[order], b[order], constraints=names[order])
    with pytest.raises(InfeasibleError, match="No single change is enough") as caught:
        program.solve()
    return caught.value


def test_the_conflict_is_the_smallest_in_any_order():
    for order in itertools.islice(itertools.permutations(range(5)), 0, None, 17):
        conflict = two_conflicts(list(order)).conflict
        assert set(conflict.constraints) == {"d", "e"}
        assert conflict.minimum
        assert len(conflict.removal) == 2


def test_a_search_that_gives_up_claims_only_an_irreducible_set(monkeypatch):
    monkeypatch.setattr("bayesdecomp.hgn.lp.conflict._ROUNDS", 1)
    error = two_conflicts([4, 3, 2, 1, 0])
    assert set(error.conflict.constraints) == {"a", "b", "c"}
    assert not error.conflict.minimum
    assert "An irreducible set" in str(error)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], [[1]], ["<="], [1]), "1 by 1"),
        (([1], [[1]], ["<"], [1]), r"senses\[0\]"),
        (([1], [[1]], "<=", [1]), "senses must be a list of 1"),
        (([1], [[1]], ["<="], [np.nan]), r"b\[0\] is nan"),
        (([1], [[1], [1, 2]], ["<="] * 2, [1, 1]), "all of one length"),
        (([], [[1]], ["<="], [1]), "not empty"),
    ],
)
def test_malformed_programmes_are_refused(arguments, message):
    with pytest.raises(ProgrammeError, match=message):
        LinearProgram(*arguments)


@pytest.mark.parametrize("fixed", [[3], [-1], ["c9"], [True], [0.5]])
def test_unknown_fixed_values_are_refused(fixed):
    with pytest.raises(OptionError, match="no constraint"):
        LinearProgram(*WYNDOR).solve().rhs_tolerance(fixed)
