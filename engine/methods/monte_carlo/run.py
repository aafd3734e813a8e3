"""Draw a node and a K at random, keep the draws that match the readings, and count them by node."""

import numpy as np
from scipy.special import chdtri

from engine.arrays import Floats, Ints
from engine.errors import HydraulicsError, InputError
from engine.messages import message
from engine.methods.monte_carlo.exhibits import exhibits
from engine.methods.monte_carlo.settings import MonteCarloSettings
from engine.methods.problem import Problem
from engine.methods.published.answer import Answer, result_of
from engine.methods.published.candidates import Candidates
from engine.methods.published.comparison import Comparison
from engine.methods.published.screening import largest_leak_lps, screen, screening_note
from engine.methods.published.suspects import Suspect, flow_range, spread_over_look_alikes
from engine.methods.result import Result
from engine.progress import Progress, part_of
from engine.units import LITRE

DRAWS_PER_BATCH = 10_000  # bounds the memory
MISSED = 0.05  # the share of true leaks that the default tolerance rejects


def run(problem: Problem, settings: MonteCarloSettings, rng: np.random.Generator, progress: Progress) -> Result:
    comparison, screening = screen(problem, settings, "node", 1, part_of(progress, 0, 0.15))
    smallest = settings.smallest_leak_lps
    largest = settings.largest_leak_lps or max(largest_leak_lps(None, screening), 2 * smallest)
    if smallest >= largest:
        raise InputError(f"The smallest leak, {smallest:g} L/s, must be less than the largest, {largest:g} L/s.")
    candidates = screening.candidates.up_to(largest * LITRE)
    most = len(candidates) if settings.candidates else max(settings.draws // settings.draws_per_node, 1)
    pool = np.sort(screening.ranking[:most])

    proneness = (candidates.prior / candidates.length)[pool]
    rows = rng.choice(pool, settings.draws, p=proneness / proneness.sum())
    low = np.where(candidates.low > 0, candidates.low, np.minimum(smallest * LITRE, candidates.high))
    flows = rng.uniform(low[rows], candidates.high[rows])
    misfit, real_flows = _tried(comparison, candidates, rows, flows, part_of(progress, 0.15, 0.95))
    if np.isinf(misfit).all():
        raise HydraulicsError("The hydraulics converged for no draw. Try a smaller largest leak.")
    tolerance, warnings = _tolerance(settings.tolerance, float(misfit.min()), len(comparison.target))
    matches = misfit <= max(tolerance**2 * len(comparison.target), misfit.min())

    counts = np.bincount(rows[matches], minlength=len(candidates))
    shares = counts / counts.sum()
    best = np.flatnonzero(counts[rows] == counts.max())
    best = best[misfit[best].argmin()]
    area = shares
    if len(pool) < len(candidates):
        hit = np.flatnonzero(counts)
        area = spread_over_look_alikes(comparison, candidates, hit, shares[hit], flows[best], float(misfit.min()))
    coefficient = float(flows[best] / candidates.flow_per_coefficient[rows[best]])
    answer = Answer(
        method="monte-carlo",
        settings=settings.model_copy(update={"largest_leak_lps": largest, "tolerance": tolerance}),
        suspects=[Suspect(int(rows[best]), coefficient, area, flow_range(flows[matches], None, flows[best]))],
        scores=shares,
        scores_label="Share of matching draws",
        evidence=exhibits(comparison, candidates, rows, real_flows, misfit, matches),
        screening=screening_note(len(pool), candidates, "draws"),
        warnings=warnings,
    )
    return result_of(comparison, candidates, answer)


def _tried(
    comparison: Comparison, candidates: Candidates, rows: Ints, flows: Floats, progress: Progress
) -> tuple[Floats, Floats]:
    """Each draw's sum of squared errors, and its flow once it has lowered its own pressure."""
    misfit, real_flows = np.empty(len(rows)), np.empty(len(rows))
    for start in range(0, len(rows), DRAWS_PER_BATCH):
        part = slice(start, start + DRAWS_PER_BATCH)
        step = part_of(progress, start / len(rows), min(part.stop / len(rows), 1))
        effects = comparison.effects(candidates.leaks_of_flow(rows[part, None], flows[part, None]), step)
        misfit[part], real_flows[part] = comparison.misfit(effects.values), effects.flow[:, 0]
    return misfit, real_flows


def _tolerance(stated: float | None, least_misfit: float, readings: int) -> tuple[float, list[str]]:
    """As a root mean square in errors, with a warning when no draw is within it or within the usual one."""
    closest = (least_misfit / readings) ** 0.5
    usual = float(chdtri(readings, MISSED) / readings) ** 0.5
    tolerance = stated or (usual if closest <= usual else closest * usual)
    if closest > tolerance:
        return tolerance, [message("no-draw-matched", tolerance=tolerance, closest=closest)]
    if closest > usual:
        return tolerance, [message("tolerance-widened", tolerance=tolerance)]
    return tolerance, []
