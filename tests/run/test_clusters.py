"""Real schedulers and worker processes on loopback, and what happens when they die."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from distributed import Client, LocalCluster

from region import SECTIONS, Batch, batch, region
from studies import PIPING, StudyFolder

pytestmark = pytest.mark.slow

CRESTS = {"A": 3.8, "B": 4.0, "C": 4.2}
# Long enough to be stopped halfway.
SLOW = (*SECTIONS[:3], PIPING, *SECTIONS[4:])
BLIND = """
import sys
def refuse(event, arguments):
    if event == "open" and str(arguments[0]).startswith({folders}):
        raise PermissionError(arguments[0])
sys.addaudithook(refuse)
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    made = StudyFolder(tmp_path_factory.mktemp("clusters") / "study")
    region(made, CRESTS, sections=SLOW, threads=False)
    made.file("dask_config.yaml", "distributed: {comm: {timeouts: {connect: 3s}}}")
    return made


@pytest.fixture(scope="module")
def expected(study):
    done = batch(study.path, "--workers", 1, out=study.out)
    assert done.status == 0, done.output
    return done


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as own:
        yield own


def started(study, out, *flags):
    """Once it has computed something."""
    line = [sys.executable, "-m", "ringrisk", "batch", study.path, "--out", out, *flags]
    process = psutil.Popen(
        line, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, start_new_session=True
    )
    while len(list(out.glob(".ringrisk/cache/*/*.npz"))) < 8:
        assert process.poll() is None, process.communicate()[0]
        time.sleep(0.02)
    return process


def ended(process, out):
    output = process.communicate(timeout=300)[0]
    assert "Traceback" not in output, output
    return Batch(process.returncode, output, out)


def test_two_local_workers_keep_to_loopback_and_one_may_be_killed(study, expected, tmp_path):
    process = started(study, tmp_path, "--workers", "2")
    workers = [child for child in process.children() if "spawn_main" in " ".join(child.cmdline())]
    assert len(workers) == 2
    ports = [
        c for each in (process, *workers) for c in each.net_connections() if c.status == "LISTEN"
    ]
    assert {port.laddr.ip for port in ports} == {"127.0.0.1"}
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        assert workers[0].environ()[name] == "1"
    workers[0].kill()
    done = ended(process, tmp_path)
    assert (done.status, done.numbers()) == (0, expected.numbers())


@pytest.mark.exhaustive
def test_a_client_that_is_killed_resumes_on_an_external_cluster(study, expected, cluster, tmp_path):
    with Client(cluster, set_as_default=False) as client:
        client.run(exec, BLIND.format(folders=(str(study.folder), str(tmp_path))), {})
    flags = ("--scheduler", cluster.scheduler_address)
    process = started(study, tmp_path, *flags)
    process.kill()
    assert ended(process, tmp_path).status != 0
    assert not (tmp_path / "rings.csv").exists()
    done = batch(study.path, *flags, out=tmp_path)
    assert (done.status, done.numbers()) == (0, expected.numbers())
    assert 0 < sum(done.computed().values()) <= sum(expected.computed().values()) - 8


@pytest.mark.skipif(os.name == "nt", reason="a test cannot press Ctrl-C on Windows")
def test_ctrl_c_ends_a_batch_and_its_workers(study, tmp_path):
    process = started(study, tmp_path, "--workers", "1")
    second = batch(study.path, out=tmp_path)
    assert (second.status, "another run is writing" in second.output) == (2, True)
    family = process.children(recursive=True)
    os.killpg(process.pid, signal.SIGINT)
    done = ended(process, tmp_path)
    assert done.status == 1
    assert "Stopped. The rings that finished are kept." in done.output
    alive = psutil.wait_procs(family, timeout=10)[1]
    assert [each for each in alive if each.status() != "zombie"] == []


def test_a_scheduler_that_goes_away_or_is_not_there(study, cluster, tmp_path):
    address = cluster.scheduler_address
    process = started(study, tmp_path, "--scheduler", address)
    cluster.close()
    done = ended(process, tmp_path)
    assert "connection to the dask scheduler was lost" in done.output, done.output
    assert done.status == 1
    again = batch(study.path, "--scheduler", address, out=tmp_path)
    assert (again.status, "No dask scheduler answers" in again.output) == (1, True)
