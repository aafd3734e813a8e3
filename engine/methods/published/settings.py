"""The settings that all five published methods have."""

from typing import Literal

from engine.methods.settings import Settings, setting

Hours = Literal["all", "night"]
ChannelChoice = Literal["all", "pressures", "flows"]


def hours_setting(default: Hours) -> Hours:
    value: Hours = setting(default, "Hours", "Compare the whole survey, or only its night window.", advanced=False)
    return value


def channels_setting(default: ChannelChoice) -> ChannelChoice:
    value: ChannelChoice = setting(default, "Readings compared", "Pressure loggers, flow meters or both.")
    return value


def snapshots_setting(default: int) -> int:
    value: int = setting(
        default, "Snapshots", "The survey is averaged into at most this many, by load. Time grows with it.", ge=1, le=96
    )
    return value


class PublishedSettings(Settings):
    candidates: list[str] = setting(
        [], "Candidates", "IDs of the places to try. Empty takes those of the regions, or of the whole zone."
    )
    hours: Hours = hours_setting("all")
    snapshots: int = snapshots_setting(4)
    channels: ChannelChoice = channels_setting("all")
    use_baseline: bool = setting(True, "Subtract the baseline", "Take off what the model already missed before.")
    demand: Literal["inflow", "model"] = setting(
        "inflow", "Demand", "Let customers' demand follow the metered inflow, or keep the model's own."
    )
    pressure_error_m: float | None = setting(
        None, "Pressure error (m)", "Standard deviation of a compared pressure. Empty estimates each logger's.", gt=0
    )
    flow_error_lps: float | None = setting(
        None, "Flow error (L/s)", "Standard deviation of a compared flow. Empty estimates each meter's.", gt=0
    )


class SizedLeakSettings(PublishedSettings):
    """For the methods that search over the size of leaks with one exponent."""

    exponent: float = setting(0.5, "Leak exponent N", "Of Q = K p^N. 0.5 is a hole, 0 a fixed flow.", ge=0, le=3)
    largest_leak_lps: float | None = setting(
        None,
        "Largest leak (L/s)",
        "Of one leak, where its region sets none. Empty takes twice a first estimate from the readings.",
        advanced=False,
        gt=0,
    )
