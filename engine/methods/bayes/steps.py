"""A step test joined to the survey's posterior, with leaks as the test sees them."""

from dataclasses import dataclass, fields, replace

import numpy as np

from engine.arrays import Floats, Ints
from engine.methods.bayes.causes import CLASSES, CauseKind, Causes
from engine.methods.bayes.chains import best_explanation
from engine.methods.bayes.iteration import Iteration
from engine.methods.bayes.linear import relative_flow
from engine.methods.bayes.priors import BACKGROUND_SHARE, PASSING_RATE, STANDING_SHARE
from engine.methods.bayes.sampler import Sample, Sampler
from engine.methods.bayes.step_accounts import likeliest_accounts
from engine.methods.bayes.step_rows import NightModel
from engine.methods.bayes.step_sampler import StepSampler
from engine.network.segments import Segments
from engine.units import DAY, HOUR


@dataclass(frozen=True, eq=False)
class Stepped:
    last: Iteration  # whose sampler has the test among its data
    piece: Ints  # (C,) of a pipe, on which each cause lies
    at_night: Floats  # (C,) what each draws during the test, over its amount
    passing: Floats  # (A, V) the chance that each valve passes, under each of the sampler's accounts
    clock: float  # s, the test's time

    def night_use(self, segments: Segments, samples: list[Sample]) -> Floats:
        """(S,) m3/s used or wept: the model's, scaled to what the leaks leave of the inflow at that hour."""
        survey, seen = self.last.survey, self.last.survey.pool.seen
        trace, length, rows = survey.problem.steps, survey.problem.network.links.length, _near(self.last, self.clock)
        counted = trace.inflow.inside * trace.steady if trace else seen.is_metered | ~seen.is_metered.any()
        use = segments.total_at_nodes(survey.snapshots.demand[seen.is_survey][rows].mean(axis=0).clip(0) * counted)
        use += segments.total(BACKGROUND_SHARE * survey.zone_flow * length / length.sum())
        inflow = seen.consumption[seen.is_survey][rows].mean()
        if trace and (is_usual := trace.timeline.is_normal[trace.state] & (trace.test == trace.test[-1])).any():
            inflow = np.average(trace.flow[is_usual], weights=1 / trace.variance[is_usual])
        leaking = np.mean([each.amounts @ self.at_night[each.causes] for each in samples])
        return use * max(inflow - leaking, 0.2 * inflow) / use.sum() if inflow > 0 else use

    def weights(self, samples: list[Sample]) -> Floats:
        """(A,) the chance of each account."""
        sampler = self.last.sampler
        if not isinstance(sampler, StepSampler):
            return np.ones(1)
        return np.asarray(np.mean([sampler.weights(each.choices) for each in samples], axis=0))


def with_steps(last: Iteration, segments: Segments, clock: float) -> Stepped:
    """`clock` is the test's time, in s. With no spells yet, this only adds the leaks that a test could show."""
    survey, trace = last.survey, last.survey.problem.steps
    sampler, piece, origin = _with_sides(last, segments)
    at_night = _at_night(last, sampler.causes, clock)
    start = tuple(int(np.argmax(origin == choice // CLASSES)) * CLASSES + choice % CLASSES for choice in last.best)
    if not trace:
        passing = np.full((1, len(segments.sides)), PASSING_RATE)
        return Stepped(replace(last, sampler=sampler, best=tuple(sorted(start))), piece, at_night, passing, clock)
    night = NightModel(survey, trace, float(last.amounts[last.leak_slots].sum()) or survey.typical_leak)
    at_night *= night.is_link_metered[sampler.causes.element * sampler.causes.is_leak]
    accounts, log_priors, passing = likeliest_accounts(night, sampler, segments.of_piece[piece], at_night)
    joint = StepSampler(sampler, accounts, log_priors)
    best = best_explanation(joint, tuple(sorted(start)), np.random.default_rng(0), 1.0)
    return Stepped(replace(last, sampler=joint, best=best), piece, at_night, passing, clock)


def _with_sides(last: Iteration, segments: Segments) -> tuple[Sampler, Ints, Ints]:
    """A leak on a pipe with a valve along it becomes one on each side. With a baseline, each pipe gains an old one.

    Also each cause's piece, and the cause that it was.
    """
    before, causes = last.sampler, last.sampler.causes
    kept, old = np.arange(len(causes)), np.zeros(0, np.int64)
    if not last.survey.pool.seen.is_survey.all():
        steady = np.flatnonzero(causes.kind == CauseKind.LEAK)
        old = steady[np.unique(causes.element[steady], return_index=True)[1]]
    whole, is_old = np.r_[kept, old], np.arange(len(kept) + len(old)) >= len(kept)
    link, is_leak = causes.element[whole] * causes.is_leak[whole], causes.is_leak[whole]
    count = np.where(is_leak, np.bincount(segments.link)[link], 1)
    row = np.repeat(np.arange(len(whole)), count)
    piece = np.searchsorted(segments.link, link)[row] + np.arange(len(row)) - (np.cumsum(count) - count)[row]
    origin, is_old, is_divided = whole[row], is_old[row], count[row] > 1

    taken = Causes(*(getattr(causes, part.name)[origin] for part in fields(Causes)))
    prior = last.survey.problem.pipe_prior[link[row]]
    scale = np.where(is_old, STANDING_SHARE * prior / taken.rate.sum(axis=1).clip(1e-300), 1.0)
    taken = replace(
        taken,
        effect=taken.effect * ~is_old[:, None],
        kind=np.where(is_old, CauseKind.STANDING_LEAK, taken.kind),
        position=np.where(is_divided, segments.low[piece] + segments.share[piece] / 2, taken.position),
        rate=taken.rate * (scale * np.where(is_divided, segments.share[piece], 1.0))[:, None],
    )
    sampler = Sampler(taken, before.white[:, origin] * ~is_old, before.residual, before.counts, before.threads)
    return sampler, piece, origin


def _near(last: Iteration, clock: float) -> Ints:
    """Among the survey's snapshots, those nearest to this time of day."""
    seen = last.survey.pool.seen
    apart = np.abs((seen.times[seen.is_survey].astype(np.int64) - clock + DAY / 2) % DAY - DAY / 2)
    return np.flatnonzero(apart <= apart.min() + HOUR / 2)


def _at_night(last: Iteration, causes: Causes, clock: float) -> Floats:
    survey, seen, rows = last.survey, last.survey.pool.seen, _near(last, clock)
    pipes, which = np.unique(causes.element[causes.is_leak], return_inverse=True)
    flow = np.zeros(len(causes))
    flow[causes.is_leak] = relative_flow(survey, last.linear.solved.periods[-1], pipes, 0.5)[rows].mean(axis=0)[which]
    if survey.daily_shape is not None:
        flow[causes.kind == CauseKind.DAILY_DRAW] *= survey.daily_shape[seen.is_survey][rows].mean()
    return flow
