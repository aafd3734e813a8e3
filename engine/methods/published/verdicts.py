"""What the readings cannot support. The papers' methods name a place whatever the readings."""

import numpy as np
from scipy.special import chdtri

from engine.arrays import Floats
from engine.methods.finding import Finding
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
    if gain / max(misfit / count, 1) < chdtri(1, 0.05 / len(candidates)) * _shared_error(comparison, effect):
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


def _shared_error(comparison: Comparison, effect: Floats) -> float:
    """How many times over the readings repeat an error shaped like `effect`: loggers err together, and for hours."""
    residuals = comparison.residuals
    pattern = np.bincount(comparison.channel, effect, len(comparison.sensors))
    together = pattern @ residuals.scatter.together @ pattern / max(float(pattern @ pattern), 1e-30)
    return float(np.fmax(together * residuals.has_baseline, np.sqrt(len(comparison.rows))))


def _area_share(comparison: Comparison, candidates: Candidates, shares: Floats) -> float:
    order = np.argsort(-shares / candidates.length, kind="stable")
    inside = order[: np.searchsorted(np.cumsum(shares[order]), 0.9) + 1]
    mains = comparison.network.links.length[comparison.problem.candidate_pipes].sum()
    return min(float(candidates.length[inside].sum() / mains), 1.0)
