"""Rank the pipes by how much each column of the sensitivity matrix looks like the residual."""

import numpy as np
from scipy.special import softmax

from engine.arrays import Floats
from engine.methods.correlation.detection import night_flow, residual_test
from engine.methods.correlation.exhibits import exhibits, material_effect
from engine.methods.correlation.matrix import comparable, leak_laws, similarity
from engine.methods.correlation.settings import CorrelationSettings
from engine.methods.problem import Problem
from engine.methods.published.answer import Answer, result_of
from engine.methods.published.candidates import Candidates, candidates_of, with_exact_signatures
from engine.methods.published.comparison import Comparison
from engine.methods.published.flows import LinearFit
from engine.methods.published.screening import largest_leak_lps, linear_screening, screening_note
from engine.methods.published.suspects import Suspect, flow_range
from engine.methods.result import Result
from engine.network.materials import UNKNOWN_EXPONENT
from engine.progress import Progress, part_of
from engine.units import LITRE

HEADROOM = 4  # a pipe is in the search area only if a leak within this many trial leaks explains the residual


def run(problem: Problem, settings: CorrelationSettings, rng: np.random.Generator, progress: Progress) -> Result:
    progress(0, "Comparing the readings with the model")
    comparison, laws = Comparison(problem, settings), leak_laws(problem.network, settings)
    every_pipe = candidates_of(comparison, "pipe", settings.candidates, laws.exponent)
    screening = linear_screening(comparison, every_pipe, leaks=1)
    trial_lps = settings.unknown_leak_lps or largest_leak_lps(None, screening) / 2
    kept = np.sort(screening.ranking[: settings.most_pipes])
    pipes = every_pipe.take(kept).up_to(HEADROOM * max(trial_lps * LITRE, screening.largest_leak / 2))
    nominal = laws.coefficient[pipes.element] * pipes.flow_per_coefficient
    every, trial = np.arange(len(pipes)), np.full(len(pipes), trial_lps * LITRE)
    by_material = np.where(np.isnan(nominal), trial, nominal)
    pipes = with_exact_signatures(comparison, pipes, every, by_material, part_of(progress, 0.1, 0.5))
    scores = similarity(comparison, pipes, settings)

    suspect, flows = _suspect(comparison, pipes, scores, settings)
    findings, charts = residual_test(comparison, settings.threshold_m)
    evidence = [*exhibits(comparison, pipes, scores, flows), *charts]
    if np.isfinite(nominal).any():
        plain = candidates_of(comparison, "pipe", settings.candidates, UNKNOWN_EXPONENT).take(kept)
        plain = with_exact_signatures(comparison, plain, every, trial, part_of(progress, 0.5, 0.9))
        evidence.append(material_effect(comparison, pipes, scores, similarity(comparison, plain, settings)))
    answer = Answer(
        method="correlation",
        settings=settings.model_copy(update={"unknown_leak_lps": trial_lps}),
        suspects=[suspect],
        scores=scores,
        scores_label="Correlation",
        evidence=evidence,
        screening=screening_note(len(kept), every_pipe, "matrix"),
        findings=findings + night_flow(problem),
    )
    return result_of(comparison, pipes, answer)


def _suspect(
    comparison: Comparison, pipes: Candidates, scores: Floats, settings: CorrelationSettings
) -> tuple[Suspect, Floats]:
    """The top of the ranking, and the flow (C,) that each pipe would need.

    The method gives no area. This one holds the pipes that fit nearly as well, with each logger counted once.
    """
    matrix, target = (comparable(comparison, part, settings) for part in (pipes.signature, comparison.target))
    flows, misfit = LinearFit(matrix, target, pipes.low, pipes.high).of(np.arange(len(pipes))[:, None])
    loggers = len(np.unique(comparison.channel))
    shares = softmax(np.log(pipes.prior) - max(loggers - 1, 1) / 2 * np.log(misfit + comparison.least_misfit))
    flows = flows[:, 0]
    top = int(np.argmax(np.where(flows < pipes.high, scores, scores - 2)))
    coefficient = float(flows[top] / pipes.flow_per_coefficient[top])
    return Suspect(top, coefficient, shares, flow_range(flows, shares, flows[top])), flows
