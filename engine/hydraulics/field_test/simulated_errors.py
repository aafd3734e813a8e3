"""The errors that a simulated field test makes: those that Leakmap allows for, and some that it does not."""

from typing import Self

from pydantic import ConfigDict, Field

from engine.uncertainty import levels


class SimulatedErrors(levels.ErrorLevels):
    """No method or plan may read these fields, or a study that sets them would prove nothing."""

    model_config = ConfigDict(extra="forbid")

    outlier_share: float = Field(default=0.0, ge=0, le=1)  # of pressure readings that are wild
    outlier_size: float = Field(default=3.0, ge=0)  # m, the standard deviation of a wild reading's error
    pattern_shift: float = Field(default=0.0, ge=-12, le=12)  # h by which demand runs later than modelled

    @classmethod
    def of(cls, errors: levels.ErrorLevels) -> Self:
        return cls(**dict(errors))

    def changed(self, **sizes: float) -> Self:
        """A checked copy with some sizes replaced."""
        return type(self)(**(dict(self) | sizes))


EXACT, SMALL, TYPICAL, LARGE = map(SimulatedErrors.of, (levels.EXACT, levels.SMALL, levels.TYPICAL, levels.LARGE))
