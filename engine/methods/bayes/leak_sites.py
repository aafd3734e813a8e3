"""Leaks as causes. Every candidate pipe has one site; those near a suspected leak have several, solved exactly."""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats, Ints
from engine.hydraulics.leaks import Leaks
from engine.hydraulics.solver import Sensitivities, States
from engine.methods.bayes.causes import CLASSES, CauseKind, Causes, stacked
from engine.methods.bayes.covariance import Covariance
from engine.methods.bayes.estimate import Leak, as_leaks, readings_of
from engine.methods.bayes.linear import Linear, flow_per_coefficient, group_means, pressure_at, relative_flow
from engine.methods.bayes.logger_errors import LEAST_HEAD_NOISE
from engine.methods.bayes.priors import DAILY_SHARE, LOG_FLOW_SD
from engine.methods.bayes.survey import Survey
from engine.methods.prior import pipes_named

SIZE_STEPS = 2.0 ** (np.arange(CLASSES) - 3)  # times the typical leak
CLASS_SPREAD = 0.33  # of a class's flow, so that neighbouring classes overlap
EXACT_PIPES = 90  # around each suspected leak
FIRST_EXACT_PIPES = 180  # between all leaks, when only tangents have ranked the pipes so far
EXTRA_SITES = 100  # beyond one a pipe, for the likeliest pipes first
USUAL_LINKS = 900  # a smaller model is solved faster, and gets more of all three in proportion
LARGE_MODEL = 0.33  # one with three times the links gets this share of them
WHOLE_SURVEY_WORK = 2_000_000  # sites times snapshots times links: about a tenth of a second
SITE_SPACING = 1.2  # standard deviations between the effects of neighbouring sites on a pipe
MOST_SITES = 25
SPLIT_PIPES = 12  # the likeliest, which may have several sites however unlikely their middles are
UNLIKELY = 15.0  # log odds below the best pipe from which any other has one site
TRIAL_TOLERANCE = LEAST_HEAD_NOISE  # m; a bound, which the errors at the loggers stay far below


@dataclass(frozen=True, eq=False)
class LeakPosterior:
    """What the last iteration knew of one of the estimate's leaks."""

    log_chance: Floats  # (L,) of being on each pipe
    covariance: Covariance
    is_new: bool  # it had no exact solves


def leak_causes(survey: Survey, linear: Linear, posteriors: list[LeakPosterior]) -> list[Causes]:
    problem, leaks = survey.problem, linear.solved.estimate.leaks
    candidates = problem.candidate_pipes
    tangent = linear.leak_effects.reshape(-1, len(candidates)).T
    pipes, positions, effects = [], [], []
    if leaks:
        means = group_means(survey, linear.solved)
        at_means = linear.solved.solver.sensitivities(means, problem.observations.sensors)
    for number, chosen in enumerate(_pipes_to_solve(survey, leaks, posteriors)):
        on_pipe, position = _sites(survey, linear, at_means, chosen, posteriors[number], leaks[number])
        exact = _exact_effects(survey, linear, means, at_means, number, on_pipe, position)
        solved = np.isfinite(exact).all(axis=1, keepdims=True)
        pipes.append(on_pipe)
        positions.append(position)
        effects.append(np.where(solved, exact, tangent[np.searchsorted(candidates, on_pipe)]))
    rest = ~np.isin(candidates, np.concatenate([*pipes, []]))
    pipe = np.concatenate([*pipes, candidates[rest]])
    position = np.concatenate([*positions, np.full(rest.sum(), 0.5)])

    flow = survey.typical_leak * SIZE_STEPS
    rate = (problem.pipe_prior[pipe] / np.bincount(pipe)[pipe])[:, None] * _size_shares(survey, pipe, flow)
    effect = stacked([*effects, tangent.T.compress(rest, axis=1).T])
    steady = Causes.of(effect, CauseKind.LEAK, pipe, rate, flow, CLASS_SPREAD * flow, position)
    if survey.daily_shape is None:
        return [steady]
    shape = np.repeat(survey.pool.weight @ survey.daily_shape, linear.is_known.shape[1]).astype(np.float32)
    daily = replace(steady, effect=effect * shape, kind=steady.kind + CauseKind.DAILY_DRAW, rate=rate * DAILY_SHARE)
    return [replace(steady, rate=rate * (1 - DAILY_SHARE)), daily]


def leak_at(
    survey: Survey, linear: Linear, pipe: int, position: float, flow: float, kind: CauseKind = CauseKind.LEAK
) -> Leak:
    place = survey, linear.solved.periods[-1], np.array([pipe]), position
    shape = relative_flow(*place)[:, 0]
    if survey.daily_shape is not None and kind == CauseKind.DAILY_DRAW:
        shape *= survey.daily_shape[survey.pool.seen.is_survey]
    return Leak(pipe, position, flow, flow / float(flow_per_coefficient(*place)[0]), kind, shape)


def mean_flows(survey: Survey, linear: Linear) -> Floats:
    """What the estimate's leaks draw in the exact solution, in m3/s."""
    weight = survey.pool.survey_weight[survey.pool.seen.is_survey]
    return weight @ np.nan_to_num(linear.solved.periods[-1].leak_flow)


def _size_shares(survey: Survey, pipes: Ints, flow: Floats) -> Floats:
    """(pipes, CLASSES) log-normal, cut to the bounds of the user's regions."""
    shares = np.tile(np.exp(-0.5 * (np.log(SIZE_STEPS) / LOG_FLOW_SD) ** 2), (len(pipes), 1))
    for region in survey.problem.knowledge.regions:
        bounded = np.clip(flow, region.min_flow or 0.0, region.max_flow or np.inf)
        beyond = np.abs(np.log(flow / bounded))
        inside = np.isin(pipes, pipes_named(survey.problem.network, region.pipes, region.name))
        shares[inside] *= np.where(beyond <= beyond.min() + 1e-9, 1.0, 1e-300)
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def _allowance(survey: Survey) -> float:
    """The exact solves that this model can afford, against a usual one."""
    share = USUAL_LINKS / len(survey.exponent)
    return max(share, 1.0) if share > LARGE_MODEL else LARGE_MODEL


def _pipes_to_solve(survey: Survey, leaks: tuple[Leak, ...], posteriors: list[LeakPosterior]) -> list[Ints]:
    """Each leak's likeliest pipes, with no pipe given to two leaks."""
    if not leaks:
        return []
    candidates = survey.problem.candidate_pipes
    chance = np.array([posterior.log_chance for posterior in posteriors])
    for number, leak in enumerate(leaks):
        chance[number, leak.pipe] = np.inf
    owner = chance[:, candidates].argmax(axis=0)
    owned = [candidates[owner == number] for number in range(len(leaks))]
    counts = [max(EXACT_PIPES, posterior.is_new * FIRST_EXACT_PIPES // len(leaks)) for posterior in posteriors]
    return [
        pipes[np.argsort(-chance[number, pipes])[: int(counts[number] * _allowance(survey))]]
        for number, pipes in enumerate(owned)
    ]


def _sites(
    survey: Survey, linear: Linear, at_means: Sensitivities, pipes: Ints, posterior: LeakPosterior, leak: Leak
) -> tuple[Ints, Floats]:
    """As many on each pipe as the readings could tell apart. The count is odd, so one is in the middle."""
    chance = posterior.log_chance[pipes]
    split = pipes[: max(np.count_nonzero(chance > posterior.log_chance.max() - UNLIKELY), SPLIT_PIPES)]
    end_to_end = np.zeros((*linear.is_known.shape, len(split)))
    end_to_end[survey.pool.is_survey] = np.nan_to_num(at_means.leak(split, 1.0) - at_means.leak(split, 0.0))
    end_to_end = (end_to_end * linear.is_known[:, :, None]).reshape(linear.is_known.size, len(split))
    apart = leak.flow * np.linalg.norm(posterior.covariance.whiten(end_to_end), axis=0)
    counts = np.ones(len(pipes), np.int64)
    counts[: len(split)] = np.minimum(2 * np.round(apart / SITE_SPACING / 2) + 1, MOST_SITES)
    counts[:3] = np.maximum(counts[:3], 3)
    counts[np.cumsum(counts - 1) > EXTRA_SITES * _allowance(survey)] = 1
    positions = [(np.arange(count) + 0.5) / count for count in counts]
    for row in positions[:1]:
        row[np.abs(row - leak.position).argmin()] = leak.position
    return np.repeat(pipes, counts), np.concatenate([*positions, []])


def _exact_effects(
    survey: Survey, linear: Linear, means: States, at_means: Sensitivities, number: int, pipes: Ints, positions: Floats
) -> Floats:
    """(sites, G M) per m3/s, of moving the estimate's leak `number` to each site while the others stay.

    To save time in a larger model, each group is solved under its mean conditions only, and the tangent supplies
    what the swings about that mean add.
    """
    problem, pool, solved = survey.problem, survey.pool, linear.solved
    effects = np.zeros((len(pipes), *linear.is_known.shape))
    if not len(pipes):
        return effects.reshape(0, linear.is_known.size)
    sensors, whole, leaks = problem.observations.sensors, solved.periods[-1], solved.estimate.leaks
    is_whole = len(pipes) * len(whole.head) * len(survey.exponent) <= WHOLE_SURVEY_WORK and whole.converged.all()
    base, others = whole if is_whole else means, as_leaks(survey, leaks[:number] + leaks[number + 1 :])
    pooling = pool.weight[pool.is_survey][:, pool.seen.is_survey] if is_whole else np.eye(len(base.head))
    without = solved.solver.solve(base.snapshots, others, start=base)

    coefficient = leaks[number].flow / flow_per_coefficient(survey, whole, pipes, positions)
    moved = Leaks.on_pipes(pipes, coefficient, survey.exponent[pipes], positions)
    scenarios = {
        part: np.column_stack([getattr(moved, part), np.tile(getattr(others, part), (len(pipes), 1))])
        for part in ("pipe", "node", "position", "coefficient", "exponent")
    }
    scan = solved.solver.scan(base, replace(moved, **scenarios), sensors, TRIAL_TOLERANCE)
    drawn = scan.leak_flow[:, :, 0] @ (np.bincount(pool.group, pool.survey_weight)[pool.is_survey] @ pooling)
    change = pooling @ (scan.values - readings_of(survey, without))
    effects[:, pool.is_survey] = change / np.maximum(drawn, 1e-3 * leaks[number].flow)[:, None, None]
    if not is_whole:
        timescale = pressure_at(survey, base, pipes, 0.5) ** survey.exponent[pipes]
        tangent = at_means.leak(pipes, 0.5) * (timescale / flow_per_coefficient(survey, whole, pipes, 0.5))[:, None]
        pooled = linear.leak_effects[:, :, np.searchsorted(problem.candidate_pipes, pipes)][pool.is_survey]
        effects[:, pool.is_survey] += (pooled - tangent).transpose(2, 0, 1)
    effects[:, ~linear.is_known] = 0.0
    return effects.reshape(len(pipes), -1)
