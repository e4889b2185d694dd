"""A recorded limit state against numpy itself, and against derivatives by hand."""

import numpy as np
import pytest
from scipy import optimize, special

from ringrisk.probability import Problem, distribution, solve
from ringrisk.probability.distributions import Floored
from ringrisk.probability.form import form
from ringrisk.probability.tracing.recorded import Recorded, recorded_if_possible

STANDARD = {name: distribution("normal", mean=0, std=1) for name in "ab"}
EDGES = [0.0, 1.0, -1.0, 2.0, -3.0, 0.5, 1e-310, 1e-200, 1e200, 1e305, 699.0, 709.0, 720.0, -744.0]
EDGES += [np.pi / 2, np.nextafter(np.pi / 2, 0), np.nextafter(1, 2), np.inf, -np.inf, np.nan]


def recorded(limit_state, variables=STANDARD, **options):
    surface = recorded_if_possible(Problem(limit_state, variables, **options))
    assert isinstance(surface, Recorded)
    return surface


def in_place(x):
    total = same = -x.a
    total += 3
    return same


UNARY = "sqrt cbrt exp expm1 log log1p log10 sin cos tan tanh arctan square reciprocal negative"
BINARY = "add subtract multiply divide power"
FUNCTIONS = {
    **{n: lambda x, n=n: getattr(np, n)(x.a) for n in [*UNARY.split(), "radians", "degrees"]},
    **{n: lambda x, n=n: getattr(np, n)(x.a, x.b) for n in BINARY.split()},
    "cube": lambda x: x.a**3,
    "a number first": lambda x: 3 / (2 - x.a),
    "a number to a power": lambda x: 1.5**x.a,
    "through asarray": lambda x: np.exp(np.asarray(np.asarray(x.a) * x.b)),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_recording_gives_what_numpy_gives(name):
    rng = np.random.default_rng(1)
    spread = rng.standard_normal((2, 3000)) * 10.0 ** rng.uniform(-3, 2.5, (2, 3000))
    points = np.hstack([spread, np.reshape(np.meshgrid(EDGES, EDGES), (2, -1))])[..., None]
    surface = recorded(FUNCTIONS[name])
    expected = Problem(FUNCTIONS[name], STANDARD).margin(points)
    assert surface.margin(points) == pytest.approx(expected, rel=3e-13, abs=1e-320, nan_ok=True)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_gradients_match_central_differences_of_numpy(name):
    problem = Problem(FUNCTIONS[name], STANDARD | {"batch": np.zeros(40)})
    points = np.random.default_rng(2).uniform(0.1, 1.4, (2, 40))
    steps = 1e-6 * np.eye(2)[..., None]
    expected = [(problem.margin(points + h) - problem.margin(points - h)) / 2e-6 for h in steps]
    surface = recorded(problem.parts, STANDARD | {"batch": np.zeros(40)})
    assert surface.tangents(points)[0, 1:] == pytest.approx(np.array(expected), rel=1e-7, abs=1e-8)


def test_a_root_at_zero_still_gives_a_direction():
    result = solve(Problem(lambda x: 2 - np.sqrt(x.a + 0 * x.b), STANDARD))
    assert result.method.tolist() == ["form"]
    assert result.beta == pytest.approx(4, abs=1e-4)


@pytest.mark.parametrize("rise", [lambda d: np.maximum(0, d), lambda d: np.where(d > 0, d, 0)])
def test_a_kink_at_the_medians_hides_no_variable(rise):
    variables = STANDARD | {"c": STANDARD["a"]}
    result = solve(Problem(lambda x: 3 - 0.5 * rise(x.a - x.b) - x.c, variables))
    assert result.beta == pytest.approx(3 / 1.5**0.5)


@pytest.mark.parametrize("offset", [0, 1e-17, 1e-9])
def test_a_steep_start_is_no_design_point(offset):
    result = solve(Problem(lambda x: 1.5 - np.cbrt(x.a + offset), STANDARD))
    assert result.beta == pytest.approx(1.5**3, abs=0.03)


def test_an_origin_on_the_surface_is_one():
    limits = np.array([0.3, 0.1 + 0.2, 0.3 + 1e-9])
    result = solve(Problem(lambda x: x.limit - 0.3 * np.exp(x.a), STANDARD | {"limit": limits}))
    assert set(result.method) == {"form"}
    assert result.beta == pytest.approx([0, 0, 0], abs=1e-6)


def test_a_threshold_on_a_constant_is_met_exactly():
    variables = STANDARD | {"period": np.array([100, 1000])}
    result = solve(Problem(lambda x: np.where(np.log10(x.period) >= 3, 2, 3) - x.a, variables))
    assert result.beta == pytest.approx([3, 2])


def mixed_variables(size):
    rng = np.random.default_rng(3)
    return {
        "a": distribution("lognormal", mean=rng.uniform(2, 3, size), cov=0.2),
        "b": distribution("lognormal", mean=2, std=rng.uniform(0.1, 0.4, size)),
        "c": distribution("lognormal", mean=3, std=0.5, shift=1),
        "d": distribution("gumbel", mean=rng.uniform(1, 2, size), std=0.3),
        "e": Floored(distribution("normal", mean=rng.uniform(0, 2, size), std=1), 0.2),
        "f": rng.uniform(1, 2, size),
    }


def mixed(x):
    product = np.sqrt(3 * x.a / x.b) * np.cbrt(1 / x.b) * x.a ** (x.c / 7) * -x.b
    return product + np.log(x.a * x.b) * x.e - x.f * x.d + x.c


@pytest.mark.parametrize("correlations", [None, {("a", "d"): 0.5, ("b", "e"): -0.3}])
def test_any_share_of_a_batch_with_any_distributions(correlations):
    variables = mixed_variables(1200)
    index = np.r_[100:700, 1199:0:-7]
    surface = recorded(mixed, variables, correlations=correlations).take(index)
    problem = Problem(mixed, variables, correlations=correlations).take(index)
    points = np.random.default_rng(4).uniform(0.5, 2, (5, len(index)))
    assert surface.margin(points) == pytest.approx(problem.margin(points), abs=1e-12)
    assert surface.on_axes(points[0]) == pytest.approx(problem.on_axes(points[0]), abs=1e-12)
    assert surface.tangents(points) == pytest.approx(problem.tangents(points), abs=1e-3)


def test_a_lognormal_value_with_no_spread_stays_exact():
    means = np.arange(1, 200) / 7
    variables = {"a": distribution("lognormal", mean=means, cov=0), "limit": means}
    surface = recorded(lambda x: x.a - x.limit, variables)
    assert np.all(surface.margin(np.ones((1, len(means)))) == 0)


def branching(x):
    return 3 - x.a if np.all(x.b < 100) else -x.a


def aware_of_types(x):
    return 3 - x.a if isinstance(x.a, np.ndarray) else 5 - x.a


@pytest.mark.parametrize(
    "limit_state",
    [
        branching,
        aware_of_types,
        lambda x: special.ndtr(3) - special.ndtr(x.a) + 0 * x.b,
        lambda x: np.interp(x.a, [-50, 50], [53, -47]),
        in_place,
        lambda x: 4 - x.a - ((x.b > -90) + (x.b > -99)),  # numpy adds truths as "or"
        lambda x: 3 - np.vectorize(float)(x.a),
    ],
)
def test_what_cannot_be_recorded_is_solved_by_differences(limit_state):
    problem = Problem(limit_state, STANDARD)
    assert recorded_if_possible(problem) is problem
    assert solve(problem).beta == pytest.approx(3, abs=1e-3)


def test_a_limit_state_that_keeps_a_log_sees_numbers_only():
    log = []

    def logging(x):
        log.append(x.a)
        return 3 - x.a

    solve(Problem(logging, STANDARD))
    assert any(np.isclose(seen, 3).any() for seen in log)
    assert {seen.dtype for seen in log} == {np.dtype(float)}


def test_a_number_that_changes_between_calls_is_read_anew():
    limit = {}
    problem = Problem(lambda x: limit["level"] - x.a, STANDARD)
    for limit["level"] in (2.5, 4.0):
        assert solve(problem).beta == pytest.approx(limit["level"])


def test_a_problem_has_the_same_answer_in_any_batch():
    problem = Problem(lambda x: x.a * x.b + x.c - x.f * x.d, mixed_variables(20_100))
    index = np.array([20_050, 3, 777])
    whole, few = form(problem), form(problem.take(index))
    assert whole.beta[index] == pytest.approx(few.beta, rel=1e-12)


def test_design_points_match_a_general_optimiser():
    problem = Problem(lambda x: x.a * np.tan(x.b / 5) + x.c - x.f * x.d, mixed_variables(10))
    result = solve(problem)
    for beta, one in zip(result.beta, problem.each(), strict=True):
        on_surface = {"type": "eq", "fun": lambda u, one=one: one.margin(u[:, None])[0]}
        nearest = optimize.minimize(lambda u: u @ u, np.zeros(5), constraints=on_surface, tol=1e-10)
        assert abs(beta) == pytest.approx(nearest.fun**0.5, abs=1e-4)
