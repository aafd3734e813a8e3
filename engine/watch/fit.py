"""The window's misfits as one Gaussian vector: noise, drift, the model's errors, and the causes being followed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from engine.arrays import Floats, Mask
from engine.watch import priors
from engine.watch.causes import CauseTable, Kind
from engine.watch.comparison import ComparedDay
from engine.watch.course import BlockTimes
from engine.watch.gauges import NIGHT
from engine.watch.memory import Memory
from engine.watch.track import Track
from engine.watch.window import SINGLE_DAYS

ANY_OFFSET = 1e5  # times a day's variance
STALE = 8.0  # standard deviations of unmodelled flow at which a recent day is solved again
LINEAR_ERROR = 0.25  # of the effect of flows that were not in the model when a day was solved
PART_DAY = 0.15, 0.6  # of its effect, on the day of a sudden change: on the means, and on the night's flow
WALK_OF_LOGGER = 0.001  # m in a day
WALK_OF_DRAWS = 0.002  # of the zone's flow in a day


class Background:
    """All that does not depend on the tracks."""

    def __init__(self, memory: Memory, causes: CauseTable, today: ComparedDay) -> None:
        self.today, is_head = today, today.twin.gauges.is_head
        window, calibration, noise = memory.window, memory.calibration, memory.noise
        self.memory, self.causes, self.is_head, self.timeline = memory, causes, is_head, BlockTimes(window)
        self.effects = causes.effects(memory.responses, memory.typical_leak)
        self.draw_effects = memory.responses[:, : window.draws.shape[1]].astype(float)
        self.discrepancy = calibration.discrepancy(is_head[:NIGHT])
        self.daily = noise.daily(calibration, is_head, memory.zone_flow)
        self.modelled = window.draws @ self.draw_effects.T  # (B, M) of the leaks that were in the model
        misfit = window.misfit - window.error_effects @ calibration.amounts - window.weekdays @ noise.weekday
        self.misfit = (misfit - (window.count * misfit).sum(axis=0) / np.maximum(window.count.sum(axis=0), 1)) + (
            self.modelled
        )

    @cached_property
    def walks(self) -> Floats:
        """(5, M, M) in the order of `Noise.walks`."""
        night = np.diag(np.arange(len(self.daily)) == len(self.daily) - 1) * self.daily
        leaks, chance = self.effects[:, self.causes.is_leak], self.causes.prior[self.causes.is_leak] / priors.LEAK_RATE
        draws = (leaks * chance) @ leaks.T * (WALK_OF_DRAWS * self.memory.zone_flow / self.memory.typical_leak) ** 2
        each = np.diag(self.is_head * 1.0)
        walks = np.array([self.daily - night, each * WALK_OF_LOGGER**2, night, draws, each * priors.LOGGER_DRIFT**2])
        return np.asarray(walks * self.memory.noise.walks[:, None, None])

    @cached_property
    def walk_times(self) -> Floats:
        """(5, B, B)"""
        return np.array([self.timeline.walk] * 4 + [np.outer(self.timeline.middle, self.timeline.middle)])

    @cached_property
    def errors(self) -> Floats:
        """(B M, ·) the effects of independent unknowns of variance 1: the model's errors, and night use."""
        window = self.memory.window
        effects = window.error_effects - window.error_effects.mean(axis=0)
        use = np.zeros((*window.misfit.shape, 1))
        week = (
            np.abs(window.days - window.days.clip(max=window.days[-1] - 3)[:, None]) <= 3
        )  # the season's, not a day's
        season = window.mean @ (week @ window.day_use[window.block] / np.maximum(week.sum(axis=1), 1))
        use[:, NIGHT, 0] = priors.NIGHT_USE_DOUBT * (season - season.mean())
        root = np.linalg.cholesky(self.memory.calibration.covariance)
        return np.concatenate([effects @ root, use], axis=2).reshape(window.misfit.size, -1)

    @cached_property
    def covariance(self) -> Floats:
        window, noise = self.memory.window, self.memory.noise
        weekly = window.weekdays / (2 + 2 * noise.weeks) @ window.weekdays.T
        terms = [(ANY_OFFSET + weekly, self.daily), *zip(self.walk_times, self.walks, strict=True)]
        covariance = _kronecker_sum(terms) + self.errors @ self.errors.T
        blocks, scale = covariance.reshape(window.count.shape * 2), np.maximum(window.count, 1) ** -0.5
        for block, each in enumerate(scale):
            blocks[block, :, block] += self.daily * np.outer(each, each)
        return covariance

    def effect_error(self, effect: Floats) -> Floats:
        """(M,) the variance of the model's error in a cause's effect."""
        usual = np.sum((effect * self.is_head) ** 2) / max(self.is_head.sum(), 1)
        return np.asarray(self.discrepancy**2 * (effect**2 + 0.25 * usual * self.is_head))


@dataclass(frozen=True, eq=False)
class TrackTerm:
    """A track adds sizes (B,) times `effect`, and `shape` times the error in that effect."""

    effect: Floats  # (M,)
    doubt: Floats  # (M, M) of the effect, from not knowing the place
    error: Floats  # (M,) and from the model
    shape: Floats  # (B,) the sizes as last estimated
    mean: Floats  # (B,)
    covariance: Floats  # (B, B)

    @classmethod
    def of(cls, background: Background, track: Track) -> "TrackTerm":
        timeline, likely = background.timeline, np.flatnonzero(track.shares > 1e-5)
        effects, shares = background.effects[:, likely], track.shares[likely] / track.shares[likely].sum(dtype=float)
        effect, shape = effects @ shares, timeline.window.mean @ track.sizes_on(timeline.window.days)
        # Only differences of direction count: along the effect itself, a track's size is free already.
        along = effect / np.diag(background.daily)
        apart = effects - np.outer(effect, along @ effects / max(float(along @ effect), 1e-30))
        error = background.effect_error(effect) * (shares @ (background.causes.kind[likely] != Kind.GAUGE))
        (mean,), (covariance,) = timeline.moments([track.course], track.level, track.peak)
        return cls(effect, (apart * shares) @ apart.T, error, shape, mean, covariance)


@dataclass(frozen=True, eq=False)
class TrackEvidence:
    """A log likelihood x·score - x·information·x / 2."""

    information: Floats
    score: Floats

    def given(self, covariance: Floats) -> "TrackEvidence":
        """With more unknowns of this covariance added to the same x, or taken away if it is negative."""
        mixed = np.eye(len(self.score)) + self.information @ covariance
        solved = np.asarray(np.linalg.solve(mixed, np.column_stack([self.information, self.score])), float)
        return TrackEvidence((solved[:, :-1] + solved[:, :-1].T) / 2, solved[:, -1])

    def part(self, rows: slice) -> "TrackEvidence":
        return TrackEvidence(self.information[rows, rows], self.score[rows])


class WindowFit:
    def __init__(self, background: Background, tracks: list[Track]) -> None:
        self.background, self.terms = background, {track: TrackTerm.of(background, track) for track in tracks}
        timeline, shape = background.timeline, background.misfit.shape
        products, believed, extra = [], np.zeros(shape), np.zeros(shape)
        self.residual = background.misfit.copy()
        for track, term in self.terms.items():
            products += [(term.covariance, np.outer(term.effect, term.effect))]
            products += [(np.outer(term.shape, term.shape), term.doubt + np.diag(term.error))]
            self.residual -= np.outer(term.mean, term.effect)
            believed += np.outer(term.shape, term.effect) * (background.causes.drawn(track.shares) is not None)
            part_day = np.r_[np.full(shape[1] - 1, PART_DAY[0]), PART_DAY[1]] * track.peak
            odd = (timeline.spike(np.array(track.course.sudden_days)) ** 2).sum(axis=0)
            extra += np.outer(odd, part_day**2 * (term.effect**2 + np.diag(term.doubt)))
        self.unmodelled = believed - background.modelled  # (B, M)
        extra[:, :NIGHT] += (LINEAR_ERROR * self.unmodelled[:, :NIGHT]) ** 2
        covariance = _kronecker_sum(products) + background.covariance if products else background.covariance.copy()
        covariance.flat[:: len(covariance) + 1] += extra.ravel()
        self.precision = _inverse(covariance, timeline.window.count.ravel() > 0).reshape(shape * 2)
        self.weights = np.tensordot(self.precision, self.residual, 2)  # (B, M)

    @cached_property
    def stale_days(self) -> list[int]:
        """The recent ones that were solved with leaks far from those now believed, the worst first."""
        stale = np.abs(self.unmodelled / np.sqrt(np.diag(self.background.daily)))[-SINGLE_DAYS:, :NIGHT].max(axis=1)
        days = self.background.timeline.window.starts[-SINGLE_DAYS:]
        return [int(days[row]) for row in np.argsort(-stale) if stale[row] > STALE]

    def along(self, shapes: Floats) -> tuple[Floats, Floats]:
        """The information (n, M, M) and scores (n, M) for a further effect that runs as each of `shapes` (n, B)."""
        blocks, gauges = self.weights.shape
        half = (shapes @ self.precision.reshape(blocks, -1)).reshape(-1, gauges, blocks, gauges)
        return (shapes[:, None, None] @ half)[:, :, 0], shapes @ self.weights

    def without(self, track: Track) -> TrackEvidence:
        """On its sizes (B,) and then its effect (M,), were it not followed."""
        term, (blocks, gauges) = self.terms[track], self.weights.shape
        by_size = (self.precision.reshape(-1, gauges) @ term.effect).reshape(blocks, gauges, blocks)
        cross = np.tensordot(term.shape, by_size, 1)
        (by_effect,), (score,) = self.along(term.shape[None])
        information = np.block([[term.effect @ by_size, cross.T], [cross, by_effect]])
        own = np.zeros_like(information)
        own[:blocks, :blocks], own[blocks:, blocks:] = term.covariance, term.doubt + np.diag(term.error)
        alone = TrackEvidence(information, np.r_[self.weights @ term.effect, score]).given(-own)
        return TrackEvidence(alone.information, alone.score + alone.information[:, :blocks] @ term.mean)

    def sizes(self, track: Track) -> Floats:
        """(B,) the posterior mean."""
        term = self.terms[track]
        return np.asarray(term.mean + term.covariance @ self.weights @ term.effect)

    def unexplained(self) -> Floats:
        """(B, M) noise and drift."""
        errors, left = self.background.errors, self.background.misfit.copy()
        for track, term in self.terms.items():
            left -= np.outer(self.sizes(track), term.effect)
            left -= np.outer(term.shape, (term.doubt + np.diag(term.error)) @ (term.shape @ self.weights))
        return np.asarray(left - (errors @ (self.weights.ravel() @ errors)).reshape(left.shape))

    def walk_sizes(self) -> tuple[Floats, Floats]:
        """For each random walk, the sum of its squared steps as estimated, and what is expected of that."""
        times, walks = self.background.walk_times, self.background.walks
        expected = np.tensordot(times, self.precision, ((1, 2), (0, 2)))
        return (walks * (self.weights.T @ times @ self.weights)).sum(axis=(1, 2)), (walks * expected).sum(axis=(1, 2))


def _kronecker_sum(terms: list[tuple[Floats, Floats]]) -> Floats:
    """Of pairs of (B, B) and (M, M)."""
    over_time, over_gauges = map(np.array, zip(*terms, strict=True))
    size = over_time.shape[1] * over_gauges.shape[1]
    return np.tensordot(over_time, over_gauges, (0, 0)).transpose(0, 2, 1, 3).reshape(size, size)


def _inverse(covariance: Floats, is_known: Mask) -> Floats:
    """Of the known rows, and 0 elsewhere. `covariance` is overwritten."""
    missing = np.flatnonzero(~is_known)
    covariance[missing], covariance[:, missing] = 0.0, 0.0
    covariance[missing, missing] = 1.0
    factor, failed = lapack.dpotrf(covariance.T, lower=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("The misfits' covariance is not positive definite")
    half, _ = lapack.dpotri(factor, lower=True, overwrite_c=True)
    half[missing, missing] = 0.0
    half.flat[:: len(half) + 1] /= 2
    return np.asarray(half.T + half, order="C")
