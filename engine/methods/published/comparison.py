"""What leaks have to explain: R readings over a few snapshots, each divided by its own error."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from engine.arrays import Floats, Ints, Mask
from engine.errors import InputError
from engine.hydraulics.leaks import Leaks
from engine.messages import message
from engine.methods.problem import Problem
from engine.methods.published.daily import weighted_mean
from engine.methods.published.residuals import Residuals, residuals_of
from engine.methods.published.settings import PublishedSettings
from engine.progress import Progress, silent
from engine.units import LITRE

if TYPE_CHECKING:
    from engine.hydraulics.solver import Sensitivities, States

SOLVES_PER_BATCH = 2048  # between reports of progress
LEAST_PERSISTENCE = 0.1
RESOLUTION = 1e-4  # of a reading's error. A misfit below it is rounding, and would make exact data singular


@dataclass(frozen=True, eq=False)
class Effects:
    """Exact solves of K scenarios of n leaks. A scenario that did not converge is NaN throughout."""

    values: Floats  # (K, R) the change in the compared readings, in units of their errors
    flow: Floats  # (K, n) m3/s, mean over the compared snapshots
    lowest_pressure: Floats  # (K, n) m at each leak


class Comparison:
    """The survey as G snapshots. Each is a real one, which carries the mean residual of those of similar load."""

    def __init__(self, problem: Problem, settings: PublishedSettings) -> None:
        self.problem = problem
        self.network = problem.network
        self.sensors = problem.observations.sensors
        self.residuals = residuals = residuals_of(problem, settings)
        self.warnings = list(residuals.warnings)
        self.scenarios = self.failures = 0

        groups = _by_load(residuals, self._chosen_hours(settings), settings.snapshots)
        self.rows = np.array([group[len(group) // 2] for group in groups])
        members = np.array([np.isin(np.arange(len(residuals.values)), group) for group in groups], float)
        self.weights: Floats = members.sum(axis=1) / members.sum()  # (G,)
        self.base = residuals.base.take(self.rows)
        self.balance = residuals.balance.take(self.rows) if residuals.balance else None
        self.residual = weighted_mean(members, residuals.values)  # (G, M) m or m3/s
        self.errors = _errors(residuals, members, self.sensors.is_flow, settings)  # (G, M)
        self.used = self._chosen_channels(settings)  # (G, M)
        self.target: Floats = (self.residual / self.errors)[self.used]  # (R,)
        self.channel: Ints = np.nonzero(self.used)[1]  # (R,)

    @property
    def names(self) -> list[str]:
        """(M,) of the channels as they are compared."""
        names = list(self.problem.observations.names)
        if self.balance:
            names[self.balance.total] = "Total inflow"
        return names

    @property
    def shows_place(self) -> Mask:
        """(R,) the readings that tell where a leak is. The total inflow tells only its size."""
        return np.asarray(self.channel != (self.balance.total if self.balance else -1))

    @cached_property
    def sensitivities(self) -> "Sensitivities":
        return self.problem.solver.sensitivities(self.base, self.sensors)

    def scaled(self, change: Floats) -> Floats:
        """(..., R) from a change (..., G, M) in the sensors' values."""
        split = self.balance.split(change) if self.balance else change
        return np.asarray((split / self.errors)[..., self.used])

    def by_channel(self, values: Floats) -> Floats:
        """(..., M) each channel's mean in m or m3/s, from compared values (..., R). 0 for one that is not compared."""
        share = (self.channel[:, None] == np.arange(len(self.sensors))) / np.maximum(self.used.sum(axis=0), 1)
        return np.asarray((values * self.errors[self.used]) @ share)

    def effects(
        self, leaks: Leaks, progress: Progress = silent, base: "States | None" = None, reference: Floats | None = None
    ) -> Effects:
        """Of leaks (K, n). Solves set out from `base` and keep its roughness; changes count from `reference` (G, M)."""
        reference = self.residuals.modelled[self.rows] if reference is None else reference
        count = len(leaks.coefficient)
        values = np.empty((count, len(self.target)))
        flow, pressure = np.empty(leaks.coefficient.shape), np.empty(leaks.coefficient.shape)
        size = max(1, SOLVES_PER_BATCH // len(self.rows))
        for start in range(0, count, size):
            progress(start / count, "Solving leak scenarios")
            part = slice(start, start + size)
            batch = leaks if count <= size else Leaks(*(array[part] for array in vars(leaks).values()))
            scan = self.problem.solver.scan(self.base if base is None else base, batch, self.sensors)
            values[part] = self.scaled(scan.values - reference)
            flow[part], pressure[part] = self.weights @ scan.leak_flow, scan.leak_pressure.min(axis=1)
            if not scan.converged.all():
                failed = start + np.flatnonzero(~scan.converged.all(axis=1))
                values[failed] = flow[failed] = pressure[failed] = np.nan
                self.failures += len(failed)
        self.scenarios += count
        return Effects(values, flow, pressure)

    def misfit(self, values: Floats) -> Floats:
        """The sum of squared errors of effects (..., R). Infinite for a scenario that did not converge."""
        squares = ((self.target - values) ** 2).sum(axis=-1) + self.least_misfit
        return np.where(np.isnan(squares), np.inf, squares)

    @property
    def least_misfit(self) -> float:
        return len(self.target) * RESOLUTION**2

    def _chosen_hours(self, settings: PublishedSettings) -> Ints:
        survey = self.residuals.survey
        survey = survey[np.isfinite(self.residuals.values[survey]).any(axis=1)]
        if not len(survey):
            raise InputError("The survey has no pressure or flow readings to compare with the model.")
        if settings.hours == "all":
            return survey
        night = survey[self.problem.is_night[survey]]
        if not len(night):
            self.warnings.append(message("no-night-readings"))
        return night if len(night) else survey

    def _chosen_channels(self, settings: PublishedSettings) -> Mask:
        logged = np.isfinite(self.residual)
        if settings.channels == "all":
            return logged
        chosen = logged & (self.sensors.is_flow == (settings.channels == "flows"))
        if not chosen.any():
            self.warnings.append(message("no-such-channels", channels=settings.channels))
        return chosen if chosen.any() else logged


def _by_load(residuals: Residuals, rows: Ints, most: int) -> list[Ints]:
    """Groups from light to heavy load. The sum of all flows sees pumps as well as demand."""
    load = np.abs(residuals.base.flow[rows]).sum(axis=1)
    return np.array_split(rows[np.argsort(load, kind="stable")], min(most, len(rows)))


def _errors(residuals: Residuals, members: Floats, is_flow: Mask, settings: PublishedSettings) -> Floats:
    count = np.maximum(members @ np.isfinite(residuals.values), 1)
    persistence = np.clip(residuals.scatter.persistence, LEAST_PERSISTENCE, 1)
    left_by_averaging = (1 + persistence * (count - 1)) / count
    passing = weighted_mean(members, residuals.scatter.variance) * left_by_averaging
    errors: Floats = np.sqrt(passing + weighted_mean(members, residuals.lasting_variance))
    if settings.pressure_error_m is not None:
        errors[:, ~is_flow] = settings.pressure_error_m
    if settings.flow_error_lps is not None:
        errors[:, is_flow] = settings.flow_error_lps * LITRE
    return errors
