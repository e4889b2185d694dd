"""summary.json: the headline figures, and all that is needed to trace them."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ringrisk import __version__
from ringrisk.io.folder import FORMAT
from ringrisk.io.load_results import fit_summary, joint_summary
from ringrisk.io.results import Computed
from ringrisk.io.risk_results import risk_summary
from ringrisk.io.study import LoadedStudy
from ringrisk.loads.assumptions import load_assumptions
from ringrisk.planning.appraisal import Estimate
from ringrisk.planning.standards import verdict
from ringrisk.probability.normal import beta_of
from ringrisk.study.assumptions import list_assumptions
from ringrisk.study.plan_keys import Scenario


def _beta(probability: float) -> float | None:
    beta = float(beta_of(probability))
    return beta if math.isfinite(beta) else None


def _ring(results: Computed) -> dict[str, Any]:
    simulated, classic = results.reliability.simulated, results.reliability.classic
    return {
        "probability": simulated.probability,
        "standard_error": simulated.standard_error,
        "relative_standard_error": simulated.relative_error,
        "beta": _beta(simulated.probability),
        "converged": simulated.converged,
        "samples": len(simulated.breaches.weight),
        "spacing_m": simulated.spacing,
        "length_m": results.study.dike.length,
        "closed": results.study.dike.closed,
        "first_breach_share": simulated.mechanism_share,
        "evaluated_by": {
            m.name: m.evaluation for m in results.reliability.model.strength.mechanisms
        },
        "standards": _standards(results),
        "importance": simulated.importance,
        "fragility": [
            {"return_period": t, "probability": p} for t, p in simulated.fragility.items()
        ],
        **_generic_curves(results),
        "classic": {
            "probability": classic.ring.probability,
            "standard_error": classic.ring.probability * classic.ring.error,
            "beta": _beta(classic.ring.probability),
            "by_mechanism": classic.ring_by_mechanism,
            "hohenbichler": classic.hohenbichler,
            "elementary_bounds": classic.elementary_bounds,
            "ditlevsen_bounds": classic.ditlevsen_bounds,
        },
    }


def _standards(results: Computed) -> list[dict[str, Any]]:
    simulated, found = results.reliability.simulated, results.reliability.reaches.trajectories
    if years := results.study.settings.plan.standard:
        found = {("", years): (simulated.probability, simulated.standard_error)}
    return [
        {
            "trajectory": name,
            "standard": standard,
            "probability": probability,
            "standard_error": error,
            "verdict": verdict(Estimate(probability, error), 1 / standard),
        }
        for (name, standard), (probability, error) in found.items()
    ]


def _generic_curves(results: Computed) -> dict[str, Any]:
    if (keys := results.study.settings.mechanisms.generic) is None:
        return {}
    bounds = {
        bound: {key: vars(found)[key] for key in ("probability", "standard_error", "converged")}
        for bound, found in results.reliability.generic_bounds.items()
    }
    return {"generic_curves": {"used": keys.curve, **bounds}}


def _load(results: Computed) -> dict[str, Any]:
    events, fits = results.reliability.simulated.events, results.study.fits
    load = (joint_summary(events) if events else {}) | ({"fits": fit_summary(fits)} if fits else {})
    return {"load": load} if load else {}


def protected_summary(study: LoadedStudy) -> dict[str, float]:
    """What lies behind the dike, by which a user can tell that the rasters were read right."""
    if (land := study.land) is None:
        return {}
    found = {"area_km2": land.terrain.count * land.terrain.grid.cell**2 / 1e6}
    if land.exposures is not None:
        found["value"] = float(
            sum(each.value.sum(dtype=float) for each in land.exposures if not each.indirect)
        )
    return found | ({} if land.people is None else {"people": float(land.people.sum(dtype=float))})


def _risk(results: Computed) -> dict[str, Any]:
    if results.risk is None:
        return {}
    return {
        "protected": protected_summary(results.study),
        "risk": risk_summary(
            results.risk, results.study, results.reliability.simulated.relative_error
        ),
    }


def heading(kind: str, study: LoadedStudy, scenario: Scenario | None) -> dict[str, Any]:
    named = {
        "kind": kind,
        "name": study.name,
        "region_ring": study.ring,
        "scenario": scenario.name if scenario else None,
    }
    return {"format": FORMAT, "version": __version__} | named


def write_json(content: Mapping[str, Any], path: Path) -> None:
    text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8")


def departures(results: Computed) -> list[str]:
    """From the dike and the land as they are today."""
    found, scenario, programme = [], results.scenario, results.programme
    if scenario:
        changes = [f"water levels change by {scenario.level_rise:+g} m"] * bool(scenario.level_rise)
        changes += [f"dike and land sink {scenario.subsidence:g} m"] * bool(scenario.subsidence)
        changes += [f"values change by {scenario.value_growth:+.0%}"] * bool(scenario.value_growth)
        found.append(
            f'This is the scenario "{scenario.name}": {", ".join(changes) or "no change"}.'
        )
    if programme:
        count = sum(map(bool, programme.packages))
        more = ", and better evacuation" * bool(programme.evacuation)
        found.append(
            f"This is after the programme: works on {count} reach{'es' * (count != 1)}{more}."
        )
    return found


def run_summary(results: Computed) -> dict[str, Any]:
    study = results.study
    return heading("run", study, results.scenario) | {
        "crs": study.crs.to_string(),
        "ring": _ring(results),
        **_load(results),
        **_risk(results),
        "warnings": results.warnings,
        "assumptions": [
            *departures(results),
            *list_assumptions(study.settings, study.strength),
            *load_assumptions(study.settings, study.water, study.strength),
            *study.assumptions,
        ],
        "settings": study.settings.model_dump(
            exclude_none=True, exclude=None if results.programme else {"plan"}
        ),
        "inputs": study.hashes,
    }
