"""From a Problem to a Result by the default method."""

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from engine.arrays import Floats
from engine.methods.bayes import exhibits
from engine.methods.bayes.causes import Kind
from engine.methods.bayes.chains import sample
from engine.methods.bayes.clusters import Cluster, clusters_of
from engine.methods.bayes.doubts import cannot_tell, least_visible_leak, poor_fit
from engine.methods.bayes.estimate import solve
from engine.methods.bayes.faults import logger_findings, valve_findings
from engine.methods.bayes.inference import infer
from engine.methods.bayes.leak_sites import leak_at
from engine.methods.bayes.learned import learned_model
from engine.methods.bayes.linear import pressure_at
from engine.methods.bayes.neighbours import with_neighbours_joined
from engine.methods.bayes.onset import cut_at, onset_finding
from engine.methods.bayes.places import Place, averaged
from engine.methods.bayes.round import Round
from engine.methods.bayes.sampler import ANOTHER_LEAK
from engine.methods.bayes.settings import BayesSettings
from engine.methods.bayes.stuck import without_stuck_loggers
from engine.methods.bayes.survey import Survey
from engine.methods.fit import fit_of
from engine.methods.hotspots import LEAST_SHARE, hotspot_from
from engine.methods.problem import Problem
from engine.methods.result import Hotspot, Result
from engine.progress import Progress, part_of
from engine.units import GRAVITY, LITRE

WORTH_LISTING = ANOTHER_LEAK  # a further hotspot must be likelier than it was before the readings
SUREST = 0.995  # a few hundred draws, and a model of the errors, support no more


def run(problem: Problem, settings: BayesSettings, rng: np.random.Generator, progress: Progress) -> Result:
    # One thread is as fast for matrices of this size, and gives the same rounding on any machine load.
    with threadpool_limits(1, "blas"):
        return _run(problem, settings, rng, progress)


def _run(problem: Problem, settings: BayesSettings, rng: np.random.Generator, progress: Progress) -> Result:
    screened, findings = without_stuck_loggers(problem)
    inference = infer(Survey.of(screened, settings), rng, part_of(progress, 0.0, 0.75))
    last, earlier = inference.last, inference.earlier
    if inference.onset is not None:
        findings.append(onset_finding(problem, inference.onset))
        problem = cut_at(problem, inference.onset)
    survey = last.covariance.survey
    draws = sample(last.sampler, last.best, settings.sweeps, rng, part_of(progress, 0.75, 0.9))
    draws = with_neighbours_joined(problem.network, last.sampler, draws)
    progress(0.9, "Drawing the search areas")
    clusters = [
        replace(each, probability=min(each.probability, SUREST)) for each in clusters_of(last.sampler, draws, rng)
    ]
    shares = [
        averaged(problem.network, Place(cluster.flow, _by_pipe(survey, last, cluster)), earlier) for cluster in clusters
    ]
    hotspots = [
        _hotspot(survey, last, cluster, by_pipe)
        for number, (cluster, by_pipe) in enumerate(zip(clusters, shares, strict=True))
        if number == 0 or cluster.probability >= WORTH_LISTING
    ]
    chance = 1 - np.prod(
        [1 - each.probability * by_pipe for each, by_pipe in zip(clusters, shares, strict=True)], axis=0
    )

    learned, least = learned_model(survey, last), least_visible_leak(survey, last)
    is_blind = (least > survey.typical_leak) & (chance < 0.01)
    findings += logger_findings(survey, last, learned, draws) + valve_findings(survey, last, draws)
    findings = poor_fit(survey, last) + cannot_tell(survey, last, hotspots[0], shares[0], is_blind) + findings
    hotspots.sort(key=lambda hotspot: -(hotspot.probability or 0.0) * (hotspot.flow or 0.0))

    solved, ids = last.linear.solved, problem.network.links.ids
    without_leaks = solve(survey, replace(solved.estimate, leaks=()), solved).values
    return Result(
        method="bayes",
        leak_probability=clusters[0].probability,
        hotspots=hotspots,
        pipes={
            ids[pipe]: float(chance[pipe]) for pipe in np.flatnonzero(chance > LEAST_SHARE * clusters[0].probability)
        },
        pipes_label="Leak probability",
        pipes_are_probabilities=True,
        blind_pipes=[ids[pipe] for pipe in np.flatnonzero(is_blind)],
        findings=findings,
        warnings=_warnings(survey, last, clusters),
        fit=fit_of(problem, without_leaks + learned.offset[0], solved.values + learned.offset[0]),
        calibration=learned.calibration(survey),
        evidence=[
            exhibits.likeliest_pipes(survey, hotspots),
            exhibits.leak_count(draws, clusters[0].probability),
            exhibits.visible_leaks(survey, least),
            exhibits.error_sizes(survey, last),
        ],
        settings=settings.model_dump() | {"typical_leak_lps": round(survey.typical_leak / LITRE, 3)},
    )


def _by_pipe(survey: Survey, last: Round, cluster: Cluster) -> Floats:
    causes = last.sampler.causes
    is_leak = causes.kind == Kind.LEAK
    return np.bincount(causes.element[is_leak], cluster.shares[is_leak], len(survey.exponent)).astype(float)


def _hotspot(survey: Survey, last: Round, cluster: Cluster, shares: Floats) -> Hotspot:
    causes, network = last.sampler.causes, survey.problem.network
    flows = np.array([cluster.flow, *cluster.flow_interval])
    for region in survey.problem.knowledge.regions:
        if network.links.ids[shares.argmax()] in region.pipes:
            flows = np.clip(flows, region.min_flow or 0.0, region.max_flow or np.inf)
    flow, low, high = flows.tolist()
    hotspot = hotspot_from(network, shares, cluster.probability, flow, (low, high))
    pipe = network.links.index[hotspot.pipe]
    sites = (causes.kind == Kind.LEAK) & (causes.element == pipe)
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


def _warnings(survey: Survey, last: Round, clusters: list[Cluster]) -> list[str]:
    warnings, most = [], survey.settings.most_leaks
    unsolved = sum(np.count_nonzero(~states.converged) for states in last.linear.solved.periods)
    if unsolved:
        warnings.append(f"{unsolved} of {len(survey.snapshots)} snapshots have no steady state and were left out.")
    if len(clusters) == most > 1 and clusters[-1].probability > 0.5:
        warnings.append(f"All {most} leaks allowed are in use. There may be more: raise the setting most_leaks.")
    if survey.demand_scale != 1:
        warnings.append(
            f"The model's demands were multiplied by {survey.demand_scale:.2g} to match the measured inflow."
        )
    return warnings
