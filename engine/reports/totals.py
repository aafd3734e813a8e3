"""What a total may add up."""

from collections.abc import Iterable, Sequence
from typing import Protocol, TypeVar

from engine.losses.measures import LossUnits
from engine.losses.result import Figures
from engine.reports.wording import counted


class MaybeSimulated(Protocol):
    @property
    def simulated(self) -> bool: ...


Item = TypeVar("Item", bound=MaybeSimulated)


def counted_and_left_out(items: Iterable[Item]) -> tuple[list[Item], list[Item]]:
    """Simulated zones and targets never join real ones in a total. With nothing real, they make their own."""
    given = list(items)
    real = [item for item in given if not item.simulated]
    return (real, [item for item in given if item.simulated]) if real else (given, [])


def left_out_text(zones: Sequence[Figures], measures: LossUnits) -> str:
    """The simulated zones' own total."""
    leakages = [figures.leakage for figures in zones if figures.leakage is not None]
    leaking = f", leaking {measures.daily.text(sum(leakages))}" if leakages else ""
    return f"Not counted: {counted(len(zones), 'simulated zone')}{leaking}."
