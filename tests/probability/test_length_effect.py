import numpy as np
import pytest
from scipy.stats import norm

import ringrisk.probability as rp
from references import Example, peers
from ringrisk.probability.fields import field_basis
from ringrisk.probability.normal import both_exceed


def plane(beta, alpha=(1.0,)):
    beta = np.atleast_1d(beta).astype(float)
    return rp.Plane(beta, np.tile(np.array(alpha)[:, None], len(beta)))


@pytest.mark.parametrize("period", [None, 5000.0])
@pytest.mark.parametrize("residual", [0.0, 0.4, 1.0])
def test_fields_have_the_stated_correlation(period, residual):
    positions = np.sort(np.random.default_rng(0).uniform(0, 5000, 300))
    basis = field_basis(positions, 370.0, residual, period).toarray()
    distance = np.abs(positions[:, None] - positions)
    if period:
        distance = np.minimum(distance, period - distance)
    expected = residual + (1 - residual) * np.exp(-((distance / 370) ** 2))
    assert np.abs(basis @ basis.T - expected).max() < 1e-3


def test_a_field_far_longer_than_the_ring_is_nearly_one_value():
    basis = field_basis(np.linspace(0, 900, 10), 1e6, 0.0, 1000.0).toarray()
    assert (basis @ basis.T).min() > 0.999


def test_every_reference_length_effect():
    for case in peers("length_effect")["cases"]:
        section = plane(case["beta"], case["alphas"])
        reach = rp.outcrossing(
            section, case["length"], case["correlation_lengths"], case["residual_rho"]
        )
        assert reach.beta == pytest.approx(case["exact_beta"], abs=0.05)


@pytest.mark.parametrize("rho", [0.0, 0.3, 0.5, 0.51, 0.9, 0.9999, 1.0])
def test_a_weaker_or_longer_dike_is_never_safer(rho):
    sections = plane(np.r_[-np.inf, np.linspace(-9, 36, 181), np.inf])
    short, long = (rp.outcrossing(sections, length, 200.0, rho) for length in (500.0, 50_000.0))
    assert np.all(np.diff(short.probability) <= 1e-9)
    assert np.all(long.probability >= short.probability * (1 - 1e-9))
    assert np.all(short.beta <= sections.beta)
    assert np.linalg.norm(long.alpha, axis=0) == pytest.approx(1)
    same = rp.outcrossing(sections, 0.0, 200.0, rho)
    assert same.probability == pytest.approx(sections.probability, rel=1e-3, abs=0)


def test_dutch_factor():
    assert rp.dutch_length_factor(15_000, a=0.4, b=300) == pytest.approx(21)


def segment_example(name):
    example = Example("length_effect", name)
    places = example["segment_length_m"] * np.arange(50)
    correlation = np.exp(-(((places[:, None] - places) / example["correlation_length_m"]) ** 2))
    return example, norm.isf(example["pf_segment"]), correlation


def test_example_joint_probabilities():
    example, beta, correlation = segment_example("segments_joint_probabilities")
    rho = correlation[0, 1:5]
    example.check(
        p_joint=rp.pair_bounds(beta, beta, rho)[1], p_joint_exact=both_exceed(beta, beta, rho)
    )


def test_example_bounds_on_segments():
    example, beta, correlation = segment_example("segments_ditlevsen_bounds")
    lower, upper = rp.ditlevsen_bounds(np.full(50, beta), correlation)
    example.check(lower_exact_pairs=lower, upper_exact_pairs=upper)
    example.check(
        simulated=rp.sample_union(np.full(50, beta), correlation, target_error=1e-3).probability
    )
    example.check(simulated=rp.discrete_segments(plane(beta), 10_000, 200, 500, 0).probability)


def test_example_continuous_outcrossing():
    example, beta, _ = segment_example("continuous_outcrossing")
    example.check(pf_outcrossing=rp.outcrossing(plane(beta), 10_000, 500, 0).probability)


def test_example_shared_load():
    example, _, own = segment_example("segments_shared_load")
    alpha = np.array([example["sd_crest_m"], example["sd_load_equivalent_m"]])
    alpha /= np.linalg.norm(alpha)
    correlation = alpha[1] ** 2 + alpha[0] ** 2 * own
    beta = norm.isf(example["pf_segment"])
    example.check(p_joint=rp.pair_bounds(beta, beta, correlation[0, 1:5])[1])
    union = rp.sample_union(np.full(50, beta), correlation, target_error=0.003)
    # The reference simulates the Gumbel load itself, of which this is the linearisation.
    assert union.probability == pytest.approx(example.expected["simulated"], rel=0.03)


def test_example_segment_upscaling():
    example = Example("length_effect", "segment_upscaling")
    reach = rp.outcrossing(
        plane(example["beta"]),
        np.array(example["length_m"]),
        np.array([example["d_z_m"]]),
        np.array([example["rho_z"]]),
    )
    example.check(pf=reach.probability)


def test_example_equivalent_alphas():
    example = Example("length_effect", "segment_upscaling_from_alphas")
    lengths = [d or np.inf for d in example["d_x_m"]]
    section = plane(example["beta"], example["alpha"])
    reach = rp.outcrossing(section, example["length_m"], lengths, example["rho_x"])
    example.check(
        pf=reach.probability,
        beta_segment=reach.beta,
        alpha_v=np.linalg.norm(reach.shared),
        alpha_equivalent_residual=reach.alpha,
    )


@pytest.mark.parametrize(
    ("period", "bar"), [(4000, 0.1), (6000, 0.1), (12_000, 0.015), (17_900, 0.001)]
)
def test_on_a_short_ring_the_field_comes_near_the_stated_correlation(period, bar):
    positions = np.linspace(0, period / 2, 40)
    basis = field_basis(positions, 3000.0, 0.0, period).toarray()
    assert np.abs(basis @ basis[0] - np.exp(-((positions / 3000) ** 2))).max() < bar
