"""Saying so when the readings cannot tell, or when nothing fits them, and what would help."""

import numpy as np

from engine.arrays import Floats, Mask
from engine.hydraulics.observations import Observations
from engine.messages import message
from engine.methods.bayes.causes import CauseKind
from engine.methods.bayes.iteration import Iteration
from engine.methods.bayes.pooling import Timescale
from engine.methods.bayes.priors import STEADY_DRAW
from engine.methods.finding import Finding
from engine.methods.hotspots import is_wide
from engine.methods.next_site import best_next_site
from engine.methods.result import Hotspot
from engine.uncertainty.likelihood import LIKELY, POSSIBLE
from engine.units import DAY, HOUR

SEEN = 3.0  # standard deviations
BLIND_SHARE = 0.3
POOR_SCATTER = 0.15  # m left at the median logger, if that is also...
POOR_SHARE = 0.5  # ...this much of its swing over the day
POOR_OFFSET = 3.0  # m
POOR_DRAW = 0.1  # of the zone's flow, unexplained and changing
UNCOVERED = 0.25  # of the survey


def least_visible_leak(last: Iteration) -> Floats:
    """(L,) m3/s that would stand out from the errors on each candidate pipe; NaN on other links."""
    causes, links = last.sampler.causes, len(last.survey.exponent)
    is_steady = causes.kind == CauseKind.LEAK
    sites = np.bincount(causes.element[is_steady], minlength=links)
    information = np.bincount(causes.element[is_steady], last.sampler.information[is_steady], links)
    return np.where(sites > 0, SEEN * np.sqrt(sites / np.maximum(information, 1e-30)), np.nan)


def cannot_tell(last: Iteration, top: Hotspot, shares: Floats, is_blind: Mask) -> list[Finding]:
    """`shares` (L,) are the most probable hotspot's."""
    network, probability = last.survey.problem.network, top.probability or 0.0
    share, blind = top.search_length / network.mains_length, network.links.length[is_blind].sum() / network.mains_length
    if POSSIBLE <= probability < LIKELY:
        finding = Finding.of("leak-unsure", length=top.search_length, share=share)
    elif probability >= LIKELY and is_wide(top, network):
        finding = Finding.of("place-unsure", length=top.search_length, share=share)
    elif probability < POSSIBLE and blind > BLIND_SHARE:
        finding = Finding.of("leak-could-hide", share=blind, flow=last.survey.typical_leak)
    else:
        return []
    return [finding, *_advice(last, top, shares)]


def poor_fit(last: Iteration) -> list[Finding]:
    """The errors' sizes stretch to fit anything, so a poor fit shows as errors too large to believe."""
    survey, seen, signs = last.survey, last.survey.pool.seen, []
    misfit = seen.values - last.linear.solved.values
    if (loggers := ~seen.sensors.is_flow & np.isfinite(misfit).any(axis=0)).any():
        scatter, swing = (np.median(np.nanstd(each[:, loggers], axis=0)) for each in (misfit, seen.values))
        if scatter > max(POOR_SCATTER, POOR_SHARE * swing):
            signs.append(message("loggers-stray", scatter=scatter))
        if (offset := np.median(np.abs(np.nanmean(misfit[:, loggers], axis=0)))) > POOR_OFFSET:
            signs.append(message("loggers-offset", offset=offset))
    changing = Timescale.DRIFT, Timescale.HOURS, Timescale.RANDOM
    draw = np.linalg.norm([last.covariance.variances.size(survey, STEADY_DRAW, timescale) for timescale in changing])
    if draw > POOR_DRAW:
        signs.append(message("flow-unexplained", flow=draw * survey.zone_flow))
    return [Finding.of("nothing-fits", signs=signs)] if signs else []


def uncovered_hours(seen: Observations) -> list[Finding]:
    """A baseline pins the model's errors only at the flows that it has seen."""
    clock = seen.times.astype(np.int64) % DAY
    apart = np.abs((clock[seen.is_survey, None] - clock[~seen.is_survey] + DAY // 2) % DAY - DAY // 2)
    share = np.mean(apart.min(axis=1) > 1.5 * HOUR) if apart.size else 0.0
    return [Finding.of("baseline-hours", share=share)] if share > UNCOVERED else []


def _advice(last: Iteration, top: Hotspot, shares: Floats) -> list[Finding]:
    survey, solved, findings = last.survey, last.linear.solved, []
    problem, seen = survey.problem, survey.pool.seen
    busiest = np.flatnonzero(seen.is_survey)[[survey.snapshots.demand[seen.is_survey].sum(axis=1).argmax()]]
    flow = max(top.flow or 0.0, survey.typical_leak / 4)
    site = best_next_site(problem.network, solved.solver, solved.states(busiest), shares, flow, seen.sensors)
    if site is not None:
        findings.append(Finding.of("add-logger", node=(node := problem.network.nodes.ids[site])))
        if not problem.knowledge.hydrant_draws:
            findings.append(Finding.of("hydrant-test", node=node, flow=max(2 * flow, 0.5 * survey.zone_flow)))
    return findings + [Finding.of("add-baseline")] * bool(seen.is_survey.all())
