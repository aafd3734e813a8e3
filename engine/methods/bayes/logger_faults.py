"""Naming the loggers and meters that are at fault."""

from functools import partial

import numpy as np

from engine.arrays import Floats
from engine.methods.bayes.causes import CauseKind
from engine.methods.bayes.iteration import Iteration
from engine.methods.bayes.learned import Learned
from engine.methods.bayes.sampler import Sample
from engine.methods.finding import Finding
from engine.network.model import NodeKind
from engine.uncertainty.likelihood import LIKELY

FAR_OFF = 0.75  # m
ODD = 4.0  # times what is usual among the loggers
ODD_SHAPE = 0.02  # m
MAD_TO_DEVIATION = 1.48


def logger_findings(last: Iteration, learned: Learned, samples: list[Sample]) -> list[Finding]:
    """One for each logger at fault: the first that applies of wrong node, moved, offset and erratic."""
    seen, nodes = last.survey.pool.seen, last.survey.problem.network.nodes
    findings, misfit = _moved_loggers(last, samples), seen.values - last.linear.solved.values
    loggers = np.flatnonzero(~seen.sensors.is_flow & np.isfinite(misfit).any(axis=0))
    if len(loggers) < 3:
        return list(findings.values())
    offsets, scatters = learned.offset[0, loggers], np.nanstd(misfit[:, loggers], axis=0)
    usual_offset, usual_scatter = MAD_TO_DEVIATION * float(np.median(np.abs(offsets))), float(np.median(scatters))
    noise = np.maximum(last.covariance.trait("noise"), last.covariance.trait("local"))
    for logger, offset, scatter in zip(loggers.tolist(), offsets, scatters, strict=True):
        named = partial(Finding.of, node=nodes.ids[seen.sensors.element[logger]])
        is_erratic = noise[logger] > 1.5 and scatter > max(ODD_SHAPE, ODD / 2 * usual_scatter)
        other, there = _best_other_node(last, logger, max(3 * usual_offset, FAR_OFF / 2)) if is_erratic else (0, np.inf)
        if there < 0.6 * scatter:
            figures = {"offset": offset, "scatter": scatter, "other": nodes.ids[other], "other_scatter": there}
            findings[logger] = named("logger-misplaced", **figures)
        elif abs(offset) > max(FAR_OFF, ODD * usual_offset):
            figures = {"offset": abs(offset), "way": "high" if offset > 0 else "low", "usual": max(usual_offset, 0.01)}
            findings.setdefault(logger, named("logger-offset", **figures))
        elif is_erratic and scatter > ODD * usual_scatter:
            findings.setdefault(logger, named("logger-erratic", scatter=scatter, usual=usual_scatter))
    return list(findings.values())


def _moved_loggers(last: Iteration, samples: list[Sample]) -> dict[int, Finding]:
    causes, sensors, network = last.sampler.causes, last.survey.pool.seen.sensors, last.survey.problem.network
    shifts, drifts = np.zeros((len(samples), len(sensors))), np.zeros(len(sensors))
    for row, each in enumerate(samples):
        for cause, amount in zip(each.causes, each.amounts, strict=True):
            if CauseKind.LOGGER_STEP <= causes.kind[cause] <= CauseKind.LOGGER_DRIFT:
                shifts[row, causes.element[cause]] += amount
                drifts[causes.element[cause]] += 1 if causes.kind[cause] == CauseKind.LOGGER_DRIFT else -1
    findings, chance = {}, np.mean(shifts != 0, axis=0)
    for sensor in np.flatnonzero(chance >= LIKELY).tolist():
        amount, is_flow = np.median(shifts[shifts[:, sensor] != 0, sensor]), sensors.is_flow[sensor]
        name = (network.links if is_flow else network.nodes).ids[sensors.element[sensor]]
        findings[sensor] = Finding.of(
            f"{'meter' if is_flow else 'logger'}-{'drifting' if drifts[sensor] > 0 else 'shifted'}",
            node=None if is_flow else name,
            link=name if is_flow else None,
            probability=chance[sensor],
            way="up" if amount > 0 else "down",
            amount=abs(amount),
        )
    return findings


def _best_other_node(last: Iteration, logger: int, tolerance: float) -> tuple[int, float]:
    """The junction with the logger's pressure whose swings fit it best, and the scatter there in m."""
    seen, nodes = last.survey.pool.seen, last.survey.problem.network.nodes
    rows = np.isfinite(seen.values[:, logger] - last.linear.solved.values[:, logger])
    pressure: Floats = np.vstack([states.head for states in last.linear.solved.periods])[rows] - nodes.elevation
    misfit = (seen.values[rows, logger] - nodes.elevation[seen.sensors.element[logger]])[:, None] - pressure
    fitting = np.flatnonzero((np.abs(misfit.mean(axis=0)) < tolerance) & (nodes.kind == NodeKind.JUNCTION))
    if not len(fitting):
        return 0, np.inf
    scatter = misfit[:, fitting].std(axis=0)
    return int(fitting[scatter.argmin()]), float(scatter.min())
