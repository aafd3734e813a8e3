"""How far a real zone and its instruments are taken to differ from the model.

The methods and the plans allow for these errors, and a simulated field test makes them.
"""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

LEFT_BY_BASELINE = 0.1  # of a lasting error, since no two days are run quite alike
READING_INTERVAL = 900  # s, of the readings whose noise is stated
# The change in ln(roughness) that moves head loss as a change of 1 in ln(C) does.
ROUGHNESS_SCALE = {"H-W": 1.0, "C-M": 0.93, "D-W": 7.0}

Size = Annotated[float, Field(ge=0, le=1)]


class ErrorLevels(BaseModel):
    """Standard deviations, as fractions unless a unit is named. Each is 0 unless given."""

    model_config = ConfigDict(frozen=True)  # a stored plan also holds the fields of SimulatedErrors

    roughness_by_pipe: Size = 0.0  # of Hazen-Williams C, or the same effect on head loss
    roughness_overall: Size = 0.0  # shared by every pipe
    demand_by_node: Size = 0.0  # lasting
    demand_overall: Size = 0.0  # lasting, and shared by every node
    demand_by_day: Size = 0.0  # shared by every node, and new each midnight
    demand_random: Size = 0.0  # new for each node at each reading
    logger_offset: float = Field(default=0.0, ge=0, le=10)  # m, fixed for each pressure logger
    logger_noise: float = Field(default=0.0, ge=0, le=10)  # m, new in each pressure, level and head reading
    meter_gain: float = Field(default=0.0, ge=0, le=0.3)  # fixed for each flow meter
    meter_noise: float = Field(default=0.0, ge=0, le=0.3)  # new in each flow reading
    logger_drift: Size = 0.0  # m a day, at each pressure logger's own steady rate

    def with_sizes(self, **sizes: float) -> "ErrorLevels":
        """With estimates in place of some sizes, each to two figures and no larger than its field allows."""
        fields = self.model_json_schema()["properties"]
        held = {name: min(float(f"{size:.2g}"), fields[name]["maximum"]) for name, size in sizes.items()}
        return ErrorLevels(**dict(self) | held)


EXACT = ErrorLevels()
SMALL = ErrorLevels(
    roughness_by_pipe=0.04,
    roughness_overall=0.02,
    demand_by_node=0.08,
    demand_overall=0.02,
    demand_by_day=0.01,
    demand_random=0.1,
    logger_offset=0.03,
    logger_noise=0.01,
    meter_gain=0.005,
    meter_noise=0.003,
)
TYPICAL = ErrorLevels(
    roughness_by_pipe=0.1,
    roughness_overall=0.05,
    demand_by_node=0.2,
    demand_overall=0.05,
    demand_by_day=0.02,
    demand_random=0.25,
    logger_offset=0.15,
    logger_noise=0.03,
    meter_gain=0.015,
    meter_noise=0.01,
)
LARGE = ErrorLevels(
    roughness_by_pipe=0.2,
    roughness_overall=0.1,
    demand_by_node=0.4,
    demand_overall=0.1,
    demand_by_day=0.05,
    demand_random=0.5,
    logger_offset=0.5,
    logger_noise=0.08,
    meter_gain=0.03,
    meter_noise=0.02,
)
PRESETS = {"exact": EXACT, "small": SMALL, "typical": TYPICAL, "large": LARGE}
