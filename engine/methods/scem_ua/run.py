"""SCEM-UA on a Problem."""

from dataclasses import replace

import numpy as np

from engine.arrays import Floats, Ints, Mask
from engine.errors import Fault, InputError
from engine.messages import message
from engine.methods.finding import Finding
from engine.methods.problem import Problem
from engine.methods.published.answer import Answer, result_of
from engine.methods.published.candidates import Candidates
from engine.methods.published.comparison import Comparison
from engine.methods.published.screening import Screening, largest_leak_lps, screen, screening_note
from engine.methods.published.suspects import (
    Suspect,
    distance_from,
    distances,
    flow_range,
    share_of_leakage,
    spread_over_look_alikes,
)
from engine.methods.result import Result
from engine.methods.scem_ua.convergence import CONVERGED
from engine.methods.scem_ua.exhibits import exhibits
from engine.methods.scem_ua.posterior import NodePosterior
from engine.methods.scem_ua.sampler import ScemSample, ScemSampler, Tuning
from engine.methods.scem_ua.settings import ScemSettings
from engine.progress import Progress, part_of
from engine.units import LITRE

SHORTLIST = 25  # times the nodes wanted: how far down the ranking to look for distinct ones
OWN_SHARE = 0.9  # of a hotspot's flow; with less at its own node, the two figures visibly differ


def run(problem: Problem, settings: ScemSettings, rng: np.random.Generator, progress: Progress) -> Result:
    comparison, screening = screen(problem, settings, "node", None, part_of(progress, 0, 0.05))
    largest = largest_leak_lps(settings.largest_leak_lps, screening)
    candidates = screening.candidates.up_to(largest * LITRE)
    rows = _sampled_nodes(comparison, candidates, screening, settings)
    settings = _for_the_zone(settings, len(rows), len(comparison.target), largest)
    posterior = NodePosterior.of(comparison, candidates.take(rows), settings)

    sampling = part_of(progress, 0.05, 0.95)
    samples = [
        sample_posterior(posterior, stream, part_of(sampling, turn / settings.runs, (turn + 1) / settings.runs))
        for turn, stream in enumerate(rng.spawn(settings.runs))
    ]
    progress(0.95, "Summing up the posterior")
    draws = np.vstack([sample.draws for sample in samples])
    groups = _groups(comparison, candidates, rows, draws, screening, (settings.threshold_lps or 0) * LITRE)
    suspects = _suspects(comparison, candidates, rows, draws, groups)

    answer = Answer(
        method="scem-ua",
        settings=settings,
        suspects=suspects,
        scores=share_of_leakage(candidates, suspects),
        scores_label="Share of the leakage found",
        evidence=exhibits(posterior, samples, rng),
        screening=screening_note(len(rows), candidates, "sampling"),
        findings=_sums(posterior.nodes.ids, draws.mean(axis=0), groups),
        warnings=_warnings(posterior, samples, draws),
    )
    return result_of(comparison, candidates, answer)


def sample_posterior(posterior: NodePosterior, rng: np.random.Generator, progress: Progress) -> ScemSample:
    """The long way in from the prior is made on linearised hydraulics, which only sets where the exact run starts."""
    settings = posterior.settings
    assert settings.points_per_complex and settings.steps_between_shuffles and settings.jump_rate  # noqa: PT018
    tuning = Tuning(
        complexes=settings.complexes,
        points=settings.points_per_complex,
        steps=settings.steps_between_shuffles,
        jump_rate=settings.jump_rate,
        likelihood_ratio=settings.likelihood_ratio,
        most_draws=settings.most_draws,
        kept_draws=settings.kept_draws,
        is_corrected=settings.replacement == "corrected",
    )
    start = posterior.from_prior(tuning.complexes * tuning.points, rng)
    rough = ScemSampler(
        posterior.linearised(), posterior.low, posterior.high, start, replace(tuning, kept_draws=1), rng
    )
    chains = rough.run(part_of(progress, 0, 0.1)).chains
    draws = np.concatenate(chains[-4 * tuning.points :])
    start = draws[rng.choice(len(draws), len(start), replace=len(draws) < len(start))]
    exact = ScemSampler(posterior.near(draws.mean(axis=0)).exact, posterior.low, posterior.high, start, tuning, rng)
    return exact.run(part_of(progress, 0.1, 1))


def _for_the_zone(settings: ScemSettings, nodes: int, readings: int, largest: float) -> ScemSettings:
    # As many leaks as readings fit any readings exactly, which leaves nothing to learn the errors' size from.
    likelihood = "error-integrated-out" if readings > nodes else "stated-error"
    points = settings.points_per_complex or max(4 * nodes, 20)
    return settings.model_copy(
        update={
            "likelihood": likelihood if settings.likelihood == "automatic" else settings.likelihood,
            "largest_leak_lps": largest,
            "threshold_lps": settings.threshold_lps or round(largest / 10, 6),
            "points_per_complex": points,
            "steps_between_shuffles": settings.steps_between_shuffles or max(round(points / 10), 1),
            "jump_rate": settings.jump_rate or round(2.4 / nodes**0.5, 3),
        }
    )


def _sampled_nodes(
    comparison: Comparison, candidates: Candidates, screening: Screening, settings: ScemSettings
) -> Ints:
    """Those that have a bound or a prior, then the best-fitting ones that the loggers can tell apart."""
    required = list(dict.fromkeys([*settings.lower_bound, *settings.upper_bound, *settings.prior_mean]))
    if strangers := [name for name in required if name not in candidates.ids]:
        raise InputError(Fault(f"{name!r} has a bound or a prior but is not a candidate node.") for name in strangers)
    if settings.candidates or len(candidates) <= settings.most_nodes:
        return np.arange(len(candidates))
    chosen = list(dict.fromkeys([*map(candidates.ids.index, required), *screening.best[: settings.most_nodes]]))
    ranking = screening.ranking[: SHORTLIST * settings.most_nodes]
    flow = screening.largest_leak / 2
    variance = max(screening.instead.min() / len(comparison.target), 1.0) * len(comparison.rows)
    nearest = np.min([distance_from(candidates, row, flow) for row in chosen], axis=0)
    while len(chosen) < settings.most_nodes:
        left = ranking[~np.isin(ranking, chosen)]
        distinct = left[nearest[left] > variance]
        chosen.append(distinct[0] if len(distinct) else left[nearest[left].argmax()])
        nearest = np.minimum(nearest, distance_from(candidates, chosen[-1], flow))
    return np.array(chosen, np.int64)


def _groups(
    comparison: Comparison, candidates: Candidates, rows: Ints, draws: Floats, screening: Screening, threshold: float
) -> list[Mask]:
    """A leak is smeared over the nodes that look alike, so nodes are gathered round the leaks that the fit needs."""
    is_centre = np.isin(rows, screening.best) | (np.quantile(draws, 0.05, axis=0) > threshold)
    if len(rows) < len(candidates):  # a leak along a pipe shows at both its ends, which are not two leaks
        links, nodes = comparison.network.links, candidates.element[rows]
        for one in np.argsort(draws.mean(axis=0)):
            beside = np.r_[links.end[links.start == nodes[one]], links.start[links.end == nodes[one]]]
            is_centre[one] &= rows[one] in screening.best or not np.isin(nodes[is_centre], beside).any()
    group = distances(comparison, candidates, rows[is_centre])[:, rows].argmin(axis=0)
    return [group == number for number in np.unique(group)]


def _suspects(
    comparison: Comparison, candidates: Candidates, rows: Ints, draws: Floats, groups: list[Mask]
) -> list[Suspect]:
    mean = draws.mean(axis=0)
    misfit = float(comparison.misfit(comparison.effects(candidates.leaks_of_flow(rows, mean[None])).values)[0])
    suspects = []
    for members in groups:
        total, row = draws[:, members].sum(axis=1), rows[members][mean[members].argmax()]
        flow = float(total.mean())
        if len(rows) < len(candidates):
            shares = spread_over_look_alikes(comparison, candidates, rows[members], mean[members], flow, misfit)
        else:
            shares = np.bincount(rows[members], mean[members] / flow, len(candidates)).astype(float)
        coefficient = float(flow / candidates.flow_per_coefficient[row])
        suspects.append(Suspect(int(row), coefficient, shares, flow_range(total, None, flow)))
    return suspects


def _sums(ids: list[str], mean: Floats, groups: list[Mask]) -> list[Finding]:
    """Says why a hotspot is larger than the leak that the evidence gives its node."""
    sums = []
    for members in groups:
        node = int(np.where(members, mean, -1).argmax())
        if (share := mean[node] / mean[members].sum()) < OWN_SHARE:
            sums.append(message("sum-of-nodes", node=ids[node], count=members.sum(), share=share))
    return [Finding.of("nodes-added-up", sums=sums)] if sums else []


def _warnings(posterior: NodePosterior, samples: list[ScemSample], draws: Floats) -> list[str]:
    nodes, warnings = posterior.nodes, []
    if failed := [sample for sample in samples if not sample.is_converged]:
        worst = max(float(sample.gelman_rubin[-1].max()) for sample in failed)
        warnings.append(
            message("scem-not-converged", count=len(failed), total=len(samples), limit=CONVERGED, worst=worst)
        )
    pressed = draws.mean(axis=0) > posterior.low + 0.9 * (posterior.high - posterior.low)
    if pressed.any():
        warnings.append(message("at-upper-bound", nodes=np.array(nodes.ids)[pressed]))
    if any(region.max_leaks or region.min_flow for region in nodes.regions):
        warnings.append(message("regions-only-screen"))
    return warnings
