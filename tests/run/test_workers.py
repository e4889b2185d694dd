import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import pytest
from distributed import LocalCluster

from studies import DAMAGE, FLOOD, GUMBEL, OVERFLOW, PIPING, command

STUDY = (
    GUMBEL,
    OVERFLOW,
    PIPING + "crest_level = { mean = 4.0 }",
    FLOOD + "max_floods = 6",
    DAMAGE,
)


def numbers(run):
    return (
        run.ring,
        run.summary["risk"],
        {n: h for n, h in run.summary["files"].items() if "csv" in n},
    )


def test_results_do_not_depend_on_who_does_the_work(study):
    study.polder()
    alone = numbers(study.run(*STUDY, flags=["--workers", 1]))
    with LocalCluster(
        n_workers=1, host="127.0.0.1", protocol="tcp", processes=False, dashboard_address=None
    ) as cluster:
        assert numbers(study.run(*STUDY, flags=["--scheduler", cluster.scheduler_address])) == alone
    study.file("dask_config.yaml", "ringrisk: {scheduler: processes, workers: 2}")
    run = study.run(*STUDY)
    assert run.summary["dask"] == {"scheduler": "processes", "workers": 2, "reaches_per_task": 32}
    assert numbers(run) == alone
    study.file("dask_config.yaml", "ringrisk: {reaches_per_task: 1}")
    assert study.run(*STUDY).ring["probability"] == pytest.approx(alone[0]["probability"], rel=1e-6)


def test_the_config_in_the_working_folder_is_read_and_checked(study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("dask_config.yaml").write_text("ringrisk:\n  workers: 3\n")
    assert study.run(*STUDY[:3]).summary["dask"]["workers"] == 3
    Path("dask_config.yaml").write_text("ringrisk:\n  wokers: 3\n")
    assert 'Did you mean "workers"' in study.refusal(*STUDY[:3])


def test_the_config_in_the_repository_is_the_packaged_one():
    packaged = files("ringrisk.run").joinpath("dask_config.yaml").read_text()
    assert (Path(__file__).parents[2] / "dask_config.yaml").read_text() == packaged


def test_results_go_to_outputs_by_default(study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert command("run", study.write(*STUDY[:3], top='name = "North / east"')).status == 0
    assert Path("outputs", "North _ east", "summary.json").exists()


@pytest.mark.parametrize(("arguments", "status"), [(["--help"], 0), (["run", "missing.toml"], 2)])
def test_the_command_from_a_shell(arguments, status, tmp_path):
    line = [sys.executable, "-X", "importtime", "-m", "ringrisk", *arguments]
    done = subprocess.run(line, capture_output=True, text=True, cwd=tmp_path, check=False)
    assert done.returncode == status
    assert "Traceback" not in done.stderr
    assert ("numpy" in done.stderr) == (status == 2)
