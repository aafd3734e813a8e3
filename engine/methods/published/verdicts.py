"""What the readings cannot support. The papers' methods name a place whatever the readings."""

import numpy as np
from scipy.special import chdtri

from engine.arrays import Floats
from engine.methods.finding import Finding
from engine.methods.hotspots import search_area
from engine.methods.published.candidates import Candidates
from engine.methods.published.comparison import Comparison
from engine.methods.published.suspects import Suspect, look_alikes

WIDE_AREA = 1 / 3  # of the candidate mains
POOR_FIT = 3.0  # root mean square, in errors
VISIBLE = 2.0  # errors


def verdicts(comparison: Comparison, candidates: Candidates, main: Suspect, effect: Floats) -> list[Finding]:
    """`effect` (R,) is that of the method's best answer, whose largest leak is `main`."""
    misfit, count = float(comparison.misfit(effect)), len(effect)
    findings = []
    gain = float(comparison.misfit(np.zeros(count))) - misfit
    flow = main.coefficient * candidates.flow_per_coefficient[main.candidate]
    shares = look_alikes(comparison, candidates, main.candidate, flow, misfit)
    if gain / max(misfit / count, 1) < _least_gain(comparison, len(candidates), effect[None])[0]:
        findings.append(Finding.of("no-leak-stands-out"))
    elif (share := _area_share(comparison, candidates, shares)) > WIDE_AREA and np.count_nonzero(
        shares > 0.01 * shares.max()
    ) > 3:
        findings.append(Finding.of("places-read-alike", share=share))
    if np.isfinite(misfit) and (size := np.sqrt(misfit / count)) > POOR_FIT:
        findings.append(Finding.of("no-answer-fits", misfit=size))
    return findings


def unseen(comparison: Comparison, candidates: Candidates, flow: float) -> Floats:
    """(C,) 1 where a leak of `flow` would not stand out from the errors at the loggers, else 0."""
    signal = np.linalg.norm(candidates.signature[:, comparison.shows_place], axis=1) * flow
    return (signal < VISIBLE).astype(float)


def least_visible(comparison: Comparison, pipes: Candidates, places: int) -> Floats:
    """(C,) m3/s: the flow on each pipe that would pass the test in `verdicts`, when `places` are tried."""
    squares = np.einsum("cr,cr->c", pipes.signature, pipes.signature)
    return np.asarray(np.sqrt(_least_gain(comparison, places, pipes.signature) / np.maximum(squares, 1e-30)))


def _least_gain(comparison: Comparison, places: int, effects: Floats) -> Floats:
    """(C,) the fall in misfit by which each of `effects` (C, R) stands out, at 5% over all the places.

    It allows for how many times over the readings repeat an error of that shape: loggers err together, and for hours.
    """
    residuals = comparison.residuals
    patterns = effects @ np.eye(len(comparison.sensors))[comparison.channel]
    together = ((patterns @ residuals.scatter.together) * patterns).sum(axis=1) / np.maximum(
        (patterns**2).sum(axis=1), 1e-30
    )
    return np.asarray(
        chdtri(1, 0.05 / places) * np.fmax(together * residuals.has_baseline, np.sqrt(len(comparison.rows)))
    )


def _area_share(comparison: Comparison, candidates: Candidates, shares: Floats) -> float:
    inside = search_area(candidates.length, shares)
    mains = comparison.network.links.length[comparison.problem.candidate_pipes].sum()
    return min(float(candidates.length[inside].sum() / mains), 1.0)
