"""The genetic algorithm on a Problem."""

import numpy as np

from engine.errors import HydraulicsError
from engine.messages import message
from engine.methods.finding import Finding
from engine.methods.genetic.evolution import evolve
from engine.methods.genetic.exhibits import exhibits
from engine.methods.genetic.fitness import Fitness, Solution
from engine.methods.genetic.genes import Genes
from engine.methods.genetic.node_groups import GUIDED_ABOVE, node_groups
from engine.methods.genetic.roughness_groups import UNGROUPED, roughness_groups
from engine.methods.genetic.settings import GeneticSettings
from engine.methods.problem import Problem
from engine.methods.published.answer import Answer, result_of
from engine.methods.published.screening import largest_leak_lps, screen
from engine.methods.published.suspects import Suspect, distances, share_of_leakage, spread_over_look_alikes
from engine.methods.result import Calibration, Result
from engine.progress import Progress, part_of
from engine.units import LITRE


def run(problem: Problem, settings: GeneticSettings, rng: np.random.Generator, progress: Progress) -> Result:
    comparison, screening = screen(problem, settings, "node", None, part_of(progress, 0, 0.15))
    search = part_of(progress, 0.15, 0.98)
    settings = settings.model_copy(update={"largest_leak_lps": largest_leak_lps(settings.largest_leak_lps, screening)})
    candidates = screening.candidates.up_to((settings.largest_leak_lps or 0) * LITRE)
    groups, settings = node_groups(candidates, screening, settings)
    step, roughness = (settings.coefficient_step or 0) * LITRE, roughness_groups(problem, settings)
    flow_per_step = step * candidates.flow_per_coefficient
    pattern = candidates.signature * comparison.shows_place
    genes = Genes(
        groups,
        direction=pattern / np.maximum(np.linalg.norm(pattern, axis=1, keepdims=True), 1e-30),
        fewest_steps=np.ceil(screening.candidates.low / flow_per_step).astype(np.int64),
        most_steps=np.minimum(screening.candidates.high / flow_per_step, 1e9).astype(np.int64),
        roughness_groups=len(roughness.names),
        roughness_steps=int(settings.roughness_range / settings.roughness_step + 1e-6),
    )
    fitness = Fitness(comparison, candidates, genes, roughness, step, settings)
    runs = [
        evolve(genes, fitness, settings, stream, part_of(search, turn / settings.runs, (turn + 1) / settings.runs))
        for turn, stream in enumerate(rng.spawn(settings.runs))
    ]
    winners = sorted((fitness.solution(one.best) for one in runs), key=lambda winner: fitness.scores[winner].fitness)
    best = winners[0]
    if np.isinf(fitness.scores[best].fitness):
        raise HydraulicsError("The hydraulics converged for no solution. Try a smaller largest leak.")

    suspects = _suspects(fitness, winners, int(screening.best[0]))
    warnings = [message("all-leaks-used")] * (len(best.leaks) == genes.size < len(candidates))
    if roughness.names and comparison.residuals.has_baseline:
        warnings.append(message("baseline-hides-roughness"))
    answer = Answer(
        method="genetic",
        settings=settings,
        suspects=suspects,
        scores=share_of_leakage(candidates, suspects),
        scores_label="Share of the leakage found",
        evidence=exhibits(fitness, runs, winners),
        screening=Finding.of("search-guided") if any(len(group.rows) > GUIDED_ABOVE for group in groups) else None,
        warnings=warnings,
        roughness=fitness.roughness(best.roughness),
    )
    return result_of(comparison, candidates, answer).model_copy(update={"calibration": _calibration(fitness, winners)})


def _suspects(fitness: Fitness, winners: list[Solution], fallback: int) -> list[Suspect]:
    """The best solution's leaks. Each run's leaks count towards the nearest of them."""
    comparison, candidates = fitness.comparison, fitness.candidates
    steps: dict[int, int] = {}
    for row, count in winners[0].leaks or [(fallback, 0)]:
        steps[row] = steps.get(row, 0) + count
    found = [leak for winner in winners for leak in winner.leaks if winners[0].leaks] or [(fallback, 1)]
    rows, weights = np.array(found).T
    nearest = distances(comparison, candidates, np.array(list(steps)))[:, rows].argmin(axis=0)
    misfit, suspects = fitness.scores[winners[0]].misfit, []
    for number, (row, count) in enumerate(steps.items()):
        mine, flow = nearest == number, count * fitness.step * candidates.flow_per_coefficient[row]
        shares = spread_over_look_alikes(comparison, candidates, rows[mine], weights[mine], flow, misfit)
        suspects.append(Suspect(row, count * fitness.step, shares))
    return suspects


def _calibration(fitness: Fitness, winners: list[Solution]) -> Calibration | None:
    """The best solution's factors, with their scatter over the runs as the doubt."""
    groups, ids = fitness.groups, fitness.comparison.network.links.ids
    if not groups.names:
        return None
    factors = groups.factors(np.array([winner.roughness for winner in winners]))
    doubt = np.maximum(factors.std(axis=0), groups.step / 2)
    fitted = np.flatnonzero(groups.group != UNGROUPED)
    return Calibration(roughness_factor={ids[pipe]: (float(factors[0, pipe]), float(doubt[pipe])) for pipe in fitted})
