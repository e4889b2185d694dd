"""Expected damage with the default mesh and grouping, against the terrain's own cells with floods
for each reach.

    python benchmarks/flood_resolution.py STUDY [REACHES]

With REACHES, that many are drawn by their probability of breaching first.
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from rich.console import Console

from ringrisk.flood.hydrograph import Hydrograph
from ringrisk.present.progress import Progress
from ringrisk.risk.assessment import assess_risk
from ringrisk.risk.modelled_floods import ModelledFloods
from ringrisk.risk.sites import choose_sites, peaks_of_one_flood
from ringrisk.run.config import read_config
from ringrisk.run.pipeline import compute
from ringrisk.run.preparing import prepare
from ringrisk.run.workers import dask_workers

FLOODS = 60


def in_threads(work, tasks, here=False):
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(work, tasks))


def reference(results, drawn):
    """Levels lie at equal steps in probability, and each reach gets more the likelier it is."""
    model, simulated, study = (
        results.reliability.model,
        results.reliability.simulated,
        results.study,
    )
    options = study.settings.flood.model_copy(update={"cell_size": study.land.terrain.grid.cell})
    fine = ModelledFloods(model, results.reaches, simulated, study.land, options, in_threads)
    share, breaches = simulated.reach_share, simulated.breaches
    if drawn:
        picks = np.searchsorted(np.cumsum(share), (np.arange(drawn) + 0.5) / drawn)
        share = np.bincount(picks, minlength=len(share)) / drawn
    peaks = partial(peaks_of_one_flood, model, breaches, Hydrograph.from_options(options))
    totals, count = np.zeros(2), 0
    for reach in np.flatnonzero(share):
        own = replace(
            breaches, weight=breaches.weight * (model.section_reach[breaches.section] == reach)
        )
        [site] = choose_sites(model, own, fine.polder, peaks, 1, thrifty=False)
        levels = 2 * max(round(FLOODS / 2 * share[reach] ** 0.5 / np.sqrt(share).sum()), 1)
        floods = fine.flooder.flood(
            [[(site, site.level_at((k + 0.5) / levels))] for k in range(levels)]
        )
        mean = np.mean([(each.totals.loss, each.totals.deaths) for each in floods], axis=0)
        totals, count = totals + simulated.probability * share[reach] * mean, count + levels
        print(
            f"reach {model.reaches[reach].id}: {share[reach]:.1%}, {levels} floods, mean {mean}",
            flush=True,
        )
    print(
        f"{count} floods on cells of {options.cell_size:g} m for {np.count_nonzero(share)} reaches"
    )
    return totals


if __name__ == "__main__":
    prepared = prepare(Path(sys.argv[1]))
    with dask_workers(read_config(Path(), 2, None)) as workers:
        results = compute(prepared, workers, Progress(Console(quiet=True)))
    study, ring = results.study, results.reliability
    pools = study.settings.flood.model_copy(update={"model": "level-pool"})
    screened = assess_risk(
        ring.model,
        results.reaches,
        ring.simulated,
        study.land,
        pools,
        study.settings.risk,
        in_threads,
    )
    risks = {"default": results.risk, "level pools": screened}
    found = {
        name: np.array([r.expected("loss"), r.expected("deaths")]) for name, r in risks.items()
    }
    print(found, flush=True)
    exact = reference(results, int(sys.argv[2]) if sys.argv[2:] else None)
    for name, risk in risks.items():
        damage, deaths = found[name] / exact - 1
        size = f"{len(risk.floods)} floods, cells of {risk.cell_size:g} m"
        print(f"{name} ({size}): {damage:+.1%} in damage, {deaths:+.1%} in deaths")
