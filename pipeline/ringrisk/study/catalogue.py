"""Every variable that a study can describe, with its defaults and where they come from."""

from dataclasses import dataclass, replace

HYDRA_RING = "Hydra-Ring 2013, Table 5.12"
ASSUMPTION = "assumption"
_LEVELS = (-500.0, 9000.0)


@dataclass(frozen=True)
class Entry:
    description: str
    unit: str
    possible: tuple[float, float]  # a mean outside this range is a slip
    distribution: str
    mean: float | None = None  # none: it belongs to the site
    cov: float | None = None
    std: float | None = None
    correlation_length: float | None = None  # none: one value for the whole ring
    source: str = HYDRA_RING

    @property
    def is_level(self) -> bool:
        """Measured from a datum, so that ratios mean nothing."""
        return self.possible[0] < 0


CATALOGUE = {
    "crest_level": Entry(
        "Level of the crest",
        "m",
        _LEVELS,
        "normal",
        std=0.1,
        correlation_length=500,
        source="TNO B-87-404, section 3.6.2",
    ),
    "level_offset": Entry(
        "Added to the load locally", "m", _LEVELS, "normal", mean=0.0, std=0.0, source=ASSUMPTION
    ),
    "polder_level": Entry(
        "Water or ground level at the exit point", "m", _LEVELS, "normal", std=0.1
    ),
    "cover_thickness": Entry(
        "Thickness of the cover layer", "m", (0, 100), "lognormal", cov=0.3, correlation_length=200
    ),
    "cover_weight": Entry(
        "Saturated weight of the cover",
        "kN/m3",
        (5, 30),
        "normal",
        cov=0.05,
        correlation_length=300,
    ),
    "aquifer_thickness": Entry(
        "Thickness of the sand layer",
        "m",
        (0.01, 900),
        "lognormal",
        cov=0.1,
        correlation_length=200,
    ),
    "seepage_length": Entry(
        "From entry to exit point", "m", (1, 9000), "lognormal", cov=0.1, correlation_length=3000
    ),
    "d70": Entry(
        "Grain size that 70% passes",
        "m",
        (1e-6, 0.02),
        "lognormal",
        cov=0.15,
        correlation_length=180,
    ),
    "permeability": Entry(
        "Of the sand layer", "m/s", (1e-12, 1), "lognormal", cov=1.0, correlation_length=600
    ),
    "bedding_angle": Entry(
        "Of the grains", "degrees", (10, 60), "lognormal", mean=43, std=3, correlation_length=600
    ),
    "white_coefficient": Entry("White's drag factor", "-", (0.05, 1), "lognormal", 0.3, cov=0.15),
    "grain_weight": Entry(
        "Of the grains", "kN/m3", (15, 40), "normal", mean=27, cov=0.01, correlation_length=300
    ),
    "water_weight": Entry("Of water", "kN/m3", (9, 11), "normal", mean=10, std=0.0),
    "damping_factor": Entry(
        "Share of the head that reaches the exit point", "-", (0, 1), "lognormal", cov=0.1
    ),
    "critical_heave_gradient": Entry(
        "Gradient that lifts sand", "-", (0.01, 5), "lognormal", 0.5, cov=0.2, source=ASSUMPTION
    ),
    "uplift_model_factor": Entry("On the uplift head", "-", (0.01, 10), "lognormal", 1, cov=0.1),
    "piping_model_factor": Entry("On the piping head", "-", (0.01, 10), "lognormal", 1, cov=0.08),
}

# The 2011 rule was calibrated with these constants; the 1999 means would overrate it by half.
_CALIBRATED = "constant of the 2011 rule"
SELLMEIJER_2011 = {
    "bedding_angle": replace(CATALOGUE["bedding_angle"], mean=37, std=0.0, source=_CALIBRATED),
    "white_coefficient": replace(
        CATALOGUE["white_coefficient"], mean=0.25, cov=0.0, source=_CALIBRATED
    ),
    "grain_weight": replace(CATALOGUE["grain_weight"], mean=26.5, cov=0.0, source=_CALIBRATED),
    "piping_model_factor": replace(
        CATALOGUE["piping_model_factor"], source="assumption: as for the 1999 rule"
    ),
}
