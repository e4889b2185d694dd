"""Reads back what a run wrote: whether it still holds, and what a plan builds on."""

import hashlib
import json
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ringrisk.io.files import file_hash, locate, names_in
from ringrisk.io.folder import read_summary
from ringrisk.planning.brief import Today
from ringrisk.planning.harms import DAMAGE, DEATHS, PROBABILITY
from ringrisk.risk.breach_losses import BreachLosses
from ringrisk.study import plan_keys

FOR_A_PLAN = {"reaches.csv", "floods.csv", "breach_losses.csv"}
PLAN, OVERVIEW = "plan", "overview.json"


def _are_intact(folder: Path, hashes: Mapping[str, Any]) -> bool:
    try:
        return all(file_hash(locate(folder, name)) == h for name, h in hashes.items())
    except (OSError, ValueError):
        return False


def is_whole(folder: Path, fingerprint: str, needed: Collection[str] | None = None) -> bool:
    """Whether it holds that run, with its files as they were written."""
    summary = read_summary(folder)
    return summary.get("fingerprint") == fingerprint and _are_intact(
        folder, {n: h for n, h in summary["files"].items() if needed is None or n in needed}
    )


def plan_overview(folder: Path, fingerprint: str, keys: plan_keys.Plan) -> dict[str, str] | None:
    """What the pages of a run show of any plan in that folder. None if it is outdated."""
    if not (summary := read_summary(folder)):
        return {}
    same = summary.get("settings") == keys.model_dump(mode="json", exclude_none=True)
    if same and OVERVIEW in summary["files"] and is_whole(folder, fingerprint, {OVERVIEW}):
        return dict(json.loads((folder / OVERVIEW).read_text(encoding="utf-8")))
    return None


def files_beside(folder: Path, inputs: Iterable[str]) -> str:
    """Changes when a file is added beside an input, as a study may take all in a folder."""
    folders = sorted({locate(folder, name).parent for name in inputs})
    listed = [[name for name in names_in(each) if not (each / name).is_dir()] for each in folders]
    return hashlib.sha256(repr(listed).encode()).hexdigest()


def is_current(
    folder: Path, study: Path, ring: str | None, scenario: str | None, code: str
) -> bool:
    """Whether a run would give just what is there. It need not read the study to tell."""
    summary = read_summary(folder)
    inputs = summary.get("inputs", {})
    return (
        [summary.get(key) for key in ("kind", "code", "region_ring", "scenario")]
        == ["run", code, ring, scenario]
        and study.name in inputs
        and summary.get("files_beside") == files_beside(study.parent, inputs)
        and _are_intact(study.parent, inputs)
        and _are_intact(folder, summary["files"])
    )


def read_run(folder: Path, harms: tuple[str, ...]) -> Today:
    summary = read_summary(folder)
    reaches = pd.read_csv(folder / "reaches.csv").query("loaded").select_dtypes("number")
    totals, losses = {PROBABILITY: summary["ring"]["probability"]}, None
    if harms:
        floods = pd.read_csv(folder / "floods.csv").query("kind == 'breach'")
        totals |= {h: float(floods.probability @ floods[h]) if len(floods) else 0.0 for h in harms}
        names = ["level", DAMAGE, DEATHS, "extrapolated_share", "distance_m"]
        table = pd.read_csv(folder / "breach_losses.csv").reindex(columns=names, fill_value=0.0)
        losses = BreachLosses(*np.reshape(table.to_numpy(float).T, (len(names), len(reaches), -1)))
    risk = summary.get("risk", {})
    keys = {DAMAGE: "place", DEATHS: "place_for_deaths"}
    sampled = () if risk.get("model") == "depth maps" else harms
    return Today(
        totals,
        summary["ring"]["standard_error"],
        {harm: risk["grouping_error"][keys[harm]] or 0.0 for harm in sampled},
        {name: column.to_numpy() for name, column in reaches.items()},
        losses,
        risk.get("overflow_probability", 0.0),
        (tuple(summary["warnings"]), tuple(summary["assumptions"])),
    )
