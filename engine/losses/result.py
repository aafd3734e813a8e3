"""A zone's losses, in SI."""

from datetime import date, datetime

from engine.losses.balance import WaterBalance
from engine.losses.onsets import Onset
from engine.methods.evidence import Record
from engine.methods.night_ratio import Leakage, leakage_suggested


class Night(Record):
    day: date
    minimum: float | None  # m3/s in the lowest hour
    day_mean: float | None


class Figures(Record):
    """What a list of zones shows. Flows are m3/s, and None is unknown."""

    problem: str = ""  # why there are no figures
    night_flow: float | None = None
    night_flow_change: float | None = None  # over the last four weeks
    is_change_clear: bool = False  # it exceeds the nights' scatter
    recent_nights: list[float | None] = []  # those four weeks
    night_ratio: float | None = None  # night flow over mean flow
    leakage: float | None = None  # mean over the day
    is_leakage_rough: bool = False  # night use was guessed, as the connections are unknown
    leakage_per_length: float | None = None  # for each m of main
    leakage_per_connection: float | None = None
    cost: float | None = None  # a second
    currency: str = ""
    ili: float | None = None
    mean_pressure: float | None = None  # m
    open_onset: datetime | None = None  # the latest burst or rise that no fall has undone

    @property
    def night_ratio_suggests(self) -> Leakage | None:
        return None if self.night_ratio is None else leakage_suggested(self.night_ratio)


class Workings(Record):
    """The steps from night flow to leakage and ILI."""

    nights: int  # behind the night flow
    night_use: float  # m3/s
    night_day_factor: float  # h
    mains_length: float  # m inside the meters
    unavoidable_losses: float | None  # m3/s


class Losses(Record):
    figures: Figures
    workings: Workings | None = None
    nights: list[Night] = []
    onsets: list[Onset] = []
    balance: WaterBalance | None = None
    notes: list[str] = []  # what was assumed, or looks wrong
