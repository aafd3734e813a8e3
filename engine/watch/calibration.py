"""The model's friction and demands, learned from how each gauge swings within the day.

A steady leak and a logger's offset move a day's mean far more than its swing, so they hardly disturb this.
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Mask, Reals
from engine.network.model import Network
from engine.uncertainty.starting import starting_errors
from engine.watch import priors
from engine.watch.comparison import GROUPS, ComparedDay
from engine.watch.days import HOURS

MOST_PATTERNS = 70
UNSEEN_PATTERNS = 50  # random ones, that stand for the errors which only a leak will bring to light
LEAST_EFFECT = 0.5  # in the gauges' scales, of a pattern of errors that is worth learning
ALL_RESISTANCE, EXPONENT = 0.4, 0.12  # standard deviations, as in the default method
LARGEST_ERROR = 3.0  # in a logarithm
MEMORY = 14  # days
WORTH = 6.0  # independent days that they amount to, since much of the misfit repeats daily
FREEDOM = 4.0  # of the Student t that discounts an odd day
FLOOR = 0.05  # of each gauge's scale


@dataclass(eq=False)
class DailyCalibration:
    scale: Floats  # (M - 1,) a small change in each gauge
    patterns: Reals  # (errors, K) the combinations of errors that the gauges can see, each of prior variance 1
    information: Floats  # (K, K) beyond the prior's
    score: Floats  # (K,)
    amounts: Floats  # (K,) the estimate
    profile: Floats  # (HOURS, M - 1) the usual misfit at each hour, less the day's mean
    scatter: Floats  # (M - 1, M - 1) of an hour's misfit about that
    swing: Floats  # (M - 1,) variance of the modelled values within a day
    days: int = 0

    @classmethod
    def starting(cls, network: Network, day: ComparedDay, scale: Floats) -> "DailyCalibration":
        levels, links, count = starting_errors(network), len(network.links), len(scale)
        spread = np.r_[np.full(links, 3 * levels.roughness_by_pipe), np.full(len(network.nodes), levels.demand_by_node)]
        spread, is_pipe = np.r_[spread, EXPONENT], np.isin(np.arange(len(spread) + 1), network.links.pipes)
        effects = (day.error_effects / scale[:, None]).reshape(-1, len(spread))
        shared = effects * spread**2 + np.outer(effects @ is_pipe, is_pipe) * ALL_RESISTANCE**2
        sizes, vectors = np.linalg.eigh(shared @ effects.T)
        kept = np.flatnonzero(sizes > LEAST_EFFECT**2)[-MOST_PATTERNS:]
        seen = shared.T @ vectors[:, kept] / np.sqrt(sizes[kept])
        unseen = spread[:, None] * np.random.default_rng(0).standard_normal((len(spread), UNSEEN_PATTERNS))
        unseen -= seen @ (vectors[:, kept].T @ (effects @ unseen) / np.sqrt(sizes[kept])[:, None])
        patterns = np.hstack([seen, unseen / np.sqrt(UNSEEN_PATTERNS)]).astype(np.float32)
        none, profile = np.zeros(patterns.shape[1]), np.zeros((HOURS, count))
        return cls(scale, patterns, np.diag(none), none, none, profile, np.zeros((count, count)), np.zeros(count))

    @property
    def errors(self) -> Floats:
        return np.asarray(self.patterns @ self.amounts).clip(-LARGEST_ERROR, LARGEST_ERROR)

    @property
    def covariance(self) -> Floats:
        """(K, K) of the amounts."""
        return np.asarray(np.linalg.inv(np.eye(len(self.score)) + self.information))

    @property
    def hourly_noise(self) -> Floats:
        return np.asarray(self.scatter + np.diag((FLOOR * self.scale) ** 2))

    def discrepancy(self, is_head: Mask) -> float:
        """The share by which a leak's effect may be out: that by which the loggers' daily swings are."""
        misfit, swing = np.mean(self.profile**2, axis=0) @ is_head, self.swing @ is_head
        return float(np.hypot(priors.LEAST_DISCREPANCY, min(np.sqrt(misfit / max(swing, 1e-12)), 0.5)))

    def daily_mean(self, day: ComparedDay) -> Floats:
        """(M - 1,) of the misfit, as it would be with no hour missing."""
        known = np.isfinite(day.hourly).sum(axis=0)
        return np.asarray(np.nansum(day.hourly - self.profile, axis=0) / np.where(known, known, np.nan))

    def learn(self, day: ComparedDay) -> None:
        departure = np.nan_to_num(day.hourly - self.profile - self.daily_mean(day))
        surprise = np.mean(departure**2 / np.diag(self.hourly_noise))
        self.days += 1
        gain = max(1 / self.days, 1 / MEMORY) * min((FREEDOM + 1) / (FREEDOM + surprise), 1.0)
        information, score = self._evidence(day, self.profile + departure)
        self.information = self.information + gain * (WORTH * information - self.information)
        self.score = self.score + gain * (WORTH * score - self.score)
        self.scatter = self.scatter + gain * (departure.T @ departure / HOURS - self.scatter)
        self.swing = self.swing + gain * (day.modelled.var(axis=0) - self.swing)
        self.profile = self.profile + gain * departure
        self.amounts = self.covariance @ self.score

    def step(self, days: list[ComparedDay]) -> float:
        """One damped step of Gauss-Newton on the first days. Returns the largest change in an error."""
        self.profile = np.zeros_like(self.profile)
        swings = np.array([np.nan_to_num(day.hourly - self.daily_mean(day)) for day in days])
        self.profile, self.swing, self.days = swings.mean(axis=0), days[0].modelled.var(axis=0), len(days)
        departures = (swings - self.profile).reshape(-1, len(self.scale))
        self.scatter = departures.T @ departures / max(len(departures) - HOURS, 1)
        parts = [self._evidence(day, swing) for day, swing in zip(days, swings, strict=True)]
        self.information, self.score = (np.mean(part, axis=0) for part in zip(*parts, strict=True))
        change = self.covariance @ self.score - self.amounts
        largest = float(np.abs(self.patterns @ change).max())
        self.amounts = self.amounts + change / max(largest, 1.0)
        return largest

    def _evidence(self, day: ComparedDay, swings: Floats) -> tuple[Floats, Floats]:
        known = np.isfinite(day.hourly).any(axis=0)
        effects = day.error_effects[:, known] @ self.patterns
        effects = effects - effects.mean(axis=0)
        noise = self.hourly_noise
        noise = 0.4 * noise + np.diag(0.1 * np.diag(noise) + np.mean(self.profile**2, axis=0))
        whiten = np.linalg.inv(np.linalg.cholesky(noise[np.ix_(known, known)]))
        misfit = swings.reshape(GROUPS, -1, len(self.scale)).mean(axis=1)[:, known] + effects @ self.amounts
        white = (whiten @ effects).reshape(misfit.size, len(self.amounts))
        return white.T @ white, white.T @ (misfit @ whiten.T).ravel()
