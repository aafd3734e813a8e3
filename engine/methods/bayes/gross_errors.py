"""Which link a gross error is on, and whether it is shut. Links in a row read almost alike, so each has rivals."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, diags_array, eye_array, sparray

from engine.arrays import Floats, Ints
from engine.hydraulics.equipment import friction_of
from engine.methods.bayes.covariance import Covariance
from engine.methods.bayes.estimate import LOG_RESISTANCES, readings_of
from engine.methods.bayes.linear import Linear
from engine.methods.bayes.priors import GROSS, GROSS_RATE, PIPE_RESISTANCE
from engine.methods.problem import Problem
from engine.network.distance import Mains
from engine.network.graph import lies_on_a_loop
from engine.network.model import Status

SHUT = LOG_RESISTANCES[1]
AS_GOOD_AS_SHUT = 6.0  # change in log resistance that leaves a twentieth of the flow
HALF_BORE = 3.4
LONGEST_REACH = 2000.0  # m, on a side with no logger
MOST_RIVALS = 12
ALIKE = 0.5  # cosine between the effects of two pipes' resistances


@dataclass(frozen=True, eq=False)
class GrossError:
    """Its R possible forms, the likeliest first."""

    links: Ints  # (R,)
    change: Floats  # (R,) in log resistance; SHUT for a shut valve
    probability: Floats  # (R,) what these lack of 1 is the chance that no link is at fault


def weigh_gross_errors(linear: Linear, covariance: Covariance) -> list[GrossError]:
    """Each large resistance in turn is taken out, put on each rival and shut there. `covariance` has no heavy tails."""
    survey, solved = covariance.survey, linear.solved
    network, states, (factor, exponent) = survey.problem.network, solved.periods[-1], solved.solver.friction
    links, pipes, change = network.links, network.links.pipes, solved.estimate.errors[PIPE_RESISTANCE][0]
    resistance = friction_of(network, links.roughness, np.zeros(len(links)), 1.0, exponent).resistance
    gross = np.argsort(-np.abs(change))[: np.count_nonzero(np.abs(change) > GROSS)]
    white = covariance.whiten(linear.error_effects[PIPE_RESISTANCE].reshape(linear.residual.size, -1))
    direction = _directions(linear, covariance)
    residual = covariance.whiten(linear.residual.ravel()) - white[:, gross] @ change[gross]
    is_open, found = states.snapshots.status[0] != Status.CLOSED, []
    for column in gross:
        link, others, likeness = pipes[column], gross[gross != column], np.abs(direction[:, column] @ direction)
        likeness[others] = 0.0
        rivals = np.union1d(link, pipes[np.argsort(-likeness)[: min(MOST_RIVALS, np.sum(likeness > ALIKE))]])
        sound = factor * np.exp(-change[column] * (np.arange(len(links)) == link))
        can_shut = lies_on_a_loop(network, is_open & (sound < np.exp(AS_GOOD_AS_SHUT))) & (change[column] > 0)
        forms = [(link, 0.0), *((rival, SHUT) for rival in rivals[can_shut[rivals]])]
        if change[column] < AS_GOOD_AS_SHUT or not can_shut[link]:
            # The Student t holds a modest change back, so that is also tried at the size of a halved bore.
            for size in {change[column], HALF_BORE if 0 < change[column] < HALF_BORE - 1 else change[column]}:
                times = 1 + np.expm1(size) * (sound * resistance)[link] / (sound * resistance)[rivals]
                forms += zip(rivals[times > 0], np.log(times[times > 0]), strict=True)
        trials, log_odds = [], []
        for rival, by in forms:
            trial = sound * np.exp(by * (np.arange(len(links)) == rival))
            tried = solved.solver.with_friction(trial, exponent).solve(states.snapshots, start=states, tolerance=1e-3)
            moved = survey.pool.mean(readings_of(survey, states) - readings_of(survey, tried))
            left = residual + covariance.whiten(np.where(linear.is_known, moved, 0.0).ravel())
            free = white[:, others if by in (0.0, SHUT) else gross]
            log_odds.append(_log_evidence(left, free) + (np.log(GROSS_RATE / len(pipes)) if by else 0.0))
            trials.append((trial, tried, left))
        known = np.nan_to_num(log_odds, nan=-1e300)
        odds = np.exp(known - known.max())
        probability = odds / odds.sum()
        if probability[0] < 0.5 and not np.isnan(log_odds).all():
            order = 1 + np.argsort(-probability[1:])
            factor, states, residual = trials[order[0]]
            at, by = np.transpose(forms)[:, order]
            found.append(GrossError(at.astype(np.int64), by, probability[order]))
    return found


def _directions(linear: Linear, covariance: Covariance) -> Floats:
    """(G M, pipes) of length 1: what more head loss in each pipe would do, even in one that now carries nothing."""
    survey, solved = covariance.survey, linear.solved
    response = solved.solver.sensitivities(solved.states(survey.pool.middle), survey.pool.seen.sensors).headloss
    load = (solved.use * solved.use_factor).sum(axis=1)[survey.pool.middle, None] / survey.zone_flow + 0.1
    response = (
        np.nan_to_num(response[:, :, survey.problem.network.links.pipes]) * (linear.is_known * load**2)[:, :, None]
    )
    white = covariance.whiten(response.reshape(linear.is_known.size, -1))
    return np.asarray(white / np.maximum(np.linalg.norm(white, axis=0), 1e-30))


def _log_evidence(white: Floats, free: Floats) -> float:
    """Of a whitened residual, with `free` (·, K) effects of unit variance integrated out."""
    precision, score = np.eye(free.shape[1]) + free.T @ free, free.T @ white
    return float(score @ np.linalg.solve(precision, score) - white @ white - np.linalg.slogdet(precision)[1]) / 2


def misplacement(problem: Problem, errors: list[GrossError]) -> sparray:
    """(L, L) the chance that a leak on the column's pipe reads like one on the row's.

    A restriction may really lie anywhere between its link and the next loggers, on one link or across several. The
    pipes in between are then on its other side, where a leak reads like one just there.
    """
    links, sensors, candidates = problem.network.links, problem.observations.sensors, problem.candidate_pipes
    loggers, count = sensors.element[~sensors.is_flow], len(links)
    moves = eye_array(count, format="csr")
    if not errors or not len(loggers):
        return moves
    mains = Mains(problem.network)
    to_logger = mains.from_nodes(loggers).min(axis=0)
    for error in errors:
        link = error.links[0]
        ends = [links.start[link], links.end[link]]
        to_pipes, to_loggers = mains.from_nodes(ends), mains.between_nodes(ends)[:, loggers]
        is_nearer = to_loggers < to_loggers[::-1]
        reach = np.where(is_nearer, to_loggers, LONGEST_REACH).min(axis=1) + links.length[link]
        for near, far in ((0, 1), (1, 0)):
            hosts = candidates[(to_pipes[near] < to_pipes[far])[candidates] & (candidates != link)]
            pipes = np.flatnonzero(to_pipes[far] < np.minimum(to_pipes[near], 2 * reach[far]))
            if len(hosts):
                chance, this_way = np.zeros(count), error.probability.sum() * reach[far] / reach.sum()
                chance[pipes] = this_way * to_logger[pipes] / (to_logger[pipes] + to_pipes[far, pipes])
                host = np.full(len(pipes), hosts[to_pipes[near, hosts].argmin()])
                moves = (diags_array(1 - chance) + coo_array((chance[pipes], (host, pipes)), (count, count))) @ moves
    return moves
