"""Saying so when the readings cannot tell, or when nothing fits them, and what would help."""

import numpy as np

from engine.arrays import Floats, Mask
from engine.methods.bayes import model_errors as named
from engine.methods.bayes.causes import Kind
from engine.methods.bayes.pooling import Course
from engine.methods.bayes.round import Round
from engine.methods.bayes.survey import Survey
from engine.methods.next_site import best_next_site
from engine.methods.result import Finding, Hotspot
from engine.units import rounded

SEEN = 3.0  # standard deviations
WIDE_SHARE = 0.15  # of the mains
WIDE_LENGTH = 2000.0  # m: about what a crew sounds in a night
NARROW_LENGTH = 1000.0  # m: a short night's work, however small the zone
BLIND_SHARE = 0.3
UNSURE = 0.2, 0.8  # probabilities between which the readings neither show a leak nor rule one out
POOR_SCATTER = 0.15  # m left at the median logger, if that is also...
POOR_SHARE = 0.5  # ...this much of its swing over the day
POOR_OFFSET = 3.0  # m
POOR_ROUGHNESS = 0.7  # standard deviation of ln C
POOR_DRAW = 0.1  # of the zone's flow, unexplained and changing


def least_visible_leak(survey: Survey, last: Round) -> Floats:
    """(L,) m3/s that would stand out from the errors on each candidate pipe; NaN on other links."""
    causes = last.sampler.causes
    is_leak, links = causes.kind == Kind.LEAK, len(survey.exponent)
    sites = np.bincount(causes.element[is_leak], minlength=links)
    power = np.bincount(causes.element[is_leak], last.sampler.power[is_leak], links)
    return np.where(sites > 0, SEEN * np.sqrt(sites / np.maximum(power, 1e-30)), np.nan)


def cannot_tell(survey: Survey, last: Round, top: Hotspot, shares: Floats, is_blind: Mask) -> list[Finding]:
    """`shares` (L,) are the most probable hotspot's."""
    network = survey.problem.network
    units, probability = network.units, top.probability or 0.0
    share, blind = top.search_length / network.mains_length, network.links.length[is_blind].sum() / network.mains_length
    is_wide = top.search_length > WIDE_LENGTH or (share > WIDE_SHARE and top.search_length > NARROW_LENGTH)
    area = f"{units.length_text(top.search_length)} of main, {share:.0%} of the zone"
    if UNSURE[0] < probability < UNSURE[1]:
        headline = "These readings cannot tell whether there is a leak."
        detail = f"What they show could as well be the model's own error. If there is one, it lies within {area}."
    elif probability >= UNSURE[1] and is_wide:
        headline = "There is a leak, but these loggers cannot tell just where."
        detail = f"Leaks anywhere in {area}, would read almost alike."
    elif probability <= UNSURE[0] and blind > BLIND_SHARE:
        headline = "No leak shows, but one could be hidden."
        detail = f"On {blind:.0%} of the mains, a leak of {units.flow_text(survey.typical_leak)} would not stand out."
    else:
        return []
    return [Finding(kind="cannot-tell", headline=headline, detail=detail), *_advice(survey, last, top, shares)]


def poor_fit(survey: Survey, last: Round) -> list[Finding]:
    """The errors' sizes stretch to fit anything, so a poor fit shows as errors too large to believe."""
    seen, units = survey.problem.observations, survey.problem.network.units
    misfit = seen.values - last.linear.solved.values
    loggers = ~seen.sensors.is_flow & np.isfinite(misfit).any(axis=0)
    misfit = misfit[:, loggers]
    swing = float(np.median(np.nanstd(seen.values[:, loggers], axis=0))) if misfit.size else 0.0
    sizes = {
        (error.label, course): np.sqrt(last.covariance.variance(error.label, course, size))
        for error in survey.model_errors
        for course, size in error.sizes.items()
    }
    signs = []
    if misfit.size and (scatter := float(np.median(np.nanstd(misfit, axis=0)))) > max(POOR_SCATTER, POOR_SHARE * swing):
        signs.append(f"most loggers still stray from it by {units.pressure_text(scatter)} or more")
    if misfit.size and (offset := float(np.median(np.abs(np.nanmean(misfit, axis=0))))) > POOR_OFFSET:
        signs.append(f"most loggers sit {units.pressure_text(offset)} or more away from it")
    roughness = np.hypot(sizes[named.PIPE_ROUGHNESS, Course.FIXED], sizes[named.ALL_ROUGHNESS, Course.FIXED])
    if roughness > POOR_ROUGHNESS:
        signs.append(
            f"its pipes' capacity would have to be wrong by a factor of about {rounded(float(np.exp(roughness)))}"
        )
    draw = np.linalg.norm([sizes[named.STEADY_DRAW, course] for course in (Course.DRIFT, Course.HOURS, Course.RANDOM)])
    if draw > POOR_DRAW:
        flow = units.flow_text(float(draw) * survey.zone_flow)
        signs.append(f"about {flow} comes and goes that neither demand nor a leak explains")
    if not signs:
        return []
    detail = (
        f"With the model corrected as far as the readings allow, {', and '.join(signs)}. "
        "Treat the hotspots with caution. Check the loggers' clocks and units, the zone's boundary valves, "
        "and pumps or valves that are not logged."
    )
    return [Finding(kind="poor-fit", headline="No explanation fits these readings well.", detail=detail)]


def _advice(survey: Survey, last: Round, top: Hotspot, shares: Floats) -> list[Finding]:
    problem, seen = survey.problem, survey.problem.observations
    network, findings = problem.network, []
    busiest = np.flatnonzero(seen.is_survey)[[survey.snapshots.demand[seen.is_survey].sum(axis=1).argmax()]]
    flow = max(top.flow or 0.0, survey.typical_leak / 4)
    site = best_next_site(network, problem.solver, last.linear.solved.states(busiest), shares, flow, seen.sensors)
    if site is not None:
        node = network.nodes.ids[site]
        detail = "A first pick: the suspected pipes would read most differently there."
        findings.append(Finding(kind="advice", headline=f"Add a logger at {node}.", detail=detail, node=node))
        if not problem.knowledge.hydrant_draws:
            draw = network.units.flow_text(max(2 * flow, 0.5 * survey.zone_flow))
            detail = (
                f"Draw about {draw} near {node} for an hour or two, and enter it with the survey. "
                "The higher flow magnifies what a leak does to the pressures."
            )
            findings.append(Finding(kind="advice", headline="Run a hydrant test at night.", detail=detail, node=node))
    if seen.is_survey.all():
        detail = "Readings from before the leak cancel most of the model's errors."
        findings.append(Finding(kind="advice", headline="Add a baseline period.", detail=detail))
    return findings
