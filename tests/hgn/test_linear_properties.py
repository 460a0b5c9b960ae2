import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bayesdecomp.hgn import InfeasibleError, LinearProgram, UnboundedError
from bayesdecomp.hgn.lp import ranging, solver, vertex
from tests.hgn.oracle import basis_holds, optimum


def generic(seed):
    """A feasible, bounded programme in general position, with every sense and sign."""
    rng = np.random.default_rng(seed)
    n, m = rng.integers(2, 5), rng.integers(2, 5)
    A = np.vstack([rng.normal(size=(m, n)), rng.uniform(0.5, 1, n)])
    senses = np.array([*rng.choice(["<=", ">="], m), "<="])
    senses[0] = rng.choice([senses[0], "="])
    gap = np.select([senses == "<=", senses == ">="], [1, -1], 0) * rng.uniform(0.2, 2, m + 1)
    b = A @ rng.uniform(0.5, 2, n) + gap
    return LinearProgram(rng.normal(size=n), A, senses, b, maximize=bool(seed % 2))


def awkward(seed):
    """Small whole numbers: often degenerate, tied, redundant, infeasible or unbounded."""
    rng = np.random.default_rng(seed)
    n, m = rng.integers(2, 5), rng.integers(2, 7)
    A = rng.integers(-1, 3, (m, n))
    senses = rng.choice(["<=", ">=", "="], m, p=[0.6, 0.2, 0.2])
    b = A @ rng.integers(0, 3, n) + rng.choice([0, 0, 0, 1, 1, -1], m)
    if seed % 3 == 0:
        A, b, senses = np.vstack([A, 2 * A[0]]), np.append(b, 2 * b[0]), [*senses, senses[0]]
    return LinearProgram(rng.integers(-1, 3, n), A, senses, b, maximize=bool(seed % 2))


def outcome(program):
    try:
        return program.solve()
    except InfeasibleError:
        return "infeasible"
    except UnboundedError:
        return "unbounded"


def solved(seeds):
    return [found for seed in seeds if not isinstance(found := outcome(awkward(seed)), str)]


def moved(values, index, value):
    return np.where(np.arange(len(values)) == index, value, values)


def ranges(solution, kind):
    """Yield which array moves, where, to which end, in which direction and at which slope."""
    both = {"b": solution.rhs_sensitivity(kind=kind), "c": solution.cost_sensitivity(kind=kind)}
    for key, found in both.items():
        for index, side in itertools.product(range(len(found.values)), (0, 1)):
            yield key, found, index, side


@pytest.mark.parametrize("seed", range(20))
def test_the_basis_holds_just_inside_a_range_and_fails_just_outside(seed):
    solution = generic(seed).solve()
    for key, found, index, side in ranges(solution, "basis"):
        end, start, out = found.ranges[index, side], found.values[index], 2 * side - 1
        inside = start + 100 * out if np.isinf(end) else start + 0.999 * (end - start)
        change = {key: moved(found.values, index, inside)}
        predicted = solution.objective + found.slopes[index, side] * (inside - start)
        assert optimum(solution.program, **change) == pytest.approx(predicted, abs=1e-7)
        assert basis_holds(solution, **change)
        if np.isfinite(end):
            outside = end + 1e-4 * out * max(1, abs(end))
            assert not basis_holds(solution, **{key: moved(found.values, index, outside)})


@pytest.mark.parametrize("seed", range(30))
def test_the_tolerance_box_is_the_largest_that_keeps_the_basis(seed):
    program = generic(seed)
    solution, fixed = program.solve(), [0] if seed % 3 == 0 else []
    for key, found, rates in (
        ("b", solution.rhs_tolerance_intervals(fixed), solution.duals),
        ("c", solution.cost_tolerance_intervals(fixed), solution.x),
    ):
        values = getattr(program, key)
        corners = np.array(list(itertools.product((-1, 1), repeat=len(values))))
        corners[:, fixed] = 0
        p = min(found.p, 1e3)
        assert all(basis_holds(solution, **{key: v}) for v in values * (1 + 0.9999 * p * corners))
        if np.isfinite(found.p):
            larger = values * (1 + 1.001 * found.p * corners)
            assert not all(basis_holds(solution, **{key: v}) for v in larger)
            reached = values * (1 + found.p * corners) @ rates
            assert_allclose(found.independent, [reached.min(), reached.max()], atol=1e-9)


def test_verdicts_and_duals_of_awkward_programmes():
    seen = set()
    for seed in range(150):
        program = awkward(seed)
        found, expected = outcome(program), optimum(program)
        if isinstance(expected, str):
            assert found == expected
            seen.add(found)
            continue
        assert found.objective == pytest.approx(expected, abs=1e-9)
        assert found.duals @ program.b == pytest.approx(expected, abs=1e-9)
        assert_allclose(found.reduced_costs, program.c - found.duals @ program.A, atol=1e-9)
        assert np.all(found.reduced_costs * (1 if program.maximize else -1) <= 0)
        seen |= {name for name in ("degenerate", "multiple_optima") if getattr(found, name)}
    assert seen == {"infeasible", "unbounded", "degenerate", "multiple_optima"}


@pytest.mark.parametrize("kind", ["basis", "linear"])
def test_ranges_of_awkward_programmes_hold_up_to_their_ends(kind):
    for solution in solved(range(40)):
        program = solution.program
        for key, found, index, side in ranges(solution, kind):
            end, value = found.ranges[index, side], found.objectives[index, side]
            if np.isinf(end):
                far = moved(found.values, index, found.values[index] + 50 * np.sign(end))
                predicted = solution.objective + found.slopes[index, side] * 50 * np.sign(end)
                assert optimum(program, **{key: far}) == pytest.approx(predicted, abs=1e-7)
                continue
            at_end = moved(found.values, index, end)
            assert optimum(program, **{key: at_end}) == pytest.approx(value, abs=1e-7)
            costs = at_end if key == "c" else program.c
            assert costs @ found.x[index, side] == pytest.approx(value, abs=1e-7)
            if kind == "linear":
                step = 0.01 * (2 * side - 1)
                beyond = optimum(program, **{key: moved(found.values, index, end + step)})
                straight = value + step * found.slopes[index, side]
                assert isinstance(beyond, str) or abs(beyond - straight) > 1e-6
                assert np.isfinite(straight) or isinstance(beyond, str)


def test_linear_ranges_ignore_order_and_units():
    for number, solution in enumerate(solved(range(60))):
        program, rng = solution.program, np.random.default_rng(number)
        order = rng.permutation(len(program.b))
        rows = 10 ** rng.uniform(-4, 7.3, len(order))
        columns = 10 ** rng.uniform(-4, 7.3, len(program.c))
        scaled = LinearProgram(
            1e-6 * program.c * columns,
            (rows[:, None] * program.A * columns)[order],
            np.array(program.senses)[order],
            (rows * program.b)[order],
            maximize=program.maximize,
        ).solve()
        assert 1e6 * scaled.objective == pytest.approx(solution.objective, abs=1e-9)
        assert scaled.multiple_optima == solution.multiple_optima
        sides = scaled.rhs_sensitivity(kind="linear").ranges / rows[order, None]
        assert_allclose(sides, solution.rhs_sensitivity(kind="linear").ranges[order], atol=1e-8)
        costs = 1e6 * scaled.cost_sensitivity(kind="linear").ranges / columns[:, None]
        assert_allclose(costs, solution.cost_sensitivity(kind="linear").ranges, atol=1e-8)


def test_the_short_cut_to_the_interval_agrees_with_all_the_ranges():
    for solution in solved(range(1, 80, 2)):
        ends = [ranging.linear_extreme(solution._one, solution._at, s)[0] for s in (-1, 1)]
        assert_allclose(ends, solution.rhs_sensitivity(kind="linear").interval, atol=1e-9)


def test_pivoting_alone_reaches_the_right_verdict():
    words = {vertex.INFEASIBLE: "infeasible", vertex.UNBOUNDED: "unbounded"}
    for seed in range(100):
        program = awkward(seed)
        one = program._stack()
        verdict, basis = solver.finish(one, len(program.b) + np.arange(len(program.c)))
        found = words.get(verdict, program.c @ vertex.vertices(one, basis).x[0])
        assert found == pytest.approx(optimum(program), abs=1e-9)


def test_no_conflict_is_smaller_than_the_one_named():
    checked = 0
    for program in map(awkward, range(60)):
        try:
            program.solve()
        except UnboundedError:
            continue
        except InfeasibleError as error:
            rows = [program.constraints.index(name) for name in error.conflict.constraints]
            assert optimum(program, rows=rows) == "infeasible"
            for fewer in itertools.combinations(range(len(program.b)), len(rows) - 1):
                assert optimum(program, rows=fewer) != "infeasible"
            for name, side in error.conflict.relaxations.items():
                row = program.constraints.index(name)
                short = side + 0.01 * (program.b[row] - side)
                assert optimum(program, b=moved(program.b, row, side)) != "infeasible"
                assert optimum(program, b=moved(program.b, row, short)) == "infeasible"
            checked += 1
    assert checked >= 10
