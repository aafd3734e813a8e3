"""Settings of the genetic algorithm. Coefficients are K of Q = K p^N in L/s and m."""

from typing import Literal

from pydantic import PositiveFloat

from engine.methods.published.settings import SizedLeakSettings
from engine.methods.settings import setting

Weighting = Literal["constant", "linear", "square", "square-root", "log"]


class GeneticSettings(SizedLeakSettings):
    most_leaks: int | None = setting(
        None,
        "Most leaks",
        "In the zone, or in each region that sets no count. Empty takes as many as the readings call for.",
        advanced=False,
        ge=1,
        le=40,
    )
    largest_coefficient: float | None = setting(
        None, "Largest K", "In L/s at 1 m. Empty takes that of the largest leak.", gt=0
    )
    largest_coefficient_by_region: dict[str, PositiveFloat] = setting(
        {}, "Largest K by region", "In L/s at 1 m, by the region's name."
    )
    coefficient_step: float | None = setting(None, "Step of K", "Empty takes a fiftieth of the largest K.", gt=0)
    objective: Literal["squares", "absolute", "maximum"] = setting(
        "squares", "Objective", "The sum of squared or of absolute differences, or the largest difference."
    )
    head_per_point_m: float | None = setting(
        None, "Head per fitness point (m)", "Empty takes each logger's error.", gt=0
    )
    flow_per_point_lps: float | None = setting(
        None, "Flow per fitness point (L/s)", "Empty takes each meter's error.", gt=0
    )
    weighting: Weighting = setting(
        "constant", "Weighting", "How much more a logger counts for its head loss, and a meter for its flow."
    )
    penalty: float = setting(
        1000.0, "Penalty", "Fitness points for each metre of negative pressure at a leak, and each repeated node.", ge=0
    )
    roughness_groups: Literal["none", "all", "material", "diameter", "region"] = setting(
        "none", "Fit roughness", "One factor for all pipes, or one for each group. It takes several times as long."
    )
    roughness_range: float = setting(0.3, "Roughness range", "Factors lie within 1 plus or minus this.", gt=0, le=0.9)
    roughness_step: float = setting(0.02, "Roughness step", "Between one factor and the next.", ge=0.001, le=0.9)
    population: int = setting(40, "Population", "Solutions in each generation.", ge=4, le=2000)
    generations: int = setting(150, "Most generations", "Of one run.", ge=1, le=10_000)
    patience: int = setting(40, "Patience", "A run ends after this many generations without a better solution.", ge=1)
    good_enough: float = setting(0.0, "Good enough", "A run also ends at this fitness.", ge=0)
    crossover: float = setting(0.8, "Crossover", "The chance that a child has two parents.", ge=0, le=1)
    mutation: float = setting(1.0, "Mutations", "Expected in each child.", gt=0, le=10)
    runs: int = setting(5, "Repeated runs", "Each has its own random start.", ge=1, le=100)
