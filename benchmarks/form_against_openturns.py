"""FORM on 10,000 Sellmeijer sections, beside OpenTURNS, on one core each."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import time
from functools import partial
from types import SimpleNamespace

import numpy as np
import openturns as ot

from ringrisk.probability import Problem, distribution, solve

SECTIONS = 10_000
# In each round OpenTURNS solves all sections once, and ringrisk once in every turn.
ROUNDS, TURNS = 5, 40
# The loosest power of ten at which its betas stay within 0.002.
PEER_TOLERANCE = 1e-3
# Lognormal variables: range of the mean over the sections, and coefficient of variation.
VARIABLES = {
    "cover": (1, 6, 0.3),
    "aquifer": (10, 30, 0.1),
    "length": (60, 120, 0.1),
    "d70": (2e-4, 3e-4, 0.15),
    "k": (1e-4, 5e-4, 1.0),
    "eta": (0.3, 0.3, 0.15),
    "theta": (43, 43, 0.07),
    "model": (1, 1, 0.08),
}


def sellmeijer(x):
    ratio = x.aquifer / x.length
    c = x.eta * x.d70 * np.cbrt(9.81 / (1.33e-6 * x.k * x.length))
    head = ratio ** (0.28 / (ratio**2.8 - 1)) * c * x.length * 1.7 * (0.68 - 0.1 * np.log(c))
    return x.model * head * np.tan(x.theta * (np.pi / 180)) - (x.level - 0.3 * x.cover)


def unrecordable(x):
    """Asking for floats stops the recording, so the gradients come from differences."""
    np.asarray(x.level, dtype=float)
    return sellmeijer(x)


def with_ringrisk(limit_state, means, levels):
    variables = {
        name: distribution("lognormal", mean=means[name], cov=cov)
        for name, (_, _, cov) in VARIABLES.items()
    }
    return solve(Problem(limit_state, {**variables, "level": levels}))


def compiled_limit_state():
    """One expression in the normal scores, which OpenTURNS differentiates symbolically."""
    log = SimpleNamespace()
    for name, (_, _, cov) in VARIABLES.items():
        variance = float(np.log1p(cov**2))
        setattr(log, name, f"(log(m_{name}) + {variance**0.5!r} * u_{name} - {variance / 2!r})")
    ratio = f"({log.aquifer} - {log.length})"
    c = f"({log.eta} + {log.d70} + (log(9.81 / 1.33e-6) - {log.k} - {log.length}) / 3)"
    product = f"exp({log.model} + {ratio} * 0.28 / (exp(2.8 * {ratio}) - 1) + {c} + {log.length})"
    head = f"{product} * 1.7 * (0.68 - 0.1 * {c}) * tan(exp({log.theta}) * {np.pi / 180!r})"
    margin = f"{head} - (level - 0.3 * exp({log.cover}))"
    inputs = [f"u_{n}" for n in VARIABLES] + [f"m_{n}" for n in VARIABLES] + ["level"]
    return ot.SymbolicFunction(inputs, [margin])


def with_openturns(function, means, levels):
    count = len(VARIABLES)
    parameters = np.column_stack([*means.values(), levels]).tolist()
    frozen = ot.Indices(list(range(count, 2 * count + 1)))
    origin, betas = ot.Point(count), []
    optimiser = ot.AbdoRackwitz()
    optimiser.setStartingPoint(origin)
    optimiser.setCheckStatus(False)
    optimiser.setMaximumAbsoluteError(PEER_TOLERANCE)
    optimiser.setMaximumRelativeError(PEER_TOLERANCE)
    optimiser.setMaximumResidualError(PEER_TOLERANCE)
    optimiser.setMaximumConstraintError(PEER_TOLERANCE)
    for row in parameters:
        # setParameter would leave the gradient at the first section's values.
        limit_state = ot.ParametricFunction(function, frozen, row)
        optimiser.setProblem(ot.NearestPointProblem(limit_state, 0.0))
        optimiser.run()
        distance = optimiser.getResult().getOptimalPoint().norm()
        betas.append(distance if limit_state(origin)[0] > 0 else -distance)
    return np.array(betas)


def timed(work):
    start = time.perf_counter()
    outcome = work()
    return time.perf_counter() - start, outcome


def main():
    ot.TBB.SetThreadsNumber(1)
    rng = np.random.default_rng(1)
    means = {name: rng.uniform(low, high, SECTIONS) for name, (low, high, _) in VARIABLES.items()}
    levels = rng.uniform(3, 8, SECTIONS)
    function = compiled_limit_state()
    first, _ = timed(partial(with_ringrisk, sellmeijer, means, levels))
    print(f"ringrisk's first call, which loads or compiles its kernels, takes {first:.2f} s")
    for label, limit_state in (("recorded", sellmeijer), ("by differences", unrecordable)):
        # In short turns, so that a busy spell of the machine hits both alike.
        ours, theirs, betas = 0.0, 0.0, np.empty(SECTIONS)
        for share in np.array_split(np.arange(SECTIONS), TURNS) * ROUNDS:
            seconds, result = timed(partial(with_ringrisk, limit_state, means, levels))
            ours += seconds / (TURNS * ROUNDS)
            some = {name: values[share] for name, values in means.items()}
            seconds, betas[share] = timed(partial(with_openturns, function, some, levels[share]))
            theirs += seconds / ROUNDS
        print(
            f"ringrisk, {label}: {SECTIONS / ours:,.0f} solves/s; "
            f"OpenTURNS {ot.__version__}: {SECTIONS / theirs:,.0f}; ratio {theirs / ours:.0f}; "
            f"betas from {betas.min():.1f} to {betas.max():.1f} agree within "
            f"{np.abs(result.beta - betas).max():.4f}; "
            f"{np.sum(result.method != 'form')} fell back on sampling"
        )


if __name__ == "__main__":
    main()
