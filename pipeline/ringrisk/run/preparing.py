"""From a study file to a model, under any scenario and with any programme of works."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ringrisk.io.files import file_hash
from ringrisk.io.folder import folder_name
from ringrisk.io.output_check import check_output
from ringrisk.io.programme import read_programme
from ringrisk.io.results import title_parts
from ringrisk.io.study import LoadedStudy, outline, read_study
from ringrisk.io.study_file import Draft
from ringrisk.loads.joint import JointLoad
from ringrisk.loads.layout import levels_of
from ringrisk.messages import InputError, refuse, suggestion
from ringrisk.planning.brief import Brief, brief_of
from ringrisk.planning.measures import Programme, all_strengthened
from ringrisk.planning.study_measures import resolve_measures
from ringrisk.reaches.reach import Reach
from ringrisk.ring.checks import check_model
from ringrisk.ring.load_checks import check_load
from ringrisk.ring.model import RingModel
from ringrisk.ring.years import with_yearly_loads
from ringrisk.risk.checks import check_datum
from ringrisk.run.code_version import code_version
from ringrisk.study.own import OwnMechanism
from ringrisk.study.plan_keys import Scenario
from ringrisk.tasks import in_sequence


@dataclass(frozen=True, eq=False)
class Prepared:
    """A study in which nothing more can be found wrong without computing."""

    study: LoadedStudy
    scenario: Scenario | None
    programme: Programme | None
    model: RingModel  # under a joint load, with rough yearly loads
    joint: JointLoad | None
    warnings: tuple[str, ...]

    @property
    def reaches(self) -> tuple[Reach, ...]:
        return self.study.reaches.items

    @property
    def folder(self) -> Path:
        """For the results, unless the user names one."""
        parts = title_parts(self.study, self.scenario, self.programme)
        return Path("outputs", " - ".join(map(folder_name, parts)))

    @property
    def fingerprint(self) -> str:
        """The same as long as a run would give the same results."""
        study, idle = self.study, {"scenario", "output"} | (set() if self.programme else {"plan"})
        parts = [
            code_version(),
            study.ring,
            study.land is None,
            study.settings.model_dump(exclude_unset=True, exclude=idle),
            study.settings.plan.model_dump(include={"standard", "grades"}),
            self.scenario and self.scenario.model_dump(),
            {name: digest for name, digest in study.hashes.items() if name != study.source},
            [mechanism.name for mechanism in study.strength.mechanisms],
        ]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()

    def all_warnings(self) -> tuple[str, ...]:
        """With those of [plan], whose faults are raised."""
        if "plan" not in self.study.settings.model_fields_set:
            return self.warnings
        brief = self.brief()
        return (*self.warnings, *brief.measures.warnings, *brief.evidence.warnings)

    def brief(self) -> Brief:
        study, model = self.study, self.model
        return brief_of(
            study.source,
            study.settings,
            self.scenario,
            self.reaches,
            study.land,
            self.joint,
            model,
            replace(model, strength=study.strength),
        )


def rings_of(path: Path) -> Sequence[str | None]:
    """Just None for a study of one dike, or for one whose faults `prepare` will list."""
    try:
        return outline(path)[1] or [None]
    except InputError:
        return [None]


def prepare(
    path: Path | Draft,
    scenario_name: str | None = None,
    own: Sequence[OwnMechanism] = (),
    programme_file: Path | None = None,
    ring: str | None = None,
) -> Prepared:
    study, scenario, programme = read_study(path, own, ring), None, None
    check_output(study)
    settings, water, warnings = study.settings, study.water, list(study.reaches.warnings)
    if scenario_name is not None:
        scenario = _scenario(study, scenario_name)
        water = replace(water, rise=scenario.rise)
        study = replace(study, land=study.land and study.land.times(1 + scenario.value_growth))
    loaded = tuple(reach for reach in study.reaches.items if reach.subsoils)
    model = RingModel(study.dike, loaded, study.strength, levels_of(water), settings.seed)
    if programme_file is not None:
        measures = resolve_measures(settings, model, study.source)
        programme = read_programme(programme_file, measures, model, warnings)
        model = model.of_reaches(all_strengthened(loaded, programme))
        study = _built(study, programme, programme_file)
    joint = water if isinstance(water, JointLoad) else None
    if joint:
        period = settings.reliability.design_return_period
        model, years = with_yearly_loads(model, joint, period, in_sequence, rough=True)
        warnings += check_load(model, years, study.source)
    warnings += [*check_model(model, study.source), *study.warnings]
    if study.land and settings.flood and settings.flood.terrain:
        warnings += check_datum(model, study.land.terrain, settings.flood.terrain)
    return Prepared(study, scenario, programme, model, joint, tuple(warnings))


def _scenario(study: LoadedStudy, name: str) -> Scenario:
    scenarios = {each.name: each for each in study.settings.scenario}
    if name not in scenarios:
        mend = suggestion(name, scenarios) if scenarios else "Add a [[scenario]] with that name."
        raise refuse(study.source, f'it has no scenario "{name}".', mend)
    return scenarios[name]


def _built(study: LoadedStudy, programme: Programme, file: Path) -> LoadedStudy:
    items, land = all_strengthened(study.reaches.items, programme), study.land
    if land and programme.evacuation:
        if programme.evacuation.size > land.staying + 1e-9:
            raise refuse(str(file), "it evacuates more people than stay.", "Lower that size.")
        land = replace(land, staying=max(land.staying - programme.evacuation.size, 0.0))
    return replace(
        study,
        reaches=replace(study.reaches, items=items),
        land=land,
        files={**study.files, "--programme": file},
        hashes={**study.hashes, "--programme": file_hash(file)},
    )
