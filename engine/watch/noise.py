"""How the daily means vary when nothing is wrong: from day to day, by weekday, and by slow drift. All are learned."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Mask
from engine.watch import priors
from engine.watch.calibration import DailyCalibration
from engine.watch.gauges import NIGHT
from engine.watch.window import SINGLE_DAYS, MisfitWindow

MEMORY = 60  # days
PRIOR_DAYS = 4.0  # that the starting belief is worth
OF_HOURLY = 0.25  # a day's variance over an hour's, at the start
LARGEST_STEP = 4.0  # standard deviations; more is an event and no noise
FLOOR = 0.03  # of each gauge's scale
ODD_DAYS = 0.5  # of the night flow's variance by weekday, since on holidays people keep another day's hours
LAG = 2  # days left for an event to be explained before a day is taken for noise
# Random walks, each a multiple of its own covariance for a day: like the noise, of each logger, of the night flow,
# and of small draws all along the mains. Last, the same for each logger's steady drift.
STARTING_WALKS, LEAST_WALKS, MOST_WALKS = (0.15, 0.3, 0.1, 1.0, 1.0), (5e-4, 1e-4, 1e-3, 0.01, 0.01), (3, 10, 3, 10, 10)
WALK_GAIN = 0.15


@dataclass(eq=False)
class Noise:
    scatter: Floats  # (M, M) the sum of the days' outer products, fading with age
    days: Floats  # (M,) behind it
    weekday: Floats  # (7, M)
    weeks: Floats  # (7,) behind it
    walks: Floats  # (5,)

    @classmethod
    def starting(cls, gauges: int) -> "Noise":
        zeros = np.zeros((gauges, gauges)), np.zeros(gauges), np.zeros((7, gauges)), np.zeros(7)
        return cls(*zeros, np.array(STARTING_WALKS))

    def daily(self, calibration: DailyCalibration, is_head: Mask, zone_flow: float) -> Floats:
        """(M, M) The many hours say which gauges vary together, and the few days by how much."""
        hourly = calibration.hourly_noise
        size = np.sqrt(np.diag(hourly))
        alike = hourly / np.outer(size, size)
        _, axes = np.linalg.eigh(alike)
        belief = np.diag(np.r_[is_head[:NIGHT] * priors.DAY_NOISE, priors.NIGHT_NOISE * zone_flow] ** 2)
        belief[:NIGHT, :NIGHT] += OF_HOURLY * (0.9 * hourly + 0.1 * np.diag(size**2))
        weight = np.sqrt(self.days + PRIOR_DAYS)
        fading = PRIOR_DAYS * np.exp(-self.days.max() / MEMORY * 3)
        noise = (self.scatter + fading * belief) / np.outer(weight, weight)
        variance = np.einsum("ij,ij->j", axes, noise[:NIGHT, :NIGHT] / np.outer(size, size) @ axes)
        kept = np.diag(np.diag(noise))
        kept[:NIGHT, :NIGHT] = (axes * variance) @ axes.T * np.outer(size, size)
        kept[NIGHT, NIGHT] += ODD_DAYS * self.weekday[:, NIGHT].var()
        floor = FLOOR * np.r_[calibration.scale, 0.05 * zone_flow]
        return np.asarray(priors.INFLATION * kept + np.diag(floor**2))

    def learn(self, window: MisfitWindow, unexplained: Floats, daily: Floats, is_steady: Mask) -> None:
        """`unexplained` (B, M) is the misfit less causes and weekdays. Days of sudden change are passed over."""
        is_known = (window.count > 0) & is_steady[:, None]
        if len(window) >= LAG + 2 and np.diff(window.starts[-LAG - 2 : -LAG]) == 1:
            known = is_known[-LAG - 2 : -LAG].all(axis=0)
            step = known * np.diff(unexplained[-LAG - 2 : -LAG], axis=0)[0] / np.sqrt(2)
            size = np.sqrt(np.diag(daily))
            variance, axes = np.linalg.eigh(daily / np.outer(size, size))
            most = LARGEST_STEP * np.sqrt(variance)
            step = known * size * (axes @ np.clip(step / size @ axes, -most, most))
            fade = np.sqrt(1 - known / MEMORY)
            self.scatter = self.scatter * np.outer(fade, fade) + np.outer(step, step)
            self.days = self.days * fade**2 + known
        if len(window) >= SINGLE_DAYS and window.starts[-1] - window.starts[-SINGLE_DAYS] == SINGLE_DAYS - 1:
            week, day = unexplained[-SINGLE_DAYS:], window.starts[-4] % 7
            most = LARGEST_STEP * np.sqrt(np.diag(daily))
            self.weeks[day] += is_steady[-4]
            known = is_known[-SINGLE_DAYS:]
            usual = (week * known).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
            gain = max(1 / (self.weeks[day] + 2), 7 / MEMORY) * known[3]
            self.weekday[day] += gain * np.clip(week[3] - usual, -most, most)

    def learn_walks(self, seen: Floats, expected: Floats) -> None:
        """A step of MacKay's fixed-point rule, from each walk's squared amounts and their expectation."""
        step = WALK_GAIN * np.clip((seen - expected) / (expected + 2.0), -1.0, 1.0)
        self.walks = np.clip(self.walks * np.exp(step), LEAST_WALKS, MOST_WALKS)
