"""The rule of thumb that reads leakage from night flow over mean flow (Abdulshaheed 2016)."""

from typing import Literal

Leakage = Literal["little", "some", "much"]
LITTLE_LEAKAGE, MUCH_LEAKAGE = 0.35, 0.5


def leakage_suggested(night_ratio: float) -> Leakage:
    return "little" if night_ratio < LITTLE_LEAKAGE else "much" if night_ratio > MUCH_LEAKAGE else "some"
