"""What the losses need to know about a zone beyond its model and readings."""

from pydantic import Field

from engine.stored import Stored
from engine.units import HOUR, LITRE


class Facts(Stored):
    """In SI, with volumes as mean flows in m3/s. None is unknown."""

    connections: int | None = Field(default=None, ge=0)  # service pipes from the mains
    properties: int | None = Field(default=None, ge=0)  # households, where flats share connections; None is one each
    private_pipe_length: float | None = Field(default=None, ge=0)  # m in all, from the street to the customers' meters
    water_cost: float | None = Field(default=None, ge=0)  # per m3
    currency: str = Field(default="", max_length=12)

    night_use_per_connection: float = Field(default=1.7 * LITRE / HOUR, ge=0)  # the usual UK allowance for a household
    other_night_use: float = Field(default=0.0, ge=0)  # businesses, hospitals and the like, in all
    leak_exponent: float = Field(default=1.0, ge=0, le=2.5)  # N1 of the zone's leaks taken together
    mean_pressure: float | None = Field(default=None, gt=0)  # m; None takes it from the loggers

    billed_metered: float | None = Field(default=None, ge=0)
    billed_unmetered: float | None = Field(default=None, ge=0)
    unbilled_authorised: float = Field(default=0.0, ge=0)  # flushing, fire fighting
    unauthorised: float = Field(default=0.0, ge=0)
    meter_under_reading: float = Field(default=0.0, ge=0, lt=1)  # the share of the water that customers' meters miss

    @property
    def households(self) -> int | None:
        return self.connections if self.properties is None else self.properties
