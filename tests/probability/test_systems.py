import numpy as np
import pytest
from scipy import integrate
from scipy.stats import norm

import ringrisk.probability as rp
from references import Example, peers
from ringrisk.probability.normal import both_exceed
from ringrisk.probability.planes import mixture


def planes(beta, alpha):
    return rp.Plane(np.atleast_1d(beta).astype(float), np.atleast_2d(alpha).T.astype(float))


def apart(components):
    return [components.take(np.array([i])) for i in range(len(components.beta))]


def one_factor(beta, loading, both):
    """Exact, for components that share one variable."""

    def given(v):
        each = norm.sf((beta - loading * v) / np.sqrt(1 - loading**2))
        return norm.pdf(v) * (
            each.prod() if both else -np.expm1(np.log1p(-each * (1 - 1e-15)).sum())
        )

    return integrate.quad(given, -10, 14, points=np.arange(-4, 12), epsabs=0, limit=200)[0]


@pytest.mark.parametrize("count", [2, 3, 5])
@pytest.mark.parametrize("seed", range(6))
def test_a_few_planes_in_series_and_in_parallel(count, seed):
    rng = np.random.default_rng(seed)
    beta, loading = rng.uniform(-1, 6, count), rng.uniform(0.3, 0.995, count)
    parts = apart(planes(beta, np.column_stack([loading, np.diag(np.sqrt(1 - loading**2))])))
    for combine, both in ((rp.all_fail, True), (rp.any_fails, False)):
        exact = one_factor(beta, loading, both)
        assert combine(parts).probability == pytest.approx(exact, rel=0.005, abs=0)


def test_fully_correlated_planes():
    parts = apart(planes([3, 3, 4], [[1.0], [1.0], [1.0]]))
    assert rp.all_fail(parts).beta == pytest.approx(4)
    assert rp.any_fails(parts).beta == pytest.approx(3)
    assert rp.any_fails(parts).alpha[0] == pytest.approx(1)


def test_alternatives_weigh_their_probabilities():
    mixed = mixture(planes([2, 4, 5], [[1.0]] * 3), np.array([0.1, 0.9, 1]), np.array([0, 0, 1]), 2)
    assert mixed.probability == pytest.approx([0.1 * norm.sf(2) + 0.9 * norm.sf(4), norm.sf(5)])
    slope = (0.1 * norm.pdf(2) + 0.9 * norm.pdf(4)) / norm.pdf(mixed.beta[0])
    assert mixed.alpha.T.ravel() == pytest.approx([slope, np.sqrt(1 - slope**2), 1, 0])


def test_the_union_sampler_is_unbiased_and_knows_its_error():
    rng = np.random.default_rng(1)
    beta, loading = rng.uniform(3, 4.5, 30), rng.uniform(0.6, 0.98, 30)
    correlation = rp.component_correlation(
        rp.Plane(beta, [loading, np.sqrt(1 - loading**2)]), [1, 0]
    )
    exact = one_factor(beta, loading, both=False)
    runs = [rp.sample_union(beta, correlation, target_error=0.02, seed=s) for s in range(200)]
    misses = np.array([(run.probability / exact - 1) / run.error for run in runs])
    assert abs(misses.mean()) < 0.25
    assert misses.std() == pytest.approx(1, abs=0.15)
    lower, upper = rp.ditlevsen_bounds(beta, correlation)
    weakest, total = rp.elementary_bounds(beta)
    assert weakest <= lower < exact < upper < total


def test_every_reference_series_system():
    for case in peers("series_system")["cases"]:
        components = planes(case["betas"], case["alphas"])
        correlation = rp.component_correlation(components, np.array(case["rho"]))
        sampled = rp.sample_union(components.beta, correlation)
        assert norm.isf(sampled.probability) == pytest.approx(case["exact_beta"], abs=0.02)


def test_example_two_components():
    example = Example("system_combination", "hohenbichler_two_components")
    pair = apart(planes(example["beta"], example["alpha"]))
    either = rp.combine_pair(*pair)
    example.check(
        p_or=either.probability,
        p_and=rp.combine_pair(*pair, both=True).probability,
        beta_equivalent=either.beta,
        alpha_equivalent=either.alpha,
    )


def test_example_order_of_merging():
    example = Example("system_combination", "hohenbichler_order")
    components = planes(example["beta"], example["alpha"])
    a, b, c = apart(components)
    example.check(
        exact=rp.any_fails([a, b, c]).probability,
        first_1_3=rp.hohenbichler(components).probability,
        first_1_2=rp.combine_pair(rp.combine_pair(a, b), c).probability,
        first_2_3=rp.combine_pair(rp.combine_pair(b, c), a).probability,
    )


def test_example_partial_correlation():
    example = Example("system_combination", "hohenbichler_partial_correlation")
    pair = *apart(planes(example["beta"], example["alpha"])), np.array(example["rho_per_variable"])
    either = rp.combine_pair(*pair)
    example.check(
        p_or=either.probability,
        p_and=rp.combine_pair(*pair, both=True).probability,
        beta_equivalent=either.beta,
        alpha_equivalent=either.alpha,
    )


def test_example_identical_components():
    example = Example("system_combination", "identical_components")
    single = planes(example["beta"], np.ones((6, 1)))
    whole = rp.identical_components(single, np.array(example["n"]), np.array([example["rho"]]))
    example.check(pf=whole.probability)


def test_example_identical_components_alphas():
    example = Example("system_combination", "identical_components_alphas")
    single = planes(example["beta"], example["alpha"])
    whole = rp.identical_components(single, example["n"], example["rho_per_variable"])
    example.check(
        pf=whole.probability,
        beta_equivalent=whole.beta,
        alpha_v=np.linalg.norm(whole.shared),
        alpha_equivalent=whole.alpha,
    )


def test_example_pair_approximations():
    example = Example("system_combination", "pair_approximations")
    pair = *example["beta"], example["rho"]
    lower, upper = rp.pair_bounds(*pair)
    example.check(
        ditlevsen_lower=lower,
        ditlevsen_upper=upper,
        stevenson_moses=rp.stevenson_moses(*pair),
        exact=both_exceed(*pair),
    )


def test_example_ductile_parallel():
    """Ductile elements add their strengths, so beta grows as the spread of the sum falls."""
    example = Example("system_combination", "ductile_parallel")
    names = [f"r{i}" for i in range(example["n"])]
    variables = dict.fromkeys(names, rp.distribution("normal", mean=1, std=1))
    ratios = []
    for rho in example["rho"]:
        pairs = {(a, b): rho for a in names for b in names if a < b}
        problem = rp.Problem(
            lambda x: sum(getattr(x, n) for n in names), variables, correlations=pairs
        )
        ratios.append(1 / rp.solve(problem).beta)
    example.check(ratio=ratios)


def test_plain_lists_and_whole_numbers():
    merged = rp.hohenbichler(rp.Plane([3, 3, 3], np.eye(3, dtype=int)))
    assert merged.probability == pytest.approx(1 - norm.cdf(3) ** 3, rel=0.01)
    assert rp.sample_union([3, 3], [[1, 1], [1, 1]]).probability == pytest.approx(norm.sf(3))
    counts = rp.identical_components(rp.Plane(3, [1]), [1, 10], 0)
    assert counts.probability == pytest.approx(1 - norm.cdf(3) ** np.array([1, 10]), rel=1e-3)


def test_an_infinite_correlation_length_is_a_shared_variable():
    section = rp.Plane(3, [0.6, 0.8])
    shared = rp.outcrossing(section, 2000, [50, 0], [0, 1])
    assert rp.outcrossing(section, 2000, [50, np.inf], 0).beta == pytest.approx(shared.beta)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rp.sample_union([2, np.nan], np.eye(2)), "NaN"),
        (lambda: rp.ditlevsen_bounds([2, np.nan], np.eye(2)), "NaN"),
        (lambda: rp.Plane([3, 3], [1, 0]), "alpha must be"),
        (lambda: rp.identical_components(rp.Plane(3, [2]), 5, 0), "length one"),
        (lambda: rp.outcrossing(rp.Plane(3, [1]), -1, 200, 0), "finite number"),
        (lambda: rp.outcrossing(rp.Plane(3, [1]), 100, np.nan, 0), "above 0"),
        (lambda: rp.outcrossing(rp.Plane(3, [1]), 100, 200, 1.2), "from 0 to 1"),
    ],
)
def test_nonsense_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
