"""A valve that is shut where the model has it open, or the reverse, as a cause that competes with leaks."""

from dataclasses import replace

import numpy as np

from engine.arrays import Floats, Ints, Mask, Singles
from engine.methods.bayes.causes import CLASSES, CauseKind, Causes
from engine.methods.bayes.covariance import Covariance
from engine.methods.bayes.estimate import SwitchedValve, readings_of, switched
from engine.methods.bayes.leak_sites import TRIAL_TOLERANCE
from engine.methods.bayes.linear import Linear
from engine.methods.bayes.priors import PIPE_RESISTANCE, STEADY_DRAW, VALVE_RATE
from engine.methods.bayes.survey import Survey
from engine.network.graph import lies_on_a_loop
from engine.network.model import LinkKind, Status

VALVE_SD = 0.1  # of its effect
VALVES_TRIED = 8  # exactly, for each thing to be explained


def kind_of(valve: SwitchedValve) -> CauseKind:
    return CauseKind.VALVE if valve.in_baseline else CauseKind.NEW_VALVE


def valve_causes(survey: Survey, linear: Linear, valves: list[SwitchedValve]) -> Causes:
    """The exact effect of each of `valves`: the estimate's own, and others in place of its first."""
    pool, present = survey.pool, linear.solved.estimate.valves
    effects = np.zeros((len(valves), *linear.is_known.shape))
    for in_survey in np.unique(pool.is_survey):
        acting = {valve for valve in present if in_survey or valve.in_baseline}
        pairs = {}
        for number, valve in enumerate(valves):
            if in_survey or valve.in_baseline:
                undone = frozenset(each.link for each in acting & {valve if valve in present else (*present, valve)[0]})
                pairs[number] = undone, undone ^ {valve.link}
        cases = list({links for pair in pairs.values() for links in pair})
        readings = dict(
            zip(cases, _with_switched(survey, linear, pool.seen.is_survey == in_survey, cases), strict=True)
        )
        groups = pool.is_survey == in_survey
        for number, (without, with_it) in pairs.items():
            effects[number, groups] = pool.mean(readings[with_it] - readings[without])[groups]
    effects[:, ~linear.is_known] = 0.0

    is_closed = survey.snapshots.status[0] == Status.CLOSED
    links = np.array([valve.link for valve in valves], np.int64)
    rate = VALVE_RATE / np.where(is_closed[links], is_closed.sum(), len(is_closed)) / CLASSES
    rate = rate * np.isfinite(effects).all(axis=(1, 2))
    effect = np.nan_to_num(effects).reshape(len(valves), linear.is_known.size)
    return Causes.of(effect, [kind_of(valve) for valve in valves], links, rate[:, None], 1.0, VALVE_SD)


def suspect_valves(
    survey: Survey, linear: Linear, covariance: Covariance, white: Floats, needed: Floats
) -> list[SwitchedValve]:
    """The links that, to first order, explain at least `needed` (V,) chi-squared of whitened residuals (G M, V)."""
    pool = survey.pool
    able, direction = _directions(survey, linear)

    suspects = []
    for in_baseline in (True,) if pool.is_survey.all() else (True, False):
        direction[~(pool.is_survey | in_baseline)] = 0.0
        score, information = covariance.measure(direction.reshape(len(white), -1), white)
        promise = np.maximum(score, 0) ** 2 / np.maximum(information, 1e-300)
        for promised, least in zip(promise, needed, strict=True):
            best = np.argsort(-promised)[:VALVES_TRIED]
            suspects += [SwitchedValve(int(link), in_baseline) for link in able[best[promised[best] > least]]]
    return [valve for valve in dict.fromkeys(suspects) if valve not in linear.solved.estimate.valves]


def _directions(survey: Survey, linear: Linear) -> tuple[Ints, Singles]:
    """The links that could be switched, and which way (G, M, links) each would move the readings."""
    network, status = survey.problem.network, survey.snapshots.status
    links, is_steady = network.links, (status == status[0]).all(axis=0)
    is_closed = (status[0] == Status.CLOSED) & (links.kind != LinkKind.PUMP)

    # Shutting a pipe is the extreme of making it rough.
    can_shut = (is_steady & lies_on_a_loop(network, ~is_closed))[links.pipes]
    shutting = linear.error_effects[PIPE_RESISTANCE].compress(can_shut, axis=2)

    # Opening a link draws water at its higher end and feeds it to the lower.
    closed = np.flatnonzero(is_steady & is_closed & np.isin(links.kind, (LinkKind.PIPE, LinkKind.TCV)))
    draws = next(error.perturbation for error in survey.model_errors if error.label == STEADY_DRAW)
    column = np.full(len(network.nodes), -1)
    column[draws.elements] = np.arange(len(draws.elements))
    start, end = (
        linear.error_effects[STEADY_DRAW][:, :, column[nodes]] * (column[nodes] >= 0) / draws.weight[0, column[nodes]]
        for nodes in (links.start[closed], links.end[closed])
    )
    head = np.vstack([states.head for states in linear.solved.periods])
    drop = head[:, links.start[closed]] - head[:, links.end[closed]]
    opening = (start - end) * np.nan_to_num(survey.pool.mean(np.sign(drop) * np.sqrt(np.abs(drop))))[:, None]
    return np.r_[links.pipes[can_shut], closed], np.concatenate([shutting, opening], axis=2, dtype=np.float32)


def _with_switched(survey: Survey, linear: Linear, period: Mask, cases: list[frozenset[int]]) -> Floats:
    """(cases, T, M) the sensors' readings through one period, with each set of links switched."""
    rows = np.flatnonzero(period)
    readings = np.full((len(cases), *linear.solved.values.shape), np.nan)
    states = linear.solved.periods[-1 if survey.pool.seen.is_survey[rows[0]] else 0]
    for number, links in enumerate(cases):
        status = states.snapshots.status.copy()
        status[:, list(links)] = switched(status[:, list(links)])
        snapshots = replace(states.snapshots, status=status)
        solved = states
        if links:
            solved = linear.solved.solver.solve(snapshots, states.leaks, None, states, TRIAL_TOLERANCE)
        readings[number, rows] = readings_of(survey, solved)
    return readings
