"""A quick look that adds up single leaks' effects: how many leaks, how large, and which places deserve more."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.methods.finding import Finding
from engine.methods.problem import Problem
from engine.methods.published.candidates import CandidateKind, Candidates, candidates_of, with_exact_signatures
from engine.methods.published.comparison import Comparison
from engine.methods.published.flows import LinearFit
from engine.methods.published.settings import SizedLeakSettings
from engine.progress import Progress
from engine.units import LITRE, rounded

MOST_LEAKS = 4
WORTH_A_LEAK = 0.5  # a further leak must cut the misfit to this share, which model error alone seldom does
STARTS = 5
MOST_SOLVED = 3000  # candidates
LEAST_LEAK = 0.02  # share of the zone's demand; the scale of the search when the readings show nothing


@dataclass(frozen=True, eq=False)
class Screening:
    candidates: Candidates  # with the signatures that were used
    best: Ints  # (n,) the candidates that together fit best
    flows: Floats  # (n,) m3/s
    instead: Floats  # (n, C) the misfit with each candidate in the place of each of `best`
    largest_leak: float  # m3/s, twice the largest that a good fit needs

    @property
    def ranking(self) -> Ints:
        """All candidates, the best stand-ins for each leak first."""
        by_turns = np.argsort(self.instead, axis=1, kind="stable").T.ravel()
        return np.array(list(dict.fromkeys([*self.best, *by_turns])), np.int64)


def screen(
    problem: Problem, settings: SizedLeakSettings, kind: CandidateKind, leaks: int | None, progress: Progress
) -> tuple[Comparison, Screening]:
    """Derivatives give the leaks' sizes, and then exact signatures of that size their places. None finds the count."""
    progress(0, "Comparing the readings with the model")
    comparison = Comparison(problem, settings)
    candidates = candidates_of(comparison, kind, settings.candidates, settings.exponent)
    first = linear_screening(comparison, candidates, leaks)
    rows = first.ranking[:MOST_SOLVED]
    flows = np.maximum(first.flows[first.instead.argmin(axis=0)[rows]], 0.1 * first.largest_leak)
    flows = np.clip(flows, candidates.low[rows], candidates.high[rows])
    exact = with_exact_signatures(comparison, candidates, rows, flows, progress)
    return comparison, linear_screening(comparison, exact, leaks)


def linear_screening(comparison: Comparison, candidates: Candidates, leaks: int | None) -> Screening:
    """Add one leak at a time, moving the earlier ones until none can do better."""
    demand = float(comparison.weights @ np.maximum(comparison.base.snapshots.demand, 0).sum(axis=1))
    least = max(LEAST_LEAK * demand, 0.1 * LITRE)
    plausible = candidates.up_to(_most_plausible(comparison, demand, least))
    fit = LinearFit(candidates.signature, comparison.target, plausible.low, plausible.high)
    best, misfit = np.empty(0, np.int64), np.inf
    for count in range(1, min(leaks or MOST_LEAKS, len(candidates)) + 1):
        starts = np.argsort(_with_each(fit, candidates, best), kind="stable")[: STARTS if len(best) else 1]
        options = [_settled(fit, candidates, np.append(best, start)) for start in starts]
        more, lower = min(options, key=lambda option: option[1])
        is_worth_it = lower < WORTH_A_LEAK * misfit and misfit - lower > 2 * np.log(len(candidates)) + 2
        if count > 1 and (np.isinf(lower) or (leaks is None and not is_worth_it)):
            break
        best, misfit = more, lower
    flows = fit.of(best[None])[0][0]
    instead = np.array([_with_each(fit, candidates, np.delete(best, slot)) for slot in range(len(best))])
    return Screening(candidates, best, flows, instead, 2 * max(float(flows.max()), least))


def largest_leak_lps(stated: float | None, screening: Screening) -> float:
    """As the user states it, or else rounded, so that the settings as used give the same answer again."""
    return stated or float(rounded(screening.largest_leak / LITRE).replace(",", ""))


def screening_note(kept: int, candidates: Candidates, use: str) -> Finding | None:
    """None if all were kept."""
    if kept >= len(candidates):
        return None
    return Finding.of(f"screened-for-{use}", kept=kept, total=len(candidates), element=candidates.kind)


def _most_plausible(comparison: Comparison, demand: float, least: float) -> float:
    """m3/s. Without it, a torrent beside a source, where no logger feels it, could fit best."""
    if comparison.balance:
        total = comparison.balance.total
        inflow = comparison.residual[:, total] + 3 * comparison.errors[:, total]
        if np.isfinite(inflow).any():
            return max(float(np.nanmean(inflow)), least)
    return max(demand, 50 * least)


def _with_each(fit: LinearFit, candidates: Candidates, kept: Ints) -> Floats:
    count = len(candidates)
    sets = np.column_stack([np.broadcast_to(kept, (count, len(kept))), np.arange(count)])
    misfit = np.where(candidates.allow(sets), fit.of(sets)[1], np.inf)
    misfit[kept] = np.inf
    return misfit


def _settled(fit: LinearFit, candidates: Candidates, chosen: Ints) -> tuple[Ints, float]:
    lowest, unmoved, slot = np.inf, 0, 0
    while unmoved < len(chosen):
        misfit = _with_each(fit, candidates, np.delete(chosen, slot))
        unmoved += 1
        if misfit.min() < lowest * (1 - 1e-6):
            chosen[slot], lowest, unmoved = misfit.argmin(), float(misfit.min()), 1
        slot = (slot + 1) % len(chosen)
    return chosen, lowest
