"""One door to every reliability method."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, get_args

import numpy as np

from ringrisk.arrays import Array, Numbers, random_stream
from ringrisk.messages import suggestion
from ringrisk.probability import normal
from ringrisk.probability.approximations import mean_value, second_order
from ringrisk.probability.distributions import Distribution
from ringrisk.probability.form import form
from ringrisk.probability.integration import integration
from ringrisk.probability.planes import any_fails
from ringrisk.probability.problem import Correlations, LimitState, Problem, Variables, highest
from ringrisk.probability.region import Effort, Region
from ringrisk.probability.result import Reliability
from ringrisk.probability.sampling import directional_sampling, importance_sampling, monte_carlo
from ringrisk.probability.trees import Tree, cut_sets

Method = Literal[
    "form",
    "sorm",
    "mean-value",
    "integration",
    "monte-carlo",
    "importance-sampling",
    "directional-sampling",
]
Sampler = Callable[[Region, Effort, Array | None], Reliability]
TARGET_ERROR = 0.02
MAX_SAMPLES = 10_000_000
_MOST_FALLBACK_SAMPLES = 500_000


def _whichever_converges(region: Region, effort: Effort, hint: Array | None) -> Reliability:
    """Importance sampling suits a few design points, and rays a region that curls round."""
    effort = replace(effort, max_samples=min(effort.max_samples, _MOST_FALLBACK_SAMPLES))
    first = importance_sampling(region, effort, hint)
    if first.converged[0] or not np.isfinite(first.beta[0]):
        return first
    return min(
        first,
        directional_sampling(region, effort, hint),
        key=lambda r: (not r.converged[0], r.error[0]),
    )


_SAMPLERS: dict[str, Sampler] = {
    "integration": integration,
    "monte-carlo": monte_carlo,
    "importance-sampling": importance_sampling,
    "directional-sampling": directional_sampling,
}


def solve(
    problem: Problem,
    method: Method = "form",
    *,
    target_error: float = TARGET_ERROR,
    max_samples: int = MAX_SAMPLES,
    seed: object = 0,
    keys: Sequence[object] | None = None,
    beta_limit: float = normal.BETA_LIMIT,
) -> Reliability:
    """The reliability of every problem in the batch.

    Where FORM or SORM cannot vouch for an answer, sampling takes over for just that problem, and
    its `method` and `note` say so. A problem's random stream follows from `seed` and its entry in
    `keys`, by default its place in the batch. FORM gives an infinite beta beyond `beta_limit`.
    """
    if method not in get_args(Method):
        raise ValueError(f'there is no method "{method}". {suggestion(method, get_args(Method))}')
    if target_error <= 0 or max_samples < 1:
        raise ValueError("target_error and max_samples must be above 0")
    if method == "mean-value":
        problem.check_elementwise()
        return mean_value(problem)
    result = form(problem, beta_limit)
    if not problem.dimension:
        return result
    if method == "sorm":
        result = second_order(result)
    index = np.arange(problem.size) if method in _SAMPLERS else np.flatnonzero(~result.converged)
    if not len(index):
        return result
    sampler, effort = (
        _SAMPLERS.get(method, _whichever_converges),
        Effort(target_error, int(max_samples)),
    )
    chosen = problem.take(index)
    answers = []
    for i, one in zip(index.tolist(), chosen.each(), strict=True):
        point = result.point[:, i]
        hint = point if np.isfinite(point).all() and point.any() else None
        rng = random_stream(seed, i if keys is None else keys[i])
        answers.append(sampler(Region(one, rng), effort, hint))
    sampled = Reliability.joined(chosen, answers)
    return result.patched(
        index, sampled if method in _SAMPLERS else sampled.noting(result.note[index])
    )


def solve_tree(
    tree: Tree,
    limit_states: Mapping[str, LimitState],
    variables: Mapping[str, Distribution | Numbers],
    method: Method = "form",
    *,
    correlations: Correlations | None = None,
    target_error: float = TARGET_ERROR,
    max_samples: int = MAX_SAMPLES,
    seed: object = 0,
) -> Reliability:
    """The reliability of a fault tree over named limit states.

    Sampling and integration take the tree as one limit state. The other methods solve each cut
    set, and join the cut sets through their equivalent planes.
    """
    for event in {event for events in cut_sets(tree) for event in events} - set(limit_states):
        raise ValueError(f'there is no limit state "{event}". {suggestion(event, limit_states)}')
    sets = [[limit_states[event] for event in events] for events in cut_sets(tree)]

    def margin(x: Variables) -> Array:
        worst = [
            highest(np.array(np.broadcast_arrays(*(part(x) for part in parts)))) for parts in sets
        ]
        return -highest(-np.array(np.broadcast_arrays(*worst)))

    whole = Problem(margin, variables, correlations=correlations)
    run = partial(
        solve, method=method, target_error=target_error, max_samples=max_samples, seed=seed
    )
    if method in _SAMPLERS:
        return run(whole)
    results = [run(whole.with_parts(*parts)) for parts in sets]
    converged = np.all([result.converged for result in results], axis=0)
    likeliest = np.argmin([result.beta for result in results], axis=0)
    point = np.choose(likeliest, [result.point for result in results])
    joined = Reliability.of(whole, method, any_fails(results), point=point, converged=converged)
    for result in reversed(results):
        joined = joined.noting(result.note)
    return joined
