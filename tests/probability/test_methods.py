"""Every method against closed forms, and on the limit states that trip FORM up."""

import numpy as np
import pytest
from scipy import integrate
from scipy.stats import chi2, norm

from references import Example
from ringrisk.probability import AllOf, AnyOf, Problem, distribution, solve, solve_tree

SAMPLING = ["monte-carlo", "importance-sampling", "directional-sampling", "integration"]
METHODS = ["form", "sorm", "mean-value", *SAMPLING]


def normal(mean=0.0, std=1.0):
    return distribution("normal", mean=mean, std=std)


def standard(limit_state, names="ab", **constants):
    return Problem(limit_state, {name: normal() for name in names} | constants)


def over_b(chance):
    return integrate.quad(
        lambda b: chance(b) * norm.pdf(b), -12, 12, points=[0, 4.6], epsabs=0, limit=200
    )[0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("mean", [6.0, 0.5])
def test_resistance_minus_load(method, mean):
    problem = Problem(lambda x: x.r - x.s, {"r": normal(mean), "s": normal(2), "idle": normal()})
    result = solve(problem, method, target_error=0.01)
    beta = (mean - 2) / 2**0.5
    assert result.converged.all()
    assert result.method.tolist() == [method]
    assert result.probability == pytest.approx(norm.sf(beta), rel=0.035)
    assert result.alpha[:, 0] == pytest.approx([0.7071, -0.7071, 0], abs=0.06)
    assert result.design_values["r"] == pytest.approx((mean + 2) / 2, abs=0.12)
    assert np.isnan(result.error[0]) == (method not in SAMPLING)


AWKWARD = {
    "kink, both needed": (lambda x: np.maximum(2 - x.a, 2.5 - x.b), norm.sf(2) * norm.sf(2.5)),
    "kink, either will do": (
        lambda x: np.minimum(3 - x.a, 3.2 - x.b),
        1 - norm.cdf(3) * norm.cdf(3.2),
    ),
    "steep rival": (
        lambda x: np.minimum(5 - x.a, 40 * (3 - x.b)),
        1 - norm.cdf(5) * norm.cdf(3),
    ),
    "flat start": (lambda x: 40 - x.a**3, norm.sf(40 ** (1 / 3))),
    "plateau": (lambda x: np.minimum(0.1, 4.5 - (x.a + x.b) / 2**0.5), norm.sf(4.5)),
    "step": (lambda x: np.where(x.a > 4, -1.0, 1.0), norm.sf(4)),
    "two sides": (lambda x: 3.5 - np.abs(x.a + x.b) / 2**0.5, 2 * norm.sf(3.5)),
    "saddle": (lambda x: 3 - x.a - 0.3 * x.b**2, over_b(lambda b: norm.sf(3 - 0.3 * b**2))),
    "product": (lambda x: 6 - x.a * x.b, over_b(lambda b: norm.sf(6 / max(abs(b), 1e-9)))),
    "ring": (lambda x: 20 - x.a**2 - x.b**2, chi2.sf(20, 2)),
    "heavy twins": (
        lambda x: 100 - np.exp(x.a) - np.exp(x.b),
        over_b(lambda b: norm.sf(np.log(max(100 - np.exp(b), 1e-9)))),
    ),
    "infinite at the start": (lambda x: 1 / np.maximum(x.a - 2, 0) - 1, norm.sf(3)),
    "rounded": (lambda x: np.round(3 - x.a, 6), norm.sf(3)),
    "huge": (lambda x: 1e170 * (3 - x.a), norm.sf(3)),
    "negative beta": (lambda x: np.exp(x.a) - np.exp(2.0), norm.cdf(2)),
    "NaN beyond failure": (lambda x: np.sqrt(3.2 + x.a) - 0.2**0.5, norm.sf(3)),
    "NaN on the safe side": (lambda x: 3 - x.a + 0 * np.log(2 + x.a), norm.sf(3)),
    "NaN at the start": (lambda x: 3 - x.a + 0 * np.log(x.a - 0.2), norm.sf(3)),
    "beta 9": (lambda x: np.exp(9.0) - np.exp((x.a + x.b) / 2**0.5), norm.sf(9)),
    "beta 20": (lambda x: 20 - x.a, norm.sf(20)),
    "beta 9, two sides": (lambda x: 9 - np.abs(x.a), 2 * norm.sf(9)),
}


@pytest.mark.parametrize("method", ["form", "sorm", "importance-sampling", "integration"])
@pytest.mark.parametrize("names", ["ab", "abcdefgh"])
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_limit_states(case, names, method):
    limit_state, expected = AWKWARD[case]
    result = solve(standard(limit_state, names), method)
    assert result.probability == pytest.approx(expected, rel=0.08, abs=0)
    assert result.converged.all()
    assert ("NaN" in result.note[0]) == ("NaN" in case)
    if result.method[0] != method:
        assert "FORM" in result.note[0] or "SORM" in result.note[0]


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_limit_states_that_cannot_be_recorded(case):
    limit_state, expected = AWKWARD[case]
    result = solve(standard(lambda x: limit_state(x).astype(float), "abc"))
    assert result.probability == pytest.approx(expected, rel=0.08, abs=0)
    assert result.converged.all()


@pytest.mark.parametrize("case", AWKWARD)
def test_directional_sampling_of_awkward_limit_states(case):
    limit_state, expected = AWKWARD[case]
    result = solve(standard(limit_state, "abc"), "directional-sampling")
    assert result.probability == pytest.approx(expected, rel=0.08, abs=0)


def test_only_the_problems_that_fail_are_sampled():
    problem = standard(lambda x: np.minimum(3 - x.a, x.rival + x.a), rival=np.array([30, 3, 40]))
    result = solve(problem)
    assert result.method.tolist() == ["form", "importance-sampling", "form"]
    assert result.note.tolist() == ["", "FORM found several design points", ""]
    assert result.probability == pytest.approx(norm.sf(3) * np.array([1, 2, 1]), rel=0.05)


def test_too_few_samples_are_not_passed_off():
    result = solve(standard(lambda x: 6 - x.a), "monte-carlo", max_samples=10_000)
    assert not result.converged[0]
    assert "no failing point" in result.note[0]


def test_a_limit_state_that_is_nowhere_defined_has_no_answer():
    result = solve(standard(lambda x: x.a * np.nan))
    assert np.isnan(result.beta[0])
    assert not result.converged[0]


@pytest.mark.parametrize("method", METHODS)
def test_without_random_variables_the_outcome_is_certain(method):
    result = solve(Problem(lambda x: x.margin, {"margin": np.array([1.0, -1.0])}), method)
    assert result.probability.tolist() == [0.0, 1.0]


def test_bounded_variables_that_cannot_fail():
    bounded = {"a": distribution("uniform", lower=1, upper=2)}
    assert solve(Problem(lambda x: x.a, bounded)).probability[0] == 0


@pytest.mark.parametrize("curvature", [-0.08, 0.15])
@pytest.mark.parametrize("side", [1, -1])
def test_sorm_follows_a_parabola(curvature, side):
    exact = over_b(lambda b: norm.sf(3.5 + 0.5 * curvature * b**2))
    problem = standard(lambda x: side * (3.5 - x.a + 0.5 * curvature * x.b**2))
    assert norm.sf(side * solve(problem, "sorm").beta) == pytest.approx(exact, rel=0.01)
    assert side * solve(problem, "form").beta == pytest.approx(3.5)


def test_mean_value_is_mean_over_deviation():
    variables = {"r": distribution("lognormal", mean=10, std=2), "s": normal(2, 0.5)}
    result = solve(Problem(lambda x: x.r - x.s**2, variables), "mean-value")
    assert result.beta == pytest.approx(6 / np.hypot(2, 2), rel=1e-5)


@pytest.mark.parametrize("method", ["form", "sorm", "importance-sampling", "integration"])
def test_limit_states_that_must_fail_together(method):
    parts = [lambda x: np.exp(2) - np.exp(x.a), lambda x: 3 - x.b, lambda x: -1 - x.c]
    result = solve(standard(parts, "abc"), method)
    assert result.probability == pytest.approx(norm.sf([2, 3, -1]).prod(), rel=0.05)


@pytest.mark.parametrize("method", ["form", "importance-sampling", "directional-sampling"])
def test_a_tree_with_a_repeated_event(method):
    tree = AnyOf(AllOf("a", "b"), AllOf("a", "c"), "d")
    states = {"a": lambda x: 1 - x.a, "b": lambda x: 2 - x.b, "c": lambda x: 2.2 - x.c}
    states["d"] = lambda x: 2.6 - x.d
    exact = 1 - norm.cdf(2.6) * (1 - norm.sf(1) * (1 - norm.cdf(2) * norm.cdf(2.2)))
    result = solve_tree(tree, states, {name: normal() for name in "abcd"}, method)
    assert result.probability == pytest.approx(exact, rel=0.05)


def test_influence_of_correlated_variables_ignores_their_order():
    def influence(names):
        variables = {name: normal() for name in names}
        problem = Problem(lambda x: 5 + x.a - 2 * x.b, variables, correlations={("a", "b"): 0.6})
        result = solve(problem)
        assert result.beta == pytest.approx(5 / np.sqrt(5 - 4 * 0.6))
        return [result.influence[name][0] for name in "ab"]

    assert influence("ab") == pytest.approx([1 / 5**0.5, -2 / 5**0.5])
    assert influence("ba") == pytest.approx(influence("ab"))


def test_contradictory_correlations_are_refused():
    pairs = {("a", "b"): 0.9, ("b", "c"): 0.9, ("a", "c"): -0.9}
    with pytest.raises(ValueError, match="contradict"):
        Problem(lambda x: x.a, {name: normal() for name in "abc"}, correlations=pairs)


@pytest.mark.parametrize("method", SAMPLING)
def test_stated_errors_cover_the_truth_as_often_as_they_claim(method):
    exact = over_b(lambda b: norm.sf(2.3 + 0.1 * b**2))
    problem = standard(lambda x: x.beta - x.a + 0.1 * x.b**2, "abcd", beta=np.full(100, 2.3))
    result = solve(problem, method, target_error=0.05)
    misses = np.abs(result.probability - exact) / (result.error * result.probability)
    assert 0.53 < np.mean(misses < 1) < 0.83
    assert np.mean(misses < 2) > 0.85


def test_example_normal_r_minus_s():
    example = Example("component_methods", "normal_r_minus_s")
    variables = {name: normal(example[name]["mean"], example[name]["sd"]) for name in "RS"}
    result = solve(Problem(lambda x: x.R - x.S, variables))
    example.check(
        beta=result.beta,
        pf=result.probability,
        alpha=result.alpha,
        design_point=list(result.design_values.values()),
    )


def test_example_nonlinear_form():
    example = Example("component_methods", "form_nonlinear_example")
    problem = standard(lambda x: 5 - x.a**0.8 * x.b**1.2)
    result = solve(problem)
    example.check(
        beta=result.beta,
        alpha=result.alpha,
        design_point_u=result.point,
        pf_form=result.probability,
    )
    example.check(pf_exact=solve(problem, "integration", target_error=1e-4).probability)


@pytest.mark.parametrize("name", ["girder_full", "girder_independent", "girder_partial"])
@pytest.mark.parametrize("method", ["form", "mean-value"])
def test_example_correlated_girder(name, method):
    example = Example("component_methods", name)
    variables = {f"m{i}": normal(*example["Mp_kNm"].values()) for i in (1, 2, 3)}
    variables["q"] = normal(*example["q_kN_per_m"].values())
    pairs = {(f"m{i}", f"m{j}"): example[f"rho{i}{j}"] for i, j in ("12", "23", "13")}

    def margin(x):
        return x.m1 / 2 + x.m2 + x.m3 / 2 - x.q * example["L_m"] ** 2 / 8

    result = solve(Problem(margin, variables, correlations=pairs), method)
    example.check(beta=result.beta, pf=result.probability)


def test_example_overflow():
    example = Example("component_methods", "overflow_gumbel_form")
    tide = distribution("gumbel", location=example["Sv_m"]["loc"], scale=example["Sv_m"]["scale"])
    crest = normal(example["h0_m"]["mean"], example["h0_m"]["sd"])
    problem = Problem(lambda x: x.crest - x.tide, {"crest": crest, "tide": tide})
    result = solve(problem)
    example.check(beta=result.beta, pf=result.probability, alpha=result.alpha)
    example.check(pf_exact=solve(problem, "integration").probability)


def test_example_partial_factors():
    example = Example("component_methods", "partial_safety_factors")
    variables = {name: normal(*example[name].values()) for name in "RS"}
    result = solve(Problem(lambda x: x.R - x.S, variables))
    factors = result.partial_factors(strength=norm.sf(example["kR"]), load=norm.cdf(example["kS"]))
    example.check(
        alpha_R=result.influence["R"],
        alpha_S=result.influence["S"],
        gamma_m=factors["R"],
        gamma_s=factors["S"],
    )


def test_example_beta_to_probability():
    for name in ("beta_to_probability", "normal_table_misprints"):
        example = Example("component_methods", name)
        result = solve(standard(lambda x: x.beta - x.a, "a", beta=np.array(example["beta"])))
        example.check(pf=result.probability)


def test_example_monte_carlo_sample_size():
    """The printed sample size must give the printed accuracy."""
    example = Example("component_methods", "monte_carlo_sample_size")
    problem = standard(lambda x: norm.isf(example["pf"][0]) - x.a, "a")
    samples = round(example.expected["N_eps_0.01"][0])
    result = solve(problem, "monte-carlo", target_error=1e-9, max_samples=samples)
    assert example["k"] * result.error == pytest.approx(0.01, rel=0.01)


@pytest.mark.parametrize("method", ["form", "importance-sampling", "integration"])
def test_twenty_separate_ways_to_fail(method):
    names = [f"u{i}" for i in range(20)]
    problem = standard(lambda x: 5 - np.max([getattr(x, n) for n in names], axis=0), names)
    assert solve(problem, method).probability == pytest.approx(20 * norm.sf(5), rel=0.07)


def test_too_many_ways_to_fail_are_not_passed_off():
    names = [f"u{i}" for i in range(90)]
    problem = standard(lambda x: 6 - np.max([getattr(x, n) for n in names], axis=0), names)
    result = solve(problem, "importance-sampling", max_samples=1e4)
    assert not result.converged[0]
    assert "more parts" in result.note[0]


@pytest.mark.parametrize("method", ["integration", "directional-sampling"])
def test_a_thin_slice_of_failure(method):
    problem = standard(lambda x: np.minimum(np.abs(x.a - 2.25) - 0.1, 4 - x.a))
    exact = norm.sf(2.15) - norm.sf(2.35) + norm.sf(4)
    assert solve(problem, method).probability == pytest.approx(exact, rel=0.06)


@pytest.mark.parametrize("margin_at_edge", [0, 1])
def test_the_edge_of_an_undefined_region_is_no_root(margin_at_edge):
    assert solve(standard(lambda x: np.sqrt(2 - x.a) + margin_at_edge)).probability[0] == 0


def test_an_undefined_branch_does_not_hide_a_failing_one():
    states = {"a": lambda x: 3 - x.a, "b": lambda x: 1 + np.sqrt(2 - x.a)}
    result = solve_tree(AnyOf("a", "b"), states, {"a": normal()}, "integration")
    assert result.probability == pytest.approx(norm.sf(3), rel=1e-3)


def test_fully_correlated_variables_keep_their_own_signs():
    variables = {"r": normal(5, 2), "s": normal()}
    result = solve(Problem(lambda x: x.r - x.s, variables, correlations={("r", "s"): 1}))
    assert [result.influence[n][0] for n in "rs"] == pytest.approx(
        [2 / 5**0.5, -1 / 5**0.5], rel=1e-3
    )


def scale_in_place(x):
    x.a *= 2
    return x.a


@pytest.mark.parametrize(
    ("limit_state", "message"),
    [
        (lambda x: 4 - np.linalg.norm([x.a, x.b]), "element by element"),
        (lambda x: x.a < 3, "not true or false"),
        (scale_in_place, "read-only"),
    ],
)
def test_limit_states_that_would_mislead_are_refused(limit_state, message):
    with pytest.raises(ValueError, match=message):
        solve(standard(limit_state), "monte-carlo")


@pytest.mark.parametrize("method", ["form", "importance-sampling", "integration"])
def test_a_hundred_variables(method):
    names = [f"u{i}" for i in range(100)]
    result = solve(standard(lambda x: 5 - sum(getattr(x, n) for n in names) / 10, names), method)
    assert result.converged[0]
    assert result.probability == pytest.approx(norm.sf(5), rel=0.06)
