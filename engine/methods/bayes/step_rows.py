"""What the meter should have read in each of J spells of a step test, given night use and what went wrong."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.linalg import solve_triangular

from engine.arrays import Floats, Mask
from engine.methods.bayes import priors
from engine.methods.bayes.survey import Survey
from engine.methods.steps.trace import StepTrace

WANDER_TIME = 1200.0  # s

# A valve that passes all or half of what lies beyond it, or a spell that a large user disturbed.
Mishap = tuple[Literal["passes", "half", "disturbed"], int]


@dataclass(frozen=True, eq=False)
class StepRows:
    """The spells as one account of the night has them."""

    fed: Floats  # (J, S) the share of each segment's water that passed the meter
    whitener: Floats  # (J, J)
    residual: Floats  # (J,) whitened
    log_density: float  # with no leak, up to a constant


class NightModel:
    def __init__(self, survey: Survey, trace: StepTrace, leak_flow: float) -> None:
        """`leak_flow` is what the leaks are so far thought to draw."""
        network, segments = survey.problem.network, trace.segments
        self.trace, self._leak_flow = trace, leak_flow
        inside = trace.inflow.inside
        self._is_metered = segments.total_at_nodes(inside) > 0
        self.is_link_metered = inside[network.links.start] | inside[network.links.end]
        self._is_metered |= segments.total(self.is_link_metered) > 0
        length = network.links.length * self.is_link_metered
        background = priors.BACKGROUND_SHARE * survey.zone_flow * length / max(length.sum(), 1.0)
        self._background, self._weeps = segments.total(background), segments.total(background**2)
        # A model without a night in its patterns has more use than the meter allows.
        use = trace.use * inside * survey.demand_scale
        use *= min(1.0, np.abs(trace.flow).max() / max(use.sum(axis=1).max(), 1e-9))
        self._use, self._drawn = use, trace.drawn * inside
        self._is_same_night = trace.test[:, None] == trace.test
        self._wander = np.exp(-np.abs(trace.seconds[:, None] - trace.seconds) / WANDER_TIME)
        self._states, self._state = np.unique(trace.is_open, axis=0, return_inverse=True)
        self._fed: dict[bytes, Mask] = {}

    def fed(self, mishaps: frozenset[Mishap]) -> Floats:
        passing = [element for kind, element in mishaps if kind == "passes"]
        half = [element for kind, element in mishaps if kind == "half"]
        fed = self._fed_past(passing)
        return (fed + self._fed_past(passing + half)) / 2 if half else fed

    def rows(self, fed: Floats, disturbed: list[int]) -> StepRows:
        trace, (overall, by_node, by_step) = self.trace, priors.NIGHT_USE_SD
        at_nodes = fed[:, trace.segments.of_node]
        use, lost = self._use * at_nodes, np.sqrt(np.abs(self._use)) * (1 - at_nodes)
        used, wept = use.sum(axis=1), fed @ self._background
        expected = used + wept + np.sum(self._drawn * at_nodes, axis=1)
        is_step = (fed < self._is_metered).any(axis=1)
        own = trace.variance + is_step * (priors.STEP_FLOW_SD * self._leak_flow) ** 2
        own[disturbed] += self._leak_flow**2 + (0.3 * np.abs(trace.flow).max()) ** 2
        covariance = (
            np.outer(used, used) * (overall**2 * self._is_same_night + priors.NIGHT_WANDER_SD**2 * self._wander)
            + by_node**2 * use @ use.T
            + (by_step * lost @ lost.T) ** 2
            + 4 * (np.outer(wept, wept) + fed * self._weeps @ fed.T)
            + np.diag(own)
        )
        root = np.linalg.cholesky(covariance)
        whitener = solve_triangular(root, np.eye(len(root)), lower=True, check_finite=False)
        residual = whitener @ (trace.flow - expected)
        return StepRows(fed, whitener, residual, float(-np.log(np.diag(root)).sum() - residual @ residual / 2))

    def chances(self) -> dict[Mishap, float]:
        """The prior odds of each thing that may have gone wrong."""
        odds, half = priors.PASSING_RATE / (1 - priors.PASSING_RATE), priors.HALF_PASSING_SHARE
        chances: dict[Mishap, float] = {("disturbed", spell): priors.DISTURBED_RATE for spell in range(len(self.trace))}
        for valve in np.flatnonzero((~self._states & self.trace.segments.is_open).any(axis=0)).tolist():
            chances |= {("passes", valve): odds * (1 - half), ("half", valve): odds * half}
        return chances

    def _fed_past(self, passing: list[int]) -> Floats:
        states = self._states.copy()
        states[:, passing] |= self.trace.segments.is_open[passing]
        for is_open in states:
            if (key := is_open.tobytes()) not in self._fed:
                self._fed[key] = self._is_metered & ~self.trace.segments.cut_off(is_open)
        return np.array([self._fed[is_open.tobytes()] for is_open in states], float)[self._state]
