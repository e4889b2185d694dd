"""The mechanisms that a study switches on, and the variables that they need."""

from collections.abc import Mapping
from dataclasses import dataclass

from ringrisk.mechanisms.mechanism import Mechanism
from ringrisk.mechanisms.overflow import overflow
from ringrisk.mechanisms.piping import piping
from ringrisk.messages import Faults, listing, refuse, suggestion
from ringrisk.probability.problem import Correlations, correlation_factor
from ringrisk.study import schema
from ringrisk.study.catalogue import CATALOGUE, SELLMEIJER_2011
from ringrisk.study.variables import Variable, resolve


@dataclass(frozen=True)
class Strength:
    mechanisms: tuple[Mechanism, ...]
    variables: Mapping[str, Variable]
    correlations: Correlations
    warnings: tuple[str, ...]


def _mechanisms(chosen: schema.Mechanisms) -> list[Mechanism]:
    found = []
    if chosen.overflow:
        found.append(overflow(critical_discharge=chosen.overflow.critical_discharge))
    if options := chosen.piping:
        found.append(piping(rule=options.rule, uplift=options.uplift, heave=options.heave))
    return found


def describe_strength(settings: schema.Settings, source: str) -> Strength:
    mechanisms = _mechanisms(settings.mechanisms)
    needed = {"level_offset"}.union(*(mechanism.variables for mechanism in mechanisms))
    catalogue = dict(CATALOGUE)
    if settings.mechanisms.piping and settings.mechanisms.piping.rule == "sellmeijer-2011":
        catalogue |= SELLMEIJER_2011

    faults, variables = Faults(), {}
    for name in settings.variables:
        if name not in catalogue:
            place = f'{source}, [variables], key "{name}"'
            faults.add(place, "there is no such variable.", suggestion(name, catalogue))
    for name, entry in catalogue.items():
        with faults.gather():
            variable = resolve(name, settings.variables.get(name, schema.Variable()), entry, source)
            if name in needed:
                variables[name] = variable
    faults.raise_any()

    for request in settings.sensitivity:
        varied = variables.get(request.variable)
        if varied is None or not varied.by_moments or request.variable == "level_offset":
            usable = [n for n, v in variables.items() if v.by_moments and n != "level_offset"]
            cause = f'"{request.variable}" is no variable with a mean that the mechanisms use.'
            raise refuse(f"{source}, [[sensitivity]]", cause, suggestion(request.variable, usable))
    warnings = []
    if unused := [name for name in settings.variables if name not in needed]:
        warnings.append(f"No mechanism of this study uses {listing(unused)} from [variables].")
    correlations = _correlations(settings, variables, f"{source}, [[correlation]]")
    return Strength(tuple(mechanisms), variables, correlations, tuple(warnings))


def _correlations(
    settings: schema.Settings, variables: Mapping[str, Variable], place: str
) -> Correlations:
    random = [name for name, variable in variables.items() if not variable.is_fixed]
    pairs: dict[tuple[str, str], float] = {}
    for correlation in settings.correlation:
        first, second = sorted(correlation.variables)
        for name in (first, second):
            if name not in random:
                cause = f'"{name}" is no uncertain variable of this study.'
                raise refuse(place, cause, suggestion(name, random))
        if (first, second) in pairs:
            raise refuse(place, f"{first} and {second} are correlated twice.", "Keep one.")
        patterns = {
            (v.residual_correlation, v.correlation_length if v.residual_correlation < 1 else None)
            for v in (variables[first], variables[second])
        }
        if len(patterns) > 1:
            cause = (
                f"{first} and {second} cannot move together while they vary differently along "
                "the dike."
            )
            raise refuse(place, cause, "Give both one correlation_length and residual_correlation.")
        pairs[first, second] = correlation.coefficient
    try:
        correlation_factor(random, pairs)
    except ValueError as error:
        raise refuse(place, f"{error}.", "Mend the variables or the coefficients.") from None
    return pairs
