"""Shuffled Complex Evolution Metropolis (Vrugt et al. 2003, as section 3.3 of Puust 2007 gives it).

q chains of n parameters, each with a complex of m points that shapes its proposals. Densities are logarithms.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Mask
from engine.methods.scem_ua.convergence import CONVERGED, gelman_rubin
from engine.methods.scem_ua.proposals import covariance_of, propose
from engine.progress import Progress, silent

LogDensity = Callable[[Floats], Floats]
"""(K,) from points (K, n)."""

IMPOSSIBLE = -1e300  # stands for a density of zero, so that differences are never NaN
STEPS_BETWEEN_CHECKS = 25
SETTLED = 0.5  # rise of the complexes' log density, over m steps, at which burn-in ends


@dataclass(frozen=True)
class Tuning:
    complexes: int
    points: int
    steps: int  # between shuffles
    jump_rate: float
    likelihood_ratio: float
    most_draws: int
    kept_draws: int
    is_corrected: bool = True


@dataclass(frozen=True, eq=False)
class ScemSample:
    draws: Floats  # (kept, n) from the later half of the chains
    chains: Floats  # (steps, q, n) from the start
    checked_at: list[int]  # steps
    gelman_rubin: Floats  # (len(checked_at), n)
    is_converged: bool


class ScemSampler:
    def __init__(
        self, density: LogDensity, low: Floats, high: Floats, start: Floats, tuning: Tuning, rng: np.random.Generator
    ) -> None:
        """`start` holds the q m points of the first complexes."""
        self._density, self.low, self.high, self.tuning, self.rng = density, low, high, tuning, rng
        self.points, self.levels = start.copy(), self.density(start)
        self._shuffle()
        self.position, self.level = self.points[:, 0].copy(), self.levels[:, 0].copy()
        self.history, self.level_history = [self.position], [self.level]
        self.checks: dict[int, Floats] = {}

    @property
    def population(self) -> Floats:
        """(q m, n) the points of all complexes, from the least probable."""
        return self.points.reshape(-1, len(self.low))[np.argsort(self.levels, axis=None, kind="stable")]

    @property
    def spent(self) -> float:
        """Share of the most draws."""
        return len(self.history) * self.tuning.complexes / self.tuning.most_draws

    def density(self, points: Floats) -> Floats:
        return np.fmax(self._density(points), IMPOSSIBLE)

    def run(self, progress: Progress = silent) -> ScemSample:
        if not self.tuning.is_corrected:
            return self._until_converged(lambda: self._evolve(STEPS_BETWEEN_CHECKS), 0, progress)
        self.burn_in(progress)
        population, first = self.population, len(self.history)
        better = self.rng.choice(len(population) // 2, self.tuning.complexes, replace=False)
        self.position = population[-1 - better]
        self.level = np.sort(self.levels, axis=None)[-1 - better]
        return self._until_converged(lambda: self._walk(population, first), first, progress)

    def burn_in(self, progress: Progress = silent) -> None:
        """The published algorithm, until its complexes stop climbing."""
        before = -np.inf
        while self.spent < 0.5 and (now := float(np.quantile(self.levels, 0.25))) > before + SETTLED:
            before, until = now, len(self.history) + self.tuning.points
            while len(self.history) < until and self.spent < 0.5:
                progress(self._share(), "Burning in")
                self._evolve(min(STEPS_BETWEEN_CHECKS, until - len(self.history)))
            self._check(0)

    def _until_converged(self, advance: Callable[[], None], first: int, progress: Progress) -> ScemSample:
        """Until the statistic, taken on the steps from `first`, has stayed under its limit for the kept draws.

        Only one draw a shuffle counts towards those, as a chain's next step is hardly a new draw.
        """
        tuning, converged_at, is_done = self.tuning, None, False
        while not is_done and (self.spent < 1 or len(self.history) == first):
            until = len(self.history) * 1.05  # checks thin out, as each reads the whole history
            while len(self.history) < until and (self.spent < 1 or len(self.history) == first):
                progress(self._share(), f"Sampling: {len(self.history) * tuning.complexes:,} draws")
                advance()
            converged_at = (converged_at or len(self.history)) if self._check(first).max() < CONVERGED else None
            is_done = (
                len(self.history) - (converged_at or np.inf)
            ) * tuning.complexes >= tuning.kept_draws * tuning.steps
        later = self._later_half(first).swapaxes(0, 1).reshape(-1, len(self.low))
        draws = later[np.linspace(0, len(later) - 1, min(tuning.kept_draws, len(later))).astype(int)]
        return ScemSample(
            draws, np.array(self.history), list(self.checks), np.array(list(self.checks.values())), is_done
        )

    def _evolve(self, steps: int) -> None:
        """Sequence Evolution Metropolis, steps 1 to 9, in all complexes together."""
        tuning, chains = self.tuning, np.arange(self.tuning.complexes)
        log_ratio, log_sum = np.log(tuning.likelihood_ratio), np.logaddexp.reduce
        for _ in range(steps):
            best, worst = self.levels.argmax(axis=1), self.levels.argmin(axis=1)
            recent = np.array(self.level_history[-tuning.points :])
            is_lost = log_sum(self.levels, axis=1) - log_sum(recent) + np.log(len(recent) / tuning.points) >= log_ratio
            centres = np.where(is_lost[:, None], self.points.mean(axis=1), self.position)
            point, level, accepted = self._metropolis(centres, covariance_of(self.points, self.high - self.low))
            lowest = self.levels[chains, worst]
            replaces = accepted | ((self.levels[chains, best] - lowest > log_ratio) & (level > lowest))
            member = chains[replaces], np.where(accepted, best, worst)[replaces]
            self.points[member], self.levels[member] = point[replaces], level[replaces]
            if len(self.history) % tuning.steps == 0:
                self._shuffle()

    def _walk(self, population: Floats, first: int) -> None:
        """Plain Metropolis, shaped by the later half of all draws so far.

        Under step 9 a chain's proposal depends on where the chain has just been, and step 4 is no symmetric move.
        Here the shape changes ever more slowly, which leaves the posterior as it is (Haario et al. 2001).
        """
        stride = max(1, (len(self.history) - first) // 500)
        pool = np.vstack([population, *self.history[first::stride]])
        covariance = covariance_of(pool[len(pool) // 2 :], self.high - self.low)
        covariance = np.repeat(covariance[None], len(self.position), axis=0)
        for _ in range(STEPS_BETWEEN_CHECKS):
            self._metropolis(self.position, covariance)

    def _metropolis(self, centres: Floats, covariance: Floats) -> tuple[Floats, Floats, Mask]:
        point = propose(centres, self.tuning.jump_rate**2 * covariance, self.low, self.high, self.rng)
        level = self.density(point)
        accepted = -self.rng.standard_exponential(len(level)) <= level - self.level
        self.position = np.where(accepted[:, None], point, self.position)
        self.level = np.where(accepted, level, self.level)
        self.history.append(self.position)
        self.level_history.append(self.level)
        return point, level, accepted

    def _shuffle(self) -> None:
        """Deal the points out by rank, like cards."""
        order = np.argsort(-self.levels, axis=None, kind="stable").reshape(-1, self.tuning.complexes).T
        self.points, self.levels = self.points.reshape(-1, len(self.low))[order], self.levels.ravel()[order]

    def _later_half(self, first: int) -> Floats:
        return np.array(self.history[(first + len(self.history)) // 2 :])

    def _check(self, first: int) -> Floats:
        self.checks[len(self.history)] = statistic = gelman_rubin(self._later_half(first))
        return statistic

    def _share(self) -> float:
        """Most runs end long before their most draws, so the bar moves faster at first."""
        return float(np.sqrt(min(self.spent, 1)))
