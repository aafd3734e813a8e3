"""From a Problem to a Result by the default method."""

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from engine.arrays import Floats
from engine.messages import message
from engine.methods.bayes import exhibits
from engine.methods.bayes.cannot_tell import cannot_tell, least_visible_leak, poor_fit, uncovered_hours
from engine.methods.bayes.causes import CauseKind
from engine.methods.bayes.chains import sample
from engine.methods.bayes.clusters import Cluster, clusters_of, number_listed
from engine.methods.bayes.estimate import solve
from engine.methods.bayes.inference import Inference, infer
from engine.methods.bayes.iteration import Iteration
from engine.methods.bayes.leak_sites import leak_at
from engine.methods.bayes.learned import calibration, learned_model
from engine.methods.bayes.linear import pressure_at
from engine.methods.bayes.logger_faults import logger_findings
from engine.methods.bayes.model_faults import model_findings
from engine.methods.bayes.settings import BayesSettings
from engine.methods.bayes.step_exhibits import passing_findings, step_exhibits
from engine.methods.bayes.steps import with_steps
from engine.methods.finding import Finding
from engine.methods.fit import fit_of
from engine.methods.hotspots import LEAST_SHARE, hotspot_from
from engine.methods.problem import Problem
from engine.methods.result import Hotspot, Result
from engine.methods.scope import visible_leaks
from engine.progress import Progress, part_of
from engine.uncertainty.likelihood import LIKELY
from engine.units import GRAVITY, LITRE

SUREST = 0.995  # a few hundred samples, and a model of the errors, support no more


def run(problem: Problem, settings: BayesSettings, rng: np.random.Generator, progress: Progress) -> Result:
    # One thread is as fast for matrices of this size, and gives the same rounding on any machine load.
    with threadpool_limits(1, "blas"):
        return _result(infer(problem, settings, part_of(progress, 0.0, 0.75)), rng, part_of(progress, 0.75, 1.0))


def _result(inference: Inference, rng: np.random.Generator, progress: Progress) -> Result:
    surveyed, survey, network = inference.last, inference.last.survey, inference.problem.network
    if trace := survey.problem.steps:
        stepped = with_steps(surveyed, trace.segments, trace.seconds[-1])
        inference = replace(inference, last=stepped.last)
    last = inference.last
    samples, chains_agree = sample(last.sampler, last.best, survey.settings.sweeps, rng, part_of(progress, 0.0, 0.6))
    progress(0.6, "Drawing the search areas")
    clusters = [
        replace(each, probability=min(each.probability, SUREST)) for each in clusters_of(last.sampler, samples, rng)
    ]
    shares = inference.by_pipe(np.array([cluster.shares for cluster in clusters]))
    chance = 1 - np.prod(1 - np.array([[cluster.probability] for cluster in clusters]) * shares, axis=0)
    listed = clusters[: number_listed([cluster.probability for cluster in clusters])]
    hotspots = [_hotspot(last, cluster, by_pipe) for cluster, by_pipe in zip(listed, shares, strict=False)]

    learned, least, ids = learned_model(last), least_visible_leak(surveyed), network.links.ids
    is_blind = (least > survey.typical_leak) & (chance < 0.01)
    findings = [
        *poor_fit(last),
        *cannot_tell(last, hotspots[0], shares[0], is_blind),
        *[Finding.of("chains-disagree")] * (not chains_agree),
        *_timing_findings(inference, listed, hotspots),
        *(passing_findings(trace, stepped, samples) if trace else ()),
        *uncovered_hours(survey.pool.seen),
        *logger_findings(last, learned, samples),
        *model_findings(last, inference.gross_errors, learned, samples),
    ]
    hotspots.sort(key=lambda hotspot: -(hotspot.probability or 0.0) * (hotspot.flow or 0.0))
    solved, top = last.linear.solved, clusters[0].probability
    without_leaks = solve(survey, solved.estimate, solved, is_leaking=False).values
    return Result(
        method="bayes",
        leak_probability=top,
        hotspots=hotspots,
        pipes={ids[pipe]: float(chance[pipe]) for pipe in np.flatnonzero(chance > LEAST_SHARE * top)},
        pipes_label="Leak probability",
        pipes_are_probabilities=True,
        blind_pipes=[ids[pipe] for pipe in np.flatnonzero(is_blind)],
        findings=findings,
        warnings=_warnings(inference, clusters),
        fit=fit_of(survey.problem, without_leaks + learned.offset[0], solved.values + learned.offset[0]),
        calibration=calibration(last, learned),
        evidence=[
            *(step_exhibits(trace, stepped, samples) if trace else ()),
            exhibits.likeliest_pipes(survey, hotspots),
            exhibits.leak_count(samples, top),
            visible_leaks({ids[pipe]: float(least[pipe]) for pipe in np.flatnonzero(least < 10 * survey.zone_flow)}),
            exhibits.error_sizes(last),
        ],
        settings=survey.settings.model_dump() | {"typical_leak_lps": round(survey.typical_leak / LITRE, 3)},
    )


def _hotspot(last: Iteration, cluster: Cluster, shares: Floats) -> Hotspot:
    survey, causes, network = last.survey, last.sampler.causes, last.survey.problem.network
    flows = np.array([cluster.flow, *cluster.flow_interval])
    for region in survey.problem.knowledge.regions:
        if network.links.ids[shares.argmax()] in region.pipes:
            flows = np.clip(flows, region.min_flow or 0.0, region.max_flow or np.inf)
    flow, low, high = flows.tolist()
    hotspot = hotspot_from(network, shares, cluster.probability, flow, (low, high))
    pipe = network.links.index[hotspot.pipe]
    sites = causes.is_leak & (causes.element == pipe)
    position = float(np.average(causes.position[sites], weights=cluster.shares[sites] + 1e-300))
    pressure = pressure_at(survey, last.linear.solved.periods[-1], np.array([pipe]), position).mean()
    return hotspot.model_copy(
        update={
            "position": position,
            "coefficient": leak_at(survey, last.linear, pipe, position, flow).coefficient,
            "exponent": float(survey.exponent[pipe]),
            "orifice_area": flow / float(np.sqrt(2 * GRAVITY * pressure)),
        }
    )


def _timing_findings(inference: Inference, clusters: list[Cluster], hotspots: list[Hotspot]) -> list[Finding]:
    findings = [] if inference.onset is None else [Finding.of("onset", time=inference.onset)]
    kind = inference.last.sampler.causes.kind
    for cluster, hotspot in zip(clusters, hotspots, strict=True):
        if (chance := cluster.probability * cluster.shares[kind == CauseKind.DAILY_DRAW].sum()) >= LIKELY:
            findings.append(Finding.of("daily-draw", link=hotspot.pipe, probability=chance, flow=hotspot.flow))
        if cluster.probability * cluster.shares[kind == CauseKind.STANDING_LEAK].sum() >= LIKELY:
            findings.append(Finding.of("standing-leak", link=hotspot.pipe))
    return findings


def _warnings(inference: Inference, clusters: list[Cluster]) -> list[str]:
    last, survey, warnings = inference.last, inference.last.survey, []
    if unsolved := sum(np.count_nonzero(~states.converged) for states in last.linear.solved.periods):
        warnings.append(message("snapshots-unsolved", count=unsolved, total=len(survey.snapshots)))
    if len(clusters) == survey.settings.most_leaks > 1 and clusters[-1].probability >= LIKELY:
        warnings.append(message("most-leaks-reached", most=survey.settings.most_leaks))
    if survey.demand_scale != 1:
        warnings.append(message("demands-scaled", factor=survey.demand_scale))
    if lag := inference.demand_lag:
        warnings.append(message("demands-shifted", minutes=abs(lag) // 60, way="later" if lag > 0 else "earlier"))
    return warnings
