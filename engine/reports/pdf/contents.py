"""What a report is made from. Flows are m3/s and lengths m; None is unknown."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime

from engine.losses.facts import Facts
from engine.losses.repair import RepairEffect
from engine.losses.result import Figures, Losses
from engine.methods.result import Hotspot, Result
from engine.methods.scope import Scope
from engine.network.model import Network
from engine.watch.register import Register


@dataclass(frozen=True)
class TargetLine:
    id: int
    zone_name: str
    pipe: str
    state: str
    crew: str
    saving_per_km: float | None = None  # while it is to be searched
    miss: tuple[float, float] | None = None  # the least and most along the mains from the prediction to the leak
    effect: RepairEffect | None = None  # of the repair, on night flow
    work_order: str = ""
    due: date | None = None  # while it is open
    is_overdue: bool = False


@dataclass(frozen=True)
class ZoneLine:
    name: str
    simulated: bool
    figures: Figures
    top: Hotspot | None
    open_targets: int
    outline: Sequence[tuple[float, float]] = ()  # longitude and latitude
    in_doubt: bool | None = None  # None until the zone has been analysed
    scope: Scope | None = None
    last_reading: datetime | None = None
    watched: tuple[date, date] | None = None  # the first and last day, if `top` is the register's and no run's


@dataclass(frozen=True, eq=False)
class ZoneChapter:
    network: Network  # named as the zone
    simulated: bool
    result: Result | None = None
    provenance: str = ""  # of the result, in a sentence
    outdated: Sequence[str] = ()  # the inputs that have changed since
    loggers: Sequence[str] = ()  # nodes
    losses: Losses | None = None
    targets: Sequence[TargetLine] = ()
    register: Register | None = None
    facts: Facts = field(default_factory=Facts)
    last_reading: datetime | None = None
