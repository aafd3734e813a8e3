"""The posterior of the nodes' leaks. Its parameters are their nominal flows, each a multiple of the node's K."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtr, ndtri

from engine.arrays import Floats
from engine.errors import Fault, InputError
from engine.hydraulics.leaks import Leaks
from engine.hydraulics.solver import States
from engine.methods.published.candidates import Candidates
from engine.methods.published.comparison import RESOLUTION, Comparison
from engine.methods.published.flows import best_flows
from engine.methods.scem_ua.sampler import LogDensity
from engine.methods.scem_ua.settings import ScemSettings
from engine.units import LITRE

LINEARISATIONS = 6
NUDGE = 0.01  # of a node's range, for the finite difference


def log_likelihood(errors: Floats, gamma: float, is_error_stated: bool) -> Floats:
    """Of errors (..., R) in units of the stated ones, under Box and Tiao's exponential power density.

    With the error's size integrated out this is Puust's eq. 4.7. Its eq. 3.8 misprints the exponent -N/2.
    """
    power = 2 / (1 + gamma)
    total = (np.abs(errors) ** power + RESOLUTION**power).sum(axis=-1)
    if is_error_stated:
        return np.asarray(-((math.gamma(3 / power) / math.gamma(1 / power)) ** (power / 2)) * total)
    return np.asarray(-errors.shape[-1] / power * np.log(total))


@dataclass(frozen=True, eq=False)
class NodePosterior:
    comparison: Comparison
    nodes: Candidates
    settings: ScemSettings
    low: Floats  # (n,) m3/s
    high: Floats
    mean: Floats  # (n,) of the Gaussian priors
    deviation: Floats  # infinite for a uniform prior
    start: States | None = None  # what exact solves set out from
    _places: dict[int, Leaks] = field(default_factory=dict)

    @classmethod
    def of(cls, comparison: Comparison, nodes: Candidates, settings: ScemSettings) -> "NodePosterior":
        def by_node(coefficients: dict[str, float], otherwise: Floats | float) -> Floats:
            given = np.array([coefficients.get(name, np.nan) for name in nodes.ids])
            return np.where(np.isnan(given), otherwise, given * LITRE * nodes.flow_per_coefficient)

        low, high = by_node(settings.lower_bound, 0.0), by_node(settings.upper_bound, nodes.high)
        if (low >= high).any():
            names = np.array(nodes.ids)[low >= high]
            raise InputError(Fault("Its least K is not below its largest.", place=f"node {name}") for name in names)
        mean, deviation = by_node(settings.prior_mean, 0.0), by_node(settings.prior_deviation, np.inf)
        return cls(comparison, nodes, settings, low, high, mean, deviation)

    def exact(self, flows: Floats) -> Floats:
        """(K,) log density of flows (K, n), NaN where the hydraulics did not converge."""
        return self._log_density(flows, self.comparison.effects(self.leaks(flows), base=self.start).values)

    def near(self, flows: Floats) -> "NodePosterior":
        """The same posterior, but quicker to solve for draws near `flows` (n,)."""
        base, leaks = self.comparison.base, self.nodes.leaks_of_flow(np.arange(len(flows)), flows)
        start = self.comparison.problem.solver.solve(base.snapshots, leaks, start=base)
        return replace(self, start=start) if start.converged.all() else self

    def leaks(self, flows: Floats) -> Leaks:
        """Of flows (K, n). The places are laid out once for each K, as a run asks at every step."""
        if len(flows) not in self._places:
            self._places[len(flows)] = self.nodes.leaks(np.arange(len(self.nodes)), flows)
        return replace(self._places[len(flows)], coefficient=flows / self.nodes.flow_per_coefficient)

    def linearised(self) -> LogDensity:
        """The log density with the hydraulics taken as linear about the best fit, which Gauss-Newton finds."""
        comparison, count = self.comparison, len(self.nodes)
        nudge = NUDGE * (self.high - self.low)
        flows, effect, slope = np.zeros(count), np.zeros(len(comparison.target)), self.nodes.signature
        for _ in range(LINEARISATIONS):
            gram, cross = slope @ slope.T, slope @ (comparison.target - effect + flows @ slope)
            best = best_flows(gram[None], cross[None], self.low[None], self.high[None])[0]
            trials = np.vstack([best, best + np.diag(nudge)])
            values = comparison.effects(self.leaks(trials)).values
            if np.isnan(values).any():
                break
            flows, effect, slope = best[0], values[0], (values[1:] - values[0]) / nudge[:, None]
        return lambda points: self._log_density(points, effect + (points - flows) @ slope)

    def from_prior(self, count: int, rng: np.random.Generator) -> Floats:
        deviation = np.where(np.isfinite(self.deviation), self.deviation, 1e3 * self.high)
        first, last = ndtr((self.low - self.mean) / deviation), ndtr((self.high - self.mean) / deviation)
        draws = self.mean + deviation * ndtri(rng.uniform(first, last, (count, len(self.nodes))))
        return np.asarray(np.clip(draws, self.low, self.high))

    def _log_density(self, flows: Floats, effects: Floats) -> Floats:
        settings = self.settings
        fit = log_likelihood(self.comparison.target - effects, settings.gamma, settings.likelihood == "stated-error")
        return np.asarray(fit - 0.5 * (((flows - self.mean) / self.deviation) ** 2).sum(axis=1))
