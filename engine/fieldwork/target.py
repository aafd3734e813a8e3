"""A target as lists and pages read it."""

import math
from datetime import date, datetime

from engine.fieldwork.searches import DatedSearch
from engine.fieldwork.standing import Standing, State
from engine.methods.result import Hotspot
from engine.methods.scope import Scope
from engine.stored import Stored


class Prediction(Stored):
    hotspot: Hotspot
    searches: list[DatedSearch]  # those that the run knew of, which must not count twice
    scope: Scope | None = None  # the run's, which may be deleted
    doubts: list[str] = []
    watched: tuple[date, date] | None = None  # the first and last day, if it is from a register and no run


class Target(Stored):
    id: int
    zone: str
    zone_name: str
    simulated: bool
    run: int | None  # None once the run is deleted, and for one made by hand
    hotspot: int  # index in the run's result
    standing: Standing
    outlook: Hotspot  # after all searches, without its pipes: `TargetStore.outlook` has them
    created: datetime  # UTC
    changed: datetime

    @property
    def state(self) -> State:
        return self.standing.state

    @property
    def expected_saving(self) -> float | None:
        """m3/s: the flow times the chance that the leak is there. With no chance given, the whole flow."""
        flow, probability = self.outlook.flow, self.outlook.probability
        return None if flow is None else flow * (1.0 if probability is None else probability)

    @property
    def saving_per_km(self) -> float | None:
        """m3/s for each km of the search area."""
        saving = self.expected_saving
        return None if saving is None else saving / (max(self.outlook.search_length, 1.0) / 1000)

    @property
    def rank(self) -> tuple[float, ...]:
        """Found leaks first, as they need no search, then the longest overdue, then by saving per km.

        Simulated targets follow the real ones, and finished ones come last, by date.
        """
        if not self.standing.is_open:
            return 2, -self.changed.timestamp()
        worth = self.expected_saving if self.state == "found" else self.saving_per_km
        return self.simulated, self.state != "found", -self.standing.days_overdue, math.inf if worth is None else -worth
