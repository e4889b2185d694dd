"""Other people's files, as they saved them."""

from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

from references import shared
from ringrisk.io.tables import Table
from ringrisk.run.preparing import prepare
from studies import CASES, CREST, GUMBEL, OVERFLOW, PIPING, command

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def dike_38_1(tmp_path_factory):
    folder, data = tmp_path_factory.mktemp("38-1"), shared("cases", "dike-38-1").resolve()
    text = (CASES / "dike-38-1" / "study.toml").read_text()
    text = text.replace("../../../../shared/cases/dike-38-1", data.as_posix())
    (folder / "study.toml").write_text(text + "[simulation]\ntarget_error = 0.05\n")
    return command("run", folder, out=folder / "out")


def owners(name):
    return pd.read_csv(shared("cases", "dike-38-1", f"{name}.csv"))


@pytest.mark.exhaustive
def test_dike_38_1_takes_its_values_from_the_right_rows(dike_38_1):
    reaches = dike_38_1.table()
    assert dike_38_1.ring["length_m"] == pytest.approx(28_902, abs=2)
    sections, piping = owners("vakindeling_full"), owners("Piping_data")
    section = sections.iloc[np.searchsorted(sections.m_eind, (reaches.from_m + reaches.to_m) / 2)]
    cover = piping.groupby("doorsnede")[["d_cover", "scenariokans"]].apply(
        lambda rows: np.average(rows.d_cover, weights=rows.scenariokans)
    )
    assert reaches.cover_thickness.to_numpy() == pytest.approx(cover[section.piping].to_numpy())
    crest = np.average(reaches.crest_level, weights=reaches.to_m - reaches.from_m)
    assert crest == pytest.approx(owners("HRING_data").dijkhoogte.mean(), abs=0.03)
    assert len([name for name in dike_38_1.summary["inputs"] if "DESIGNTABLE" in name]) == 60
    assert 'no place "RW253.+020_waterpartij"' in dike_38_1.warnings


@pytest.mark.exhaustive
def test_dike_38_1_ranks_its_sections_much_as_its_owner_does(dike_38_1):
    reaches, sections, piping = dike_38_1.table(), owners("vakindeling_full"), owners("Piping_data")
    section = np.searchsorted(sections.m_eind, (reaches.from_m + reaches.to_m) / 2)
    ours = reaches.probability_piping.groupby(section).max()
    theirs = (piping.pf_s * piping.scenariokans).groupby(piping.doorsnede).sum()[sections.piping]
    assert spearmanr(ours, theirs).statistic > 0.9


def test_a_real_table_with_two_header_rows():
    path = shared("cases", "dike-38-1", "profielen_38-1.csv")
    table = Table.read(path, path.name, ["BIK Z", "BIT Z"], [])
    assert (table.texts("column 1")[0], table.numbers("BIK Z", "m")[0]) == ("01A", 10.937)


@pytest.mark.parametrize(("names", "count"), [(["16-*"], 5), (["43-*", "16-5"], 7)])
def test_national_trajectories_close_into_rings(study, names, count):
    path = shared("cases", "national-trajectories", "dijktrajecten.shp").resolve()
    keys = f'trajectory = "TRAJECT_ID"\nstandard = "NORM_OG"\nfilter = {{ TRAJECT_ID = {names} }}'
    text = study.write(GUMBEL, OVERFLOW, CREST, dike=keys).read_text()
    study.file("study.toml", text.replace("dike.geojson", path.as_posix()))
    dike = prepare(study.path).study.dike
    lines = (
        geopandas.read_file(path).set_index("TRAJECT_ID").loc[[t.name for t in dike.trajectories]]
    )
    assert (dike.closed, len(lines)) == (True, count)
    assert dike.length == pytest.approx(lines.length.sum(), abs=0.5)
    assert dike.area.area == pytest.approx(lines.polygonize().area.sum(), rel=1e-6)


def test_real_soundings_read_through_a_study(study):
    """They lie all over the country, so the dike is laid past one pair of them."""
    folder = Path(shared("cases", "soundings")).resolve()
    study.dike(np.subtract([(132_780, 447_500), (132_780, 448_500)], [150_000, 450_000]))
    run = study.run(GUMBEL, PIPING, f"[[survey]]\npath = '{folder}'")
    logs = run.table("soil_logs")
    assert len(logs) == 7
    assert "were left out (5 of 7)" in run.warnings
    assert "repeated: CPTU17.8 + 83BITE in cpt_voids.gef" in run.warnings
    assert "cover_thickness" in "".join(run.table().measured_variables.dropna())
