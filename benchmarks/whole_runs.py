"""Wall time and peak memory of the demo and of any studies given, each compiled from scratch.

python benchmarks/whole_runs.py [STUDY ...]
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil


def measure(*arguments):
    with tempfile.TemporaryDirectory() as scratch:
        line = [sys.executable, "-m", "ringrisk", *arguments, "--out", Path(scratch, "out")]
        cold = os.environ | {"NUMBA_CACHE_DIR": str(Path(scratch, "cache"))}
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(line, env=cold, stdout=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.05)
        if process.returncode:
            raise SystemExit(f"{arguments} failed")
        print(f"{' '.join(arguments)}: {time.perf_counter() - start:.0f} s, {peak / 1e6:.0f} MB")


if __name__ == "__main__":
    print(f"{os.cpu_count()} cores")
    measure("demo")
    for study in sys.argv[1:]:
        measure("run", study)
