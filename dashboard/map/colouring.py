"""Values by pipe, sorted into a few classes that differ in lightness and in width."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

import numpy as np

from engine.arrays import Floats
from engine.methods.evidence import Record
from engine.palette import HEAT, MUTED, SERIES
from engine.units import rounded

RampName = Literal["heat", "water", "quality"]
RAMPS: dict[RampName, tuple[str, ...]] = {
    "heat": HEAT,
    "water": ("#9fd0e6", "#6ab0dc", "#3f8dcb", "#2268b2", "#164789", "#0d2757"),
    "quality": ("#b5d957", "#5ec962", "#25a584", "#2a788e", "#3e4a89", "#440154"),  # viridis
}
RANK_BREAKS, LAST_RANK = (3, 6, 12, 25, 50), 100
THINNEST, THICKEST = 2.0, 6.0  # px


class ColourClass(Record):
    colour: str
    width: float
    label: str  # a category's name, or the class's lower bound
    lowest: float | None = None


class Colouring(Record):
    title: str
    unit: str = ""
    on: Literal["link", "node"] = "link"
    is_scale: bool
    values: dict[str, float | str]
    classes: list[ColourClass]
    rest: str = ""  # the legend's words for pipes that have no value
    blind: list[str] = []

    @classmethod
    def scale(
        cls,
        title: str,
        values: Mapping[str, float],
        unit: str = "",
        ramp: RampName = "heat",
        log: bool = False,
        reverse: bool = False,
        blind: Iterable[str] = (),
        breaks: Sequence[float] | None = None,
        rest: str = "",
    ) -> "Colouring":
        """`breaks` are the bounds between classes, at most five. `reverse` makes small values dark and wide."""
        known = {pipe: float(f"{value:.4g}") for pipe, value in values.items() if np.isfinite(value)}
        if breaks is None:
            breaks = round_breaks(np.array(list(known.values())), log)
        colours = RAMPS[ramp]
        steps = np.linspace(0, 1, len(breaks) + 1)[:: -1 if reverse else 1] if len(breaks) else np.array([0.5])
        classes = [
            ColourClass(
                colour=colours[round(step * (len(colours) - 1))],
                width=THINNEST + step * (THICKEST - THINNEST),
                label="" if lowest is None else _bound_text(lowest, unit),
                lowest=lowest,
            )
            for step, lowest in zip(steps, [None, *breaks], strict=True)
        ]
        return cls(
            title=title, unit=unit, is_scale=True, values=dict(known), classes=classes, blind=list(blind), rest=rest
        )

    @classmethod
    def categories(cls, title: str, values: Mapping[str, str], rest: str = "Unknown") -> "Colouring":
        """The commonest categories get a colour each, and the others share one."""
        known = {pipe: value for pipe, value in values.items() if value}
        common = [name for name, _ in Counter(known.values()).most_common()]
        colours = [colour for colour in SERIES if colour != MUTED]
        classes = [ColourClass(colour=c, width=3, label=name) for name, c in zip(common, colours, strict=False)]
        if len(common) > len(colours):
            classes.append(ColourClass(colour=MUTED, width=3, label="Other"))
        rest = rest if len(known) < len(values) else ""
        return cls(title=title, is_scale=False, values=dict(known), classes=classes, rest=rest)


def ranks_of(scores: Mapping[str, float]) -> dict[str, int]:
    """From 1 for the highest. Equal scores go by ID, as in a crew's list."""
    return {pipe: rank for rank, pipe in enumerate(sorted(scores, key=lambda pipe: (-scores[pipe], pipe)), 1)}


def rank_colouring(scores: Mapping[str, float], blind: Iterable[str] = ()) -> Colouring:
    """For a method that gives no probability."""
    ranks = {pipe: rank for pipe, rank in ranks_of(scores).items() if rank <= LAST_RANK}
    return Colouring.scale("Rank (1 is likeliest)", ranks, reverse=True, breaks=RANK_BREAKS, blind=blind, rest="Lower")


def _bound_text(bound: float, unit: str) -> str:
    text = rounded(bound, 4)
    return text if unit or abs(bound) >= 10_000 else text.replace(",", "")  # a year has no comma


def round_breaks(values: Floats, log: bool = False) -> list[float]:
    """Up to five round numbers that divide the bulk of `values`."""
    values = values[np.isfinite(values) & ((values > 0) | (not log))]
    if not len(values) or np.ptp(values) <= 1e-9 * np.abs(values).max():
        return []
    low, high = np.percentile(values, [2, 98])
    if low == high:
        low, high = values.min(), values.max()
    if log and high > 10 * low:
        inner = np.geomspace(max(low, high / 1000), high, 7)[1:-1]
        return sorted({float(f"{value:.1g}") for value in inner})
    decade = 10 ** np.floor(np.log10((high - low) / 5))
    step = next(decade * size for size in (1, 2, 2.5, 5, 10) if (high - low) / (decade * size) <= 5)
    return [float(f"{index * step:.6g}") for index in range(int(low // step) + 1, int(high // step) + 1)][:5]
