"""Every value that a run takes without the study having given it."""

from ringrisk.study.schema import Section, Settings
from ringrisk.study.strength import Strength


def list_assumptions(settings: Settings, strength: Strength) -> list[str]:
    found = [
        f"{name}: {', '.join(f'{key} = {value}' for key, value in variable.defaults.items())} "
        f"({variable.entry.source})."
        for name, variable in strength.variables.items()
        if set(variable.defaults) - {"distribution"}
    ]

    def unless_given(section: Section | None, key: str, text: str) -> None:
        if section is not None and key not in section.model_fields_set:
            found.append(f"{text} (assumption; set {key}).")

    unless_given(
        settings.mechanisms.overflow,
        "critical_discharge",
        "The dike fails as soon as water tops it",
    )
    if piping := settings.mechanisms.piping:
        unless_given(piping, "rule", f"Piping follows {piping.rule}")
    for survey in settings.survey:
        unless_given(
            survey, "max_distance", f"A point in {survey.path} counts up to 1000 m along the dike"
        )
    if flood := settings.flood:
        unless_given(flood, "hydrograph", f"The flood wave is a {flood.hydrograph}")
        if flood.hydrograph == "trapezium":
            unless_given(flood, "peak_hours", "The peak lasts a third of the flood wave")
        unless_given(flood, "manning", f"Manning's n is {flood.manning} everywhere")
        unless_given(flood, "breach_width", "A breach grows from 10 m, as in a sand dike")
        found += [
            "A breach is as deep as the land behind it, and the flood wave falls back to "
            "that level.",
            "Each flood has one breach, which does not lower the outside water.",
        ]
    if settings.damage:
        found.append("Beyond its greatest depth, a damage curve keeps its last factor.")
    return found
