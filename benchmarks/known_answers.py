"""Our results beside the known answers of the studies in tests/cases."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio

CASES = Path(__file__).parents[1] / "tests" / "cases"


def compare(case, out):
    subprocess.run(
        [sys.executable, "-m", "ringrisk", "run", case, "--out", out],
        check=True,
        capture_output=True,
    )
    expected = json.loads((case / "expected.json").read_text())
    summary, reaches = (
        json.loads((out / "summary.json").read_text()),
        pd.read_csv(out / "reaches.csv"),
    )
    if "boundaries_m" in expected:
        miss = np.abs(np.subtract.outer(expected["boundaries_m"], reaches.to_m.to_numpy())).min(
            axis=1
        )
        yield f"{np.sum(miss <= 150)} of {len(miss)} boundaries found, {len(reaches)} reaches"
        return
    ring, exact = summary["ring"], expected["probability"]
    yield f"simulated {ring['probability'] / exact - 1:+.1%}"
    yield f"stated error {ring['relative_standard_error']:.1%}"
    yield f"classic {ring['classic']['probability'] / exact - 1:+.0%}"
    yield f"Hohenbichler {ring['classic']['hohenbichler'] / exact - 1:+.0%}"
    if shares := expected.get("first_breach_share"):
        yield f"shares within {np.abs(reaches.first_breach_share - shares).max():.3f}"
    if damage := expected.get("expected_annual_damage"):
        yield f"damage {summary['risk']['expected_annual_damage'] / damage - 1:+.1%}"
        east = expected["flood_probability"][1]
        with rasterio.open(out / "flood_probability.tif") as layer:
            [[chance]] = layer.sample([(east["x"], east["y"])])
        yield f"east basin {chance / east['value'] - 1:+.1%}"


if __name__ == "__main__":
    for folder in sorted(path for path in CASES.iterdir() if path.is_dir()):
        with tempfile.TemporaryDirectory() as scratch:
            print(f"{folder.name:13}", ", ".join(compare(folder, Path(scratch))))
