"""Reference values and real data, which live outside the repository."""

import json
import os
from pathlib import Path

import numpy as np
import pytest


def shared(*parts):
    folder = os.environ.get("RINGRISK_SHARED")
    if not folder:
        pytest.skip("set RINGRISK_SHARED to the folder of reference data")
    return Path(folder).joinpath(*parts)


def peers(name):
    return json.loads(shared("reference", "peers", f"{name}.json").read_text())


class Example:
    """A worked example: its inputs, and a check against its recomputed values."""

    def __init__(self, topic, name):
        path = shared("reference", "worked-examples", f"{topic}.json")
        [self.case] = [c for c in json.loads(path.read_text())["cases"] if c["id"] == name]
        self.inputs, self.expected = self.case["inputs"], self.case["recomputed"]

    def __getitem__(self, key):
        return self.inputs[key]

    def check(self, **computed):
        for key, value in computed.items():
            tolerance = self.case["tolerance"]
            tolerance = tolerance.get(key, tolerance)
            wanted = pytest.approx(
                self.expected[key], rel=tolerance.get("rel", 0), abs=tolerance.get("abs", 0)
            )
            flat = np.ravel(value).tolist()
            assert (flat if isinstance(self.expected[key], list) else flat[0]) == wanted, key
