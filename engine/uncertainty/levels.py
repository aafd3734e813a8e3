"""How far a real zone and its instruments are taken to differ from the model.

The methods and the plans allow for these errors, and a simulated field test makes them.
"""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field

LEFT_BY_BASELINE = 0.1  # of a lasting error, since no two days are run quite alike
READING_INTERVAL = 900  # s, of the readings whose noise is stated
# The change in ln(roughness) that moves head loss as a change of 1 in ln(C) does.
ROUGHNESS_SCALE = {"H-W": 1.0, "C-M": 0.93, "D-W": 7.0}


def _level(title: str, description: str, most: float = 1.0) -> Any:
    return Field(0.0, ge=0, le=most, title=title, description=description)


class ErrorLevels(BaseModel):
    """Standard deviations, as fractions unless a unit is named. Each is 0 unless given."""

    model_config = ConfigDict(frozen=True)  # a stored plan also holds the fields of SimulatedErrors

    roughness_by_pipe: float = _level("Roughness, each pipe", "Of Hazen-Williams C, or the same effect on head loss.")
    roughness_overall: float = _level("Roughness, all pipes", "Shared by every pipe.")
    demand_by_node: float = _level("Demand, each node", "Lasts for the whole test.")
    demand_overall: float = _level("Demand, all nodes", "Shared by every node, for the whole test.")
    demand_by_day: float = _level("Demand, each day", "Shared by every node, and new each midnight.")
    demand_random: float = _level("Demand, random", "New for each node at each reading.")
    logger_offset: float = _level("Logger offset (m)", "A fixed error in each pressure logger.", most=10)
    logger_noise: float = _level("Logger noise (m)", "New in each pressure, level and head reading.", most=10)
    meter_gain: float = _level("Meter gain", "A fixed error in each flow meter.", most=0.3)
    meter_noise: float = _level("Meter noise", "New in each flow reading.", most=0.3)
    logger_drift: float = _level("Logger drift (m a day)", "Each pressure logger drifts at its own steady rate.")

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
