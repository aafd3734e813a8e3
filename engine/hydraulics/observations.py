"""Readings averaged into T snapshots: what drives the model, and what M sensors measured."""

from dataclasses import dataclass, replace
from typing import Literal

from engine.arrays import Floats, Ints, Mask, Times
from engine.hydraulics.sensors import Sensors
from engine.hydraulics.snapshots import Snapshots


@dataclass(frozen=True)
class Boundary:
    """A logged value that replaces the model's in `Snapshots.demand`, `.head`, `.setting` or `.flow`."""

    part: Literal["demand", "head", "setting", "flow"]
    element: int  # a node for a demand or a head, else a link


@dataclass(frozen=True, eq=False)
class Observations:
    """Baseline snapshots come first. Demands are the model's own or metered, plus any hydrant draws."""

    snapshots: Snapshots
    times: Times  # (T,) the middle of each snapshot
    duration: Floats  # (T,) s of readings behind each
    is_survey: Mask  # (T,)
    day: Ints  # (T,) which run of about 24 hours each belongs to, from 0; never shared by baseline and survey
    regime: Ints  # (T,) equal where the same pumps run, tanks are shut off and hydrants are open
    draw: Floats  # (T, N) m3/s: the part of the demand that is known: metered, or a hydrant draw
    sensors: Sensors
    names: tuple[str, ...]  # (M,) the channels' names
    values: Floats  # (T, M) head in m or flow in m3/s; NaN where a logger has no good reading
    inflow_sign: Floats  # (M,) +1 or -1 for a meter on the edge of the metered area, by its direction; else 0
    consumption: Floats  # (T,) m3/s used or lost inside the meters; NaN unless every way in and out is metered
    is_metered: Mask  # (N,) the nodes inside the meters
    boundaries: tuple[Boundary, ...]
    warnings: tuple[str, ...] = ()

    def take(self, rows: Ints) -> "Observations":
        by_snapshot = ("times", "duration", "is_survey", "day", "regime", "draw", "values", "consumption")
        parts = {part: getattr(self, part)[rows] for part in by_snapshot}
        return replace(self, snapshots=self.snapshots.take(rows), **parts)
