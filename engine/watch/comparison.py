"""One day's readings against the model with its known leaks: what is left over, and what would change that."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from engine.arrays import Floats, Ints, Mask, Reals
from engine.hydraulics.equipment import pivot_flows
from engine.hydraulics.kernel.friction import HAZEN_WILLIAMS_EXPONENT
from engine.hydraulics.leaks import Leaks
from engine.hydraulics.observations import Observations
from engine.hydraulics.sensitivities import ParameterKind, Sensitivities
from engine.hydraulics.solver import Solver
from engine.methods.bayes.estimate import DEMAND_FACTORS, EXPONENTS, WILD_HEAD
from engine.network.graph import halved_to_nodes
from engine.network.materials import leak_exponents
from engine.units import DAY, HOUR
from engine.watch.days import HOURS, LEAST_HOURS, Day
from engine.watch.gauges import Gauges
from engine.watch.priors import NIGHT_USE

SCANNED_HOURS = 0.2, 0.7  # quantiles of the day's demand, at which places are solved exactly
GROUPS = 8  # parts of the day over which derivatives are averaged


@dataclass(frozen=True, eq=False)
class Observed:
    day: Day
    seen: Observations
    is_night: Mask  # (T,)


@dataclass(frozen=True, eq=False)
class Twin:
    """The model that stands for the zone."""

    solver: Solver
    gauges: Gauges

    @cached_property
    def exponent(self) -> Floats:
        """(N,) of the pressure, in the flow of a leak there."""
        network = self.solver.network
        total, count = (
            halved_to_nodes(network, each) for each in (leak_exponents(network), np.ones(len(network.links)))
        )
        return np.asarray(total / np.maximum(count, 0.5))


class ComparedDay:
    """`errors` are changes in each link's log resistance, each node's log use, and the exponent of head loss.

    `draws` (N,) are the known leaks' mean flows. Customers' use is scaled so that the total follows the meters.
    """

    def __init__(self, twin: Twin, observed: Observed, errors: Floats, draws: Floats) -> None:
        self.twin, self.observed, self.draws = twin, observed, draws
        seen, network, gauges = observed.seen, twin.solver.network, twin.gauges
        links = len(network.links)
        exponent = np.clip(HAZEN_WILLIAMS_EXPONENT + errors[-1], *EXPONENTS)
        self._solver = twin.solver.with_friction(np.exp(errors[:links]), exponent)
        usual = np.maximum(seen.snapshots.demand - seen.draw, 0.0)
        self._other, self._usual = seen.snapshots.demand - usual, usual * np.exp(errors[links:-1])
        self._left = seen.consumption - self._other @ seen.is_metered

        flat = replace(seen.snapshots, demand=self._demand(np.ones((len(seen.times), 1))))
        self.states = self._solver.solve(flat, start=self._solver.solve(flat.take(slice(1))))
        modelled = gauges.sensors.read(self.states.head, self.states.flow)
        is_solved = self.states.converged & (np.abs(modelled) < WILD_HEAD).all(axis=1)
        self._duration = seen.duration * is_solved
        self.weight = self._duration / max(self._duration.sum(), 1.0)
        law = np.nan_to_num(self.states.head - network.nodes.elevation).clip(1.0) ** twin.exponent
        self._shape = law / np.maximum(self.weight @ law, 1.0)  # (T, N) a leak's flow over its mean
        if draws.any():
            self.states = self._solver.solve(replace(flat, demand=self._demand(self._shape)), start=self.states)
            modelled = gauges.sensors.read(self.states.head, self.states.flow)
        self.modelled = np.nan_to_num(modelled) @ gauges.mix.T  # (T, M - 1)
        self._hour = seen.times.astype(np.int64) % DAY // HOUR
        misfit = np.where(self.states.converged[:, None], gauges.logged(seen) - self.modelled, np.nan)
        self.hourly = self._by_hour(misfit) + gauges.stored(observed.day)  # (HOURS, M - 1) logged less modelled
        self.hourly[:, np.isfinite(self.hourly).sum(axis=0) < LEAST_HOURS] = np.nan

    @property
    def is_usable(self) -> bool:
        return bool(np.isfinite(self.hourly).any())

    def _demand(self, shape: Floats) -> Floats:
        seen, leaking = self.observed.seen, shape * self.draws
        self._used = self._left - leaking @ seen.is_metered
        usual = self._usual @ seen.is_metered
        self._is_followed = np.isfinite(self._used) & (usual > 0)
        factor = np.divide(self._used, usual, out=np.ones(len(usual)), where=self._is_followed)
        self._use = self._usual * factor.clip(*DEMAND_FACTORS)[:, None]
        return np.asarray(self._other + leaking + self._use)

    def _by_hour(self, values: Floats) -> Floats:
        weight, known = (self._hour == np.arange(HOURS)[:, None]) * self._duration, np.isfinite(values)
        covered = weight @ known
        return np.asarray(weight @ np.nan_to_num(values) / np.where(covered > 0.9 * HOUR, covered, np.nan))

    @cached_property
    def _periods(self) -> tuple[Floats, Floats] | None:
        """Weights (T,) for a mean over the night and over the whole day, if the meters give both."""
        known = self._duration * np.isfinite(self._left)
        night = known * self.observed.is_night
        if known.sum() < LEAST_HOURS * HOUR or night.sum() < 0.7 * HOUR * len(set(self._hour[self.observed.is_night])):
            return None
        return (night / night.sum(), known / known.sum()) if night.any() else None

    def at_night(self, flows: Floats) -> Floats:
        """Of flows (T, ·): the night's, less what customers would use then, judging by the rest of the day."""
        if not self._periods:
            return np.zeros(flows.shape[1:])
        night, mean = self._periods
        return np.asarray((night - NIGHT_USE * (mean - night)) @ np.nan_to_num(flows))

    @property
    def night_residual(self) -> float:
        is_known = self._periods and not self.observed.day.is_filled
        return float(self.at_night(self._used)) if is_known else np.nan

    @property
    def inflows(self) -> list[float | None]:
        """m3/s used or lost inside the meters, by night and over the day."""
        flows = np.nan_to_num(self.observed.seen.consumption)
        return [float(weight @ flows) for weight in self._periods] if self._periods else [None, None]

    @property
    def day_use(self) -> float:
        """m3/s above the night's."""
        return float((self._periods[1] - self._periods[0]) @ np.nan_to_num(self._used)) if self._periods else 0.0

    @cached_property
    def _sensitivities(self) -> Sensitivities:
        return self._solver.sensitivities(self.states.take(self._rows), self.twin.gauges.sensors)

    @cached_property
    def _rows(self) -> Ints:
        return np.flatnonzero((self._duration > 0) & self.states.converged)

    def _summed(self, part: ParameterKind, weight: Floats, groups: Ints, count: int) -> Reals:
        """(count, M - 1, elements) sums over the solved snapshots."""
        gauges = self.twin.gauges
        total = np.zeros((count, len(gauges.sensors), weight.shape[1]), np.float32)
        self._sensitivities.add_to(total, groups[self._rows], part, np.arange(weight.shape[1]), weight[self._rows])
        return gauges.mix.astype(np.float32) @ total

    @cached_property
    def shared(self) -> Floats:
        """(T, M - 1) the effect of each m3/s that the meters add to customers' use."""
        use, effect = self._use[self._rows], np.zeros(self.modelled.shape)
        inside = np.where(self._is_followed[self._rows], use @ self.observed.seen.is_metered, np.inf)
        by_sensor = (self._sensitivities.demand @ use[:, :, None])[:, :, 0] / inside[:, None]
        effect[self._rows] = by_sensor @ self.twin.gauges.mix.T
        return effect

    def _drawn(self, flows: Floats, groups: Ints, count: int) -> Reals:
        """The same for flows (T, N), which take the place of customers' use where the meters see them."""
        inside, member = flows * self.observed.seen.is_metered, groups == np.arange(count)[:, None]
        displaced = (member[:, None] * self.shared.T).astype(np.float32) @ inside.astype(np.float32)
        return self._summed("demand", flows, groups, count) - displaced

    @cached_property
    def error_effects(self) -> Reals:
        """(GROUPS, M - 1, errors)"""
        network, groups = self.twin.solver.network, self._hour * GROUPS // HOURS
        share = (self._duration / np.maximum(np.bincount(groups, self._duration, GROUPS), 1.0)[groups])[:, None]
        is_pipe = np.isin(np.arange(len(network.links)), network.links.pipes)
        resistance = self._summed("resistance", share * is_pipe, groups, GROUPS)
        square = (groups == np.arange(GROUPS)[:, None]) @ (share * np.nan_to_num(self.states.flow) ** 2)
        speed = np.log(np.sqrt(square) / np.maximum(pivot_flows(network), 1e-9) + 1e-3).astype(np.float32)
        exponent = resistance @ speed[:, :, None] * (network.options.headloss == "H-W")
        return np.concatenate([resistance, self._drawn(share * self._use, groups, GROUPS), exponent], axis=2)

    def draw_effects(self) -> Floats:
        """(M, N) on the day's means, for each m3/s of leak."""
        mean = self._drawn(self.weight[:, None] * self._shape, np.zeros_like(self._hour), 1)[0]
        return np.vstack([mean, self.at_night(self._shape) * self.observed.seen.is_metered])

    def bends(self, others: Floats, flow: float, ends: csr_array) -> Floats:
        """(M - 1, n) what the tangent misses, were the leaks `others` (N,) and `flow` at each of `ends` (N, n).

        A burst on a small main loses several times the head that the tangent says. NaN if that cannot be solved.
        """
        order = np.argsort(self.states.snapshots.demand[self._rows].sum(axis=1))
        chosen = order[(len(order) * np.array(SCANNED_HOURS)).astype(int)]
        now, gauges = self.states.take(rows := self._rows[chosen]), self.twin.gauges
        use = self._use[rows] * self._is_followed[rows, None]
        change = others - self.draws
        change = change - use * np.minimum((change.sum() + flow) / np.maximum(use.sum(axis=1), 1e-9), 1.0)[:, None]
        base = self._solver.solve(replace(now.snapshots, demand=now.snapshots.demand + change), start=now)
        by_place = ends.toarray().T
        nodes = np.argpartition(-by_place, 1, axis=1)[:, :2]
        leaks = Leaks.at_nodes(nodes, flow * np.take_along_axis(by_place, nodes, 1), 0.0)
        exact = self._solver.scan(base, leaks, gauges.sensors).values - gauges.sensors.read(now.head, now.flow)
        tangent = self._sensitivities.demand[chosen]
        linear = (tangent @ change[:, :, None]).mean(axis=0) + flow * tangent.mean(axis=0) @ ends
        return np.asarray(gauges.mix @ (exact.mean(axis=1).T - linear))

    def mean_effects(self, part: ParameterKind, elements: Ints) -> Floats:
        """(M - 1, elements) for a unit of a source's head or a valve's setting."""
        effects = np.tensordot(self.weight[self._rows], getattr(self._sensitivities, part)(elements), 1)
        return np.asarray(self.twin.gauges.mix @ effects)
