"""Settings of the pressure-residual method. K is of Q = K p^N in L/s and m."""

from typing import Literal

from engine.methods.published.settings import ChannelChoice, Hours, PublishedSettings, channels_setting, hours_setting
from engine.methods.settings import setting
from engine.network.materials import LEAK_EXPONENTS, UNKNOWN_EXPONENT


def _exponent(default: float, material: str) -> float:
    value: float = setting(default, f"N for {material}", "How fast a leak grows with pressure.", ge=0, le=3)
    return value


def _coefficient(default: float, material: str) -> float:
    value: float = setting(default, f"Nominal K for {material}", "In L/s at 1 m, of the matrix's trial leak.", gt=0)
    return value


class CorrelationSettings(PublishedSettings):
    hours: Hours = hours_setting("night")
    channels: ChannelChoice = channels_setting("pressures")
    similarity: Literal["angle", "correlation"] = setting(
        "angle",
        "Similarity",
        "The cosine of the angle, or the correlation, which ignores a drop common to all loggers.",
    )
    threshold_m: float | None = setting(
        None,
        "Noise threshold (m)",
        "A logger further than this from the model means a leak. Empty takes three times each logger's error.",
        advanced=False,
        gt=0,
    )
    metal_exponent: float = _exponent(LEAK_EXPONENTS["metal"], "metal")
    metal_coefficient: float = _coefficient(0.3, "metal")
    asbestos_cement_exponent: float = _exponent(LEAK_EXPONENTS["AC"], "asbestos cement")
    asbestos_cement_coefficient: float = _coefficient(0.07, "asbestos cement")
    plastic_exponent: float = _exponent(LEAK_EXPONENTS["PVC"], "PVC and PE")
    plastic_coefficient: float = _coefficient(0.009, "PVC and PE")
    unknown_exponent: float = _exponent(UNKNOWN_EXPONENT, "other pipes")
    unknown_leak_lps: float | None = setting(
        None, "Trial leak for other pipes (L/s)", "Empty takes a first estimate from the readings.", gt=0
    )
    most_pipes: int = setting(2000, "Most pipes", "More candidates than this are screened first.", ge=10)
