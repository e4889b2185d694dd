"""How much the default spacing, mesh and grouping of floods change the answer."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from ringrisk.demo.study import write_demo

CASES = Path(__file__).parents[1] / "tests" / "cases"


def run(study, text):
    changed, out = study.with_name("changed.toml"), study.with_name("out")
    changed.write_text(text)
    subprocess.run(
        [sys.executable, "-m", "ringrisk", "run", changed, "--out", out],
        check=True,
        capture_output=True,
    )
    return json.loads((out / "summary.json").read_text())


def spacing(scratch):
    study = shutil.copytree(CASES / "rare-40", scratch / "rare") / "study.toml"
    sharp = study.read_text() + "\n[simulation]\ntarget_error = 0.003\n"
    default, fine = (run(study, sharp + more)["ring"] for more in ("", "spacing = 4.5"))
    error = (default["relative_standard_error"] ** 2 + fine["relative_standard_error"] ** 2) ** 0.5
    change = default["probability"] / fine["probability"] - 1
    print(f"rare-40, every {default['spacing_m']:g} m against 4.5 m: {change:+.1%} ± {error:.1%}")


def floods(scratch):
    study = write_demo(scratch / "demo")
    text = study.read_text()
    # At full resolution a flood takes minutes, so that pair has six floods only.
    few = text.replace("breach_places = 10", "breach_places = 2\nmax_floods = 6")
    pairs = {
        "10 breach places against 60": (text, text.replace("places = 10", "places = 60")),
        "cells of 125 m against 25 m": (few, few.replace("cell_size = 125", "cell_size = 25")),
    }
    for name, pair in pairs.items():
        usual, fine = (run(study, each)["risk"] for each in pair)
        change = usual["expected_annual_damage"] / fine["expected_annual_damage"] - 1
        print(f"demo, {name}: {change:+.1%}; stated grouping error {usual['grouping_error']}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        spacing(Path(folder))
        floods(Path(folder))
