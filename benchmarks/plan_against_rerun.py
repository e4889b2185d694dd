"""Times a plan after its run, and sets what it predicts against a full run with its programme.

    python benchmarks/plan_against_rerun.py STUDY_FOLDER [SEED ...]

The study is the folder's study.toml. Each seed gives other samples, places and floods.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd


def ringrisk(*arguments):
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "ringrisk", *arguments], check=True, capture_output=True)
    return time.perf_counter() - start


def summary(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def compared(source, seed, scratch):
    study, today, later = shutil.copytree(source, scratch / "in"), scratch / "a", scratch / "b"
    text = re.sub(r"(?m)^seed *=.*$", "", (study / "study.toml").read_text(encoding="utf-8"))
    (study := study / "seeded.toml").write_text(f"seed = {seed}\n{text}", encoding="utf-8")
    running, planning = (ringrisk(step, study, "--out", today) for step in ("run", "plan"))
    ringrisk("run", study, "--programme", today / "plan" / "programme.csv", "--out", later)
    plan, rerun = summary(today / "plan"), summary(later)
    print(f"Seed {seed}: run {running:.0f} s, plan {planning:.0f} s; {plan['programme']}")
    risk, after = rerun.get("risk", {}), plan["after"]
    found = rerun["ring"] | risk
    errors = {"probability": rerun["ring"]["standard_error"]} | risk.get("sampling_error", {})
    for key, error in after["standard_error"].items():
        apart = after[key] / found[key] - 1
        stated = (error**2 + errors[key] ** 2) ** 0.5 / found[key]
        print(
            f"  {key}: {plan['before'][key]:.3g} to {after[key]:.3g}; "
            f"{apart:+.1%} from the rerun, sampling error {stated:.1%}",
            flush=True,
        )
        yield {"of": key, "apart": apart, "stated": stated, "errors apart": abs(apart) / stated}


if __name__ == "__main__":
    rows = []
    for seed in sys.argv[2:] or ["1"]:
        with tempfile.TemporaryDirectory() as scratch:
            rows += compared(sys.argv[1], int(seed), Path(scratch))

    def root_mean_square(values):
        return (values**2).mean() ** 0.5

    wanted = {"apart": ["mean", root_mean_square], "stated": "mean", "errors apart": "max"}
    print(pd.DataFrame(rows).groupby("of", sort=False).agg(wanted).round(3).to_string())
